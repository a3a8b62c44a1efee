//! Builds a terrain from a TIN.

use glam::{DVec2, Vec3Swizzles};
use rayon::prelude::*;

use super::{ChangeLog, Constraint, HalfEdge, HalfEdgeMesh, Hints, Terrain, TerrainVertex};
use crate::geometry::tin::Tin;

/// An edge across which the slope changes by more than this is a ridge or a ravine: 20° on the level.
const RIDGE: f64 = 0.36;
/// A steeper face keeps its slope against sliding, or a touch would bring down a whole mountain: 30°.
const STEEP: f64 = 0.577;

enum Finding {
    /// Or a ravine.
    Ridge(HalfEdge),
    NotDelaunay(HalfEdge),
    Steep {
        face: u32,
        degrees: u8,
    },
}

impl Terrain {
    /// Keeps the surface exactly, and forces its ridges and ravines.
    pub(crate) fn new(Tin { points, triangles }: Tin, resolution: f64) -> Self {
        let net = HalfEdgeMesh::new(points.len(), triangles);
        let points: Vec<_> = points
            .into_iter()
            .map(|at| TerrainVertex { at: at.xz(), height: at.y, ..TerrainVertex::default() })
            .collect();
        let corners =
            points.iter().fold([DVec2::MAX, DVec2::MIN], |[low, high], point| [low.min(point.at), high.max(point.at)]);
        let mut terrain = Self {
            ceiling: points.iter().fold(f64::MIN, |top, point| top.max(point.height)),
            hints: Hints::new(corners, points.len()),
            moved: ChangeLog::new(points.len()),
            touched: ChangeLog::new(points.len()),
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
        let found: Vec<_> = faces.fold(Vec::new, |found, face| terrain.survey(face, found)).collect();
        for finding in found.into_iter().flatten() {
            match finding {
                Finding::Ridge(edge) => terrain.net.set_hold(edge, Constraint::Forced),
                Finding::NotDelaunay(edge) => terrain.suspects.push(edge),
                Finding::Steep { face, degrees } => {
                    for corner in terrain.net.corners(face) {
                        let stands_at = &mut terrain.points[corner as usize].stands_at;
                        *stands_at = degrees.max(*stands_at);
                    }
                }
            }
        }
        // No sand has moved yet, so only flips within a plane are made, and they change the volume only by rounding.
        terrain.legalize();
        terrain.take_gain();
        terrain
    }

    /// Adds what is notable about a face, and about its edges to earlier faces.
    fn survey(&self, face: u32, mut found: Vec<Finding>) -> Vec<Finding> {
        let slope = self.slope(face);
        if slope.length_squared() > STEEP * STEEP {
            found.push(Finding::Steep { face, degrees: self.standing(face) });
        }
        for edge in HalfEdge::of(face) {
            let Some(twin) = self.net.twin(edge).filter(|twin| twin.face() < face) else { continue };
            if self.slope(twin.face()).distance_squared(slope) > RIDGE * RIDGE {
                found.push(Finding::Ridge(edge));
            } else if self.quad(edge).is_some_and(|quad| !self.is_delaunay(&quad)) {
                found.push(Finding::NotDelaunay(edge));
            }
        }
        found
    }
}
