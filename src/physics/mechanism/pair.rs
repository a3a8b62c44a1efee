//! Two things that meet by a manifold: a convex body, and a rigid body or a collider.

use glam::{Affine3A, Mat3A, Vec3A};

use super::batches::Lane;
use crate::physics::contact::{ColliderGeometry, ContactMaterial, Partner, Substep, Tolerances};
use crate::physics::rigid::{ContactPoint, Convex, FrameTable, Manifold, PlacedConvex, Pose, Query, Twist};
use crate::physics::soft::Body;

/// A manifold lasts while its sides move against each other by this share of the thinner one's width: if both are boxes,
/// and otherwise.
const LASTING: [f32; 2] = [0.05, 0.005];

pub(super) struct Pair {
    /// The owner's place in the island. It is convex.
    pub seat: u32,
    pub partner: Partner,
    /// That of a partner that is a body.
    pub other_seat: u32,
    pub frames: [u32; 2],
    /// See [`Convex::sweep_radius`].
    pub radii: [f32; 2],
    pub tolerances: Tolerances,
    pub material: ContactMaterial,
    /// In m: see [`LASTING`].
    pub lasting: f32,
    /// How much farther its sides may move before the manifold is found again, in m.
    pub leeway: f32,
    /// How far they move in this substep, as of the latest look.
    pub travel: f32,
    pub lane: Option<Lane>,
}

/// What a convex body meets.
pub(super) enum Other<'a> {
    /// With its place in the island.
    Body(usize, &'a Body),
    /// With how far its origin is from the body, in m.
    Collider { friction: Option<f32>, distance: f32 },
}

impl Pair {
    /// `None` unless the body is convex.
    #[inline]
    pub fn new((seat, body): (usize, &Body), partner: Partner, other: Other<'_>, frames: [u32; 2]) -> Option<Self> {
        let convex = body.convex()?;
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
        Some(Self {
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
        })
    }

    /// The most by which these shifts can change a gap, in m.
    #[inline]
    pub fn travel(&self, shifts: &[Twist], turns: &[f32]) -> f32 {
        let (a, b) = (self.frames[0] as usize, self.frames[1] as usize);
        shifts[a].linear.distance(shifts[b].linear) + turns[a] * self.radii[0] + turns[b] * self.radii[1]
    }

    /// Whether the table's shifts take a point of a manifold deep into the other side.
    pub fn overlaps(&self, manifold: &Manifold, table: &FrameTable) -> bool {
        let [a, b] = self.frames.map(|frame| frame as usize);
        let offset = (table.starts[a].position - table.starts[b].position).as_vec3a();
        manifold.points().iter().any(|&ContactPoint { arm, normal, gap }| {
            let change = (table.shifts[a].at(arm) - table.shifts[b].at(arm + offset)).dot(normal);
            gap.max(0.0) + change < -self.lasting
        })
    }

    /// How far its sides may move before a manifold that is found now has to be found again. It allows for being pushed.
    #[inline]
    pub fn reach(&self) -> f32 {
        self.lasting + 1.25 * self.travel
    }

    /// Where its frames start the substep.
    #[inline]
    pub fn starts<'a>(&self, table: &'a FrameTable) -> [&'a Pose; 2] {
        self.frames.map(|frame| &table.starts[frame as usize])
    }

    /// For the substep, from where its frames start that.
    #[inline]
    pub fn manifold(&self, bodies: &[Body], table: &FrameTable, substep: &Substep<'_>) -> Manifold {
        let (starts, [ours, theirs]) =
            (self.starts(table), self.frames.map(|frame| table.start_speeds[frame as usize]));
        let closing = ours.linear - theirs.at((starts[0].position - starts[1].position).as_vec3a());
        self.collide(bodies, starts, closing * substep.h, substep)
    }

    /// With its frames in these poses, and the owner about to go `motion` beyond its partner.
    #[inline]
    pub fn collide(
        &self,
        bodies: &[Body],
        [ours, theirs]: [&Pose; 2],
        motion: Vec3A,
        substep: &Substep<'_>,
    ) -> Manifold {
        let Some(shape) = bodies[self.seat as usize].convex() else { return Manifold::default() };
        let Tolerances { skin, slop, .. } = self.tolerances;
        let own = PlacedConvex { shape, center: Vec3A::ZERO, axes: Mat3A::from_quat(ours.rotation.as_quat()) };
        let offset = (theirs.position - ours.position).as_vec3a();
        let query = Query { own, motion, margin: skin + self.reach(), skin, slop };
        let axes = Mat3A::from_quat(theirs.rotation.as_quat());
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
                    let normal = theirs.rotation * glam::DVec3::Y;
                    let height = (ours.position - theirs.position).dot(normal);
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
