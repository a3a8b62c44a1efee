//! Picking: finding what is under the pointer.

use glam::{Affine3A, DVec3, Vec3, Vec3A, Vec3Swizzles};

use crate::geometry::mesh::{Bounds, segment_hit};
use crate::geometry::terrain::Terrain;
use crate::physics::id::Object;

use crate::scene::Table;
use crate::scene::{Structure, World};
use crate::scenery::{RUN, ResolvedBatch};

/// A ray meets nothing beyond this, in m.
const FARTHEST: f64 = 1e5;
/// Seen at a flatter angle than this, as a sine, the level plane is too sensitive to drag things in.
const GRAZING: f64 = 0.12;
/// A mouse that turns its ray by less than this, in radians, has only clicked.
const STEADY: f64 = 1e-3;

/// However thin a joint or a probe is, it is hit within this angle, in radians.
const REACH: f32 = 0.004;

/// A selectable item of a scene.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) struct SceneItem {
    pub table: Table,
    /// One body of that table; `None` for all that it has.
    pub body: Option<String>,
}

impl SceneItem {
    pub fn of_table(table: Table) -> Self {
        Self { table, body: None }
    }

    pub fn is_removable(&self) -> bool {
        !matches!(self.table, Table::World | Table::Camera | Table::Stamp(_))
    }

    pub fn name(&self) -> String {
        match (&self.body, &self.table) {
            (_, Table::Scenery(site)) => site.name.clone(),
            (Some(name), _) | (_, Table::Body(name) | Table::Collider(name) | Table::Emitter(name)) => name.clone(),
            (_, Table::Joint(name) | Table::Probe(name)) => name.clone(),
            (_, table) => table.to_string(),
        }
    }

