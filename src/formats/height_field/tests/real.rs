//! Files that other people made.

use std::io::Write;
use std::path::PathBuf;

use super::*;
use crate::formats::height_field::grid::Grid;

pub fn data(folder: &str) -> Option<PathBuf> {
    let data = std::env::var_os("SQUISHBOX_DATA");
    if data.is_none() {
        // Past the harness, which hides what passing tests print.
        let test = std::thread::current();
        let line = format!("skipped {}: SQUISHBOX_DATA is not set\n", test.name().unwrap_or("a test"));
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    Some(Path::new(&data?).join(folder))
}

#[test]
fn real_grids_have_their_known_heights() {
    let Some(folder) = data("dem") else { return };
    let monaco: &[_] = &[(7.4275, 43.74, 45.0), (7.4, 43.745, 479.0)];
    for (name, known, remark) in [
        ("N43E007.hgt.zip", monaco, "1595 voids"),
        ("N49E011.hgt.zip", &[(11.5, 49.98, 417.0)], "1201 by 1201"),
        ("N50E011.hgt.zip", &[(11.55, 50.01, 393.0)], "1201 by 1201"),
        ("monaco-srtm-crop.tif", monaco, "30 voids"),
        // Longitude -78.296342, latitude -9.629197, in UTM zone 17 south.
        ("mongon_utm17s.tif", &[(796_743.2, 8_934_412.6, 829.0)], "EPSG:32717"),
    ] {
        let grid = Grid::read(&folder.join(name), &mut Vec::new()).unwrap();
        let field = load(&folder.join(name), &Options::default()).unwrap();
        check(&field.tin);
        assert!(field.summary.contains(remark) && field.warnings.is_empty(), "{}", field.summary);
        let (place, size) = (grid.georeference.unwrap(), extent(&field.tin).xz());
        let cells = DVec2::new(grid.columns as f64, grid.rows as f64) - 1.0;
        for &(east, north, expected) in known {
            let sample = (DVec2::new(east - place.origin.x, place.origin.y - north) / place.cell).round();
            let at = (sample / cells - 0.5) * size;
            let height = height_at(&field.tin, at.x, at.y);
            assert!((height - expected).abs() <= 0.01 * (size / cells).min_element(), "{name}: {height}");
        }
    }
}

#[test]
fn a_gully_that_is_mostly_void_keeps_its_range() {
    let Some(folder) = data("dem") else { return };
    let tin = load(&folder.join("west_bijou_gully.asc"), &Options::default()).unwrap().tin;
    check(&tin);
    let (low, high) = bounds(&tin.points);
    assert!(low.abs_diff_eq(DVec3::new(-63.0, 1680.78, -132.0), 0.005), "{low}");
    assert!(high.abs_diff_eq(DVec3::new(63.0, 1725.43, 132.0), 0.005), "{high}");
}

#[test]
fn real_models_give_their_upper_surface() {
    let Some(folder) = data("meshes") else { return };
    for name in ["spot.obj", "bunny.ply", "teapot.obj", "beetle.obj", "idler_riser.STL"] {
        let field = load(&folder.join(name), &Options::default()).unwrap();
        check(&field.tin);
        let top = crate::formats::model::load(&folder.join(name))
            .unwrap()
            .model
            .mesh
            .positions
            .iter()
            .map(|at| at.y)
            .reduce(f32::max);
        assert!(
            (bounds(&field.tin.points).1.y - f64::from(top.unwrap())).abs() < 0.01 * extent(&field.tin).y,
            "{name}"
        );
        assert!(field.warnings[0].contains("upper surface"));
    }
}
