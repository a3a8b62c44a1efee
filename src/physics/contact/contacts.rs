//! All the contacts of one body.

use glam::{Vec3, Vec3A};

use super::body_contact::{BodyContact, BodyContacts};
use super::collider_contact::ColliderContacts;
use super::{Approach, Collider, Ground, ImpulseSum, Partner};
use crate::base::arena::Arena;
use crate::physics::id::{JointId, Object};
use crate::physics::joint::Joint;
use crate::physics::rigid::MOST_POINTS;
use crate::physics::soft::{Body, Make, NONE};

/// The warm start of a manifold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ManifoldForces {
    pub partner: Partner,
    /// For each point, where it is from the owner's centre of mass and its force on the owner in N. The rest are zero.
    pub points: [[Vec3A; 2]; MOST_POINTS],
}

/// One body's contacts, and the forces that they bore last.
pub(crate) struct Contacts {
    pub collider_contacts: ColliderContacts,
    pub body_contacts: BodyContacts,
    /// The slots of the bodies whose regions overlapped its own when it last looked, in ascending order: those that it meets
    /// by its cage, and those that it meets by a manifold.
    pub neighbours: Vec<u32>,
    pub rigid_neighbours: Vec<u32>,
    /// Those whose leaves in the broad phase overlap its own, in ascending order; and perhaps some that have gone since.
    pub leaf_neighbours: Vec<u32>,
    /// The manifolds that it owns and that bear a load, sorted by partner.
    pub manifolds: Vec<ManifoldForces>,
    /// The joints that are stored with it, and all that hold it, those included.
    pub joints: Vec<Joint>,
    pub held_by: Vec<JointId>,
    /// The slots of the bodies that whole joints hold it to.
    pub joined: Vec<u32>,
    /// Whether its particles follow its frames in every substep of this step, since something reads them.
    pub is_caged: bool,
    /// Whether grains may touch it in this step.
    pub is_laden: bool,
    /// How fast its frames were moved in the latest substep, in m/s. Undoing an overlap moves them without any speed.
    pub drift_speed: f32,
    /// The slots of the colliders that it may meet by a manifold in this step.
    pub near_colliders: Vec<u32>,
    /// The slot of each collider that it pressed on when it was last awake, and its mean force on that in N.
    pub on_colliders: Vec<(u32, Vec3)>,
    /// The slot of the next member of its island, in a ring. Any two bodies with a contact share a ring.
    pub next_in_island: u32,
    /// Whether the CPU reads its particles before this step.
    pub reads_particles: bool,
    /// What it touched when it was last awake, of the pairs whose events name it first.
    pub touching: Vec<Object>,
}

/// What of [`Contacts`] outlasts a step.
#[derive(Clone, Default)]
pub(crate) struct ContactsState {
    /// See [`ColliderContacts::warm_starts`].
    pub warm_starts: Vec<(Vec3, u32)>,
    pub is_borne: bool,
    pub body_contacts: Vec<BodyContact>,
    pub manifolds: Vec<ManifoldForces>,
    pub on_colliders: Vec<(u32, Vec3)>,
    pub touching: Vec<Object>,
}

impl Contacts {
    /// If it `reserves`, there is room for a body in the thick of a heap, and steps need not allocate. Otherwise
    /// the lists grow as they are used.
    pub fn new(body: &Body, reserves: bool) -> Self {
        // A box in a dense heap overlaps about twenty others.
        let partners = if reserves { 32 } else { 0 };
        let contacts = if reserves { (6 * body.rest.particle_count()).clamp(256, 1 << 14) } else { 0 };
        Self {
            collider_contacts: ColliderContacts::new(body, partners / 2),
            body_contacts: BodyContacts::new(
                usize::from(reserves) * body.rest.particle_count(),
                contacts,
                2 * partners,
            ),
            neighbours: Vec::with_capacity(partners),
            rigid_neighbours: Vec::with_capacity(3 * partners),
            leaf_neighbours: Vec::with_capacity(3 * partners),
            manifolds: Vec::new(),
            joints: Vec::new(),
            held_by: Vec::new(),
            joined: Vec::new(),
            is_caged: false,
            is_laden: false,
            drift_speed: 0.0,
            near_colliders: Vec::new(),
            on_colliders: Vec::with_capacity(partners / 4),
            next_in_island: body.id.slot(),
            reads_particles: false,
            touching: Vec::with_capacity(partners),
        }
    }

    /// Leaves a body only the loads of colliders and the ground.
    pub fn keep_collider_loads(&self, body: &mut Body) {
        body.clear_loads();
        for (particle, (force, _)) in self.collider_contacts.warm_starts().enumerate() {
            body.add_load(particle, force.into());
        }
    }

    /// For a body that has other particles now, and only [the loads of colliders](Self::keep_collider_loads).
    pub fn refit(&mut self, body: &Body) {
        self.collider_contacts = ColliderContacts::new(body, 0);
        self.collider_contacts.set_warm_starts((0..body.live().len()).map(|particle| (body.load(particle), NONE)));
        body.for_each_load(|_, _| self.collider_contacts.loaded = true);
        self.body_contacts.forget_particles();
    }

