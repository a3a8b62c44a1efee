//! Adding, changing and removing things between steps. An edit wakes only what it concerns.

use glam::{Quat, Vec3};

use super::Simulation;
use crate::base::error::{Error, Result};
use crate::physics::backend::Download;
use crate::physics::contact::{Collider, ColliderSettings, Contacts, Partner};
use crate::physics::id::{BodyId, ColliderId, Object};
use crate::physics::joint::Holder;
use crate::physics::sand::{Process, Sand};
use crate::physics::soft::{Adjustment, Body, BodySettings, Solver, Tubes, Tuning, WorldSettings};

/// Room for contacts is set aside in advance for bodies of at least so many particles, while all bodies together
/// have no more than the second figure. For a tiny body it would be most of its memory, and in a huge scene
/// gigabytes of address space.
const RESERVING: [usize; 2] = [32, 200_000];

impl Simulation {
    /// The caller has checked the limits.
    pub fn add_body(&mut self, mut body: Body) -> BodyId {
        let id = BodyId(self.bodies.places.new_handle());
        body.id = id;
        body.survey(self.settings.step());
        body.take_checkpoint();
        self.insert_body(body);
        let outcome = self.backend.add_body(&self.bodies[id.slot()]);
        self.fall_back_after(outcome);
        id
    }

    /// Stores a body that has its id and bounds, and tells no backend of it.
    pub(super) fn insert_body(&mut self, mut body: Body) {
        let particles = body.rest.particle_count();
        let reserves = particles >= RESERVING[0] && self.bodies.particles <= RESERVING[1];
        let (contacts, solver) = (Contacts::new(&body, reserves), Solver::new(self.simd, &body));
        if reserves || body.has_self_collision() {
            body.tubes = Tubes::with_room_for(body.rest.clusters());
        }
        body.adjustment = Adjustment::NONE;
        self.broad_phase.follow(&body);
        self.bodies.insert(body, contacts, solver);
        self.islands.reserve(self.bodies.len());
        if reserves {
            self.events.reserve(self.bodies.len());
        }
    }

    /// It must have no joints left.
    pub fn remove_body(&mut self, id: BodyId) {
        let slot = id.slot();
        for other in self.part_from_bodies(slot) {
            let (body, contacts) = self.bodies.with_contacts(other);
            if let Some(index) = contacts.touching.iter().position(|&object| object == Object::Body(id)) {
                self.events.ended.push((body.id, contacts.touching.swap_remove(index)));
            }
        }
        self.events.ended.extend(self.bodies.with_contacts(slot).1.touching.iter().map(|&other| (id, other)));
        if let Some(sand) = &mut self.sand {
            sand.forget_body(slot);
        }
        self.backend.remove_body(slot);
        self.broad_phase.remove(slot);
        self.bodies.remove(id);
    }

    /// The slots of the other members of a body's island.
    pub(super) fn island_of(&self, slot: u32) -> Vec<u32> {
        let next = |slot: &u32| Some(self.bodies.contacts[self.bodies.place(*slot)].next_in_island);
        std::iter::successors(next(&slot), next).take_while(|&other| other != slot).collect()
    }

    /// Ends the contacts of a body that has jumped or is going, and takes it out of its island. Those with which it
    /// bore a load wake. Returns the rest of that island.
    pub(super) fn part_from_bodies(&mut self, slot: u32) -> Vec<u32> {
        let others = self.island_of(slot);
        for &other in &others {
            let [own, theirs] = [(slot, other), (other, slot)]
                .map(|(owner, partner)| self.bodies.with_contacts(owner).1.part_from(Partner::Body(partner)));
            if own || theirs {
                self.clear_forces(other);
                self.disturb(other);
            }
        }
        if let (Some(&first), Some(&last)) = (others.first(), others.last()) {
            self.bodies.with_contacts(last).1.next_in_island = first;
        }
        let (_, contacts) = self.bodies.with_contacts(slot);
        contacts.body_contacts.all.clear();
        contacts.next_in_island = slot;
        self.clear_forces(slot);
        others
    }

    /// Lets `change` work on a body's current particles, and wakes it.
    pub fn edit_body<T>(&mut self, slot: u32, change: impl FnOnce(&mut Body) -> T) -> T {
        self.download(Download::Body(slot));
        let body = &mut self.bodies[slot];
        let result = change(body);
        body.survey(self.settings.step());
        self.upload(slot);
        self.wake(slot);
        result
    }

