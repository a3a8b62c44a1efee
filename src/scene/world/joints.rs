//! Adding, finding, changing and removing joints.

use glam::Vec3;

use super::World;
use super::checks::{check_point, free_name, stale_handle};
use crate::base::error::{Error, Result};
use crate::base::param::{Parameters, unknown};
use crate::physics::id::{BodyId, JointId, Object};
use crate::physics::joint::{Holder, Joint, JointKind, JointPlan, JointSettings, Side};
use crate::physics::simulation::Simulation;
use crate::scene::JointLabel;
use crate::scene::state::AwaitedJoint;
use crate::scene::tables::JointSource;

/// What [`World::add_joint`] makes a joint from. Points and directions are in the world, as the bodies are then.
///
/// ```
/// use squishbox::{BodyDef, JointDef, JointKind, Material, Primitive, ShapeDef, World, glam::{Vec3, vec3}};
///
/// let mut world = World::default();
/// let mut def = BodyDef::new(&ShapeDef::primitive(Primitive::Cube).build()?, vec3(0.0, 2.0, 0.0));
/// def.settings.material = Some(Material::Rigid);
/// let mut axle = JointDef::new(JointKind::Hinge, world.add_body(&def)?, vec3(0.0, 2.0, 0.0));
/// (axle.axis, axle.settings.speed) = (Vec3::Y, Some(90.0));
/// let axle = world.add_joint(&axle)?;
/// (0..60).for_each(|_| world.step());
/// let axle = world.get_joint(axle)?;
/// assert!((axle.coordinate() - 90.0).abs() < 0.1 && (axle.force().y - 9.81).abs() < 0.01);
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JointDef {
    /// Which motion it leaves free.
    pub kind: JointKind,
    /// For reports and commands. `None` chooses one such as `joint-2`.
    pub name: Option<String>,
    /// What its first end holds.
    pub body: BodyId,
    /// What its second end holds: a body or a collider. `None` and the terrain are the world.
    pub other: Option<Object>,
    /// Where it holds `body`, in m.
    pub position: Vec3,
    /// Where it holds `other`. `None` is `position`.
    pub to: Option<Vec3>,
    /// What a hinge turns about and a slider moves along.
    pub axis: Vec3,
    /// How much of a soft body it holds, in m. `None` is about a quarter of a solid, and a few particles of a sheet.
    pub radius: Option<f32>,
    /// Its limits, motor, spring and breaking force.
    pub settings: JointSettings,
}

impl JointDef {
    /// Between a body and the world, with z for its axis.
    pub fn new(kind: JointKind, body: BodyId, position: Vec3) -> Self {
        let settings = JointSettings::default();
        Self { kind, name: None, body, other: None, position, to: None, axis: Vec3::Z, radius: None, settings }
    }
}

/// A read-only look at one joint of a [`World`].
#[derive(Clone, Copy)]
pub struct JointView<'a> {
    pub(crate) joint: &'a Joint,
    pub(crate) label: &'a JointLabel,
    simulation: &'a Simulation,
}

impl<'a> JointView<'a> {
    /// Its handle.
    pub fn id(&self) -> JointId {
        self.joint.id
    }

    /// Its name.
    pub fn name(&self) -> &'a str {
        &self.label.name
    }

    /// Which motion it leaves free.
    pub fn kind(&self) -> JointKind {
        self.joint.kind
    }

    /// Those in effect. [`World::set_joint_settings`] changes them.
    pub fn settings(&self) -> &'a JointSettings {
        &self.joint.settings
    }

    /// On what its first end holds, in N: the mean over the latest step that it was awake in. The second bears the opposite.
    pub fn force(&self) -> Vec3 {
        self.joint.state.force
    }

    /// As [`Self::force`], in N·m about the first end. It includes what a motor gives.
    pub fn torque(&self) -> Vec3 {
        self.joint.state.torque
    }

    /// How far a hinge has turned or a ball swung, in °; how far a slider has moved, or the length of a spring or a tether,
    /// in m.
    pub fn coordinate(&self) -> f32 {
        (self.joint.state.coordinate / self.joint.kind.unit()) as f32
    }

    /// Whether it has been loaded past its `break_force`. It then holds nothing.
    pub fn is_broken(&self) -> bool {
        self.joint.state.is_broken
    }

    /// Where its two ends are now.
    pub fn ends(&self) -> [Vec3; 2] {
        self.joint.ends.each_ref().map(|end| self.simulation.place_of(end)[0])
    }

    /// Its axis now, as its second end has it.
    pub fn axis(&self) -> Vec3 {
        self.simulation.place_of(&self.joint.ends[1])[1]
    }
}

