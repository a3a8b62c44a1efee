//! What bodies and colliders are called and look like. The physics needs neither.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::shape::ShapeData;
use super::tables::ColliderSource;
use crate::base::arena::Arena;
use crate::base::param::Color;
use crate::formats::model::Imported;
use crate::geometry::animation::Animation;
use crate::geometry::mesh::RigidModel;
use crate::physics::id::{BodyId, ColliderId, JointId};
use crate::physics::soft::MaterialPoint;
use crate::scenery::SceneryAddress;

const PALETTE: [u32; 7] = [0xe8553f, 0x3f8fe8, 0xf2b632, 0x4fb868, 0x9a66d9, 0xef7fb0, 0x35b8b8];

/// The default colour of the body that comes after so many others.
pub(super) fn palette_color(earlier: usize) -> Color {
    Color::hex(PALETTE[earlier % PALETTE.len()])
}

/// What made a body.
#[derive(Clone, PartialEq)]
pub(crate) enum Maker {
    Table,
    /// It is a part of this scenery, and has no table of its own.
    Scenery(SceneryAddress),
    /// [`World::add_body`](crate::World::add_body).
    Program,
}

#[derive(Clone)]
pub(crate) struct BodyLabel {
    pub name: String,
    /// The name of its `[body.NAME]` table, which its copies share; or else its own.
    pub table: String,
    /// The name of the body that it has been torn off, if any.
    pub whole: Option<String>,
    pub shape: Arc<ShapeData>,
    /// For when neither the settings nor the model give a colour.
    pub default_color: Color,
    pub maker: Maker,
}

impl BodyLabel {
    /// Of a body that has not been torn off another.
    pub(super) fn new([name, table]: [String; 2], shape: Arc<ShapeData>, default_color: Color, maker: Maker) -> Self {
        Self { name, table, whole: None, shape, default_color, maker }
    }

    /// The name that it shares with all pieces of the same body.
    pub fn whole_name(&self) -> &str {
        self.whole.as_ref().unwrap_or(&self.name)
    }

    /// The scenery that it is a part of.
    pub fn site(&self) -> Option<&SceneryAddress> {
        if let Maker::Scenery(site) = &self.maker { Some(site) } else { None }
    }
}

#[derive(Clone)]
pub(crate) struct ColliderLabel {
    pub name: String,
    /// Its surface, in its own frame; `None` for a plane.
    pub look: Option<Arc<RigidModel>>,
    /// `None` unless a program has added it.
    pub(super) added_from: Option<ColliderOrigin>,
}

/// The keys that a collider's table would have had, and what they would have read from a file.
#[derive(Clone)]
pub(super) struct ColliderOrigin {
    pub source: ColliderSource,
    pub model: Option<Arc<Imported>>,
    pub animation: Option<Arc<Animation>>,
}

#[derive(Clone)]
pub(crate) struct JointLabel {
    pub name: String,
    /// Whether a program has added it, so that it has no table.
    pub is_added: bool,
}

/// A point of a body that is followed.
#[derive(Clone)]
pub(crate) struct Probe {
    /// The name of the body, which may have yet to appear.
    pub body: String,
    pub point: MaterialPoint,
    /// Whether a program has added it, so that it has no table.
    pub is_added: bool,
}

/// Under the same handles as the things themselves. The colliders of scenery have none.
#[derive(Clone, Default)]
pub(crate) struct Labels {
    pub bodies: Arena<BodyLabel>,
    pub colliders: Arena<ColliderLabel>,
    pub joints: Arena<JointLabel>,
    /// By their names.
    pub probes: IndexMap<String, Probe>,
}

/// Labels, and finding things by their names.
#[derive(Default)]
pub(super) struct Directory {
    pub all: Labels,
    bodies: FxHashMap<String, BodyId>,
    tables: FxHashMap<String, BTreeSet<BodyId>>,
    /// By the name of what they have been torn off.
    pieces: FxHashMap<String, BTreeSet<BodyId>>,
    colliders: FxHashMap<String, ColliderId>,
    joints: FxHashMap<String, JointId>,
}

impl Directory {
    pub fn of(labels: &Labels) -> Self {
        let mut directory = Self::default();
        for (handle, label) in labels.bodies.iter() {
            directory.add_body(BodyId(handle), label.clone());
        }
        for (handle, label) in labels.colliders.iter() {
            directory.add_collider(ColliderId(handle), label.clone());
        }
        for (handle, label) in labels.joints.iter() {
            directory.add_joint(JointId(handle), label.clone());
        }
        directory.all.probes.clone_from(&labels.probes);
        directory
    }

    pub fn body(&self, name: &str) -> Option<BodyId> {
        self.bodies.get(name).copied()
    }

    /// The copies that a table has made, and that are still there.
    pub fn bodies_of(&self, table: &str) -> impl Iterator<Item = BodyId> + use<'_> {
        self.tables.get(table).into_iter().flatten().copied()
    }

    /// The body with this name if it is still there, and then those that have been torn off it.
    pub fn pieces_of(&self, whole: &str) -> impl Iterator<Item = BodyId> + use<'_> {
        self.body(whole).into_iter().chain(self.pieces.get(whole).into_iter().flatten().copied())
    }

    pub fn collider(&self, name: &str) -> Option<ColliderId> {
        self.colliders.get(name).copied()
    }

    pub fn add_body(&mut self, id: BodyId, label: BodyLabel) {
        self.bodies.entry(label.name.clone()).or_insert(id);
        self.tables.entry(label.table.clone()).or_default().insert(id);
        if let Some(whole) = &label.whole {
            self.pieces.entry(whole.clone()).or_default().insert(id);
        }
        self.all.bodies.put(id.0, label);
    }

    pub fn remove_body(&mut self, id: BodyId) {
        let Some(label) = self.all.bodies.remove(id.0) else { return };
        if self.body(&label.name) == Some(id) {
            self.bodies.remove(&label.name);
        }
        for (groups, name) in [(&mut self.tables, label.table.as_str()), (&mut self.pieces, label.whole_name())] {
            if groups.get_mut(name).is_some_and(|members| members.remove(&id) && members.is_empty()) {
                groups.remove(name);
            }
        }
    }

    pub fn joint(&self, name: &str) -> Option<JointId> {
        self.joints.get(name).copied()
    }

    pub fn add_joint(&mut self, id: JointId, label: JointLabel) {
        self.joints.insert(label.name.clone(), id);
        self.all.joints.put(id.0, label);
    }

    pub fn remove_joint(&mut self, id: JointId) {
        if let Some(label) = self.all.joints.remove(id.0) {
            self.joints.remove(&label.name);
        }
    }

    pub fn add_collider(&mut self, id: ColliderId, label: ColliderLabel) {
        self.colliders.insert(label.name.clone(), id);
        self.all.colliders.put(id.0, label);
    }

    pub fn remove_collider(&mut self, id: ColliderId) {
        if let Some(label) = self.all.colliders.remove(id.0) {
            self.colliders.remove(&label.name);
        }
    }
}
