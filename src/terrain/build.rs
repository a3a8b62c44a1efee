//! From a first triangulation to a terrain.

use glam::{DVec2, Vec3Swizzles};
use rayon::prelude::*;

use super::{Edge, Hints, Hold, Ledger, Net, Point, Terrain};
use crate::relief::Tin;

/// An edge across which the slope changes by more than this is a ridge or a ravine: 20° on the level.
const RIDGE: f64 = 0.36;

impl Terrain {
    /// Keeps the surface exactly, and forces its ridges and ravines.
    pub(crate) fn new(Tin { points, triangles }: Tin, resolution: f64) -> Self {
        let net = Net::new(points.len(), triangles);
        let points: Vec<_> =
            points.into_iter().map(|at| Point { at: at.xz(), height: at.y, ..Point::default() }).collect();
        let corners =
            points.iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], point| [low.min(point.at), high.max(point.at)]);
        let mut terrain = Self {
            ceiling: points.iter().fold(f64::MIN, |top, point| top.max(point.height)),
            hints: Hints::new(corners, points.len()),
            moved: Ledger::new(points.len()),
            touched: Ledger::new(points.len()),
            suspects: Vec::new(),
            gained: 0.0,
            net,
            points,
            corners,
            resolution,
        };
        for vertex in 0..terrain.points.len() as u32 {
            terrain.hints.note(terrain.at(vertex), terrain.face_at(vertex));
        }
        terrain.hints.fill();
        let faces = (0..terrain.net.face_slots() as u32).into_par_iter();
        let notable: Vec<_> = faces.fold(Vec::new, |found, face| terrain.add_notable_edges(face, found)).collect();
        for (edge, is_ridge) in notable.into_iter().flatten() {
            if is_ridge {
                terrain.net.set_hold(edge, Hold::Forced);
            } else {
                terrain.suspects.push(edge);
            }
        }
        // Nothing is covered yet, so only flips within a plane are made, and they gain only rounding.
        terrain.legalize();
        terrain.take_gain();
        terrain
    }

    /// Adds the edges to earlier faces that are ridges or ravines (`true`), or else not Delaunay.
    fn add_notable_edges(&self, face: u32, mut found: Vec<(Edge, bool)>) -> Vec<(Edge, bool)> {
        let slope = self.slope(face);
        for edge in Edge::of(face) {
            let Some(twin) = self.net.twin(edge).filter(|twin| twin.face() < face) else { continue };
            let is_ridge = self.slope(twin.face()).distance_squared(slope) > RIDGE * RIDGE;
            if is_ridge || self.quad(edge).is_some_and(|quad| !self.is_delaunay(&quad)) {
                found.push((edge, is_ridge));
            }
        }
        found
    }
}
