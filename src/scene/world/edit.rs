//! Carrying out what an edit of a scene comes to.

#![deny(clippy::wildcard_enum_match_arm)]

use std::sync::Arc;

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::World;
use crate::physics::contact::Collider;
use crate::physics::sand::{Emitter, Sand};
use crate::physics::soft::Body;
use crate::scene::arrival::Entrance;
use crate::scene::state::AwaitedJoint;
use crate::scene::{BodyLabel, ColliderLabel, Probe, Structure, Table, Warning};

/// Things to take out of a world, and then things to put in. All have been made and checked, so it cannot fail.
#[derive(Default)]
pub(in crate::scene) struct Edit {
    pub removed: Vec<Table>,
    pub bodies: Vec<(Body, BodyLabel)>,
    /// By the name of a table of `bodies`. Those without one appear at once.
    pub entrances: FxHashMap<String, Entrance>,
    pub colliders: Vec<(Collider, ColliderLabel)>,
    pub joints: Vec<AwaitedJoint>,
    /// With their names.
    pub probes: Vec<(String, Probe)>,
    /// All of it, if any has changed.
    pub scenery: Option<Vec<Structure>>,
    pub sand: Option<Sand>,
    pub emitters: Vec<Emitter>,
    pub warnings: Vec<Warning>,
}

impl World {
    pub(in crate::scene) fn edit(
        &mut self,
        Edit { removed, mut bodies, entrances, colliders, joints, probes, scenery, sand, emitters, warnings }: Edit,
    ) {
        for (_, label) in &mut bodies {
            let old = self.body(&label.name).or_else(|| self.awaited_called(&label.name).next());
            let color = old.map_or(label.default_color, |old| old.label.default_color);
            label.default_color = color;
        }
        for table in &removed {
            self.remove_things(table);
        }
        for warning in warnings {
            self.warnings.add(warning);
        }
        for (collider, label) in colliders {
            self.insert_collider(collider, label);
        }
        if let Some(scenery) = scenery {
            self.replace_scenery(scenery);
        }
        if sand.is_some() {
            self.replace_ground(sand);
        }
        if let Some(sand) = self.simulation.sand_mut() {
            sand.emitters.extend(emitters);
        }
        for (body, label) in bodies {
            let entrance = entrances.get(&label.table).copied();
            self.admit(body, label, entrance);
        }
        self.script.joints.extend(joints);
        self.attach_joints();
        self.labels.all.probes.extend(probes);
        let changes = std::mem::take(&mut self.script.changes);
        self.script.changes = changes.into_iter().filter(|change| self.has(&change.key.table)).collect();
        self.edition = Arc::default();
        self.warn_of_incidents();
    }

    /// Removes what a table has made, if anything.
    fn remove_things(&mut self, table: &Table) {
        self.script.glides.retain(|glide| glide.change.key.table != *table);
        match table {
            Table::Body(name) => {
                self.script.arrivals.retain(|arrival| arrival.label.table != *name);
                for id in self.labels.bodies_of(name).collect::<Vec<_>>() {
                    self.discard_body(id);
                }
            }
            Table::Collider(name) => {
                if let Some(id) = self.labels.collider(name) {
                    self.discard_collider(id);
                }
            }
            Table::Joint(name) => {
                self.script.joints.retain(|awaited| awaited.name != *name);
                if let Some(id) = self.labels.joint(name) {
                    self.discard_joint(id);
                }
            }
            Table::Probe(name) => drop(self.labels.all.probes.shift_remove(name)),
            Table::Terrain => self.simulation.set_sand(None),
            Table::Emitter(name) => {
                if let Some(sand) = self.simulation.sand_mut() {
                    sand.emitters.retain(|emitter| emitter.name.as_ref() != Some(name));
                }
            }
            // Scenery is replaced as a whole, and a stamp's mark stays.
            Table::Scenery(_) | Table::Stamp(_) | Table::World | Table::Camera => {}
        }
    }

    /// Bodies that the new ground would bury are lifted onto it.
    fn replace_ground(&mut self, sand: Option<Sand>) {
        self.simulation.set_sand(sand);
        for id in self.bodies().map(|body| body.id()).collect::<Vec<_>>() {
            let (mut body, name) =
                (self.simulation.bodies()[id.slot()].clone(), self.labels.all.bodies[id.slot()].name.clone());
            let height = body.origin.y;
            self.unearth(&mut body, &name);
            if body.origin.y > height {
                self.simulation.translate(id.slot(), (body.origin.y - height) * Vec3::Y);
            }
        }
    }
}
