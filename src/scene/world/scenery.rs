//! The world's scenery.

use rustc_hash::FxHashSet;

use super::World;
use crate::base::error::Result;
use crate::base::param::unknown;
use crate::formats::geo::osm;
use crate::physics::id::ColliderId;
use crate::scene::{Structure, Warning, WarningKind};
use crate::scenery::{SceneryAddress, SceneryKind};

impl World {
    pub(crate) fn scenery(&self) -> &[Structure] {
        &self.scenery
    }

    pub(crate) fn structure(&self, site: &SceneryAddress) -> Option<&Structure> {
        self.scenery.iter().find(|structure| site.is_part_of(&structure.site))
    }

    pub(super) fn structure_index(&self, site: &SceneryAddress) -> Result<usize> {
        self.scenery.iter().position(|structure| site.is_part_of(&structure.site)).ok_or_else(|| {
            let alike = self.scenery.iter().filter(|other| other.site.kind == site.kind);
            unknown(site.kind.name(), &site.name, alike.map(|other| other.site.name.as_str()))
        })
    }

    /// What a picture or an export of it has to say of its sources.
    pub(crate) fn credit(&self) -> Option<&'static str> {
        self.scenery.iter().any(|structure| structure.site.kind == SceneryKind::City).then_some(osm::CREDIT)
    }

    /// Colliders that the new scenery shares with the old stay in the simulation, and a gate stays as open as it was.
    pub(super) fn replace_scenery(&mut self, mut scenery: Vec<Structure>) {
        let ids = |all: &[Structure]| -> Vec<ColliderId> {
            all.iter().flat_map(|structure| &structure.colliders).filter_map(|part| part.id).collect()
        };
        let kept: FxHashSet<_> = ids(&scenery).into_iter().collect();
        for id in ids(&self.scenery).into_iter().filter(|id| !kept.contains(id)) {
            self.simulation.remove_collider(id);
        }
        let others = self.take_warnings().into_iter().filter(|warning| warning.kind != WarningKind::Scenery);
        self.warnings = others.collect();
        for structure in &mut scenery {
            if let Some(old) = self.structure(&structure.site) {
                structure.state = old.state.clone();
            }
            for warning in &structure.model.warnings {
                let message = format!("{} `{}`: {warning}", structure.site.kind.name(), structure.site.name);
                self.warnings.add(Warning::new(WarningKind::Scenery, message));
            }
        }
        self.scenery = scenery;
        for index in 0..self.scenery.len() {
            self.place_structure(index);
        }
    }

    /// Makes the colliders of one piece of scenery move to where they belong, through the coming step.
    pub(super) fn glide_structure(&mut self, index: usize) {
        let Structure { colliders, state, .. } = &self.scenery[index];
        for (part, id) in colliders.iter().filter_map(|part| Some((part, part.id?))) {
            self.simulation.glide_collider(id.slot(), part.placed(state).settings);
        }
    }

    /// Brings the simulation's colliders in line with one piece of scenery.
    pub(super) fn place_structure(&mut self, index: usize) {
        let Structure { colliders, state, .. } = &mut self.scenery[index];
        for part in colliders {
            let collider = part.placed(state);
            match part.id {
                Some(id) => self.simulation.set_collider_settings(id.slot(), collider.settings),
                None => part.id = Some(self.simulation.add_collider(collider)),
            }
        }
    }
}