    /// Sends the point by which a body is held to another place.
    pub fn drag(&mut self, slot: u32, to: Vec3) {
        if let Some(grab) = &mut self.bodies[slot].grab {
            grab.send_to(to);
        }
    }

    pub fn set_pin(&mut self, slot: u32, particle: u32, is_pinned: bool) {
        self.edit_body(slot, |body| if is_pinned { body.pin(particle) } else { body.unpin(particle) });
        self.clear_forces(slot);
    }

    /// Moves a whole body at once. It is lifted out of the ground, which pushes nothing out.
    pub fn translate(&mut self, slot: u32, by: Vec3) {
        self.download(Download::Body(slot));
        let body = &mut self.bodies[slot];
        body.origin += by;
        if let Some(sand) = &mut self.sand {
            body.origin.y += if body.pinned { 0.0 } else { sand.ground().depth_of(body) };
            sand.forget_body(slot);
        }
        self.part_from_bodies(slot);
        self.edit_body(slot, |body| {
            body.bounds.may_cross = true;
            body.take_checkpoint();
        });
    }

    /// What a body's tuning would be with other settings. `culprit` is the key to blame first for a refusal.
    pub fn tune(body: &Body, own: &BodySettings, world: &WorldSettings, culprit: Option<&str>) -> Result<Tuning> {
        Tuning::new(own, world, (&body.rest, &body.filling), body.default_material, culprit)
    }

    /// `tuning` comes from [`Self::tune`].
    pub fn set_body_settings(&mut self, slot: u32, settings: BodySettings, tuning: Tuning) {
        let make = |body: &Body| (body.solid.is_some(), body.has_skin(), body.plastic.is_some());
        let (mass, before) = (self.bodies[slot].tuning.mass, make(&self.bodies[slot]));
        let is_recast = tuning.make != self.bodies[slot].tuning.make;
        let had_self_collision = self.bodies[slot].has_self_collision();
        self.download(Download::Body(slot));
        self.bodies[slot].retune(settings, tuning);
        let (place, now) = (self.bodies.place(slot), make(&self.bodies[slot]));
        if now != before {
            self.bodies.solvers[place] = Solver::new(self.simd, &self.bodies[slot]);
        }
        let is_remade = now.0 != before.0;
        // The backend keeps room for nodes and for dents.
        let is_resized = is_remade || now.2 != before.2;
        if is_resized {
            self.backend.remove_body(slot);
            let outcome = self.backend.add_body(&self.bodies.states[place]);
            self.fall_back_after(outcome);
        }
        // It wakes, and the backend gets its new masses.
        self.edit_body(slot, |body| {
            body.bounds.may_cross |= body.has_self_collision() != had_self_collision || is_recast
        });
        if is_resized || is_recast || tuning.mass != mass {
            self.renew_holds(slot);
            // Forces found for one mass would throw a lighter body, or its partners, about.
            for member in self.island_of(slot).into_iter().chain([slot]) {
                self.clear_forces(member);
            }
        }
    }

    /// It concerns every body. A refusal changes nothing, and names the body that could not be simulated.
    pub fn set_settings(
        &mut self,
        settings: WorldSettings,
        culprit: Option<&str>,
    ) -> std::result::Result<(), (BodyId, Error)> {
        let tune = |body: &Body| match Self::tune(body, &body.settings, &settings, culprit) {
            Ok(tuning) => Ok((body.id.slot(), tuning)),
            Err(error) => Err((body.id, error)),
        };
        let tunings = self.bodies.iter().map(tune).collect::<std::result::Result<Vec<_>, _>>()?;
        if settings.rate != self.settings.rate {
            self.clock.epoch = (self.clock.steps, self.time());
        }
        self.settings = settings;
        self.download(Download::AllParticles);
        for (slot, tuning) in tunings {
            self.set_body_settings(slot, self.bodies[slot].settings.clone(), tuning);
        }
        Ok(())
    }

    pub fn add_collider(&mut self, collider: Collider) -> ColliderId {
        let handle = self.colliders.new_handle();
        let outcome = self.backend.add_collider(handle.slot, &collider);
        self.colliders.put(handle, collider);
        self.fall_back_after(outcome);
        self.disturb_near(handle.slot);
        self.stir_sand(handle.slot);
        ColliderId(handle)
    }

    /// It must have no joints left.
    pub fn remove_collider(&mut self, id: ColliderId) {
        self.part_from_collider(id.slot());
        self.backend.remove_collider(id.slot());
        self.colliders.remove(id.0);
    }

