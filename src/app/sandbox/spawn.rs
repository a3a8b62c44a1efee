//! Adding things to a running scene.

use glam::Vec3;

use super::toolbox::Spawnable;
use super::{Ray, Sandbox, SceneItem, Toolbox};
use crate::base::error::Result;
use crate::base::param::{Field, Value, rounded};
use crate::geometry::mesh::Bounds;
use crate::scene::Table;
use crate::scene::no_terrain;

/// The mass of a new body of 1 m on sand, in kg. A light one would leave no mark.
const MASS_ON_SAND: f64 = 60.0;

/// What a scene has once, or needs no place for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::app) enum Fixture {
    Sand,
    Floor,
    Emitter,
}

impl Sandbox {
    /// The size of a usual body here, in m.
    pub(super) fn body_size(&self) -> f64 {
        let mut sizes: Vec<_> = self.world.bodies().map(|view| f64::from(view.body.rest.size)).collect();
        sizes.sort_by(f64::total_cmp);
        let by_ground =
            self.world.terrain().map(|terrain| (terrain.corners()[1] - terrain.corners()[0]).max_element() / 8.0);
        let Value::Number(size) = rounded(sizes.get(sizes.len() / 2).copied().or(by_ground).unwrap_or(1.0)) else {
            return 1.0;
        };
        size
    }

    /// The middle of what would be added over `point`: a body falls a little way, and is clear of the others.
    pub(super) fn place_for(&self, toolbox: &Toolbox, point: Vec3) -> Vec3 {
        let size = toolbox.supply_size as f32;
        if toolbox.supply.is_collider() {
            return point + 0.5 * size * Vec3::Y;
        }
        let mut others: Vec<_> = self.world.bodies().map(|view| view.body.world_bounds()).collect();
        others.sort_by(|a, b| a.min.y.total_cmp(&b.min.y));
        others.iter().fold(point + size * Vec3::Y, |center, other| {
            if other.overlaps(&Bounds::of([center]).grown(0.55 * size)) {
                center.with_y(other.max.y + 0.6 * size)
            } else {
                center
            }
        })
    }

    pub(super) fn spawn(&mut self, toolbox: &Toolbox, point: Vec3) -> Result<()> {
        let (size, name) = (toolbox.supply_size, self.scene.free_name(&toolbox.supply.name()));
        let step = 10f64.powf((1e-2 * size).log10().floor()).recip() as f32;
        let position = (self.place_for(toolbox, point) * step).round() / step;
        let mut keys = vec![toolbox.supply.source(), ("position", position.value())];
        if toolbox.supply == Spawnable::Rope {
            let end = |x: f64| Value::List(vec![rounded(x), 0f32.into(), 0f32.into()]);
            keys.extend([("path", Value::List(vec![end(-size), end(size)])), ("thickness", rounded(0.05 * size))]);
        } else {
            keys.insert(1, ("size", rounded(size)));
        }
        if toolbox.supply.is_collider() {
            return self.add(Table::Collider(name), keys);
        }
        // Bodies of very different weights crush each other.
        let like_others = self
            .world
            .bodies()
            .find(|view| view.body.rest.rope.is_none())
            .map(|view| f64::from(view.mass() / view.body.rest.size.powi(3)));
        let heft = like_others.unwrap_or(if self.world.sand().is_some() { MASS_ON_SAND } else { 1.0 });
        let is_thin = matches!(toolbox.supply, Spawnable::Cloth | Spawnable::Rope);
        keys.push(("mass", rounded((heft * size.powi(3) * if is_thin { 0.2 } else { 1.0 }).clamp(1e-6, 1e9))));
        keys.extend(
            toolbox
                .material
                .filter(|_| toolbox.supply != Spawnable::Rope)
                .map(|own| own.value())
                .or((toolbox.supply == Spawnable::Jelly).then(|| "jelly".into()))
                .map(|own| ("material", own)),
        );
        self.add(Table::Body(name), keys)
    }

    /// Adds it on whatever is in the middle of the view, or else at `target`.
    pub(in crate::app) fn drop_in(&mut self, toolbox: &Toolbox, middle: Ray, target: Vec3) -> Result<()> {
        let reach = 2.0 * middle.from.as_vec3().distance(target);
        let hit = middle
            .hit(&mut self.world)
            .map(|hit| hit.point)
            .filter(|point| point.distance(middle.from.as_vec3()) < reach);
        self.is_paused = false;
        // It may have been exported again since it was last dropped.
        self.scene.forget_model(&toolbox.supply.source().1.unquoted());
        self.spawn(toolbox, hit.unwrap_or(target))
    }

    pub(in crate::app) fn add_fixture(&mut self, fixture: Fixture) -> Result<()> {
        let size = self.body_size();
        match fixture {
            // It lies on the floor, if there is one, deep enough to be dug.
            Fixture::Sand => self.add(
                Table::Terrain,
                vec![
                    ("size", rounded(8.0 * size)),
                    ("height", rounded(if self.world.colliders().len() == 0 { 0.0 } else { 0.3 * size })),
                ],
            ),
            Fixture::Floor => {
                let height = self.world.terrain().map_or(0.0, |terrain| terrain.ceiling() - 0.5 * size);
                let keys = vec![
                    ("shape", "plane".into()),
                    ("position", Value::List(vec![0f32.into(), rounded(height), 0f32.into()])),
                ];
                self.add(Table::Collider(self.scene.free_name("floor")), keys)
            }
            Fixture::Emitter => {
                let top = self.world.terrain().ok_or_else(no_terrain)?.top_center();
                let position = Value::List(vec![top.x.value(), rounded(top.y + 2.0 * size), top.z.value()]);
                self.add(
                    Table::Emitter(self.scene.free_name("pour")),
                    vec![("position", position), ("rate", rounded(0.03 * size.powi(3)))],
                )
            }
        }
    }

    fn add(&mut self, table: Table, keys: Vec<(&str, Value)>) -> Result<()> {
        let thing = SceneItem::of_table(table.clone());
        self.edit(&format!("adding {}", thing.name()), None, |scene| {
            keys.iter().try_for_each(|(name, value)| scene.set_value(&table.key(name), value, table.to_string()))
        })?;
        self.selection = thing;
        Ok(())
    }
}
