//! What is under the pointer.

use glam::{Affine3A, DVec3, Vec3, Vec3A, Vec3Swizzles};

use crate::geometry::mesh::{Bounds, segment_hit};
use crate::geometry::terrain::Terrain;
use crate::physics::contact::Collider;
use crate::scene::Table;
use crate::scenery::{RUN, Shown};
use crate::world::{ColliderLabel, Structure, World};

/// A ray looks for the ground in this many strides, and then halves the last as often as the next figure.
const STRIDES: u32 = 2000;
const HALVINGS: u32 = 30;
/// Seen at a flatter angle than this, as a sine, the level plane is too sensitive to drag things in.
const GRAZING: f64 = 0.12;
/// A mouse that turns its ray by less than this, in radians, has only clicked.
const STEADY: f64 = 1e-3;

/// Something in a scene.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::app) struct Thing {
    pub table: Table,
    /// One body of that table; `None` for all that it has.
    pub body: Option<String>,
}

impl Thing {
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
            (_, table) => table.to_string(),
        }
    }

    /// `None` for what is endless or has no place.
    pub(super) fn bounds(&self, world: &World) -> Option<Bounds> {
        match &self.table {
            Table::Body(table) => {
                let all = world.bodies().zip(&world.hulls).filter(|(view, _)| {
                    view.label.table == *table && self.body.as_deref().is_none_or(|name| name == view.name())
                });
                all.map(|(view, hull)| hull.bounds.shifted(view.body.origin.into())).reduce(Bounds::union)
            }
            Table::Collider(name) => {
                let (collider, _) =
                    world.colliders.iter().zip(&world.collider_labels).find(|entry| entry.1.name == *name)?;
                Some(collider.shape.bounds()?.transformed(&collider.transform(0.0)))
            }
            Table::Emitter(name) => {
                let emitter =
                    world.sand.as_ref()?.emitters.iter().find(|emitter| emitter.name.as_ref() == Some(name))?;
                Some(Bounds::of([emitter.settings.position]).grown(3.0 * emitter.settings.stream_radius() as f32))
            }
            Table::Scenery(site) => Some(world.structure(site)?.model.bounds()),
            _ => None,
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
    pub thing: Thing,
    pub point: Vec3,
}

impl Ray {
    pub(super) fn at(&self, distance: f64) -> DVec3 {
        self.from + distance * self.along
    }

    /// `None` if the plane is not ahead.
    pub(super) fn hit_plane(&self, point: Vec3, normal: Vec3) -> Option<Vec3> {
        let distance = (point.as_dvec3() - self.from).dot(normal.as_dvec3()) / self.along.dot(normal.as_dvec3());
        (distance > 0.0 && distance < 1e5).then(|| self.at(distance).as_vec3())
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
        let is_met = |(body, hull): (&crate::physics::soft::Body, &crate::physics::contact::Hull)| {
            self.across(hull.bounds.shifted(body.origin.into())).is_some()
        };
        if world.bodies.iter().zip(&world.hulls).any(|entry| entry.0.is_away() && is_met(entry)) {
            world.recall();
        }
        let bodies = world.bodies().zip(&world.hulls).filter_map(|(view, hull)| {
            let (body, ends) = (view.body, self.across(hull.bounds.shifted(view.body.origin.into()))?);
            let corner = |index: u32| body.particles[index as usize].x() + Vec3A::from(body.origin);
            let table = view.label.site.clone().map_or_else(|| Table::Body(view.label.table.clone()), Table::Scenery);
            let thing = Thing { table, body: Some(view.name().into()) };
            Some(Hit { point: first_hit(ends, &body.rest.surface.triangles, corner)?, thing })
        });
        let solid =
            world.colliders.iter().zip(&world.collider_labels).filter(|(collider, _)| collider.settings.opacity >= 1.0);
        let colliders = solid.filter_map(|(collider, label)| {
            Some(Hit {
                point: self.hit_collider(collider, label)?,
                thing: Thing::of_table(Table::Collider(label.name.clone())),
            })
        });
        let ground = world.terrain().and_then(|terrain| self.hit_ground(terrain));
        let ground = ground.map(|point| Hit { point: point.as_vec3(), thing: Thing::of_table(Table::Terrain) });
        let distance = |hit: &Hit| hit.point.as_dvec3().distance(self.from);
        let scenery = world.scenery.iter().flat_map(|structure| self.hit_parts(structure));
        bodies.chain(colliders).chain(scenery).chain(ground).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// A stretch of it that passes right through `bounds`, if it meets them.
    fn across(&self, bounds: Bounds) -> Option<[Vec3A; 2]> {
        let (middle, reach) =
            ((bounds.center().as_dvec3() - self.from).dot(self.along), f64::from(bounds.extent().length()));
        let ends = [middle - reach, middle + reach].map(|distance| self.at(distance.max(0.0)).as_vec3a());
        bounds.grown(1e-4 * bounds.size()).meets_segment(ends).then_some(ends)
    }

    fn hit_collider(&self, collider: &Collider, label: &ColliderLabel) -> Option<Vec3> {
        let transform = collider.transform(0.0);
        let Some((look, bounds)) = label.look.as_ref().zip(collider.shape.bounds()) else {
            let normal = transform.transform_vector3(Vec3::Y);
            return self
                .hit_plane(transform.translation.into(), normal)
                .filter(|_| normal.as_dvec3().dot(self.along) < 0.0);
        };
        let ends = self.across(bounds.transformed(&transform))?.map(|end| transform.inverse().transform_point3a(end));
        let corner = |index: u32| look.surface.positions[index as usize].into();
        Some(transform.transform_point3(first_hit(ends, &look.surface.triangles, corner)?))
    }

    /// Bricks and shingles are passed over, since their cores are of the same parts.
    fn hit_parts<'a>(&'a self, structure: &'a Structure) -> impl Iterator<Item = Hit> + 'a {
        structure.shown().filter(|shown| !shown.stuff.is_cladding).filter_map(
            |Shown { batch, stuff, shift, .. }| {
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
                let site = structure.site.within(&format!("parts.{}", stuff.part.name()));
                Some(Hit { point, thing: Thing::of_table(Table::Scenery(site)) })
            },
        )
    }

    /// Where it first goes from above the surface to below it.
    pub(super) fn hit_ground(&self, terrain: &Terrain) -> Option<DVec3> {
        let [a, b] = terrain.corners().map(|corner| (corner - self.from.xz()) / self.along.xz());
        let start = a.min(b).max_element().max(0.0);
        // A steep ray might never leave the rectangle.
        let [low, high] = terrain.corners();
        let deepest = (self.from.y - terrain.ceiling()).abs() + 2.0 * (high - low).length();
        let end = a.max(b).min_element().min(start + deepest);
        let is_under = |distance: f64| {
            let point = self.at(distance);
            terrain.height(terrain.clamp(point.xz())).is_some_and(|height| point.y <= height)
        };
        if start >= end || is_under(start) {
            return None;
        }
        let stride = (end - start) / f64::from(STRIDES);
        let mut under = (1..=STRIDES).map(|count| start + stride * f64::from(count)).find(|&at| is_under(at))?;
        let mut over = under - stride;
        for _ in 0..HALVINGS {
            let middle = over.midpoint(under);
            *if is_under(middle) { &mut under } else { &mut over } = middle;
        }
        let point = self.at(under);
        let at = terrain.clamp(point.xz());
        Some(DVec3::new(at.x, point.y, at.y))
    }
}

fn first_hit(ends: [Vec3A; 2], triangles: &[[u32; 3]], corner: impl Fn(u32) -> Vec3A) -> Option<Vec3> {
    let hits = triangles.iter().filter_map(|triangle| segment_hit(ends, triangle.map(&corner)));
    hits.map(|hit| hit.0).reduce(f32::min).map(|along| ends[0].lerp(ends[1], along).into())
}
