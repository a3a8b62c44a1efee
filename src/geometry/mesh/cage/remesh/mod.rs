//! Isotropic remeshing: long edges are split, short ones collapsed, others flipped, and vertices relaxed
//! on the old surface, after Botsch and Kobbelt.

mod editable;
mod flip;
mod hull;
mod polish;
mod relax;
mod resize;
mod support;
mod target;

pub use self::target::Keep;

use self::editable::EditableMesh;
pub use self::support::{SupportPoint, hull};
use self::target::Target;
use super::quality;
use crate::base::progress::Progress;
use crate::geometry::mesh::Mesh;
use crate::geometry::mesh::locator::MeshBvh;

/// Edges are split above `LONG` and collapsed below `SHORT` times the target length. Half of `LONG` is near `SHORT`.
const LONG: f32 = 1.36;
const SHORT: f32 = 0.74;
/// How far the model may reach beyond the mesh, in edges, before an attempt is penalised.
const SINKING: f32 = 0.25;
/// How many times the edges are evened out.
const ROUNDS: u32 = 10;

struct Remesher<'a> {
    editable: EditableMesh,
    target: Target<'a>,
    hull: &'a [SupportPoint],
    /// The number of vertices wanted.
    count: usize,
    /// The edge length that gives that count.
    edge: f32,
}

/// The side of the equilateral triangles that cover a closed surface of this area with `count` vertices.
pub fn edge_for(area: f64, count: usize) -> f32 {
    (2.0 * area / (3f64.sqrt() * count as f64)).sqrt() as f32
}

/// An even mesh of `count` vertices over a manifold `surface` of about unit size. It is always a manifold,
/// but it is even only if the surface has no part much thinner than an edge. Where it can, it
/// reaches as far as the points of `hull`.
pub fn remesh(surface: &MeshBvh, count: usize, keep: Keep, hull: &[SupportPoint], progress: &Progress) -> Mesh {
    // Edges are never so short that following a wire or a ribbon takes many times the count.
    let edge = edge_for(surface.mesh.area(), count).max(1.0 / count as f32);
    let target = Target::new(surface, keep, edge);
    let mut remesher = Remesher { editable: target.editable(), target, hull, count, edge };
    remesher.rough_out(&progress.part(0.03, 0.2));
    remesher.even_out(&progress.part(0.2, 0.75));
    remesher.finish(&progress.part(0.75, 1.0))
}

impl Remesher<'_> {
    /// Brings the edges to about the right length, in steps, so that no region runs ahead.
    fn rough_out(&mut self, progress: &Progress) {
        for share in [0.2, 0.4] {
            while self.collapse_short(share * self.edge) > self.editable.count() / 16 {
                progress.next(0.05).set(1.0);
            }
        }
        // Splitting slivers makes more slivers, unless they are cleared away between one halving and the next.
        let mut limit = self.editable.edges().map(|edge| self.editable.length(edge)).fold(0.0, f32::max);
        while limit > LONG * self.edge {
            limit = (0.6 * limit).max(LONG * self.edge);
            self.split_long(limit);
            self.split_long(limit);
            self.editable = self.editable.compacted();
            self.flip_for_angles();
            self.collapse_short(0.4 * self.edge);
            // The last passes have the most edges, and take the longest.
            progress.set(0.7 * f64::from(LONG * self.edge / limit));
        }
        self.flip_for_angles();
        self.relax();
        progress.set(0.85);
        self.collapse_short(0.6 * self.edge);
        self.flip_for_angles();
        self.relax();
    }

    fn even_out(&mut self, progress: &Progress) {
        for round in 0..ROUNDS {
            let progress =
                progress.part(f64::from(round) / f64::from(ROUNDS), f64::from(round + 1) / f64::from(ROUNDS));
            self.split_long(LONG * self.edge);
            self.collapse_short(SHORT * self.edge);
            self.close_necks();
            if round >= 2 {
                self.match_count();
                self.measure_edge();
            }
            if round % 4 == 0 {
                self.editable = self.editable.compacted();
            }
            progress.set(0.3);
            self.flip_for_valence();
            self.relax();
            progress.set(0.6);
            if round % 3 == 0 && round < 9 {
                self.reach_for_tips();
            } else if round % 3 == 1 || round == 8 {
                self.anchor_on_support();
            }
            self.flip_for_angles();
            self.flip_for_shape();
            self.relax();
        }
    }

    /// Polishes the mesh, and returns the best of a few attempts.
    fn finish(mut self, progress: &Progress) -> Mesh {
        let mut best = (f32::NEG_INFINITY, Mesh::default());
        for attempt in 0..6 {
            let progress = progress.next(0.35);
            self.measure_edge();
            self.polish();
            progress.set(0.3);
            let on_target = self.editable.points.clone();
            self.straddle();
            self.reach_for_support();
            let mesh = self.editable.to_mesh();
            let (grade, sinking) = (quality::grade(&mesh), (self.shortfall() - SINKING).max(0.0));
            let merit = grade.min(1.1) - 0.25 * sinking.min(0.5);
            // Creases are given up only where that costs little of the shape.
            let worn = best.0 >= quality::FAIR && (mesh.area() / best.1.area() - 1.0).abs() > 0.01;
            if merit > best.0 && !worn {
                best = (merit, mesh);
            }
            self.editable.points = on_target;
            progress.set(0.6);
            if !self.break_up_knots(attempt >= 2) && (sinking == 0.0 || attempt >= 3) {
                break;
            }
            if attempt < 3 {
                self.anchor_on_support();
            }
            self.close_necks();
            self.split_long(1.5 * self.edge);
            self.match_count();
            self.relax();
            self.flip_for_angles();
            self.relax();
            progress.set(1.0);
        }
        best.1
    }

    fn measure_edge(&mut self) {
        let (total, edges) = self
            .editable
            .edges()
            .fold((0.0, 0.0), |(sum, count), edge| (sum + f64::from(self.editable.length(edge)), count + 1.0));
        self.edge = (total / edges * (self.editable.count() as f64 / self.count as f64).sqrt()) as f32;
    }
}
