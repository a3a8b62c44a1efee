//! Edits, which change the scene and its running world together, and undo.

use std::sync::Arc;

use glam::Vec3;

use super::history::{Entry, UndoState};
use super::{Notice, Sandbox, SceneItem};
use crate::base::error::Result;
use crate::base::param::{Field, Value};
use crate::physics::sand::HeldTool;
use crate::scene::Difference;
use crate::scene::{Key, Table};

use crate::{Scene, World};

/// The density of the air that a wind turns on, in kg/m³.
const EARTH_AIR: f32 = 1.2;

impl Sandbox {
    pub(super) fn present(&mut self, with_world: bool) -> UndoState {
        UndoState {
            scene: self.scene.clone(),
            moment: with_world.then(|| Arc::new(self.world.capture())),
            is_dug: self.is_dug,
        }
    }

    /// Records an edit for undo, with the state before it.
    pub(super) fn remember(&mut self, label: &str, gesture: Option<u64>, past: UndoState) {
        if past.moment.is_some() {
            self.timeline.cut_at(self.world.time());
        }
        self.history.push(Entry { label: label.into(), gesture, past });
        self.notice.take_if(|notice| matches!(notice, Notice::Error(_)));
        self.is_stale = true;
    }

    /// Notes that an edit of the world is about to be made.
    pub(super) fn begin_edit(&mut self, label: &str) {
        let past = self.present(true);
        self.remember(label, None, past);
    }

    /// Changes the scene and brings the world in line, or else changes neither.
    pub(super) fn edit(
        &mut self,
        label: &str,
        gesture: Option<u64>,
        change: impl FnOnce(&mut Scene) -> Result<()>,
    ) -> Result<()> {
        let mut scene = (*self.scene).clone();
        change(&mut scene)?;
        let differences = scene.differences(&self.scene);
        let is_gentle = |difference: &Difference| matches!(difference, Difference::Changed { key, is_live, .. } if *is_live || key.table == Table::Camera);
        let rebuilds = !differences.iter().all(is_gentle);
        let is_new = !differences.is_empty() && !self.history.is_continued_by(label, gesture);
        let past = is_new.then(|| self.present(rebuilds));
        if rebuilds {
            self.stop_recording()?;
        }
        scene.update(&self.scene, &mut self.world)?;
        self.views += u64::from(scene.camera != self.scene.camera);
        self.watch.add(scene.files().into_iter().filter(|_| !scene.is_snapshot()));
        (self.scene, self.is_stale) = (Arc::new(scene), true);
        self.notice.take_if(|notice| matches!(notice, Notice::Error(_)));
        if let Some(past) = past {
            self.remember(label, gesture, past);
        }
        if rebuilds {
            self.after_jump();
        }
        Ok(())
    }

    pub(in crate::app) fn set(&mut self, keys: &[(Key, Value)], gesture: Option<u64>) -> Result<()> {
        let Some((first, value)) = keys.first() else { return Ok(()) };
        if keys.len() == 1 && self.scene.get(first).as_ref() == Some(value) && self.is_live(first) {
            // The scene's own script has changed it in the world since.
            return self.world.set_key(first, value);
        }
        let label = format!("changing {}", first.name.replace('_', " "));
        let (air, settings) = (Table::World.key("air_density"), self.world.settings());
        let is_blowing = |(key, value): &(Key, Value)| *key == Table::World.key("wind") && *value != Vec3::ZERO.value();
        let needs_air = keys.iter().any(is_blowing) && settings.air_density + settings.air_drag == 0.0;
        let keys = [keys, Vec::from_iter(needs_air.then(|| (air, EARTH_AIR.value()))).as_slice()].concat();
        if needs_air {
            self.notice = Some(Notice::News(format!("The wind needs air, so air density is now {EARTH_AIR} kg/m³.")));
        }
        self.edit(&label, gesture, |scene| {
            keys.iter().try_for_each(|(key, value)| scene.set_value(key, value, format!("{key}={value}")))?;
            keys.iter()
                .filter(|(key, _)| key.name == "type")
                .try_for_each(|(key, _)| scene.drop_unread_keys(&key.table))
        })
    }

    fn is_live(&self, key: &Key) -> bool {
        self.scene.groups(&key.table).and_then(|groups| groups.live?.get(&key.name)).is_some()
    }

