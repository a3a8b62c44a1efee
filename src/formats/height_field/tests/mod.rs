//! What the tests of every source share.

mod generated;
mod grids;
mod lists;
mod meshes;
mod rasters;
pub mod real;

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::FxHashSet;

use super::*;
use crate::geometry::tin::{Tin, bounds, orientation};

/// Asserts the invariants of a [`Tin`].
fn check(tin: &Tin) {
    let (low, high) = bounds(&tin.points);
    let at = |corner: u32| tin.points[corner as usize].xz();
    let (mut edges, mut area) = (FxHashSet::default(), 0.0);
    for &[a, b, c] in &tin.triangles {
        let doubled = orientation([a, b, c].map(at));
        assert!(doubled > 0.0, "a triangle is flat or turned over");
        area += doubled / 2.0;
        assert!([(a, b), (b, c), (c, a)].into_iter().all(|edge| edges.insert(edge)), "triangles overlap");
    }
    for &(a, b) in edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a))) {
        let on = |side: DVec3| (at(a).cmpeq(side.xz()) & at(b).cmpeq(side.xz())).any();
        assert!(on(low) || on(high), "the open edge from {} to {} is not on a side", at(a), at(b));
    }
    assert!((area / (high - low).xz().element_product() - 1.0).abs() < 1e-9);
    assert_eq!(tin.triangles.as_flattened().iter().collect::<FxHashSet<_>>().len(), tin.points.len());
    assert!(tin.points.iter().all(|point| point.is_finite()));
}

/// The surface's height, found by trying every triangle.
fn height_at(tin: &Tin, x: f64, z: f64) -> f64 {
    let on = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| tin.points[corner as usize]);
        let share = |from: DVec3, to: DVec3| (to - from).xz().perp_dot(DVec2::new(x, z) - from.xz());
        let shares = DVec3::new(share(b, c), share(c, a), share(a, b));
        let shares = shares / shares.element_sum();
        (shares.min_element() > -1e-9).then(|| shares.dot(DVec3::new(a.y, b.y, c.y)))
    };
    tin.triangles.iter().find_map(on).unwrap_or_else(|| panic!("({x}, {z}) is off the terrain"))
}

fn sized(x: f64, z: f64) -> Options {
    Options { size: Some(DVec2::new(x, z)), ..Options::default() }
}

/// Loads a file of this name and content, and checks what comes of it.
fn open_with(name: &str, content: impl AsRef<[u8]>, options: &Options) -> Result<HeightField> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    load(&folder.path().join(name), options).inspect(|field| check(&field.tin))
}

fn open(name: &str, content: impl AsRef<[u8]>) -> HeightField {
    open_with(name, content, &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_refused(name: &str, content: impl AsRef<[u8]>, expected: &str) {
    let message = open_with(name, content, &Options::default()).map(|field| field.summary).unwrap_err().to_string();
    assert!(message.contains(name) && message.contains(expected), "{message}");
}

#[track_caller]
fn assert_height(tin: &Tin, (x, z): (f64, f64), expected: f64) {
    let height = height_at(tin, x, z);
    assert!((height - expected).abs() < 1e-6, "{height} at ({x}, {z}), not {expected}");
}

fn extent(tin: &Tin) -> DVec3 {
    let (low, high) = bounds(&tin.points);
    high - low
}

#[test]
fn the_extension_names_the_format() {
    for name in ["a.ASC", "N43E007.hgt.zip", "a.tiff", "a.csv", "a.png"] {
        assert!(is_elevation_file(Path::new(name)));
    }
    assert!(!is_elevation_file(Path::new("a.obj")) && !is_elevation_file(Path::new("a.toml")));
    assert_refused("a.las", "", "convert it to one of: xyz");
}
