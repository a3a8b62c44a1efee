//! Surfaces that are crossed already: placed so, or driven so by a collider.
//!
//! Ordinary contacts would hold each part on the side where it is, and hook the two together. So a tangled pair has
//! none. Instead all of the overlap is pushed one way, that in which it is thinnest, until the two are apart. A body that
//! crosses itself is left to its own springs, and one that lies across a collider gets an [`Escape`].

use glam::{Vec3, Vec3A, Vec4};

use super::detect::RECOVERY;
use super::meeting::{Meeting, Sides};
use super::pairs::{Located, Overlap};
use super::{BodyContacts, Pairing, Surroundings};
use crate::geometry::mesh::{Bounds, blend, nearest_on_triangle};
use crate::physics::contact::Partner;
use crate::physics::contact::escape::{Escape, Straddle, lattice_lines};
use crate::physics::soft::{Body, NONE};

/// Besides the axes and their diagonals, the normals of about so many pierced triangles are tried as the way out. And so
/// many particles that are inside are followed along each.
const SAMPLES: usize = 16;
/// The depth is an estimate, so triangles are sought this many times as far.
const LEEWAY: f32 = 1.25;

impl Overlap {
    /// The point of the triangle has these `weights`. If `is_own`, the vertex is the owner's.
    fn new(is_own: bool, vertex: u32, triangle: [u32; 3], weights: Vec3) -> Self {
        let (pairing, weights) = match is_own {
            true => (Pairing::of(&[vertex], &triangle), Vec4::new(1.0, -weights.x, -weights.y, -weights.z)),
            false => (Pairing::of(&triangle, &[vertex]), weights.extend(-1.0)),
        };
        Self { meeting: 0, pairing, weights, normal: Vec3A::ZERO }
    }

    pub fn locate(&self, sides: &Sides<'_>, h: f32) -> Located {
        let (&Self { meeting, pairing, weights, normal }, tolerances) = (self, &sides.meeting.tolerances);
        let start = sides.corners(&pairing)[0];
        let spare = normal.dot((0..4).map(|at| start[at] * weights[at]).sum()) - tolerances.skin;
        let allowance = spare.max(RECOVERY * spare).max(-tolerances.gentle_speed * h);
        Located { meeting, pairing, weights, normal, carried: Vec3A::ZERO, allowance, skin: tolerances.skin }
    }
}

impl BodyContacts {
    /// Marks the meetings that are tangled, and lists their overlaps. Of two bodies either of which may cross
    /// something, both trees must be current.
    pub(super) fn find_tangles(&mut self, body: &Body, world: &Surroundings<'_>) {
        let mut straddles = Vec::new();
        for (meeting, number) in self.meetings.iter_mut().zip(0..) {
            let (other, slop) = (&world.bodies[meeting.place], meeting.tolerances.slop);
            if !body.bounds.may_cross && !other.bounds.may_cross {
                continue;
            }
            let first = self.overlaps.len();
            meeting.is_tangled = match meeting.partner {
                Partner::Collider(slot) => {
                    let collider = &world.colliders[slot];
                    let straddle = Straddle::find(body, (collider, slot), slop);
                    // The edges of a particle that is inside would catch on ridges from within.
                    straddle.map(|straddle| straddles.push(straddle)).is_some() || collider.depth_of(body) > slop
                }
                Partner::Body(_) if other.id == body.id => body.triangles().cross_themselves(body.rest.links(), slop),
                Partner::Body(_) => Tangle { bodies: [body, other], meeting }.find(&mut self.overlaps),
            };
            for overlap in &mut self.overlaps[first..] {
                overlap.meeting = number;
            }
            self.may_cross |= meeting.is_tangled;
        }
        let is_free = !straddles.is_empty() && !body.pinned;
        self.escape = is_free.then(|| Escape::find(body, &straddles, world.colliders, world.ground, world.duration));
    }
}

/// The owner and its partner, as sides 0 and 1. Points count from the owner's origin.
struct Tangle<'a> {
    bodies: [&'a Body; 2],
    meeting: &'a Meeting,
}

