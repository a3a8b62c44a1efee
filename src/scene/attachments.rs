//! From `[joint.NAME]` and `[probe.NAME]` tables to what they attach to bodies.
//!
//! A table gives points of the world at the start. They are turned into the bodies' own coordinates by where the scene puts
//! those, so it does not matter how far a running body has gone.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::state::AwaitedJoint;
use super::tables::JointSource;
use super::world::Edit;
use super::{BodyLabel, BodyView, JointTable, Probe, ProbeSource, Scene, Table, World};
use crate::base::arena::Handle;
use crate::base::error::{Error, Result};
use crate::base::param::unknown;
use crate::physics::id::{BodyId, ColliderId};
use crate::physics::joint::{Holder, Joint, JointPlan, Side};
use crate::physics::rigid::Pose;
use crate::physics::soft::{MaterialPoint, Placement};

/// What a name in a joint or a probe can stand for, once an edit has been carried out.
struct Roster<'a> {
    scene: &'a Scene,
    world: &'a World,
    edit: &'a Edit,
    bodies: FxHashMap<&'a str, BodyView<'a>>,
    /// Those of the tables that have been looked at.
    starts: FxHashMap<String, Pose>,
}

impl Scene {
    /// Adds to an edit of `world` the joints and probes among `tables`. The edit must have its bodies and colliders.
    pub(super) fn add_attachments(&self, tables: &[Table], world: &World, edit: &mut Edit) -> Result<()> {
        if !tables.iter().any(|table| matches!(table, Table::Joint(_) | Table::Probe(_))) {
            return Ok(());
        }
        let running = world.bodies().chain(world.awaited_bodies().map(|own| own.0));
        let kept = running.filter(|body| !edit.removed.contains(&Table::Body(body.label.table.clone())));
        let bodies = kept.chain(edit.bodies.iter().map(|(body, label)| BodyView { body, label }));
        let bodies = bodies.map(|body| (body.name(), body)).collect();
        let mut roster = Roster { scene: self, world, edit, bodies, starts: FxHashMap::default() };
        let (mut joints, mut probes) = (Vec::new(), Vec::new());
        for table in tables {
            let outcome = match table {
                Table::Joint(name) => roster.joint(name, &self.joints[name]).map(|joint| joints.push(joint)),
                Table::Probe(name) => roster.probe(&self.probes[name]).map(|probe| probes.push((name.clone(), probe))),
                _ => Ok(()),
            };
            outcome.map_err(|error| {
                let key = error.key().unwrap_or_default().to_owned();
                self.locate(table, error.within(format_args!("`{key}` of [{table}]")))
            })?;
        }
        (edit.joints, edit.probes) = (joints, probes);
        Ok(())
    }

    /// Where each body of the table that has made this one starts, by its name.
    pub(super) fn starts_of(&self, label: &BodyLabel) -> Vec<(String, Pose)> {
        let Some((index, _, table)) = self.bodies.get_full(&label.table) else { return Vec::new() };
        let pose =
            |own: Placement| Pose { position: own.center.as_dvec3(), rotation: own.rotation.as_dquat().normalize() };
        table.placements(&label.shape, index).map(|(_, name, placement)| (name, pose(placement))).collect()
    }
}

impl<'a> Roster<'a> {
    /// With its centre in the world. Its holder's handle only tells it from the other side.
    fn side(&mut self, name: &'a str, number: u32) -> Result<(Side<'a>, Vec3)> {
        let handle = Handle { slot: number, generation: 0 };
        if let Some(&view) = self.bodies.get(name) {
            if !self.starts.contains_key(name) {
                self.starts.extend(self.scene.starts_of(view.label));
            }
            // One of scenery or of a program has no table, and counts as it is.
            let pose = self.starts.get(name).copied().unwrap_or_else(|| view.body.pose_near(view.measure().center));
            let center = pose.point(view.body.rest.rigid.poses[0].position).as_vec3();
            return Ok((Side { holder: Holder::Body(BodyId(handle)), pose, body: Some((view.body, name)) }, center));
        }
        let new = self.edit.colliders.iter().find(|own| own.1.name == name).map(|own| &own.0);
        let kept = || self.world.collider(name).filter(|_| !self.edit.removed.contains(&Table::Collider(name.into())));
        let Some(collider) = new.or_else(|| kept().map(|own| own.collider)) else {
            if name.eq_ignore_ascii_case("world") {
                let cause = format!("there is no body or collider `{name}`");
                return Err(Error::new(cause, "to join a body to the world, name that body alone"));
            }
            let mut known: Vec<_> =
                self.bodies.keys().copied().chain(self.scene.colliders.keys().map(String::as_str)).collect();
            known.sort_unstable();
            return Err(unknown("body or collider", name, known));
        };
        let table = self.scene.colliders.get(name);
        let (position, rotation) =
            table.map_or(collider.travelled.pose, |own| collider.first_pose(own.settings.clone()));
        Ok((
            Side { holder: Holder::Collider(ColliderId(handle)), pose: Pose { position, rotation }, body: None },
            position.as_vec3(),
        ))
    }

    fn joint(&mut self, name: &str, JointTable { source, settings }: &'a JointTable) -> Result<AwaitedJoint> {
        let &JointSource { r#type: kind, ref bodies, position, to, axis, radius } = source;
        if !(1..=2).contains(&bodies.len()) {
            let cause = format!("`bodies` has {} names", bodies.len());
            return Err(Error::new(cause, "name a body, and then another body, a collider or nothing").about("bodies"));
        }
        let (first, center) = self.side(&bodies[0], 0).map_err(|error| error.about("bodies"))?;
        let second = bodies.get(1).map(|other| self.side(other, u32::from(*other != bodies[0])));
        let second = second.transpose().map_err(|error| error.about("bodies"))?;
        let to = match (to, &second) {
            (None, Some((_, center))) if kind.spans() => Some(*center),
            (None, None) if kind.spans() => {
                let remedy = "give the point of the world that it leads to; `position` is its end on the body";
                return Err(Error::new("a spring or a tether with one body needs a `to`", remedy).about("to"));
            }
            _ => to,
        };
        let second = second.map_or(Side { holder: Holder::World, pose: Pose::default(), body: None }, |own| own.0);
        let plan =
            JointPlan { kind, position: position.unwrap_or(center), to, axis, radius, settings: settings.clone() };
        let holders = [0, 1].map(|side| bodies.get(side).cloned().unwrap_or_default());
        Ok(AwaitedJoint { name: name.into(), holders, joint: Joint::new(&plan, &[first, second])? })
    }

    fn probe(&mut self, ProbeSource { body: name, position }: &'a ProbeSource) -> Result<Probe> {
        let Some(body) = self.bodies.get(name.as_str()).map(|view| view.body) else {
            let mut known: Vec<_> = self.bodies.keys().copied().collect();
            known.sort_unstable();
            return Err(unknown("body", name, known).about("body"));
        };
        let (Side { pose, .. }, center) = self.side(name, 0)?;
        let at_rest = pose.inverse().point(position.unwrap_or(center).as_dvec3());
        Ok(Probe { body: name.clone(), point: MaterialPoint::on(body, name, at_rest.as_vec3())?, is_added: false })
    }
}
