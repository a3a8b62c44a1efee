//! Adding, changing and removing joints, and the forces in them and on colliders.

use glam::Vec3;

use super::Simulation;
use crate::physics::id::{ColliderId, JointId};
use crate::physics::joint::{Holder, Joint, JointEnd, JointSettings, JointState};
use crate::physics::rigid::Pose;
use crate::physics::soft::MaterialPoint;

impl Simulation {
    pub fn joint(&self, id: JointId) -> Option<&Joint> {
        self.bodies.contacts[self.bodies.place(*self.joints.get(id.0)?)].joints.iter().find(|joint| joint.id == id)
    }

    fn joint_mut(&mut self, id: JointId) -> Option<&mut Joint> {
        self.bodies.with_contacts(*self.joints.get(id.0)?).1.joints.iter_mut().find(|joint| joint.id == id)
    }

    /// In the order of their slots.
    pub fn joints(&self) -> impl Iterator<Item = &Joint> {
        self.joints.iter().filter_map(|(handle, _)| self.joint(JointId(handle)))
    }

    pub fn next_joint_generation(&self) -> u32 {
        self.joints.next_generation()
    }

    /// What takes a holder's own coordinates to the world now, near a `point`. A body's particles must be current.
    pub fn pose_of(&self, holder: Holder, point: Vec3) -> Pose {
        match holder {
            Holder::World => Pose::default(),
            Holder::Collider(id) => {
                let (position, rotation) = self.colliders[id.slot()].travelled.pose;
                Pose { position, rotation }
            }
            Holder::Body(id) => self.bodies[id.slot()].pose_near(point),
        }
    }

    /// Where an end of a joint is in the world, and its axis. A body's particles must be current.
    pub fn place_of(&self, end: &JointEnd) -> [Vec3; 2] {
        let point = match end.holder {
            Holder::Body(id) => {
                MaterialPoint { at_rest: end.pose.position.as_vec3() }.state(&self.bodies[id.slot()])[0]
            }
            holder => self.pose_of(holder, Vec3::ZERO).point(end.pose.position).as_vec3(),
        };
        let is_patch = end.body().is_some_and(|id| !self.bodies[id.slot()].is_carried());
        let rotation = if is_patch { end.orientation } else { self.pose_of(end.holder, point).rotation };
        [point, (rotation * end.pose.rotation).as_quat() * Vec3::X]
    }

    /// Its holders must be in the simulation.
    pub fn add_joint(&mut self, mut joint: Joint) -> JointId {
        joint.id = JointId(self.joints.new_handle());
        let (id, ends) = (joint.id, joint.ends.clone());
        self.insert_joint(joint);
        self.stir_ends(&ends);
        id
    }

    /// Stores a joint that has its id, and wakes nothing.
    pub(super) fn insert_joint(&mut self, mut joint: Joint) {
        let Some(owner) = joint.owner() else { return };
        let (id, slots) = (joint.id, joint.ends.each_ref().map(|end| end.body().map(|body| body.slot())));
        for (end, slot) in joint.ends.iter_mut().zip(slots).filter_map(|(end, slot)| Some((end, slot?))) {
            end.take_hold(&self.bodies[slot]);
        }
        self.joints.put(id.0, owner);
        // In the order of their handles, so that a simulation that is restored solves them in the same order.
        let own = &mut self.bodies.with_contacts(owner).1.joints;
        own.insert(own.partition_point(|other| other.id < id), joint);
        for slot in slots.into_iter().flatten() {
            let held_by = &mut self.bodies.with_contacts(slot).1.held_by;
            if let Err(index) = held_by.binary_search(&id) {
                held_by.insert(index, id);
            }
            self.relink(slot);
        }
    }

    pub fn remove_joint(&mut self, id: JointId) {
        let Some(ends) = self.joint(id).map(|joint| joint.ends.clone()) else { return };
        if let Some(owner) = self.joints.remove(id.0) {
            self.bodies.with_contacts(owner).1.joints.retain(|joint| joint.id != id);
        }
        for body in ends.iter().filter_map(JointEnd::body) {
            self.bodies.with_contacts(body.slot()).1.held_by.retain(|&own| own != id);
        }
        self.stir_ends(&ends);
    }

    /// They have been checked.
    pub fn set_joint_settings(&mut self, id: JointId, settings: JointSettings) {
        let Some(joint) = self.joint_mut(id) else { return };
        let meets_otherwise = std::mem::replace(&mut joint.settings, settings).collide != joint.settings.collide;
        let ends = joint.ends.clone();
        if meets_otherwise {
            self.stir_ends(&ends);
        }
        for body in ends.iter().filter_map(JointEnd::body) {
            self.disturb(body.slot());
        }
    }