impl Tangle<'_> {
    fn shift(&self, side: usize) -> Vec3A {
        self.meeting.shift * side as f32
    }

    fn at(&self, side: usize, particle: u32) -> Vec3A {
        self.bodies[side].particles[particle as usize].x() + self.shift(side)
    }

    /// A side's particles in a region, and where they are.
    fn within(&self, side: usize, region: Bounds) -> impl Iterator<Item = (u32, Vec3A)> + '_ {
        let all = (0..self.bodies[side].live().len() as u32).map(move |particle| (particle, self.at(side, particle)));
        all.filter(move |(_, point)| region.distance_squared(*point) == 0.0)
    }

    /// Reports each edge of a side that passes through a triangle of the other. A vertex that lies in one is an edge
    /// of no length.
    fn piercings(&self, side: usize, mut report: impl FnMut([u32; 2], [u32; 3], Vec3)) {
        let (other, shift, slop) = (self.bodies[1 - side], self.shift(1 - side), self.meeting.tolerances.slop);
        let surface = other.triangles();
        for ends in self.bodies[side].rest.links() {
            let segment = ends.map(|end| self.at(side, end) - shift);
            surface.pierced_by(segment, slop, |triangle, weights| report(ends, triangle, weights));
        }
        for (particle, point) in self.within(side, other.bounds.local.shifted(shift).grown(slop)) {
            let weights = |face: u32| nearest_on_triangle(point - shift, other.corners(face));
            let squared = |face: u32| blend(other.corners(face), weights(face)).distance_squared(point - shift);
            if let Some((face, _)) = surface.tree.nearest(point - shift, slop, squared) {
                report([particle; 2], surface.triangles[face as usize], weights(face));
            }
        }
    }

    /// Adds the overlaps, and returns whether the two are tangled.
    fn find(&self, overlaps: &mut Vec<Overlap>) -> bool {
        let boxes = [0, 1].map(|side| self.bodies[side].bounds.local.shifted(self.shift(side)));
        let skin = self.meeting.tolerances.skin;
        if !boxes[0].grown(skin).overlaps(&boxes[1]) {
            return false;
        }
        // The list holds the piercings for now: each end of the edge, and the triangle.
        let (first, mut region) = (overlaps.len(), Bounds::EMPTY);
        for side in 0..2 {
            self.piercings(side, |ends, triangle, weights| {
                region = region.with(blend(triangle.map(|corner| self.at(1 - side, corner)), weights));
                overlaps.extend(ends.map(|end| Overlap::new(side == 0, end, triangle, weights)));
            });
        }
        // An even sample of the particles that are inside, by reservoir sampling.
        let (mut sunk, mut count, mut rng) = ([None; SAMPLES], 0, fastrand::Rng::with_seed(0));
        for side in (0..2).filter(|&side| self.bodies[1 - side].rest.volume.is_some()) {
            let (surface, shift) = (self.bodies[1 - side].triangles(), self.shift(1 - side));
            for (_, point) in self.within(side, boxes[1 - side]).filter(|(_, point)| surface.enclose(*point - shift)) {
                region = region.with(point);
                if let Some(sample) =
                    sunk.get_mut(if count < SAMPLES { count } else { rng.u32(..=count as u32) as usize })
                {
                    *sample = Some((side, point));
                }
                count += 1;
            }
        }
        if region == Bounds::EMPTY {
            return false;
        }
        if self.bodies.iter().all(|body| body.tuning.make.is_rigid()) {
            // No part can leave alone, and the ways out of different parts would cancel.
            region = region.union(boxes[usize::from(boxes[1].size() < boxes[0].size())]);
        }
        let region = region.grown(0.25 * region.size() + skin);
        let (normal, depth) = self.way_out(region, &overlaps[first..], &sunk);

        // Of each edge, the end that lags is kept.
        let mut kept = first;
        for index in (first..overlaps.len()).step_by(2) {
            let height = |own: &Overlap| normal.dot((0..4).map(|at| self.corner(own, at) * own.weights[at]).sum());
            overlaps[kept] =
                std::cmp::min_by(overlaps[index], overlaps[index + 1], |a, b| height(a).total_cmp(&height(b)));
            kept += 1;
        }
        overlaps.truncate(kept);
        for side in 0..2 {
            self.add_vertices(side, region, if side == 0 { normal } else { -normal }, depth, overlaps);
        }
        for overlap in &mut overlaps[first..] {
            overlap.normal = normal;
        }
        true
    }

    fn corner(&self, overlap: &Overlap, at: usize) -> Vec3A {
        self.at(usize::from(at >= usize::from(overlap.pairing.own)), overlap.pairing.corners[at])
    }

    /// The direction in which the owner has the least way to go, and that way in m. Only what is in `region` or has a
    /// part in the `piercings` counts; but what is `sunk` must get all the way out.
    fn way_out(&self, region: Bounds, piercings: &[Overlap], sunk: &[Option<(usize, Vec3A)>]) -> (Vec3A, f32) {
        let depth = |direction: Vec3A| {
            let mut extremes = [f32::MAX, f32::MIN];
            let mut note = |side: usize, point: Vec3A| match side {
                0 => extremes[0] = extremes[0].min(point.dot(direction)),
                _ => extremes[1] = extremes[1].max(point.dot(direction)),
            };
            for side in 0..2 {
                for (_, point) in self.within(side, region) {
                    note(side, point);
                }
            }
            for (overlap, at) in piercings.iter().flat_map(|own| (0..4).map(move |at| (own, at))) {
                note(usize::from(at >= usize::from(overlap.pairing.own)), self.corner(overlap, at));
            }
            let exit = |&(side, point): &(usize, Vec3A)| {
                let (out, length) =
                    (if side == 0 { direction } else { -direction }, 2.0 * self.bodies[1 - side].bounds.local.size());
                let mut first = 1.0f32;
                self.hits(1 - side, [point, point + out * length], |_, share| first = first.min(share));
                length * first
            };
            sunk.iter().flatten().map(exit).fold((extremes[1] - extremes[0]).max(0.0), f32::max)
        };
        let normals = piercings.iter().step_by(piercings.len() / SAMPLES + 1).map(|overlap| {
            let [a, b, c] = [0, 1, 2].map(|at| self.corner(overlap, at + usize::from(overlap.pairing.own == 1)));
            (b - a).cross(c - a)
        });
        let centers = [0, 1].map(|side| Vec3A::from(self.bodies[side].bounds.local.center()) + self.shift(side));
        let lines = [centers[0] - centers[1]]
            .into_iter()
            .chain(normals)
            .chain(lattice_lines())
            .filter_map(Vec3A::try_normalize);
        let tried = lines.flat_map(|line| [line, -line]).map(|direction| (direction, depth(direction)));
        tried.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Vec3A::Y, 0.0))
    }

    /// Reports where a segment passes through a side's triangles: the triangle, and the share of its length.
    fn hits(&self, side: usize, segment: [Vec3A; 2], mut report: impl FnMut(u32, f32)) {
        self.bodies[side]
            .triangles()
            .hits(segment.map(|end| end - self.shift(side)), |face, share, _| report(face, share));
    }

    /// Pairs each of a side's vertices in `region` with the last triangle that it has to pass on its way `out`, or
    /// that it has only just passed.
    fn add_vertices(&self, side: usize, region: Bounds, out: Vec3A, depth: f32, overlaps: &mut Vec<Overlap>) {
        let (other, shift) = (self.bodies[1 - side], self.shift(1 - side));
        let behind = self.meeting.tolerances.skin + self.bodies[0].bounds.reach + self.bodies[1].bounds.reach;
        for (particle, point) in self.within(side, region) {
            let ray = [-behind, LEEWAY * depth + self.meeting.tolerances.skin].map(|way| point + out * way);
            let (mut face, mut share) = (NONE, 0.0);
            self.hits(1 - side, ray, |own, its_share| {
                if its_share > share {
                    (face, share) = (own, its_share);
                }
            });
            if face != NONE {
                let weights = nearest_on_triangle(ray[0].lerp(ray[1], share) - shift, other.corners(face));
                overlaps.push(Overlap::new(side == 0, particle, other.rest.surface.triangles[face as usize], weights));
            }
        }
    }
}
