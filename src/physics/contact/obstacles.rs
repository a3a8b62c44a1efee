//! Bodies and colliders as loose grains meet them. Grains do not push back.

use glam::{Affine3A, DVec3, Mat3A, Vec3, Vec3A};

use super::Collider;
use super::packed::{ColliderFrame, columns};
use super::response::Tolerances;
use super::shape::Path;
use crate::base::arena::{Arena, Handle};
use crate::geometry::mesh::{Bounds, Bvh, segment_hit};
use crate::physics::soft::Body;

/// Stands for the extent of a plane, in m.
const ENDLESS: f32 = 1e9;

/// Everything as it is at the end of a step. The bodies' trees are current.
pub(crate) struct Obstacles<'a> {
    bodies: Vec<&'a Body>,
    colliders: Vec<Placed<'a>>,
    /// Around the bodies, and then the colliders.
    boxes: Vec<Bounds>,
    tree: Bvh,
    /// The gap that grains keep, in m.
    skin: f32,
}

struct Placed<'a> {
    slot: u32,
    collider: &'a Collider,
    to_world: Affine3A,
    to_own: Affine3A,
    /// From where a point of it is to where that was a step ago, and the length of the step.
    back: Affine3A,
    seconds: f32,
}

impl Placed<'_> {
    /// Around all that it has covered in the step.
    fn bounds(&self) -> Bounds {
        let endless = Bounds::of([Vec3A::ZERO]).grown(ENDLESS);
        match self.collider.shape.bounds().map(|own| own.transformed(&self.to_world)) {
            Some(now) => now.union(now.transformed(&self.back)),
            None if self.to_world.y_axis == Vec3A::Y && !self.collider.is_moving() => {
                Bounds { max: endless.max.with_y(self.to_world.translation.y), ..endless }
            }
            None => endless,
        }
    }
}

/// Where a path first meets something.
pub(crate) struct Strike {
    pub point: DVec3,
    pub normal: DVec3,
    /// Of the surface there.
    pub velocity: DVec3,
    /// The part of the path that is covered first, from 0 to 1.
    pub time: f64,
}

impl<'a> Obstacles<'a> {
    pub fn new(bodies: Vec<&'a Body>, colliders: &'a Arena<Collider>, skin: f64, seconds: f64) -> Self {
        let (skin, seconds) = (skin as f32, seconds as f32);
        let place = |(handle, collider): (Handle, &'a Collider)| {
            let to_world = collider.transform(0.0);
            let to_own = to_world.inverse();
            let back = if collider.is_moving() { collider.transform(-seconds) * to_own } else { Affine3A::IDENTITY };
            Placed { slot: handle.slot, collider, to_world, to_own, back, seconds }
        };
        let colliders: Vec<_> = colliders.iter().map(place).collect();
        let of_bodies = bodies.iter().map(|body| body.world_bounds());
        let boxes: Vec<_> =
            of_bodies.chain(colliders.iter().map(Placed::bounds)).map(|bounds| bounds.grown(2.0 * skin)).collect();
        let tree = Bvh::new(boxes.len(), |item| boxes[item as usize]);
        Self { bodies, colliders, boxes, tree, skin }
    }

    pub fn skin(&self) -> f64 {
        self.skin.into()
    }

    fn tolerances(&self) -> Tolerances {
        Tolerances { slop: 0.01 * self.skin, skin: self.skin, gentle_speed: 0.0 }
    }

    /// Those that may be in `region`, seen from `origin`, and the words to put at `first_word` for them. `shapes`
    /// gives one for the slot of each collider.
    pub fn packed(
        &self,
        origin: Vec3,
        region: &Bounds,
        shapes: impl Fn(u32) -> ColliderFrame,
        first_word: usize,
    ) -> (Vec<ColliderFrame>, Vec<u32>) {
        let (mut views, mut words) = (Vec::new(), Vec::new());
        let add = |item: u32| match (item as usize).checked_sub(self.bodies.len()) {
            None => {
                let body = self.bodies[item as usize];
                let is_near = body.world_bounds().overlaps(region);
                views.extend(is_near.then(|| ColliderFrame::of_surface(body, origin, &mut words, first_word)));
            }
            Some(collider) => {
                let Placed { slot, to_world, back, .. } = self.colliders[collider];
                views.push(ColliderFrame {
                    to_body: columns(to_world.matrix3),
                    turned: columns(Mat3A::IDENTITY - back.matrix3),
                    pivot: Vec3::from(to_world.translation) - origin,
                    shift: (to_world.translation - back.transform_point3a(to_world.translation)).into(),
                    tolerances: self.tolerances(),
                    ..shapes(slot)
                });
            }
        };
        self.tree.visit(|bounds| bounds.overlaps(region), add);
        (views, words)
    }

