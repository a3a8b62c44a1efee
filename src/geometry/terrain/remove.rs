//! Vertex removal, and the triangulation of the hole.

use glam::DVec2;

use super::{Constraint, Mark, Terrain, is_wider, slope_of, twice_area, volume_under};

/// A planned removal of a vertex, and its effects.
pub(super) struct Removal {
    vertex: u32,
    pub ring: Vec<u32>,
    faces: Vec<[u32; 3]>,
    /// A new edge that carries on the held line through the vertex.
    bridge: Option<([u32; 2], Constraint)>,
    /// Whether every forced line stays where it is.
    pub keeps_lines: bool,
    /// The volume that the ground would gain, in m³.
    pub gain: f64,
    /// How far the surface would shift at the vertex, in m.
    pub shift: f64,
}

impl Terrain {
    /// `None` for a corner of the terrain, or if the hole could only be closed with slivers.
    pub(super) fn plan_removal(&self, vertex: u32) -> Option<Removal> {
        let point = self.point(vertex);
        if (point.at.cmpeq(self.corners[0]) | point.at.cmpeq(self.corners[1])).all() {
            return None;
        }
        let ring: Vec<_> = self.net.neighbours(vertex).collect();
        let holds = self.net.fan(vertex).map(|edge| self.net.hold(edge));
        let hold = holds.clone().max().unwrap_or_default();
        let held: Vec<_> = holds.enumerate().filter(|spoke| spoke.1 == hold).map(|spoke| spoke.0).collect();

        let mut faces = Vec::with_capacity(ring.len());
        let (mut bridge, mut keeps_lines) = (None, hold != Constraint::Forced);
        if let (&[first, second], false) = (&held[..], self.net.is_on_border(vertex)) {
            let halves = [ring[first..=second].to_vec(), [&ring[second..], &ring[..=first]].concat()];
            if halves.into_iter().all(|half| self.fill(half, &mut faces)) {
                let [a, b] = [ring[first], ring[second]].map(|end| self.at(end));
                keeps_lines |= twice_area([a, b, point.at]).abs() <= 1e-3 * self.snap() * a.distance(b);
                bridge = Some(([ring[first], ring[second]], hold));
            } else {
                faces.clear();
            }
        }
        if bridge.is_none() && !self.fill(ring.clone(), &mut faces) {
            return None;
        }

        let points = |face: &[u32; 3]| face.map(|corner| self.point(corner));
        let old: f64 = self.net.fan(vertex).map(|edge| volume_under(self.face_points(edge.face()), point.height)).sum();
        let new: f64 = faces.iter().map(|face| volume_under(points(face), point.height)).sum();
        let inset = |face: &&[u32; 3]| {
            let [a, b, c] = points(face).map(|corner| corner.at - point.at);
            a.perp_dot(b).min(b.perp_dot(c)).min(c.perp_dot(a))
        };
        let under = points(faces.iter().max_by(|a, b| inset(a).total_cmp(&inset(b)))?);
        let shift = (under[0].height + slope_of(under).dot(point.at - under[0].at) - point.height).abs();
        Some(Removal { vertex, ring, faces, bridge, keeps_lines, gain: new - old, shift })
    }

    /// Triangulates a polygon by ear clipping, best-shaped ear first. Returns whether it succeeded.
    fn fill(&self, mut polygon: Vec<u32>, faces: &mut Vec<[u32; 3]>) -> bool {
        // Vertices that have come closer than any could be inserted must not block each other's removal.
        let sides = polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&a, &b)| self.at(a).distance(self.at(b)));
        let width = 0.1 * sides.fold(self.snap(), f64::min);
        while polygon.len() >= 3 {
            let count = polygon.len();
            let ear = |tip: usize| [count - 1, 0, 1].map(|offset| polygon[(tip + offset) % count]);
            let mut best = (0.0, None);
            for tip in 0..count {
                let corners @ [a, b, c] = ear(tip).map(|corner| self.at(corner));
                let plumpness =
                    twice_area(corners) / (a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a));
                // The margin also keeps the cut from passing through a vertex of a straight side.
                let margin = width * c.distance(a);
                let holds = |at: DVec2| {
                    twice_area([c, a, at]) > -margin && twice_area([a, b, at]) >= 0.0 && twice_area([b, c, at]) >= 0.0
                };
                if plumpness > best.0
                    && is_wider(corners, width)
                    && !(2..count - 1).any(|offset| holds(self.at(polygon[(tip + offset) % count])))
                {
                    best = (plumpness, Some(tip));
                }
            }
            let Some(tip) = best.1 else { return false };
            faces.push(ear(tip));
            polygon.remove(tip);
        }
        true
    }

    /// The steepest slope that the hole would be closed with.
    pub(super) fn steepest_after(&self, removal: &Removal) -> f64 {
        let slopes = removal.faces.iter().map(|face| slope_of(face.map(|corner| self.point(corner))));
        slopes.fold(0.0, |most, slope| slope.length().max(most))
    }

    /// Carries out a removal, leaving the mesh Delaunay and its volume kept.
    pub(super) fn carry_out(&mut self, removal: &Removal) {
        let old: Vec<_> = self.net.fan(removal.vertex).map(|edge| edge.face()).collect();
        self.rewire(&old, &removal.faces, removal.bridge.as_slice());
        self.net.drop_vertex(removal.vertex);
        self.hints.note(self.at(removal.vertex), self.face_at(removal.ring[0]));
        for &neighbour in &removal.ring {
            self.mark(neighbour, Mark::Fine, false);
        }
        self.gained += removal.gain;
        self.legalize();
        self.repay(&removal.ring);
    }
}