    /// Makes a joint's limits move through the coming step, from where they were `before` its settings changed.
    pub fn glide_joint(&mut self, id: JointId, before: [f64; 2]) {
        let Some(joint) = self.joint_mut(id) else { return };
        let ways = [0, 1].map(|side| joint.limits()[side] - before[side]);
        joint.state.glide =
            [0, 1].map(|side| joint.state.glide[side] + if ways[side].is_finite() { ways[side] } else { 0.0 });
    }

    /// The joints that hold a body or a collider.
    pub fn joints_on(&self, holder: Holder) -> Vec<JointId> {
        match holder {
            Holder::Body(id) => self.bodies.contacts[self.bodies.place(id.slot())].held_by.clone(),
            _ => {
                self.joints().filter(|own| own.ends.iter().any(|end| end.holder == holder)).map(|own| own.id).collect()
            }
        }
    }

    /// After a joint between them has come or gone. They may overlap, and no longer be free to.
    fn stir_ends(&mut self, ends: &[JointEnd; 2]) {
        for slot in ends.iter().filter_map(JointEnd::body).map(|body| body.slot()) {
            self.relink(slot);
            self.bodies[slot].bounds.may_cross = true;
            self.disturb(slot);
        }
    }

    /// Renews a body's lists of what its joints hold it to, and of what it therefore passes through.
    fn relink(&mut self, slot: u32) {
        let (id, place) = (self.bodies[slot].id, self.bodies.place(slot));
        let (mut joined, mut bodies, mut colliders) = (Vec::new(), Vec::new(), Vec::new());
        let joints = self.bodies.contacts[place].held_by.iter().filter_map(|&own| self.joint(own));
        for joint in joints.filter(|joint| !joint.state.is_broken) {
            let collides = |is_endless: bool| joint.settings.collide.unwrap_or(joint.kind.spans() || is_endless);
            match joint.ends[usize::from(joint.ends[0].body() == Some(id))].holder {
                Holder::Body(other) if other != id => {
                    joined.push(other.slot());
                    bodies.extend((!collides(false)).then_some(other.slot()));
                }
                Holder::Collider(other) if !collides(self.colliders[other.slot()].shape.bounds().is_none()) => {
                    colliders.push(other.slot());
                }
                _ => {}
            }
        }
        let (body, contacts) = self.bodies.with_contacts(slot);
        (contacts.joined, body.exempt.bodies, body.exempt.colliders) = (joined, bodies, colliders);
    }

    /// After a body has changed between soft, solid and rigid, or in its mass.
    pub(super) fn renew_holds(&mut self, slot: u32) {
        for id in self.bodies.contacts[self.bodies.place(slot)].held_by.clone() {
            let Some(mut ends) = self.joint(id).map(|joint| joint.ends.clone()) else { continue };
            for end in &mut ends {
                end.load = Default::default();
                if end.body().is_some_and(|body| body.slot() == slot) {
                    end.take_hold(&self.bodies[slot]);
                }
            }
            if let Some(joint) = self.joint_mut(id) {
                joint.ends = ends;
            }
        }
    }

    /// Lets the two sides of each joint that has broken in this step go their own ways.
    pub(super) fn release_broken_joints(&mut self) {
        for place in 0..if self.joints.len() > 0 { self.bodies.active } else { 0 } {
            for index in 0..self.bodies.contacts[place].joints.len() {
                let joint = &mut self.bodies.contacts[place].joints[index];
                if joint.state.is_breaking {
                    joint.state = JointState { is_broken: true, ..JointState::default() };
                    let ends = joint.ends.clone();
                    self.stir_ends(&ends);
                }
            }
        }
    }

    /// The mean force on a collider in the latest step, in N: of the bodies that press on it, asleep or not, and of joints.
    pub fn force_on(&self, id: ColliderId) -> Vec3 {
        let contacts = self.bodies.places.values().map(|&place| &self.bodies.contacts[place as usize]);
        let pressed = contacts.flat_map(|own| &own.on_colliders).filter(|own| own.0 == id.slot()).map(|own| own.1);
        let pulled = self.joints().flat_map(|joint| joint.ends.iter().zip([joint.state.force, -joint.state.force]));
        let pulled = pulled.filter(|(end, _)| end.holder == Holder::Collider(id)).map(|own| own.1);
        pressed.chain(pulled).chain(self.sand.iter().map(|sand| sand.force_on(id.slot()))).sum()
    }
}
