//! Queries against a surface, through a tree of boxes around its triangles.

use std::ops::Range;

use squishbox::glam::{DVec3, Vec3};

use super::surface::{Surface, bounds, boxes_meet};

const LEAF: usize = 4;

pub struct Bvh<'a> {
    surface: &'a Surface,
    triangles: Vec<[u32; 3]>,
    /// In depth-first order.
    nodes: Vec<Node>,
}

struct Node {
    bounds: [Vec3; 2],
    /// Empty unless it is a leaf.
    triangles: Range<usize>,
    /// The first node that is not below this one.
    next: usize,
}

impl<'a> Bvh<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let mut bvh = Self { surface, triangles: surface.triangles.clone(), nodes: Vec::new() };
        bvh.split(0..surface.triangles.len());
        bvh
    }

    fn split(&mut self, range: Range<usize>) {
        let (surface, index, triangles) = (self.surface, self.nodes.len(), &mut self.triangles[range.clone()]);
        let corners = triangles.iter().flat_map(|&triangle| surface.corners(triangle));
        let bounds = corners.fold([Vec3::MAX, Vec3::MIN], |[low, high], point| [low.min(point), high.max(point)]);
        self.nodes.push(Node { bounds, triangles: 0..0, next: 0 });
        if range.len() <= LEAF {
            self.nodes[index].triangles = range;
        } else {
            let (axis, half) = ((bounds[1] - bounds[0]).max_position(), range.len() / 2);
            let along = |triangle: &[u32; 3]| surface.positions[triangle[0] as usize][axis];
            triangles.select_nth_unstable_by(half, |a, b| along(a).total_cmp(&along(b)));
            self.split(range.start..range.start + half);
            self.split(range.start + half..range.end);
        }
        self.nodes[index].next = self.nodes.len();
    }

    fn visit(&self, region: [Vec3; 2], mut action: impl FnMut([u32; 3])) {
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            if !boxes_meet(node.bounds, region) {
                index = node.next;
                continue;
            }
            for &triangle in &self.triangles[node.triangles.clone()] {
                action(triangle);
            }
            index += 1;
        }
    }

    /// How many of the `eligible` triangles a segment passes through.
    pub fn crossings(&self, segment: [Vec3; 2], eligible: impl Fn([u32; 3]) -> bool) -> usize {
        let mut count = 0;
        self.visit(bounds(&segment), |triangle| {
            count += usize::from(eligible(triangle) && pierces(segment, self.surface.corners(triangle)));
        });
        count
    }

    /// Three rays must agree, since one that grazes an edge can be miscounted.
    pub fn contains(&self, point: Vec3) -> bool {
        Vec3::AXES.iter().all(|axis| self.crossings([point, point + 100.0 * axis], |_| true) % 2 == 1)
    }

    pub fn distance(&self, point: Vec3) -> f32 {
        let (mut reach, mut least) = (0.002, f32::MAX);
        // All that is nearer than `reach` has been visited.
        while least > reach {
            reach *= 3.0;
            self.visit([point - reach, point + reach], |triangle| {
                least = least.min(distance_to_triangle(point, self.surface.corners(triangle)));
            });
        }
        least
    }
}

fn pierces(segment: [Vec3; 2], triangle: [Vec3; 3]) -> bool {
    let ([p, q], [a, b, c]) = (segment.map(|end| end.as_dvec3()), triangle.map(|corner| corner.as_dvec3()));
    let volume = |a: DVec3, b: DVec3, c: DVec3, d: DVec3| (b - a).cross(c - a).dot(d - a);
    if volume(a, b, c, p) * volume(a, b, c, q) >= 0.0 {
        return false;
    }
    let sides = [volume(p, q, a, b), volume(p, q, b, c), volume(p, q, c, a)];
    sides.iter().all(|&side| side > 0.0) || sides.iter().all(|&side| side < 0.0)
}

pub fn distance_to_triangle(point: Vec3, [a, b, c]: [Vec3; 3]) -> f32 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        return (point - a).dot(normal).abs() / normal.length();
    }
    let to_side = |(from, to): (Vec3, Vec3)| {
        let share = (point - from).dot(to - from) / from.distance_squared(to).max(f32::MIN_POSITIVE);
        point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
    };
    sides.into_iter().map(to_side).fold(f32::MAX, f32::min)
}