impl World {
    /// Adds a joint, and wakes the bodies that it holds.
    pub fn add_joint(&mut self, def: &JointDef) -> Result<JointId> {
        let &JointDef { kind, position, to, axis, radius, .. } = def;
        check_point(position)?;
        JointSource { to, axis, radius, ..JointSource::default() }.validate()?;
        def.settings.validate()?;
        let number = self.simulation.next_joint_generation().wrapping_add(1);
        let name = free_name("joint", def.name.as_deref(), number, |name| self.joint_settings(name).is_ok())?;
        let side = |object: Option<Object>, point: Vec3| {
            let (holder, body) = match object {
                Some(Object::Body(id)) => (Holder::Body(id), Some(self.get_body(id)?)),
                Some(Object::Collider(id)) if self.labels.all.colliders.get(id.0).is_none() => {
                    let cause = format!("this collider is a part of the scenery `{}`", self.get_collider(id)?.name);
                    return Err(Error::new(cause, "join the body to the world there"));
                }
                Some(Object::Collider(id)) => (Holder::Collider(id), None),
                Some(Object::Terrain) | None => (Holder::World, None),
            };
            Ok(Side {
                holder,
                pose: self.simulation.pose_of(holder, point),
                body: body.map(|own| (own.body, own.name())),
            })
        };
        let sides = [side(Some(Object::Body(def.body)), position)?, side(def.other, to.unwrap_or(position))?];
        let joint =
            Joint::new(&JointPlan { kind, position, to, axis, radius, settings: def.settings.clone() }, &sides)?;
        Ok(self.insert_joint(joint, JointLabel { name, is_added: true }))
    }

    fn insert_joint(&mut self, joint: Joint, label: JointLabel) -> JointId {
        let id = self.simulation.add_joint(joint);
        self.labels.add_joint(id, label);
        id
    }

    /// Inserts the joints whose bodies have all appeared.
    pub(super) fn attach_joints(&mut self) {
        for mut awaited in std::mem::take(&mut self.script.joints) {
            let holder = |side: usize| match awaited.joint.ends[side].holder {
                Holder::World => Some(Holder::World),
                Holder::Collider(_) => self.labels.collider(&awaited.holders[side]).map(Holder::Collider),
                Holder::Body(_) => self
                    .piece_at(&awaited.holders[side], awaited.joint.ends[side].pose.position.as_vec3())
                    .map(Holder::Body),
            };
            let [Some(first), Some(second)] = [0, 1].map(holder) else {
                self.script.joints.push(awaited);
                continue;
            };
            (awaited.joint.ends[0].holder, awaited.joint.ends[1].holder) = (first, second);
            self.insert_joint(awaited.joint, JointLabel { name: awaited.name, is_added: false });
        }
    }

    /// Removes a joint, and wakes the bodies that it held.
    pub fn remove_joint(&mut self, id: JointId) -> Result<()> {
        self.get_joint(id)?;
        self.discard_joint(id);
        Ok(())
    }

    pub(super) fn discard_joint(&mut self, id: JointId) {
        self.simulation.remove_joint(id);
        self.labels.remove_joint(id);
    }

    /// Of a body or a collider that has this `name` and is about to go.
    pub(super) fn discard_joints_on(&mut self, holder: Holder, name: &str) {
        self.script.joints.retain(|awaited| !awaited.holders.iter().any(|own| own == name));
        for id in self.simulation.joints_on(holder) {
            self.discard_joint(id);
        }
    }

    /// Changes a joint's limits, motor, spring or breaking force, and wakes the bodies that it holds.
    pub fn set_joint_settings(&mut self, id: JointId, settings: JointSettings) -> Result<()> {
        settings.validate()?;
        settings.check(self.get_joint(id)?.kind())?;
        self.simulation.set_joint_settings(id, settings);
        Ok(())
    }

    /// It may be waiting for a body to appear.
    pub(super) fn set_named_joint(&mut self, name: &str, settings: JointSettings) -> Result<()> {
        if let Some(AwaitedJoint { joint, .. }) = self.script.joints.iter_mut().find(|own| own.name == name) {
            settings.check(joint.kind)?;
            joint.settings = settings;
            return Ok(());
        }
        self.set_joint_settings(self.labels.joint(name).ok_or_else(|| stale_handle("joint"))?, settings)
    }

    /// Those of the joint with this name, which may be waiting for a body to appear.
    pub(super) fn joint_settings(&self, name: &str) -> Result<&JointSettings> {
        let awaited = || self.script.joints.iter().find(|own| own.name == name).map(|own| &own.joint.settings);
        self.joint(name)
            .map(|own| own.settings())
            .or_else(awaited)
            .ok_or_else(|| unknown("joint", name, self.joint_names()))
    }

    /// With those that are waiting for a body to appear.
    pub(crate) fn joint_names(&self) -> impl Iterator<Item = &str> {
        self.joints().map(|own| own.name()).chain(self.script.joints.iter().map(|own| own.name.as_str()))
    }

    /// All joints, broken ones too, in the same kind of order as [`Self::bodies`].
    pub fn joints(&self) -> impl Iterator<Item = JointView<'_>> {
        self.simulation.joints().map(|joint| JointView {
            joint,
            label: &self.labels.all.joints[joint.id.slot()],
            simulation: &self.simulation,
        })
    }

    /// The joint with this name.
    pub fn joint(&self, name: &str) -> Option<JointView<'_>> {
        self.get_joint(self.labels.joint(name)?).ok()
    }

    /// The joint with this handle. It fails if that has been removed, as it is with anything that it holds.
    pub fn get_joint(&self, id: JointId) -> Result<JointView<'_>> {
        let joint = self.simulation.joint(id).ok_or_else(|| stale_handle("joint"))?;
        Ok(JointView { joint, label: &self.labels.all.joints[id.slot()], simulation: &self.simulation })
    }
}