    pub(in crate::app) fn delete(&mut self, thing: &SceneItem) -> Result<()> {
        if !thing.is_removable() {
            return Ok(());
        }
        let label = format!("deleting {}", thing.name());
        // Of scenery, any part stands for the whole.
        let thing = &if let Table::Scenery(site) = &thing.table {
            SceneItem::of_table(Table::Scenery(site.whole()))
        } else {
            thing.clone()
        };
        let Some(body) = thing.body.as_deref().and_then(|name| self.world.body(name)) else {
            return self.edit(&label, None, |scene| {
                scene.remove_table(&thing.table);
                Ok(())
            });
        };
        // Its copies must not start afresh, as they would for any other change to their table.
        let mut scene = (*self.scene).clone();
        // A piece goes alone, and the scene keeps its body until the last has gone.
        if self.world.pieces(body.whole_name()).count() == 1 {
            scene.remove_body(body, self.world.bodies_called(&body.label.table).count() == 1);
        }
        let id = body.id();
        self.stop_recording()?;
        self.begin_edit(&label);
        self.world.remove_body(id)?;
        self.scene = Arc::new(scene);
        self.after_jump();
        Ok(())
    }

    /// Goes back to the start, keeping the edits to the scene.
    pub(in crate::app) fn reset(&mut self) -> Result<()> {
        let world = self.scene.build()?;
        self.start_over("the reset", world)
    }

    pub(super) fn start_over(&mut self, label: &str, mut world: World) -> Result<()> {
        let (stopped, backend) = (self.stop_recording(), self.world.backend());
        self.begin_edit(label);
        world.set_simd(self.source.simd);
        (self.world, self.is_dug, self.stepping) = (world, false, Default::default());
        self.views += u64::from(self.scene.moves_camera());
        self.cut_past_at(f64::MIN);
        self.after_jump();
        stopped.and(self.set_backend(backend))
    }

    pub(in crate::app) fn undo(&mut self) -> Result<()> {
        self.retrace(true)
    }

    pub(in crate::app) fn redo(&mut self) -> Result<()> {
        self.retrace(false)
    }

    fn retrace(&mut self, is_undoing: bool) -> Result<()> {
        let source = if is_undoing { &mut self.history.done } else { &mut self.history.undone };
        let Some(Entry { label, past, .. }) = source.pop_back() else { return Ok(()) };
        let (present, time) = (self.present(past.moment.is_some()), self.world.time());
        let outcome = self.go_to(&past);
        if past.moment.is_some() {
            // A later time was not reached along the timeline's history, unless the user was only scrubbing.
            self.cut_past_at(if self.world.time() <= time || self.timeline.is_scrubbing {
                self.world.time()
            } else {
                f64::MIN
            });
        }
        self.notice = Some(Notice::News(format!("{} {label}.", if is_undoing { "Undid" } else { "Redid" })));
        let target = if is_undoing { &mut self.history.undone } else { &mut self.history.done };
        target.push_back(Entry { label, gesture: None, past: present });
        self.history.trim();
        outcome
    }

    fn cut_past_at(&mut self, time: f64) {
        self.timeline.cut_at(time);
        if let Some(charts) = &mut self.charts {
            charts.cut_at(time);
        }
    }

    pub(super) fn go_to(&mut self, past: &UndoState) -> Result<()> {
        match &past.moment {
            Some(moment) => {
                self.attempt(Self::stop_recording);
                self.world.restore(moment)?;
                self.is_dug = past.is_dug;
            }
            None => past.scene.update(&self.scene, &mut self.world)?,
        }
        self.scene = past.scene.clone();
        self.after_jump();
        Ok(())
    }

    /// Resets the selection and any drag, since the world may now hold other things.
    pub(super) fn after_jump(&mut self) {
        let held: Vec<_> = self.world.bodies().filter(|view| view.body.grab.is_some()).map(|view| view.id()).collect();
        for id in held {
            self.attempt(|sandbox| sandbox.world.body_mut(id)?.release(Vec3::ZERO));
        }
        if self.world.terrain().is_some() {
            self.attempt(|sandbox| sandbox.world.hold(&HeldTool::Empty));
        }
        self.attempt(Self::drop_implement);
        let has_gone = self.selection.body.as_ref().is_some_and(|name| self.world.body(name).is_none());
        if has_gone || self.scene.groups(&self.selection.table).is_none() {
            self.selection = SceneItem::of_table(Table::World);
        }
        self.sketch.take_if(|sketch| sketch.site.as_ref().is_some_and(|site| self.scene.design(site).is_none()));
        (self.grip, self.first_end, self.is_stale) = (None, None, true);
        self.hold();
    }
}
