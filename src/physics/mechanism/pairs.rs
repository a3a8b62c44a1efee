//! The pairs of an island that meet by manifolds. A manifold is found at the start of a step, and again whenever its two
//! sides have moved so far against each other that it may lack a point.

use glam::{Affine3A, Mat3A, Vec3A};
use rayon::prelude::*;

use super::batches::{Batches, Lane};
use crate::physics::contact::{
    ColliderGeometry, ContactMaterial, Contacts, ManifoldForces, Partner, Substep, Tolerances,
};
use crate::physics::rigid::{Convex, FrameTable, MOST_POINTS, Manifold, PlacedConvex, Query, Twist};
use crate::physics::soft::Body;

/// A manifold lasts while its sides move against each other by this share of the thinner one's width: if both are boxes,
/// and otherwise.
const LASTING: [f32; 2] = [0.05, 0.005];
/// Fewer pairs than this are not worth a second thread.
const FOUND_AT_ONCE: usize = 128;

pub(super) struct Pair {
    /// The owner's place in the island. It is convex.
    seat: u32,
    partner: Partner,
    /// That of a partner that is a body.
    other_seat: u32,
    frames: [u32; 2],
    /// See [`Convex::sweep_radius`].
    radii: [f32; 2],
    tolerances: Tolerances,
    material: ContactMaterial,
    /// In m: see [`LASTING`].
    lasting: f32,
    /// How much farther its sides may move before the manifold is found again, in m.
    leeway: f32,
    lane: Option<Lane>,
}

#[derive(Default)]
pub(super) struct Pairs {
    all: Vec<Pair>,
    /// Those that are due, and their new manifolds.
    due: Vec<(u32, Manifold)>,
    pub batches: Batches,
}

impl Pairs {
    pub fn begin_step(&mut self, h: f32, frames: usize) {
        self.batches.begin_step(frames, h);
    }

    pub fn clear(&mut self) {
        self.all.clear();
    }

    /// Adds a body's pairs in the order of their partners. `other` has a body's place in the island.
    #[inline]
    pub fn add(&mut self, (seat, body): (usize, &Body), partner: Partner, other: Other<'_>, frames: [u32; 2]) {
        let Some(convex) = body.convex() else { return };
        let (other_seat, tolerances, material, radius, theirs) = match other {
            Other::Body(seat, other) => {
                let radius = other.convex().map_or(other.rest.size, |own| own.sweep_radius());
                (
                    seat,
                    Tolerances::of_manifold(body, Some(other), 0.0),
                    ContactMaterial::between(body, other),
                    radius,
                    Some(other),
                )
            }
            Other::Collider { friction, distance } => {
                let tolerances = Tolerances::of_manifold(body, None, distance);
                (seat, tolerances, ContactMaterial::against_collider(body, friction), distance + body.rest.size, None)
            }
        };
        let width = theirs.map_or(f32::MAX, |own| own.rest.rigid.width).min(body.rest.rigid.width);
        let is_round = convex.is_round() || theirs.and_then(Body::convex).is_some_and(|own| own.is_round());
        self.all.push(Pair {
            seat: seat as u32,
            partner,
            other_seat: other_seat as u32,
            frames,
            radii: [convex.sweep_radius(), radius],
            tolerances,
            material,
            lasting: LASTING[usize::from(is_round)] * width,
            leeway: f32::MIN,
            lane: None,
        });
    }

    /// Lists those whose manifolds may not last through the shifts that the table has now. Returns whether there are any.
    pub fn find_due(&mut self, table: &FrameTable) -> bool {
        self.due.clear();
        let due = self.all.iter().zip(0..).filter(|(pair, _)| pair.travel(&table.shifts) > pair.leeway);
        self.due.extend(due.map(|(_, index)| (index, Manifold::default())));
        !self.due.is_empty()
    }

    /// Finds the manifolds that are due, with the frames where they start the substep.
    pub fn collide(&mut self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>) {
        let all = &self.all;
        self.due.par_iter_mut().with_min_len(FOUND_AT_ONCE).for_each(|(index, manifold)| {
            *manifold = all[*index as usize].collide(bodies, table, substep);
        });
        for (index, manifold) in &self.due {
            let pair = &mut self.all[*index as usize];
            let reach = pair.reach(table);
            pair.leeway = if manifold.points().is_empty() { manifold.distance - pair.tolerances.skin } else { reach };
            // Shapes that are near and have no points may be about to slide over each other.
            pair.leeway = pair.leeway.max(pair.travel(&table.shifts));
        }
    }

