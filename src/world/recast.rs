//! Adding things to a running world, and taking them out.

use std::sync::Arc;

use super::safety::Checkpoint;
use super::{BodyLabel, ColliderLabel, Structure, World};
use crate::physics::backend::BackendKind;
use crate::physics::contact::{Collider, Contacts, Hull, Islands, Neighbours, Tangles};
use crate::physics::sand::{Emitter, Sand};
use crate::physics::soft::{Activity, Body};
use crate::scene::Table;

/// Things to take out, and then things to put in.
#[derive(Default)]
pub(crate) struct Recast {
    /// A body's table may also be the name of one copy.
    pub removed: Vec<Table>,
    pub bodies: Vec<(Body, BodyLabel)>,
    pub colliders: Vec<(Collider, ColliderLabel)>,
    /// All of it, if any has changed.
    pub scenery: Option<Vec<Structure>>,
    pub sand: Option<Sand>,
    pub emitters: Vec<Emitter>,
    pub warnings: Vec<String>,
}

impl World {
    /// All else stays as it is, and wakes. It takes time in proportion to all bodies.
    pub(crate) fn recast(
        &mut self,
        Recast { removed, mut bodies, colliders, scenery, sand, emitters, warnings }: Recast,
    ) {
        self.recall();
        let is_removed = |table: fn(String) -> Table, name: &str| removed.contains(&table(name.into()));
        let fresh: Vec<_> = bodies.iter().map(|(_, label)| label.table.clone()).collect();
        for (_, label) in &mut bodies {
            let replaced = self.labels.iter().find(|old| old.name == label.name);
            label.default_color = replaced.map_or(label.default_color, |old| old.default_color);
        }
        let old = self.bodies.drain(..).zip(self.labels.drain(..));
        let kept =
            old.filter(|(_, label)| !is_removed(Table::Body, &label.table) && !is_removed(Table::Body, &label.name));
        (self.bodies, self.labels) = kept.chain(bodies).unzip();
        let old = self.colliders.drain(..).zip(self.collider_labels.drain(..));
        (self.colliders, self.collider_labels) =
            old.filter(|(_, label)| !is_removed(Table::Collider, &label.name)).chain(colliders).unzip();

        scenery.into_iter().for_each(|scenery| self.replace_scenery(scenery));

        let is_new_ground = sand.is_some();
        self.sand = sand.or(self.sand.take().filter(|_| !removed.contains(&Table::Terrain)));
        if let Some(sand) = &mut self.sand {
            sand.forget_bodies();
            sand.emitters.retain(|emitter| !emitter.name.as_ref().is_some_and(|name| is_removed(Table::Emitter, name)));
            sand.emitters.extend(emitters);
        }
        let script = std::mem::take(&mut self.script);
        self.script = script.into_iter().filter(|(_, key, _)| self.has(&key.table)).collect();
        warnings.into_iter().for_each(|warning| self.warn(warning));
        self.start_afresh(|label| is_new_ground || fresh.contains(&label.table));
        self.wake(Activity::Asleep);
    }

    fn has(&self, table: &Table) -> bool {
        match table {
            Table::World => true,
            Table::Body(name) => self.labels.iter().any(|label| label.table == *name),
            Table::Collider(name) => self.collider_labels.iter().any(|label| label.name == *name),
            Table::Emitter(name) => {
                self.sand.iter().flat_map(|sand| &sand.emitters).any(|emitter| emitter.name.as_ref() == Some(name))
            }
            Table::Terrain => self.sand.is_some(),
            Table::Scenery(site) => self.structure(site).is_some(),
            Table::Camera | Table::Stamp(_) => false,
        }
    }

    /// Makes all that follows from the bodies, as if none had touched anything yet.
    pub(super) fn start_afresh(&mut self, is_new: impl Fn(&BodyLabel) -> bool) {
        self.place_scenery();
        self.warn_of_few_substeps();
        self.unearth(&is_new);
        self.bodies.iter_mut().for_each(|body| body.loads.fill(Default::default()));
        self.hulls = self.bodies.iter_mut().map(|body| Hull::new(body, self.settings.step())).collect();
        self.contacts = self.bodies.iter().map(|body| Contacts::new(body, self.colliders.len())).collect();
        self.checkpoints = self.bodies.iter().map(Checkpoint::new).collect();
        self.drowsiness = vec![Default::default(); self.bodies.len()];
        self.warn_of_overlaps(is_new);
        self.make_room();
    }

    /// Sets aside working memory for the bodies that there now are, on the backend that is in use.
    pub(super) fn make_room(&mut self) {
        let (count, backend) = (self.bodies.len(), self.backend());
        (self.neighbours, self.tangles, self.islands) =
            (Neighbours::new(count), Tangles::new(count), Islands::new(count));
        (self.wanted, self.edition, self.backend) = (vec![true; count], Arc::default(), self.cpu());
        if backend != BackendKind::Cpu
            && let Err(error) = self.set_backend(backend)
        {
            self.fall_back(&error);
        }
    }
}