    pub fn state(&self) -> ContactsState {
        ContactsState {
            warm_starts: self.collider_contacts.warm_starts().collect(),
            is_borne: self.collider_contacts.loaded,
            body_contacts: self.body_contacts.all.clone(),
            manifolds: self.manifolds.clone(),
            on_colliders: self.on_colliders.clone(),
            touching: self.touching.clone(),
        }
    }

    /// For new contacts, whose lists are empty.
    pub fn restore(&mut self, state: &ContactsState) {
        let ContactsState { warm_starts, is_borne, body_contacts, manifolds, on_colliders, touching } = state;
        self.manifolds.extend(manifolds);
        self.on_colliders.extend(on_colliders);
        self.collider_contacts.set_warm_starts(warm_starts.iter().copied());
        self.collider_contacts.loaded = *is_borne;
        self.body_contacts.all.extend(body_contacts);
        self.touching.extend(touching);
    }

    /// Where each contact that bears a load is, from the body's origin, and its force on the body.
    pub fn loaded<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = (Vec3, Vec3)> + 'a {
        let particles = body.live().iter().zip(self.collider_contacts.warm_starts());
        let on_particles = particles.map(|(particle, (force, _))| (particle.position, force));
        let center = body.frames.first().map_or(Vec3::ZERO, |frame| frame.pose.position.as_vec3());
        let points = self.manifolds.iter().flat_map(|own| own.points);
        let on_frame = points.map(move |[arm, force]| (center + Vec3::from(arm), force.into()));
        on_particles.chain(on_frame).filter(|contact| contact.1 != Vec3::ZERO).chain(self.body_contacts.loaded(body))
    }

    /// Whether anything pushes on the body.
    pub fn bear_load(&self) -> bool {
        self.collider_contacts.loaded
            || !self.body_contacts.all.is_empty()
            || !self.manifolds.is_empty()
            || self.is_laden
    }

    /// What it presses on, of the contacts that it owns; but not the faces of colliders that bear its particles.
    pub fn partners(&self) -> impl Iterator<Item = Partner> + '_ {
        self.body_contacts.partners().chain(self.manifolds.iter().map(|own| own.partner))
    }

    /// Drops the contacts with one partner. Returns whether there were any.
    pub fn part_from(&mut self, partner: Partner) -> bool {
        let had_manifold = self.manifolds.extract_if(.., |own| own.partner == partner).count() > 0;
        self.on_colliders.retain(|own| Partner::Collider(own.0) != partner);
        self.body_contacts.part_from(partner) || had_manifold
    }

    /// Finds how a body that frames carry meets the colliders and the `ground` in a step of `duration` seconds. It must be
    /// known whether its cage meets anything.
    pub fn plan_frames(&mut self, body: &Body, colliders: &Arena<Collider>, ground: Option<Ground<'_>>, duration: f32) {
        let region = body.region();
        let is_low = ground.is_some_and(|ground| f64::from(region.min.y) < ground.terrain.ceiling());
        let is_read = body.tuning.make == Make::Rope
            || self.body_contacts.is_involved
            || is_low
            || body.grab.is_some()
            || self.is_laden;
        let is_near = |collider: &Collider| collider.may_reach(&region, duration);
        self.is_caged =
            body.is_carried() && is_read || body.tuning.make == Make::Mesh && colliders.values().any(is_near);
        self.near_colliders.clear();
        for (handle, collider) in colliders.iter().take_while(|_| body.tuning.make >= Make::Box) {
            let is_near = Approach::of(body, collider, handle.slot) == Approach::ByManifold
                && collider.may_reach(&region, duration);
            self.near_colliders.extend(is_near.then_some(handle.slot));
        }
    }

    /// The slots of the bodies that must share its island.
    pub fn company(&self) -> impl Iterator<Item = u32> + '_ {
        self.neighbours.iter().chain(&self.rigid_neighbours).chain(&self.joined).copied()
    }

    /// The impulses of this step so far. A collider may come twice.
    pub fn impulses(&self) -> impl Iterator<Item = &(Option<Partner>, ImpulseSum)> {
        self.collider_contacts.impulses.0.iter().chain(&self.body_contacts.impulses.0)
    }

    /// Whether this step may have left the body across something.
    pub fn may_cross(&self) -> bool {
        self.body_contacts.may_cross || self.collider_contacts.lacks_room
    }

    pub fn begin_step(&mut self) {
        self.collider_contacts.lacks_room = false;
        self.collider_contacts.impulses.0.clear();
    }

    /// Drops the warm starts, which a changed mass or state makes wrong.
    pub fn clear_forces(&mut self, body: &mut Body) {
        self.collider_contacts.clear_forces();
        self.body_contacts.all.clear();
        self.manifolds.clear();
        body.clear_loads();
    }
}
