//! Counting crossings in double precision, with code that shares nothing with the product.

use std::collections::BTreeSet;

use squishbox::World;
use squishbox::glam::DVec3;

use crate::support::*;

struct Cage {
    points: Vec<DVec3>,
    triangles: Vec<[usize; 3]>,
    edges: BTreeSet<[usize; 2]>,
}

type Box3 = [DVec3; 2];

impl Cage {
    fn all(world: &World) -> Vec<Self> {
        let cage = |body: squishbox::BodyView<'_>| {
            let triangles: Vec<_> =
                body.cage_triangles().map(|triangle| triangle.map(|corner| corner as usize)).collect();
            let sides = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            let edges = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
            Self { points: body.cage_vertices().iter().map(|point| point.as_dvec3()).collect(), triangles, edges }
        };
        world.bodies().map(cage).collect()
    }

    fn around(&self, corners: impl IntoIterator<Item = usize>) -> Box3 {
        let points = corners.into_iter().map(|corner| self.points[corner]);
        points.fold([DVec3::MAX, DVec3::MIN], |[low, high], point| [low.min(point), high.max(point)])
    }

    /// Its edges that pierce a triangle of `other`, which may be itself.
    fn edges_through(&self, other: &Self) -> Vec<[usize; 2]> {
        let meet = |a: Box3, b: Box3| a[0].cmple(b[1]).all() && b[0].cmple(a[1]).all();
        let [ours, theirs] = [self, other].map(|cage| cage.around(0..cage.points.len()));
        if !meet(ours, theirs) {
            return Vec::new();
        }
        let boxed = other.triangles.iter().map(|&triangle| (other.around(triangle), triangle));
        let mut near: Vec<_> = boxed.filter(|(own, _)| meet(*own, ours)).collect();
        near.sort_by(|a, b| a.0[0].x.total_cmp(&b.0[0].x));
        let widest = near.iter().map(|([low, high], _)| high.x - low.x).fold(0.0, f64::max);
        let crosses = |&ends: &[usize; 2]| {
            let (own, [from, to]) = (self.around(ends), ends.map(|end| self.points[end]));
            let first = near.partition_point(|(other, _)| other[0].x < own[0].x - widest);
            near[first..].iter().take_while(|(other, _)| other[0].x <= own[1].x).any(|&(bounds, triangle)| {
                let adjoins = std::ptr::eq(self, other) && ends.iter().any(|end| triangle.contains(end));
                meet(own, bounds) && !adjoins && pierces(from, to, triangle.map(|corner| other.points[corner]))
            })
        };
        self.edges.iter().copied().filter(crosses).collect()
    }
}

/// By the signs of five volumes. Points in one plane do not pierce.
fn pierces(from: DVec3, to: DVec3, [a, b, c]: [DVec3; 3]) -> bool {
    let volume = |p: DVec3, q: DVec3, r: DVec3, s: DVec3| (q - p).cross(r - p).dot(s - p);
    let around = [volume(from, to, a, b), volume(from, to, b, c), volume(from, to, c, a)];
    volume(a, b, c, from) * volume(a, b, c, to) < 0.0
        && (around.iter().all(|&own| own > 0.0) || around.iter().all(|&own| own < 0.0))
}

/// How many edges pierce another body.
pub fn crossings(world: &World) -> usize {
    let cages = Cage::all(world);
    let of_one = |cage: &Cage| {
        let others = cages.iter().filter(|other| !std::ptr::eq(cage, *other));
        others.flat_map(|other| cage.edges_through(other)).collect::<BTreeSet<_>>().len()
    };
    cages.iter().map(of_one).sum()
}

/// How many edges pierce their own body.
pub fn self_crossings(world: &World) -> usize {
    Cage::all(world).iter().map(|cage| cage.edges_through(cage).len()).sum()
}

/// Like [`watch`], and fails as soon as two bodies cross.
pub fn watch_uncrossed(world: &mut World, seconds: f64, mut look: impl FnMut(&World)) {
    watch(world, seconds, |world| {
        assert_eq!(crossings(world), 0, "after {} s", world.time());
        look(world);
    });
}

pub fn run_uncrossed(world: &mut World, seconds: f64) {
    watch_uncrossed(world, seconds, |_| {});
}

#[test]
fn the_report_counts_the_edges_that_pierce_another_body() {
    let text = "[body.a]\ncage = 162\n[body.b]\nshape = 'cube'\ncage = 56\nposition = [0.6, 0.13, 0.21]\n\
                [body.c]\nshape = 'cloth'\ncage = 100\nposition = [0.3, 0.11, 0]\nrotation = [10, 20, 5]";
    let expected = crossings(&world(text));
    assert!(expected > 50, "{expected}");
    assert_eq!(world(text).crossings(), expected);
    let folder = folder_with(&[("crossed.toml", text)]);
    let outcome = squishbox(folder.path(), &["run", "crossed.toml", "--steps", "0", "--report", "-"]);
    let report: serde_json::Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
    assert_eq!(report["crossings"], expected);
}
