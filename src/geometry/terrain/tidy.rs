//! Mesh maintenance: releasing forced edges where sand has moved, and removing vertices that no longer shape the
//! surface.
//!
//! Lengths here are fractions of the resolution, and volumes fractions of its cube.

use glam::DVec2;

use super::{Constraint, EXACT, HalfEdge, Mark, Terrain};

/// A vertex is crowded if it is closer than this to another, or a quarter of this to an edge.
const CROWDED: f64 = 0.45;
/// The most volume that removing a crowded vertex may shift.
const CROWDED_VOLUME: f64 = 0.5;
/// Where sand has moved, a vertex is needless if the surface and the volume would shift by less.
const NEEDLESS: f64 = 0.005;
/// Stamp outlines have piled up where a square of one resolution has more vertices than this. The lattice has 1.15.
const OVERFULL: f64 = 2.5;
/// Closing a larger hole takes long, and its vertex is soon left with fewer neighbours.
const MAX_NEIGHBOURS: usize = 24;

impl Terrain {
    /// Does all the upkeep at one vertex, which may have been removed already.
    pub(crate) fn tidy(&mut self, vertex: u32) {
        self.mark(vertex, Mark::Broken, false);
        self.thin_out(vertex);
        self.remove_if_needless(vertex);
    }

    /// Thins out a rectangle in which outlines have piled up faster than sand covers them.
    pub(crate) fn relieve(&mut self, [low, high]: [DVec2; 2]) {
        let [low, high] = [low - self.resolution, high + self.resolution];
        let mut vertices = self.vertices_near([low, high]);
        vertices.retain(|&vertex| (self.at(vertex).cmpge(low) & self.at(vertex).cmple(high)).all());
        let cells = (self.clamp(high) - self.clamp(low)) / self.resolution + 4.0;
        if vertices.len() as f64 > OVERFULL * cells.element_product() {
            for &vertex in &vertices {
                self.mark(vertex, Mark::Covered, true);
                // Whatever stands there takes hold of the rest again.
                if !self.point(vertex).is_free() {
                    self.mark(vertex, Mark::Held, false);
                    self.mark(vertex, Mark::Fence, false);
                    self.moved.note(vertex);
                }
            }
            for &vertex in &vertices {
                self.tidy(vertex);
            }
        }
    }

    fn may_remove(&self, vertex: u32) -> bool {
        self.net.has_vertex(vertex)
            && self.point(vertex).is_free()
            && self.net.fan(vertex).nth(MAX_NEIGHBOURS).is_none()
    }

    /// Where sand has moved: releases the vertex's edges, and removes it if it is crowded. That bounds
    /// how dense the mesh can get.
    pub(crate) fn thin_out(&mut self, vertex: u32) {
        if !self.net.has_vertex(vertex) || !self.point(vertex).is(Mark::Covered) {
            return;
        }
        self.release(vertex);
        let (position, reach) = (self.point(vertex).position(), CROWDED * self.resolution);
        let is_close = |other: u32| self.point(other).position().distance_squared(position) < reach * reach;
        let is_cap = |edge: HalfEdge| {
            let [a, b] = self.net.ends(edge.next()).map(|end| self.point(end).position() - position);
            a.dot(b) < 0.0 && a.cross(b).length_squared() < (0.25 * reach).powi(2) * a.distance_squared(b)
        };
        if (self.net.neighbours(vertex).any(is_close) || self.net.fan(vertex).any(is_cap))
            && self.may_remove(vertex)
            && let Some(removal) = self.plan_removal(vertex)
            && removal.gain.abs() <= CROWDED_VOLUME * self.resolution.powi(3)
        {
            self.carry_out(&removal);
            // It may have left a slope too steep.
            for &neighbour in &removal.ring {
                self.moved.note(neighbour);
            }
        }
    }

    fn release(&mut self, vertex: u32) {
        let is_covered = |edge| {
            let ends = self.net.ends(edge).map(|end| self.point(end));
            ends[1].is(Mark::Covered) && !ends.iter().all(|end| end.is(Mark::Fence))
        };
        let held: Vec<_> =
            self.net.fan(vertex).filter(|&edge| self.net.hold(edge) != Constraint::Free && is_covered(edge)).collect();
        if held.is_empty() {
            return;
        }
        let (ring, before): (Vec<_>, _) = (self.net.neighbours(vertex).chain([vertex]).collect(), self.touched.now());
        for &edge in &held {
            self.net.set_hold(edge, Constraint::Kept);
        }
        self.suspects.extend(held);
        self.legalize();
        if self.touched.now() != before {
            self.repay(&ring);
            for &neighbour in &ring {
                self.moved.note(neighbour);
            }
        }
    }

    /// Processes are not told of this, so it must not steepen the ground.
    pub(crate) fn remove_if_needless(&mut self, vertex: u32) {
        if !self.may_remove(vertex) {
            return;
        }
        let (point, resolution) = (self.point(vertex), self.resolution);
        let tolerance = resolution * if point.is(Mark::Covered) { NEEDLESS } else { EXACT };
        // Most vertices are plainly needed: a plane or a straight crease has at most two slopes.
        let slopes = self.net.fan(vertex).map(|edge| self.slope(edge.face()));
        let differ = |a: DVec2, b: DVec2| a.distance_squared(b) > (8.0 * NEEDLESS).powi(2);
        let first = self.slope(self.face_at(vertex));
        let has_three = {
            let mut others = slopes.clone().filter(|&slope| differ(slope, first));
            others.next().is_some_and(|second| others.any(|third| differ(second, third)))
        };
        if has_three {
            return;
        }
        let steepest = slopes.fold(0.0, |most, slope| slope.length().max(most));
        if let Some(removal) = self.plan_removal(vertex)
            && removal.keeps_lines
            && removal.shift <= tolerance
            && removal.gain.abs() <= (tolerance * resolution * resolution).max(EXACT * resolution * self.share(vertex))
            && self.steepest_after(&removal) <= steepest * (1.0 + 1e-6) + NEEDLESS
        {
            self.carry_out(&removal);
        }
    }
}