    /// Hands the manifolds that have been found to the batches. New ones start from the forces of the last step if that
    /// `has_just_ended`.
    pub fn write(&mut self, contacts: &[Contacts], table: &FrameTable, has_just_ended: bool) {
        for (index, manifold) in &self.due {
            let pair = &mut self.all[*index as usize];
            let (lane, forces) = match pair.lane {
                Some(lane) => (lane, self.batches.forces(lane)),
                None if manifold.points().is_empty() => continue,
                None => {
                    let known = &contacts[pair.seat as usize].manifolds;
                    let known = known.iter().find(|own| has_just_ended && own.partner == pair.partner);
                    let lane = self.batches.add(pair.frames, table, pair.material, &pair.tolerances);
                    (lane, known.map_or([[Vec3A::ZERO; 2]; MOST_POINTS], |own| own.points))
                }
            };
            let [own, other] = pair.frames.map(|frame| table.starts[frame as usize].position);
            self.batches.write(lane, manifold, (own - other).as_vec3a(), &forces);
            pair.lane = Some(lane);
        }
    }

    pub fn end_substep(&mut self, table: &FrameTable, sums_impulses: bool) {
        for pair in &mut self.all {
            pair.leeway -= pair.travel(&table.shifts);
        }
        self.batches.end_substep(table, sums_impulses);
    }

    /// Leaves the warm starts and the impulses with their owners.
    pub fn end_step(&self, bodies: &[Body], contacts: &mut [Contacts]) {
        for own in &mut *contacts {
            own.manifolds.clear();
        }
        for (pair, lane) in self.all.iter().filter_map(|pair| Some((pair, pair.lane?))) {
            let (own, points) = (&mut contacts[pair.seat as usize], self.batches.forces(lane));
            if points.iter().any(|point| point[1] != Vec3A::ZERO) {
                let points = points.map(|point| if point[1] == Vec3A::ZERO { [Vec3A::ZERO; 2] } else { point });
                own.manifolds.push(ManifoldForces { partner: pair.partner, points });
            }
            if let Some([impulse, arm]) = self.batches.impulse(lane) {
                let center = bodies[pair.seat as usize].frames[0].pose.position.as_vec3a();
                own.body_contacts.impulses.add(Some(pair.partner), impulse, center + arm);
            }
        }
    }
}

/// What a convex body meets.
pub(super) enum Other<'a> {
    /// With its place in the island.
    Body(usize, &'a Body),
    /// With how far its origin is from the body, in m.
    Collider { friction: Option<f32>, distance: f32 },
}

impl Pair {
    /// The most by which these shifts can change a gap, in m.
    #[inline]
    fn travel(&self, shifts: &[Twist]) -> f32 {
        let [a, b] = self.frames.map(|frame| &shifts[frame as usize]);
        a.linear.distance(b.linear) + a.angular.length() * self.radii[0] + b.angular.length() * self.radii[1]
    }

    /// How far its sides may move before a manifold that is found now has to be found again. It allows for being pushed.
    #[inline]
    fn reach(&self, table: &FrameTable) -> f32 {
        self.lasting + 1.25 * self.travel(&table.shifts)
    }

    #[inline]
    fn collide(&self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>) -> Manifold {
        let Some(shape) = bodies[self.seat as usize].convex() else { return Manifold::default() };
        let [ours, theirs] = self.frames.map(|frame| frame as usize);
        let (start, Tolerances { skin, slop, .. }) = (&table.starts[ours], self.tolerances);
        let own = PlacedConvex { shape, center: Vec3A::ZERO, axes: Mat3A::from_quat(start.rotation.as_quat()) };
        let offset = (table.starts[theirs].position - start.position).as_vec3a();
        let motion = (table.start_speeds[ours].linear - table.start_speeds[theirs].at(-offset)) * substep.h;
        let query = Query { own, motion, margin: skin + self.reach(table), skin, slop };
        let axes = Mat3A::from_quat(table.starts[theirs].rotation.as_quat());
        let convex = |shape: Convex| query.convex(&PlacedConvex { shape, center: offset, axes });
        match self.partner {
            Partner::Body(_) => {
                let other = &bodies[self.other_seat as usize];
                other.convex().map(convex).unwrap_or_else(|| {
                    let translation = offset - axes * other.rest.rigid.poses[0].position.as_vec3a();
                    query.mesh(&other.rest.surface, &other.rest.tree, &Affine3A { matrix3: axes, translation })
                })
            }
            Partner::Collider(slot) => match &*substep.colliders[slot].shape {
                ColliderGeometry::Plane => {
                    // In f64, since the plane's origin may be far away.
                    let normal = table.starts[theirs].rotation * glam::DVec3::Y;
                    let height = (start.position - table.starts[theirs].position).dot(normal);
                    query.plane((normal * -height).as_vec3a(), normal.as_vec3a())
                }
                &ColliderGeometry::Sphere { radius } => convex(Convex::Capsule { radius, half_height: 0.0 }),
                &ColliderGeometry::Box { half } => convex(Convex::Box { half }),
                &ColliderGeometry::Cylinder { radius, half_height } => convex(Convex::Cylinder { radius, half_height }),
                &ColliderGeometry::Capsule { radius, half_height } => convex(Convex::Capsule { radius, half_height }),
                ColliderGeometry::Mesh { mesh, tree } => {
                    query.mesh(mesh, tree, &Affine3A { matrix3: axes, translation: offset })
                }
            },
        }
    }
}
