//! Adding, finding, changing and removing colliders.

use std::sync::Arc;

use glam::{Quat, Vec3};

use super::checks::{check_point, check_velocity, checked_rotation, free_name, stale_handle};
use super::{ColliderView, World};
use crate::base::error::{Error, Result};
use crate::base::param::Parameters;
use crate::physics::contact::{Collider, ColliderSettings};
use crate::physics::id::ColliderId;
use crate::physics::joint::Holder;
use crate::scene::labels::ColliderOrigin;
use crate::scene::{ColliderDef, ColliderLabel, Key, Table};

/// One collider of a [`World`], to be changed between steps. A change wakes only the bodies near it.
///
/// ```
/// use squishbox::{ColliderDef, World, glam::{Quat, vec3}};
///
/// let mut world = World::default();
/// let paddle = world.add_collider(&ColliderDef::cuboid(vec3(2.0, 0.2, 1.0)))?;
/// for _ in 0..60 {
///     let time = (world.time() + world.step_duration()) as f32;
///     world.collider_mut(paddle)?.move_to(vec3(time, 0.0, 0.0), Quat::from_rotation_z(0.3 * time))?;
///     world.step();
/// }
/// assert_eq!(world.get_collider(paddle)?.pose().0, vec3(1.0, 0.0, 0.0));
/// # Ok::<(), squishbox::Error>(())
/// ```
pub struct ColliderMut<'a> {
    world: &'a mut World,
    id: ColliderId,
}

impl ColliderMut<'_> {
    /// Changes its friction, its look or its steady motion. As in a scene, `position` and `rotation` are where that
    /// motion started; to put it somewhere now, use [`Self::set_pose`].
    pub fn set_settings(&mut self, settings: ColliderSettings) -> Result<()> {
        settings.validate()?;
        let old = self.world.get_collider(self.id)?.settings();
        let moved = [("position", old.position != settings.position), ("rotation", old.rotation != settings.rotation)];
        self.end_glides(|key| moved.contains(&(key, true)));
        self.world.simulation.set_collider_settings(self.id.slot(), settings);
        Ok(())
    }

    /// Puts it in a pose at once, and pushes nothing on the way. Its steady motion goes on from there.
    pub fn set_pose(&mut self, position: Vec3, rotation: Quat) -> Result<()> {
        check_point(position)?;
        self.world.simulation.set_collider_pose(self.id.slot(), position, checked_rotation(rotation)?);
        self.end_glides(is_of_pose);
        Ok(())
    }

    /// Moves it steadily through the next step to a pose, so that it pushes bodies and carries them by friction. Call
    /// it before every step to follow an animation. The pose becomes the `position` and `rotation` of its settings.
    pub fn move_to(&mut self, position: Vec3, rotation: Quat) -> Result<()> {
        check_point(position)?;
        let from = self.world.get_collider(self.id)?.pose().0;
        check_velocity((position - from) * self.world.settings().rate)
            .map_err(|error| error.or_else_do("to make a collider jump, call `set_pose`"))?;
        self.world.simulation.send_collider(self.id.slot(), position, checked_rotation(rotation)?);
        self.end_glides(is_of_pose);
        Ok(())
    }

    /// Ends the glides of the chosen keys, which would sweep it back from where it has been put.
    fn end_glides(&mut self, is_chosen: impl Fn(&str) -> bool) {
        let name = &self.world.labels.all.colliders[self.id.slot()].name;
        self.world.script.glides.retain(|glide| {
            let Key { table, name: key } = &glide.change.key;
            !(matches!(table, Table::Collider(own) if own == name) && is_chosen(key))
        });
    }
}

fn is_of_pose(key: &str) -> bool {
    ["position", "rotation"].contains(&key)
}

impl World {
    /// Adds a collider, and wakes the bodies near it.
    pub fn add_collider(&mut self, def: &ColliderDef) -> Result<ColliderId> {
        def.source.validate()?;
        def.settings.validate()?;
        let number = self.simulation.colliders().next_generation().wrapping_add(1);
        let name = free_name("collider", def.name.as_deref(), number, |name| self.collider(name).is_some())?;
        let mut warnings = Vec::new();
        let (collider, label) = def.build(&name, &mut warnings)?;
        for warning in warnings {
            self.warnings.add(warning);
        }
        let ColliderDef { source, model, animation, .. } = def.clone();
        let added_from = Some(ColliderOrigin { source, model, animation });
        Ok(self.insert_collider(collider, ColliderLabel { added_from, ..label }))
    }

    pub(super) fn insert_collider(&mut self, collider: Collider, label: ColliderLabel) -> ColliderId {
        let id = self.simulate(|simulation| simulation.add_collider(collider));
        self.labels.add_collider(id, label);
        self.edition = Arc::default();
        id
    }

    /// Removes a collider with its joints, and wakes the bodies near it.
    pub fn remove_collider(&mut self, id: ColliderId) -> Result<()> {
        self.collider_mut(id)?;
        self.discard_collider(id);
        Ok(())
    }

    pub(super) fn discard_collider(&mut self, id: ColliderId) {
        let name = self.labels.all.colliders[id.slot()].name.clone();
        self.discard_joints_on(Holder::Collider(id), &name);
        self.simulation.remove_collider(id);
        self.labels.remove_collider(id);
        self.edition = Arc::default();
    }

    /// What bodies, joints and sand do to a collider, in N: the mean over the latest step, or for bodies that sleep over their last.
    /// It takes time in proportion to the bodies of the world.
    pub fn collider_force(&self, id: ColliderId) -> Result<Vec3> {
        self.get_collider(id).map(|_| self.simulation.force_on(id))
    }

    /// All colliders but those of scenery, in the same kind of order as [`Self::bodies`].
    pub fn colliders(&self) -> impl ExactSizeIterator<Item = ColliderView<'_>> {
        self.labels.all.colliders.iter().map(|(handle, label)| ColliderView {
            id: ColliderId(handle),
            name: &label.name,
            collider: &self.simulation.colliders()[handle.slot],
            look: label.look.as_ref(),
        })
    }

    /// The collider with this name.
    pub fn collider(&self, name: &str) -> Option<ColliderView<'_>> {
        self.get_collider(self.labels.collider(name)?).ok()
    }

    /// The collider with this handle, which may be a part of scenery. It fails if that has been removed.
    pub fn get_collider(&self, id: ColliderId) -> Result<ColliderView<'_>> {
        let collider = self.simulation.colliders().get(id.0).ok_or_else(|| stale_handle("collider"))?;
        let (name, look) = match self.labels.all.colliders.get(id.0) {
            Some(label) => (label.name.as_str(), label.look.as_ref()),
            None => {
                let owner = self.scenery.iter().find(|own| own.colliders.iter().any(|part| part.id == Some(id)));
                (owner.map_or("", |structure| &structure.name), None)
            }
        };
        Ok(ColliderView { id, name, collider, look })
    }

    /// The collider with this handle, to change it. It fails if that has been removed, or is a part of scenery.
    pub fn collider_mut(&mut self, id: ColliderId) -> Result<ColliderMut<'_>> {
        let name = self.get_collider(id)?.name;
        if self.labels.all.colliders.get(id.0).is_none() {
            return Err(Error::new(
                format!("this collider is a part of the scenery `{name}`"),
                "change that in its scene",
            ));
        }
        Ok(ColliderMut { world: self, id })
    }
}