    /// `None` for what is endless or has no place.
    pub(super) fn bounds(&self, world: &World) -> Option<Bounds> {
        match &self.table {
            Table::Body(table) => {
                let all = world.bodies_called(self.body.as_ref().unwrap_or(table));
                all.map(|view| view.body.world_bounds()).reduce(Bounds::union)
            }
            Table::Collider(name) => world.collider(name)?.bounds(),
            Table::Emitter(name) => {
                let emitter = world.emitter(name)?;
                Some(Bounds::of([emitter.position]).grown(3.0 * emitter.stream_radius() as f32))
            }
            Table::Scenery(site) => Some(world.structure(site)?.model.bounds()),
            table => world.fitting(table).map(|fitting| fitting.bounds()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Ray {
    pub from: DVec3,
    /// A unit vector.
    pub along: DVec3,
}

pub(super) struct Hit {
    pub thing: SceneItem,
    pub point: Vec3,
}

impl Ray {
    pub(super) fn at(&self, distance: f64) -> DVec3 {
        self.from + distance * self.along
    }

    /// `None` if the plane is not ahead.
    pub(super) fn hit_plane(&self, point: Vec3, normal: Vec3) -> Option<Vec3> {
        let distance = (point.as_dvec3() - self.from).dot(normal.as_dvec3()) / self.along.dot(normal.as_dvec3());
        (distance > 0.0 && distance < FARTHEST).then(|| self.at(distance).as_vec3())
    }

    pub(super) fn is_near(&self, other: &Self) -> bool {
        self.along.distance(other.along) < STEADY
    }

    /// How far something at `point` is carried as this ray becomes the `later` one: along the ground, or up and down.
    pub(super) fn carry(&self, later: &Self, point: Vec3, is_lifting: bool) -> Option<Vec3> {
        let is_level =
            !is_lifting && (self.from.y - f64::from(point.y)).abs() > GRAZING * self.from.distance(point.as_dvec3());
        let normal = if is_level { Vec3::Y } else { (point - self.from.as_vec3()).with_y(0.0).normalize_or(Vec3::Z) };
        let axes = if is_lifting { Vec3::Y } else { Vec3::new(1.0, 0.0, 1.0) };
        Some((later.hit_plane(point, normal)? - self.hit_plane(point, normal)?) * axes)
    }

    /// The nearest thing that it meets. It passes through colliders that can be seen through.
    pub(super) fn hit(&self, world: &mut World) -> Option<Hit> {
        let (from, along) = (self.from.as_vec3(), self.along.as_vec3());
        world.simulate(|simulation| simulation.download_along(from, along));
        // Scenery is met by its drawn parts, which tell more than its colliders.
        let is_solid = |id| {
            world.get_collider(id).is_ok_and(|own| {
                own.settings().opacity >= 1.0 && world.collider(own.name()).is_some_and(|named| named.id() == id)
            })
        };
        let is_wanted = |object| if let Object::Collider(id) = object { is_solid(id) } else { true };
        let simulated = world.cast_ray_where(from, along, FARTHEST as f32, is_wanted).and_then(|hit| {
            let thing = match hit.object {
                Object::Body(id) => {
                    let label = world.get_body(id).ok()?.label;
                    let table = label.site().cloned().map_or_else(|| Table::Body(label.table.clone()), Table::Scenery);
                    SceneItem { table, body: Some(label.name.clone()) }
                }
                Object::Collider(id) => {
                    SceneItem::of_table(Table::Collider(world.get_collider(id).ok()?.name().into()))
                }
                Object::Terrain => SceneItem::of_table(Table::Terrain),
            };
            Some(Hit { thing, point: hit.point })
        });
        let distance = |hit: &Hit| hit.point.as_dvec3().distance(self.from);
        let scenery = world.scenery().iter().flat_map(|structure| self.hit_parts(structure));
        simulated.into_iter().chain(scenery).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// [`Self::hit`], or if it is to count `fittings`, a joint or a probe in front of that.
    pub(super) fn pick(&self, world: &mut World, fittings: bool) -> Option<Hit> {
        let hit = self.hit(world);
        if !fittings {
            return hit;
        }
        world.download_for_fittings();
        let fittings = world.fittings().into_iter().filter_map(|fitting| {
            let distance = fitting.capsules().into_iter().filter_map(|own| self.hit_capsule(own)).reduce(f32::min)?;
            Some(Hit { thing: SceneItem::of_table(fitting.table), point: self.at(distance.into()).as_vec3() })
        });
        let distance = |hit: &Hit| hit.point.as_dvec3().distance(self.from);
        hit.into_iter().chain(fittings).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// About how far along it a capsule begins.
    fn hit_capsule(&self, (ends, radius): ([Vec3; 2], f32)) -> Option<f32> {
        let (along, ends) = (self.along.as_vec3(), ends.map(|end| end - self.from.as_vec3()));
        let [a, b] = ends.map(|end| end.reject_from_normalized(along));
        let share = (a.dot(a - b) / a.distance_squared(b).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        let (miss, distance) = (a.lerp(b, share).length(), ends[0].lerp(ends[1], share).dot(along));
        let depth = (radius * radius - miss * miss).max(0.0).sqrt();
        (distance > radius && miss < radius.max(REACH * distance)).then_some(distance - depth)
    }

    /// A stretch of it that passes right through `bounds`, if it meets them.
    fn across(&self, bounds: Bounds) -> Option<[Vec3A; 2]> {
        let (middle, reach) =
            ((bounds.center().as_dvec3() - self.from).dot(self.along), f64::from(bounds.extent().length()));
        let ends = [middle - reach, middle + reach].map(|distance| self.at(distance.max(0.0)).as_vec3a());
        bounds.grown(1e-4 * bounds.size()).meets_segment(ends).then_some(ends)
    }

    /// Bricks and shingles are passed over, since their cores are of the same parts.
    fn hit_parts<'a>(&'a self, structure: &'a Structure) -> impl Iterator<Item = Hit> + 'a {
        structure.shown().filter(|shown| !shown.material.is_cladding).filter_map(
            |ResolvedBatch { batch, material, shift, .. }| {
                let (own, corner) =
                    (batch.surface.bounds(), |index: u32| batch.surface.vertices[index as usize].position.into());
                let runs = batch.runs.iter().zip(batch.placements.chunks(RUN));
                let met = runs.filter_map(|(bounds, run)| Some((self.across(bounds.shifted(shift.into()))?, run)));
                let hits = met.flat_map(|(ends, run)| {
                    run.iter().filter_map(move |placement| {
                        let transform = Affine3A::from_translation(shift) * placement.transform();
                        let ends = ends.map(|end| transform.inverse().transform_point3a(end));
                        let point = own
                            .grown(1e-4 * own.size())
                            .meets_segment(ends)
                            .then(|| first_hit(ends, &batch.surface.triangles, corner))??;
                        Some(transform.transform_point3(point))
                    })
                });
                let point =
                    hits.min_by(|a, b| a.distance(self.from.as_vec3()).total_cmp(&b.distance(self.from.as_vec3())))?;
                let site = structure.site.within(&format!("parts.{}", material.part.name()));
                Some(Hit { point, thing: SceneItem::of_table(Table::Scenery(site)) })
            },
        )
    }

    /// Where it first goes from above the surface to below it.
    pub(super) fn hit_ground(&self, terrain: &Terrain) -> Option<DVec3> {
        let point = self.at(terrain.cast_ray(self.from, self.along, f64::INFINITY)?.0);
        let at = terrain.clamp(point.xz());
        Some(DVec3::new(at.x, point.y, at.y))
    }
}

fn first_hit(ends: [Vec3A; 2], triangles: &[[u32; 3]], corner: impl Fn(u32) -> Vec3A) -> Option<Vec3> {
    let hits = triangles.iter().filter_map(|triangle| segment_hit(ends, triangle.map(&corner)));
    hits.map(|hit| hit.0).reduce(f32::min).map(|along| ends[0].lerp(ends[1], along).into())
}
