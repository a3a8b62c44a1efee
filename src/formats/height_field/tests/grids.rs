use std::io::{Cursor, Write};

use super::*;
use crate::formats::height_field::grid::Grid;

const ASC: &str = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 2\nNODATA_value -1\n1 2.5 3\n4 -1 9\n";

fn rough(columns: usize, rows: usize) -> Grid {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut height = |x: f32, z: f32| (x / 7.0).sin() * (z / 5.0).cos() + f32::from(x > z) + 0.02 * rng.f32();
    let heights = (0..columns * rows).map(|at| height((at % columns) as f32, (at / columns) as f32)).collect();
    Grid { columns, rows, heights, georeference: None }
}

fn worst_miss(grid: &Grid, tin: &Tin, cell: DVec2) -> f64 {
    let misses = grid.heights.iter().enumerate().map(|(at, &height)| {
        let place = DVec2::new((at % grid.columns) as f64, (at / grid.columns) as f64) * cell;
        (height_at(tin, place.x, place.y) - f64::from(height)).abs()
    });
    misses.fold(0.0, f64::max)
}

#[test]
fn thinning_keeps_its_tolerance_and_the_extremes() {
    let (grid, cell) = (rough(51, 38), DVec2::new(0.7, 1.1));
    let extremes = grid.heights.iter().fold((f64::MAX, f64::MIN), |(a, b), &h| (a.min(h.into()), b.max(h.into())));
    for (tolerance, most) in [(9.0, 6), (0.3, 250), (0.05, 700), (1e-5, 51 * 38)] {
        let (tin, missed) = grid.thin(DVec2::ZERO, cell * DVec2::new(50.0, 37.0), tolerance);
        check(&tin);
        assert!(missed.is_none() && worst_miss(&grid, &tin, cell) <= tolerance);
        assert!(tin.points.len() <= most, "{} vertices at {tolerance}", tin.points.len());
        assert_eq!((bounds(&tin.points).0.y, bounds(&tin.points).1.y), extremes);
    }
}

#[test]
fn thinning_on_a_budget_tells_the_error_it_reached() {
    let grid = rough(51, 38);
    let (tin, missed) = grid.thin_within(DVec2::ZERO, DVec2::new(50.0, 37.0), 0.0, 400);
    assert!((200..800).contains(&tin.points.len()));
    assert!((missed.unwrap() - worst_miss(&grid, &tin, DVec2::ONE)).abs() < 1e-6);
}

#[test]
fn a_plane_thins_to_its_corners() {
    let grid = Grid { heights: (0..600).map(|at| at as f32).collect(), ..rough(30, 20) };
    assert_eq!(grid.thin(DVec2::ZERO, DVec2::ONE, 0.0).0.points.len(), 4);
}

#[test]
fn a_wide_void_in_a_slope_is_filled_with_that_slope() {
    let is_void = |at: usize| (10..90).contains(&(at % 100)) && (5..70).contains(&(at / 100));
    let heights = (0..8000).map(|at| if is_void(at) { f32::NAN } else { (at % 100) as f32 }).collect();
    let mut grid = Grid { heights, ..rough(100, 80) };
    assert_eq!(grid.fill_voids(), Ok(80 * 65));
    assert!(grid.heights.iter().enumerate().all(|(at, height)| (height - (at % 100) as f32).abs() < 0.5));
}

#[test]
fn an_esri_grid_is_centred_with_north_at_minus_z() {
    let field = open("a.asc", ASC);
    assert_eq!(bounds(&field.tin.points), (DVec3::new(-2.0, 1.0, -1.0), DVec3::new(2.0, 9.0, 1.0)));
    assert_height(&field.tin, (2.0, -1.0), 3.0);
    assert_height(&field.tin, (0.0, 1.0), (4.0 + 2.5 + 9.0) / 3.0);
    assert!(field.summary.contains("1 void") && field.summary.contains("east 103, north 202"), "{}", field.summary);
    let other = ASC.replace("corner 100", "center 101").replace('.', ",").replace("-1", "nan").to_uppercase();
    assert_eq!(open("a.asc", other).summary, field.summary);
    let scaled = open_with("a.asc", ASC, &Options { amplitude: Some(2.0), height: 1.0, ..sized(8.0, 6.0) }).unwrap();
    assert_eq!(bounds(&scaled.tin.points), (DVec3::new(-4.0, 1.0, -3.0), DVec3::new(4.0, 3.0, 3.0)));
}

#[test]
fn an_esri_grid_takes_its_unit_from_its_side_file_or_its_cells() {
    let guessed = open("a.asc", ASC.replace("200", "60").replace("size 2", "size 0.001"));
    assert!((extent(&guessed.tin).x - 111.6).abs() < 0.1 && guessed.warnings[0].contains("degrees"));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.asc"), ASC).unwrap();
    std::fs::write(folder.path().join("a.prj"), r#"PROJCS["a",GEOGCS[UNIT["Degree",0.017]],UNIT["Foot",0.3048]]"#)
        .unwrap();
    assert_eq!(extent(&load(&folder.path().join("a.asc"), &Options::default()).unwrap().tin).x, 4.0 * 0.3048);
}

#[test]
fn bad_esri_grids_are_refused() {
    for (from, to, expected) in [
        (" 9\n", "", "a.asc:8: the header promises 3 by 2 heights, and there are 5"),
        (" 9\n", " 9 9\n", "a.asc:8: there are more"),
        ("2.5", "x", "a.asc:7: `x` is not a number"),
        ("ncols 3", "ncols 1e18", "crop"),
        ("ncols 3", "ncols 2.5", "a.asc:1: `ncols` is 2.5"),
        ("nrows 2", "nrows 1", "at least 2 by 2"),
        ("cellsize 2\n", "", "no `cellsize`"),
        ("cellsize 2", "cellsize 1e200", "cells are"),
        ("1 2.5 3\n4 -1 9", "-1 -1 -1 -1 -1 -1", "no data"),
    ] {
        assert_refused("a.asc", ASC.replace(from, to), expected);
    }
}

#[test]
fn an_srtm_tile_is_placed_by_its_name() {
    let mut tile = vec![0; 2 * 1201 * 1201];
    tile[2 * 1200..][..2].copy_from_slice(&300_i16.to_be_bytes());
    tile[2 * 700_000..][..2].copy_from_slice(&i16::MIN.to_be_bytes());
    let field = open("s61w070.hgt", &tile);
    let size = extent(&field.tin);
    assert!(size.abs_diff_eq(DVec3::new(54_956.0, 300.0, 111_421.0), 5.0), "{size}");
    assert_height(&field.tin, (size.x / 2.0, -size.z / 2.0), 300.0);
    assert!(field.summary.contains("longitude -69.500000, latitude -60.500000"));

    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("tiles/S61W070.hgt", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&tile).unwrap();
    let archive = archive.finish().unwrap().into_inner();
    assert_eq!(open("download.zip", &archive).tin, field.tin);
    assert_refused("download.zip", &archive[..archive.len() / 2], "cut short");
    assert_refused("S61W070.hgt", &tile[2..], "cut short");
    assert_refused("tile.hgt", &tile, "N43E007.hgt");
    assert_refused("N95E000.hgt", &tile, "not on Earth");
}
