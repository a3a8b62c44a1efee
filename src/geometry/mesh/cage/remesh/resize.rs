//! Adds and removes vertices.

use glam::Vec3A;

use super::Remesher;
use super::editable::Role;
use crate::geometry::mesh::cage::quality::cross;
use crate::geometry::mesh::{blend, nearest_on_triangle};

/// An edge shorter than this fraction of the target length is collapsed even if that loses a corner or a tip.
const TINY: f32 = 0.45;
/// No other collapse may move the surface by more than this fraction of the target length.
const WEAR: f32 = 0.25;
/// A hole is closed if the way round it is shorter than this many edges.
const LEAST_GIRTH: f32 = 1.4;

impl Remesher<'_> {
    /// Halves the edges longer than `limit`.
    pub fn split_long(&mut self, limit: f32) {
        let edges = self.edges_by_length(|length| length > limit);
        for &[a, b] in edges.iter().rev() {
            _ = self.editable.split(a, b);
        }
    }

    /// Collapses the edges shorter than `limit`, and returns how many.
    pub fn collapse_short(&mut self, limit: f32) -> usize {
        let mut collapsed = 0;
        for [a, b] in self.edges_by_length(|length| length < limit) {
            if self.editable.length([a, b]) < limit
                && self.editable.is_edge(a, b)
                && self.try_collapse(a, b, 1.7 * limit)
            {
                collapsed += 1;
            }
        }
        collapsed
    }

    /// Closes the holes that are too small for the new edges to go round.
    pub fn close_necks(&mut self) {
        for [a, b] in self.edges_by_length(|length| length < TINY * self.edge) {
            let girth = |c| self.editable.length([a, b]) + self.editable.length([b, c]) + self.editable.length([c, a]);
            let neck =
                self.editable.neck(a, b).filter(|&c| self.editable.is_edge(a, b) && girth(c) < LEAST_GIRTH * self.edge);
            if let Some(c) = neck.filter(|&c| self.editable.on_outline(a) || self.surrounds_air([a, b, c])) {
                self.editable.close_neck([b, a, c]);
            }
        }
    }

    /// Whether a neck encircles a tunnel, and not a thin part such as a handle.
    fn surrounds_air(&self, neck: [u32; 3]) -> bool {
        let center = self.editable.corners(neck).iter().sum::<Vec3A>() / 3.0;
        neck.iter()
            .map(|&vertex| self.editable.vertex_normal(vertex).dot(center - self.editable.point(vertex)))
            .sum::<f32>()
            > 0.0
    }

    /// Splits the longest edges or collapses the shortest, far from each other, until the count is right.
    pub fn match_count(&mut self) {
        while self.editable.count() != self.count {
            let before = self.editable.count();
            let mut edges = self.edges_by_length(|_| true);
            if before < self.count {
                edges.reverse();
            }
            let mut disturbed = vec![false; self.editable.points.len()];
            for [a, b] in edges {
                if self.editable.count() == self.count {
                    break;
                }
                if disturbed[a as usize] || disturbed[b as usize] {
                    continue;
                }
                let around: Vec<_> = self.editable.rim(a).chain(self.editable.rim(b)).flatten().collect();
                if before < self.count {
                    self.editable.split(a, b);
                } else if !self.try_collapse(a, b, f32::INFINITY) {
                    continue;
                }
                disturbed.resize(self.editable.points.len(), true);
                for vertex in around {
                    disturbed[vertex as usize] = true;
                }
            }
            if self.editable.count() == before {
                break;
            }
        }
    }

    /// The edges with a `wanted` length, shortest first. The order is shuffled a little, so that the equal
    /// edges of a regular mesh are not all taken from one region.
    fn edges_by_length(&self, wanted: impl Fn(f32) -> bool) -> Vec<[u32; 2]> {
        let rank = |[a, b]: [u32; 2]| {
            let noise = (a.wrapping_mul(0x9E37_79B9) ^ b).wrapping_mul(0x85EB_CA6B) as f32 / u32::MAX as f32;
            (self.editable.length([a, b]) * (1.0 + 0.05 * noise)).to_bits()
        };
        let edges = self.editable.edges().filter(|&edge| wanted(self.editable.length(edge)));
        let mut ranked: Vec<_> = edges.map(|edge| (rank(edge), edge)).collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|entry| entry.1).collect()
    }

    /// Collapses an edge unless that spoils the shape or makes an edge longer than `longest`.
    pub fn try_collapse(&mut self, a: u32, b: u32, longest: f32) -> bool {
        let editable = &self.editable;
        let (gone, kept) = if editable.role(a) > editable.role(b) { (b, a) } else { (a, b) };
        let tiny = editable.length([a, b]) < TINY * self.edge;
        let loses_feature =
            editable.role(gone) == Role::Corner || (editable.role(gone) == Role::Crease && !editable.is_crease(a, b));
        // Whatever else is lost, the outline stays where it is.
        let (gone, kept) =
            if editable.on_outline(gone) && !editable.on_outline(kept) { (kept, gone) } else { (gone, kept) };
        if loses_feature && !tiny || !editable.can_collapse(gone, kept) {
            return false;
        }
        let [from, to] = [gone, kept].map(|vertex| editable.point(vertex));
        let places = if editable.role(gone) != editable.role(kept) || loses_feature {
            &[to][..]
        } else {
            &[from.midpoint(to), to, from]
        };
        let longest = if tiny { longest.max(1.5 * self.edge) } else { longest };
        let Some(&place) = places.iter().find(|&&place| self.survives([a, b], place, longest, tiny)) else {
            return false;
        };
        self.editable.collapse(gone, kept);
        self.editable.points[kept as usize] = place;
        true
    }

    /// Whether the triangles around an edge stay sound when both its ends move to `place`.
    fn survives(&self, [a, b]: [u32; 2], place: Vec3A, longest: f32, may_wear: bool) -> bool {
        let editable = &self.editable;
        let around = |end: u32| {
            editable.rim(end).filter(|rim| !rim.contains(&a) && !rim.contains(&b)).map(move |rim| (end, rim))
        };
        let triangles = around(a).chain(around(b)).map(|(end, [p, q])| editable.corners([end, p, q]));
        let mean_normal = triangles.clone().map(cross).sum::<Vec3A>().normalize_or_zero();
        let sound = triangles.clone().all(|[end, p, q]| {
            let (before, after) = (cross([end, p, q]).normalize_or_zero(), cross([place, p, q]).normalize_or_zero());
            place.distance(p) <= longest.max(end.distance(p))
                && (after.dot(before) > 0.4 || after.dot(mean_normal) > 0.5)
        });
        let stays_near = |end: u32| {
            let near = |corners| {
                blend(corners, nearest_on_triangle(editable.point(end), corners)).distance(editable.point(end))
            };
            triangles.clone().any(|[_, p, q]| near([place, p, q]) < WEAR * self.edge)
        };
        sound && (may_wear || (stays_near(a) && stays_near(b)))
    }
}
