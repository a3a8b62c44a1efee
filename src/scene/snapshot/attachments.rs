//! The joints and probes of a snapshot. Their records name what they hold.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::convert::Stored;
use super::envelope::misfit;
use super::schema::mechanics;
use crate::base::arena::{Arena, Handle};
use crate::base::error::Result;
use crate::base::param::{Parameters, Scale};
use crate::physics::id::{BodyId, ColliderId, JointId};
use crate::physics::joint::{Grip, Holder, Joint, JointEnd};
use crate::physics::rigid::{Pose, Twist};
use crate::physics::soft::MaterialPoint;
use crate::scene::labels::Labels;
use crate::scene::state::AwaitedJoint;
use crate::scene::tables::JointSource;
use crate::scene::{JointLabel, JointTable, Probe, ProbeSource, Scene, WorldState};

/// No world has a slot this high. Making room for a damaged one could take all memory.
const MAX_SLOT: u32 = 1 << 22;

/// Each joint of a state, with its name and those of its holders; and whether it is in the simulation.
fn named(WorldState { simulation, labels, script, .. }: &WorldState) -> impl Iterator<Item = (AwaitedJoint, bool)> {
    let name_of = |end: &JointEnd| match end.holder {
        Holder::World => String::new(),
        Holder::Collider(id) => labels.colliders[id.slot()].name.clone(),
        Holder::Body(id) => labels.bodies[id.slot()].name.clone(),
    };
    let running = simulation.joints.values().map(move |joint| AwaitedJoint {
        name: labels.joints[joint.id.slot()].name.clone(),
        holders: joint.ends.each_ref().map(name_of),
        joint: joint.clone(),
    });
    running.map(|own| (own, true)).chain(script.joints.iter().map(|own| (own.clone(), false)))
}

impl Scene {
    /// Gives it tables for the joints and probes that a program has added, and takes out those that it has removed. It must
    /// have the tables of all bodies and colliders.
    pub(super) fn describe_attachments(&mut self, state: &WorldState) {
        let WorldState { simulation, labels, .. } = state;
        let joints: FxHashMap<_, _> = named(state).map(|(own, _)| (own.name.clone(), own)).collect();
        self.joints.retain(|name, _| joints.contains_key(name));
        self.probes.retain(|name, _| labels.probes.contains_key(name));
        let mut starts = FxHashMap::default();
        let mut start_of = |scene: &Self, name: &str| {
            if let Some(label) =
                labels.bodies.values().find(|own| !starts.contains_key(name) && own.whole_name() == name)
            {
                starts.extend(scene.starts_of(label));
            }
            let collider = labels.colliders.iter().find(|own| own.1.name == name).zip(scene.colliders.get(name));
            let of_collider = collider
                .map(|((handle, _), table)| simulation.colliders[handle.slot].first_pose(table.settings.clone()));
            starts
                .get(name)
                .copied()
                .or(of_collider.map(|(position, rotation)| Pose { position, rotation }))
                .unwrap_or_default()
        };
        let farthest = DVec3::splat(Scale::POSITION.allowed[1]);
        let point = |at: DVec3| Some(at.clamp(-farthest, farthest).as_vec3());
        for JointLabel { name, .. } in labels.joints.values().filter(|label| label.is_added) {
            let AwaitedJoint { holders, joint, .. } = &joints[name];
            let whole_of = |name: &String| labels.bodies.values().find(|own| own.whole.is_some() && own.name == *name);
            let holders =
                holders.each_ref().map(|name| whole_of(name).map_or(name.as_str(), |own| own.whole_name()).to_owned());
            let [first, second] = [0, 1].map(|side| start_of(self, &holders[side]).of(&joint.ends[side].pose));
            let source = JointSource {
                r#type: joint.kind,
                bodies: holders.iter().filter(|own| !own.is_empty()).cloned().collect(),
                position: point(first.position),
                to: point(second.position),
                axis: (second.rotation * DVec3::X).as_vec3(),
                radius: joint.ends[0].radius,
            };
            let mut settings = joint.settings.clone();
            settings.length = joint.kind.spans().then(|| joint.length());
            self.joints.insert(name.clone(), JointTable { source, settings });
        }
        for (name, Probe { body, point: own, .. }) in labels.probes.iter().filter(|own| own.1.is_added) {
            let position = point(start_of(self, body).point(own.at_rest.as_dvec3()));
            self.probes.insert(name.clone(), ProbeSource { body: body.clone(), position });
        }
    }
}