    /// For a grain that would move by `motion` in the last `seconds` of the step.
    #[inline]
    pub fn strike(&self, from: DVec3, motion: DVec3, seconds: f64) -> Option<Strike> {
        let (swept, mut first) = (Bounds::of([from.as_vec3a(), (from + motion).as_vec3a()]), None::<Strike>);
        let visit = |item: u32| {
            let strike = match (item as usize).checked_sub(self.bodies.len()) {
                _ if !self.boxes[item as usize].overlaps(&swept) => return,
                None => self.on_body(item as usize, from, motion),
                Some(collider) => self.on_collider(&self.colliders[collider], from, motion, seconds as f32),
            };
            first = first.take().into_iter().chain(strike).min_by(|a, b| a.time.total_cmp(&b.time));
        };
        self.tree.visit(|bounds| bounds.overlaps(&swept), visit);
        first
    }

    /// A grain that finds itself inside a closed body falls out of it.
    fn on_body(&self, index: usize, from: DVec3, motion: DVec3) -> Option<Strike> {
        let (body, start) = (&self.bodies[index], (from - self.bodies[index].origin.as_dvec3()).as_vec3a());
        let (path, mut first) = ([start, start + motion.as_vec3a()], None::<Strike>);
        let swept = Bounds::of(path);
        let visit = |face: u32| {
            let particles = body.rest.surface.triangles[face as usize].map(|corner| &body.particles[corner as usize]);
            let corners @ [a, b, c] = particles.map(|particle| particle.x());
            let Some((time, leaves)) = segment_hit(path, corners) else { return };
            if (!leaves || body.rest.volume.is_none())
                && first.as_ref().is_none_or(|first| f64::from(time) < first.time)
            {
                let normal = (b - a).cross(c - a).normalize_or(Vec3A::Y).as_dvec3() * if leaves { -1.0 } else { 1.0 };
                let velocity = particles.iter().map(|particle| particle.v()).sum::<Vec3A>().as_dvec3() / 3.0;
                let point = from + motion * f64::from(time) + normal * self.skin();
                first = Some(Strike { point, normal, velocity, time: time.into() });
            }
        };
        body.bounds.tree().visit(|bounds| bounds.overlaps(&swept), visit);
        first
    }

    fn on_collider(&self, placed: &Placed<'_>, from: DVec3, motion: DVec3, seconds: f32) -> Option<Strike> {
        let velocity = (from.as_vec3a() - placed.back.transform_point3a(from.as_vec3a())) / placed.seconds;
        // Seen from the collider where it ends the step, the grain starts further on and moves less.
        let carried = (velocity * seconds).as_dvec3();
        let (from, motion) = (from + carried, motion - carried);
        let start = placed.to_own.transform_point3a(from.as_vec3a());
        let path =
            Path { from: start, motion: placed.to_own.transform_vector3a(motion.as_vec3a()), home: start + Vec3A::Y };
        let tolerances = self.tolerances();
        let mut first = None::<Strike>;
        placed.collider.shape.sweep(&path, &tolerances, |hit| {
            let normal = placed.to_world.transform_vector3a(hit.normal).as_dvec3();
            let closes = path.motion.dot(hit.normal) < -tolerances.slop || hit.distance < 0.0;
            if closes && first.as_ref().is_none_or(|first| f64::from(hit.time) < first.time) {
                let point =
                    from + motion * f64::from(hit.time) + normal * f64::from((self.skin - hit.distance).max(0.0));
                first = Some(Strike { point, normal, velocity: velocity.as_dvec3(), time: hit.time.into() });
            }
        });
        first
    }
}