    /// Wakes what may lie on a collider that is about to jump or to go, and ends the contacts with its edges and
    /// corners.
    fn part_from_collider(&mut self, slot: u32) {
        self.disturb_near(slot);
        let held = self.colliders.at(slot).map(|(handle, _)| self.joints_on(Holder::Collider(ColliderId(handle))));
        for owner in held.into_iter().flatten().map(|joint| self.joints[joint.slot()]).collect::<Vec<_>>() {
            self.disturb(owner);
        }
        for contacts in &mut self.bodies.contacts {
            contacts.part_from(Partner::Collider(slot));
        }
        self.stir_sand(slot);
    }

    pub fn set_collider_settings(&mut self, slot: u32, settings: ColliderSettings) {
        let old = &self.colliders[slot].settings;
        let is_restyled = ColliderSettings { color: old.color, opacity: old.opacity, ..settings.clone() } == *old;
        if !is_restyled {
            self.disturb_near(slot);
        }
        self.colliders[slot].set_settings(settings);
        if !is_restyled {
            self.disturb_near(slot);
            self.stir_sand(slot);
        }
    }

    /// Changes a collider's settings gradually: it moves through the next step to the pose that they give. So it cannot
    /// come to lie across a body, and its motion wakes those that it nears.
    pub fn glide_collider(&mut self, slot: u32, settings: ColliderSettings) {
        let collider = &self.colliders[slot];
        let (old, mut near) = (&collider.settings, Vec::new());
        if settings.friction != old.friction {
            self.broad_phase.tree.visit(|bounds| collider.may_reach(bounds, 0.0), |slot| near.push(slot));
            near.retain(|&slot| collider.may_reach(&self.bodies[slot].region(), 0.0));
        }
        if settings.friction != old.friction {
            self.stir_sand(slot);
        }
        for slot in near {
            self.disturb(slot);
        }
        self.colliders[slot].glide_to(settings);
    }

    /// Takes the jumps that animations have in the coming step. Like any collider that is put somewhere, these push
    /// nothing on the way.
    pub fn jump_animated_colliders(&mut self) {
        let seconds = self.settings.step();
        let jumps =
            self.colliders.iter().filter_map(|(handle, own)| Some((handle.slot, own.pose_after_jump(seconds)?)));
        for (slot, pose) in jumps.collect::<Vec<_>>() {
            self.part_from_collider(slot);
            self.colliders[slot].travelled.pose = pose;
            self.disturb_near(slot);
            self.stir_sand(slot);
        }
    }

    /// Moves a collider at once, and drops any target.
    pub fn set_collider_pose(&mut self, slot: u32, position: Vec3, rotation: Quat) {
        self.part_from_collider(slot);
        self.colliders[slot].target = None;
        self.colliders[slot].set_pose(position, rotation);
        self.disturb_near(slot);
        self.stir_sand(slot);
    }

    /// Makes a collider move steadily through the next step, so that it ends with this pose.
    pub fn send_collider(&mut self, slot: u32, position: Vec3, rotation: Quat) {
        self.colliders[slot].target = Some((position, rotation));
    }

    /// Replaces the ground, or takes it away.
    pub fn set_sand(&mut self, sand: Option<Sand>) {
        self.download(Download::AllParticles);
        let outcome = self.backend.set_terrain(sand.as_ref().map(|sand| &sand.terrain));
        self.sand = sand;
        self.fall_back_after(outcome);
        self.disturb_all();
    }

    /// For changes that move no ground at once, such as a new stamp or emitter.
    pub fn sand_mut(&mut self) -> Option<&mut Sand> {
        self.sand.as_mut()
    }

    /// For changes that any body may feel, so all wake.
    pub fn ground_mut(&mut self) -> Option<&mut Sand> {
        self.disturb_all();
        let sand = self.sand.as_mut()?;
        sand.bed.wake_all();
        Some(sand)
    }

    pub fn add_process(&mut self, process: Box<dyn Process>) {
        if let Some(Sand { terrain, .. }) = &self.sand {
            self.processes.add(process, terrain);
        }
    }

    /// Lets go of the sand that the collider in a slot holds, and wakes the grains on it and where it is now.
    fn stir_sand(&mut self, slot: u32) {
        if let Some(sand) = &mut self.sand {
            sand.forget_collider(slot, |bounds| self.colliders[slot].may_reach(bounds, 0.0));
        }
    }
}