pub(super) fn store_joints(state: &WorldState) -> Vec<mechanics::Joint> {
    let record = |(AwaitedJoint { name, holders, joint }, is_running): (AwaitedJoint, bool)| {
        let end = |side: usize| {
            let JointEnd { holder, pose, radius, orientation, load, grip: _ } = joint.ends[side];
            let holder = match holder {
                Holder::World => mechanics::Holder::World,
                Holder::Collider(_) => mechanics::Holder::Collider(holders[side].clone()),
                Holder::Body(_) => mechanics::Holder::Body(holders[side].clone()),
            };
            mechanics::JointEnd { holder, pose: pose.store(), radius, orientation, load: (load.linear, load.angular) }
        };
        mechanics::Joint {
            name,
            id: is_running.then_some((joint.id.0.slot, joint.id.0.generation)),
            kind: joint.kind.store(),
            settings: joint.settings.store(),
            ends: (end(0), end(1)),
            first_length: joint.first_length,
            state: joint.state.store(),
        }
    };
    named(state).map(record).collect()
}

pub(super) fn store_probes(labels: &Labels) -> Vec<mechanics::Probe> {
    let record = |(name, own): (&String, &Probe)| mechanics::Probe {
        name: name.clone(),
        body: own.body.clone(),
        at_rest: own.point.at_rest,
    };
    labels.probes.iter().map(record).collect()
}

/// Puts the running joints in the arena and gives them labels. Returns those that wait.
pub(super) fn load_joints(
    records: Vec<mechanics::Joint>,
    labels: &mut Labels,
    joints: &mut Arena<Joint>,
) -> Result<Vec<AwaitedJoint>> {
    let bodies: FxHashMap<_, _> = labels.bodies.iter().map(|(handle, own)| (own.name.clone(), handle)).collect();
    let colliders: FxHashMap<_, _> = labels.colliders.iter().map(|(handle, own)| (own.name.clone(), handle)).collect();
    let mut awaited = Vec::new();
    for mechanics::Joint { name, id, kind, settings, ends, first_length, state } in records {
        let end = |mechanics::JointEnd { holder, pose, radius, orientation, load: (linear, angular) }| {
            let find = |all: &FxHashMap<String, Handle>, name: &str| {
                all.get(name).copied().or(id.is_none().then(Handle::default)).ok_or_else(misfit)
            };
            let (holder, name) = match holder {
                mechanics::Holder::World => (Holder::World, String::new()),
                mechanics::Holder::Collider(name) => (Holder::Collider(ColliderId(find(&colliders, &name)?)), name),
                mechanics::Holder::Body(name) => (Holder::Body(BodyId(find(&bodies, &name)?)), name),
            };
            JointSource { radius, ..JointSource::default() }.validate().map_err(|_| misfit())?;
            let end = JointEnd {
                holder,
                pose: Stored::load(pose)?,
                radius,
                orientation,
                load: Twist { linear, angular },
                grip: Grip::None,
            };
            if orientation.is_normalized() { Ok((end, name)) } else { Err(misfit()) }
        };
        let ((first, first_name), (second, second_name)) = (end(ends.0)?, end(ends.1)?);
        let (kind, settings, state) = Stored::load((kind, settings, state))?;
        let handle = id.map_or(Handle::default(), |(slot, generation)| Handle { slot, generation });
        let joint = Joint { id: JointId(handle), kind, settings, ends: [first, second], first_length, state };
        joint.settings.check(kind).map_err(|_| misfit())?;
        if joint.owner().is_none() || id.is_some() && (handle.slot >= MAX_SLOT || joints.at(handle.slot).is_some()) {
            return Err(misfit());
        } else if id.is_some() {
            labels.joints.put(handle, JointLabel { name, is_added: false });
            joints.put(handle, joint);
        } else {
            awaited.push(AwaitedJoint { name, holders: [first_name, second_name], joint });
        }
    }
    Ok(awaited)
}

pub(super) fn load_probes(records: Vec<mechanics::Probe>, labels: &mut Labels) {
    for mechanics::Probe { name, body, at_rest } in records {
        labels.probes.insert(name, Probe { body, point: MaterialPoint { at_rest }, is_added: false });
    }
}
