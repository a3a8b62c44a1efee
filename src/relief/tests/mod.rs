//! What the tests of every source share.

mod generated;

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::FxHashSet;

use super::tin::{bounds, orientation};
use super::*;

/// Fails unless `tin` keeps every promise of its type.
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
