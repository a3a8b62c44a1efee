//! The pairs of an island that meet by manifolds. A manifold is found at the start of a step, and again whenever its two
//! sides have moved so far against each other that it may lack a point.

use glam::{Affine3A, Mat3A, Vec3A};
use rayon::prelude::*;

use super::batches::{Batches, Lane};
use crate::physics::contact::{
    ColliderGeometry, ContactMaterial, Contacts, ManifoldForces, Partner, Substep, Tolerances,
};
use crate::physics::rigid::{ContactPoint, Convex, FrameTable, MOST_POINTS, Manifold, PlacedConvex, Query, Twist};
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
    /// How far they move in this substep, as of the latest look.
    travel: f32,
    lane: Option<Lane>,
}

/// A pair's new manifold, and the warm start of each point.
#[derive(Default)]
struct Found {
    pair: u32,
    manifold: Manifold,
    forces: [Vec3A; MOST_POINTS],
}

#[derive(Default)]
pub(super) struct Pairs {
    all: Vec<Pair>,
    /// The first `due_count` are those that have just been found.
    due: Vec<Found>,
    due_count: usize,
    /// The angle of each frame's shift, in rad.
    turns: Vec<f32>,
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
            travel: 0.0,
            lane: None,
        });
    }

    /// Finds the manifolds that may not last through the shifts that the table has now, with the frames where they start the
    /// substep. Once those shifts have been `solved`, it keeps them only if one shows an overlap that matters. Returns whether
    /// it has kept any.
    pub fn collide(
        &mut self,
        members: (&[Body], &[Contacts]),
        table: &FrameTable,
        substep: &Substep<'_>,
        solved: bool,
    ) -> bool {
        let Self { all, due, batches, turns, .. } = self;
        turns.clear();
        turns.extend(table.shifts.iter().map(|shift| shift.angular.length()));
        let mut count = 0;
        for (pair, index) in all.iter_mut().zip(0..) {
            pair.travel = pair.travel(&table.shifts, turns);
            if pair.travel > pair.leeway + if solved { pair.lasting } else { 0.0 } {
                if due.len() == count {
                    due.push(Found::default());
                }
                (due[count].pair, count) = (index, count + 1);
            }
        }
        due[..count].par_iter_mut().with_min_len(FOUND_AT_ONCE).for_each(|found| {
            let pair = &all[found.pair as usize];
            found.manifold = pair.collide(members.0, table, substep);
            if !found.manifold.points().is_empty() {
                let known = || {
                    members.1[pair.seat as usize]
                        .manifolds
                        .iter()
                        .find(|own| substep.start == 0.0 && own.partner == pair.partner)
                };
                let old = pair.lane.map(|lane| batches.forces(lane)).or_else(|| known().map(|own| own.points));
                found.forces = found.manifold.inherit(old.as_ref().map_or(&[], |old| &old[..]));
            }
        });
        self.due_count = count;
        let overlaps = |found: &Found| all[found.pair as usize].overlaps(&found.manifold, table);
        if solved { due[..count].iter().any(overlaps) } else { true }
    }

    /// Hands the manifolds that have been found to the batches.
    pub fn write(&mut self, table: &FrameTable) {
        for Found { pair, manifold, forces } in &self.due[..self.due_count] {
            let (pair, count) = (&mut self.all[*pair as usize], manifold.points().len());
            // Shapes that are near and have no points may be about to slide over each other.
            pair.leeway =
                if count == 0 { (manifold.distance - pair.tolerances.skin).max(pair.travel) } else { pair.reach() };
            if count > 0 && pair.lane.is_none() {
                pair.lane = Some(self.batches.add((pair.frames, count), table, pair.material, &pair.tolerances));
            }
            if let Some(lane) = pair.lane {
                let [own, other] = pair.frames.map(|frame| table.starts[frame as usize].position);
                let forces = if count > 0 { forces } else { &[Vec3A::ZERO; MOST_POINTS] };
                self.batches.write(lane, manifold, forces, (own - other).as_vec3a());
            }
        }
    }

    /// If cages `have_pushed`, the frames may have moved since the pairs were last looked at.
    pub fn end_substep(&mut self, table: &FrameTable, have_pushed: bool) {
        if have_pushed {
            self.turns.clear();
            self.turns.extend(table.shifts.iter().map(|shift| shift.angular.length()));
        }
        for pair in &mut self.all {
            pair.leeway -= if have_pushed { pair.travel(&table.shifts, &self.turns) } else { pair.travel };
        }
        self.batches.end_substep(table);
    }

    /// Leaves the warm starts of the member at `seat` with it, and if they are `wanted` its impulses too.
    pub fn hand_back(&self, (seat, body): (usize, &Body), own: &mut Contacts, wanted: bool) {
        own.manifolds.clear();
        let pairs = self.all[self.all.partition_point(|pair| (pair.seat as usize) < seat)..].iter();
        for (pair, lane) in
            pairs.take_while(|pair| pair.seat as usize == seat).filter_map(|pair| Some((pair, pair.lane?)))
        {
            let Some([impulse, arm]) = self.batches.impulse(lane) else { continue };
            let points = self.batches.forces(lane);
            if points.iter().any(|point| point[1] != Vec3A::ZERO) {
                own.manifolds.push(ManifoldForces { partner: pair.partner, points });
            }
            if wanted {
                own.body_contacts.impulses.add(
                    Some(pair.partner),
                    impulse,
                    body.frames[0].pose.position.as_vec3a() + arm,
                );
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
    fn travel(&self, shifts: &[Twist], turns: &[f32]) -> f32 {
        let (a, b) = (self.frames[0] as usize, self.frames[1] as usize);
        shifts[a].linear.distance(shifts[b].linear) + turns[a] * self.radii[0] + turns[b] * self.radii[1]
    }

    /// Whether the table's shifts take a point of a manifold deep into the other side.
    fn overlaps(&self, manifold: &Manifold, table: &FrameTable) -> bool {
        let [a, b] = self.frames.map(|frame| frame as usize);
        let offset = (table.starts[a].position - table.starts[b].position).as_vec3a();
        manifold.points().iter().any(|&ContactPoint { arm, normal, gap }| {
            let change = (table.shifts[a].at(arm) - table.shifts[b].at(arm + offset)).dot(normal);
            gap.max(0.0) + change < -self.lasting
        })
    }

    /// How far its sides may move before a manifold that is found now has to be found again. It allows for being pushed.
    #[inline]
    fn reach(&self) -> f32 {
        self.lasting + 1.25 * self.travel
    }

    #[inline]
    fn collide(&self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>) -> Manifold {
        let Some(shape) = bodies[self.seat as usize].convex() else { return Manifold::default() };
        let [ours, theirs] = self.frames.map(|frame| frame as usize);
        let (start, Tolerances { skin, slop, .. }) = (&table.starts[ours], self.tolerances);
        let own = PlacedConvex { shape, center: Vec3A::ZERO, axes: Mat3A::from_quat(start.rotation.as_quat()) };
        let offset = (table.starts[theirs].position - start.position).as_vec3a();
        let motion = (table.start_speeds[ours].linear - table.start_speeds[theirs].at(-offset)) * substep.h;
        let query = Query { own, motion, margin: skin + self.reach(), skin, slop };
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
