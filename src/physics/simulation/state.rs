//! A copy of a simulation at one moment. One that goes on from it does exactly what the original did.

use std::sync::Arc;

use glam::{DQuat, Vec3};

use super::{Clock, Simulation};
use crate::base::arena::Arena;
use crate::base::error::Result;
use crate::physics::backend::{BackendKind, Download};
use crate::physics::contact::{Collider, ContactsState, Partner};
use crate::physics::id::{BodyId, Object};
use crate::physics::joint::Joint;
use crate::physics::rigid::Frame;
use crate::physics::sand::Sand;
use crate::physics::soft::{
    Activity, Body, BodySettings, Checkpoint, Coefficients, Filling, Grab, Interior, Make, Material, Placement,
    PlasticState, Rest, SleepTimer, Survey, WorldSettings,
};

/// About what the rest data of a torn body takes for each particle. The body may tear on, and leave it to the copy.
const TORN_BYTES: usize = 600;

pub(crate) struct SimulationState {
    pub settings: WorldSettings,
    pub clock: Clock,
    pub bodies: Arena<BodyState>,
    pub colliders: Arena<Collider>,
    pub joints: Arena<Joint>,
    pub sand: Option<Sand>,
    /// Pairs that a removal has ended since the latest step.
    pub ended_contacts: Vec<(BodyId, Object)>,
}

/// A [`Body`], which documents the fields, without its working memory and what follows from its settings.
pub(crate) struct BodyState {
    pub rest: Arc<Rest>,
    pub filling: Arc<Filling>,
    pub solid: Option<SolidState>,
    pub plastic: Option<PlasticState>,
    pub frames: Vec<Frame>,
    pub frequency: f32,
    pub steady_tautness: f32,
    pub slimming: f32,
    pub settings: BodySettings,
    pub default_material: Material,
    pub coefficients: Coefficients,
    pub origin: Vec3,
    /// The position, the velocity and the load of each.
    pub particles: Vec<[Vec3; 3]>,
    pub applied: Vec<Vec3>,
    pub pins: Vec<u32>,
    pub orientation: DQuat,
    pub leak: Vec3,
    pub grab: Option<Grab>,
    pub activity: Activity,
    /// As it was found, which a fresh one would not be: the body may have been braked since.
    pub survey: Survey,
    pub may_cross: bool,
    pub sleep_timer: SleepTimer,
    pub checkpoint: Checkpoint,
    pub contacts: ContactsState,
}

/// What changes of a [`Solid`](crate::physics::soft::Solid).
pub(crate) struct SolidState {
    /// The position and the velocity of each.
    pub nodes: Vec<[Vec3; 2]>,
    pub stiffening: f32,
}

impl BodyState {
    fn of(body: &Body, contacts: ContactsState) -> Self {
        let particles = body.live().iter().enumerate();
        Self {
            rest: body.rest.clone(),
            filling: body.filling.clone(),
            solid: body.solid.as_ref().map(|solid| SolidState {
                nodes: solid.live().iter().map(|node| [node.position, node.velocity]).collect(),
                stiffening: solid.stiffening,
            }),
            plastic: body.plastic_state(),
            frames: body.frames.clone(),
            frequency: body.frequency,
            steady_tautness: body.steady_tautness,
            slimming: body.slimming,
            settings: body.settings.clone(),
            default_material: body.default_material,
            coefficients: body.coefficients,
            origin: body.origin,
            particles: particles.map(|(i, particle)| [particle.position, particle.velocity, body.load(i)]).collect(),
            applied: body.applied.clone(),
            pins: body.pins().collect(),
            orientation: body.orientation,
            leak: body.leak,
            grab: body.grab.clone(),
            activity: body.activity,
            survey: Survey { bounds: body.bounds.local, top_speed: body.bounds.top_speed },
            may_cross: body.bounds.may_cross,
            sleep_timer: body.sleep_timer,
            checkpoint: body.checkpoint.clone(),
            contacts,
        }
    }

    fn body(&self, id: BodyId, world: &WorldSettings) -> Result<Body> {
        let shape = (self.rest.clone(), self.filling.clone());
        let mut body = Body::new(shape, self.settings.clone(), self.default_material, world, &Placement::default())?;
        if let Some((solid, state)) = body.solid.as_mut().zip(self.solid.as_ref()) {
            solid.stiffening = state.stiffening;
            for (node, &[position, velocity]) in solid.nodes.iter_mut().zip(&state.nodes) {
                (node.position, node.velocity) = (position, velocity);
            }
        }
        if let Some(plastic) = &self.plastic {
            body.set_plastic(plastic);
        }
        for &particle in &self.pins {
            body.pin(particle);
        }
        (body.frames, body.frequency, body.steady_tautness, body.slimming) =
            (self.frames.clone(), self.frequency, self.steady_tautness, self.slimming);
        for (index, &[position, velocity, load]) in self.particles.iter().enumerate() {
            (body.particles[index].position, body.particles[index].velocity) = (position, velocity);
            body.add_load(index, load.into());
        }
        body.accept_survey(self.survey, world.step());
        body.bounds.may_cross = self.may_cross;
        let Self { coefficients, origin, orientation, leak, activity, sleep_timer, .. } = *self;
        let (applied, grab, checkpoint) = (self.applied.clone(), self.grab.clone(), self.checkpoint.clone());
        Ok(Body {
            id,
            coefficients,
            origin,
            applied,
            orientation,
            leak,
            grab,
            activity,
            sleep_timer,
            checkpoint,
            ..body
        })
    }

    fn is_whole(&self, world: &WorldSettings) -> bool {
        let count = self.rest.particle_count();
        let material = self.settings.material.unwrap_or(self.default_material);
        let is_solid = Interior::choose(&self.settings, world, &self.rest, material) == Interior::Solid;
        let nodes = self.solid.as_ref().map(|solid| &solid.nodes[..]);
        let vectors = [self.particles.as_flattened(), nodes.unwrap_or_default().as_flattened()];
        let masses = nodes.map_or(count, <[_]>::len);
        let frames = Make::of(&self.rest, material).skeleton(&self.rest).map_or(0, |own| own.poses.len());
        let cells = nodes.and(self.filling.lattice()).map(|lattice| lattice.cells.len());
        self.particles.len() == count
            && self.frames.len() == frames
            && self.frames.iter().all(Frame::is_whole)
            && is_solid == nodes.is_some()
            && nodes.is_none_or(|nodes| self.filling.lattice().is_some_and(|own| own.nodes.len() == nodes.len()))
            && self.plastic.as_ref().is_none_or(|own| own.fits(cells, self.rest.edges.len()))
            && [0, masses].contains(&self.applied.len())
            && vectors.into_iter().flatten().chain(&self.applied).all(|vector| vector.is_finite())
            && self.origin.is_finite()
            && self.pins.iter().all(|&particle| (particle as usize) < count)
            && self.grab.iter().flat_map(|grab| &grab.patch).all(|held| (held.particle as usize) < masses)
    }
}

impl SimulationState {
    /// About the memory that it does not share with the simulation.
    pub fn bytes(&self) -> usize {
        let body = |own: &BodyState| {
            size_of::<BodyState>()
                + size_of_val(&*own.particles)
                + own.solid.as_ref().map_or(0, |solid| size_of_val(&*solid.nodes))
                + own.plastic.as_ref().map_or(0, |plastic| size_of_val(&*plastic.numbers))
                + own.rest.torn.as_ref().map_or(0, |_| TORN_BYTES * own.particles.len())
                + size_of_val(&*own.checkpoint.positions)
                + size_of_val(&*own.contacts.warm_starts)
                + size_of_val(&*own.contacts.body_contacts)
        };
        size_of::<Self>()
            + self.colliders.len() * size_of::<Collider>()
            + self.bodies.values().map(body).sum::<usize>()
            + self.sand.as_ref().map_or(0, Sand::bytes)
    }

    /// Whether its parts fit together, as they do unless it comes from a damaged snapshot.
    pub fn is_whole(&self) -> bool {
        let Clock { steps, epoch, blown } = self.clock;
        self.bodies.values().all(|body| body.is_whole(&self.settings))
            && self.sand.as_ref().is_none_or(|sand| sand.soil.is_whole())
            && (epoch.0..u64::MAX / 2).contains(&steps)
            && (epoch.1 + blown).is_finite()
    }
}

impl Simulation {
    /// It needs `&mut` only to download what a graphics device holds.
    pub fn capture(&mut self) -> SimulationState {
        self.download(Download::Everything);
        let mut bodies = Arena::starting_at(self.bodies.places.next_generation());
        for (handle, &place) in self.bodies.places.iter() {
            let place = place as usize;
            bodies.put(handle, BodyState::of(&self.bodies.states[place], self.bodies.contacts[place].state()));
        }
        let mut joints = Arena::starting_at(self.joints.next_generation());
        for joint in self.joints() {
            joints.put(joint.id.0, joint.clone());
        }
        SimulationState {
            joints,
            settings: self.settings.clone(),
            clock: self.clock,
            bodies,
            colliders: self.colliders.clone(),
            sand: self.sand.clone(),
            ended_contacts: self.events.ended.clone(),
        }
    }

    /// Becomes as it was, on the backend that it is on. A refusal changes nothing.
    pub fn restore(&mut self, state: &SimulationState) -> Result<()> {
        let mut new = Self { clock: state.clock, simd: self.simd, ..Self::new(state.settings.clone()) };
        (new.colliders, new.sand) = (state.colliders.clone(), state.sand.clone());
        new.events.ended.clone_from(&state.ended_contacts);
        new.bodies.places = Arena::starting_at(state.bodies.next_generation());
        for (handle, own) in state.bodies.iter() {
            new.insert_body(own.body(BodyId(handle), &state.settings)?);
            let (_, contacts) = new.bodies.with_contacts(handle.slot);
            contacts.restore(&own.contacts);
            // Any that a damaged snapshot has spoilt are found again in the next step.
            let partner = |slot| state.bodies.at(slot).map(|(_, other)| other);
            let rest_of =
                |slot| partner(slot).filter(|other| other.activity != Activity::Halted).map(|other| &*other.rest);
            let all = &mut contacts.body_contacts.all;
            all.retain(|contact| {
                own.activity != Activity::Halted
                    && contact.fits(&own.rest, rest_of, |slot| state.colliders.at(slot).map(|found| found.1))
            });
            all.sort_by_key(|contact| contact.key);
            contacts.manifolds.retain(|own| !matches!(own.partner, Partner::Body(slot) if rest_of(slot).is_none()));
        }
        new.joints = Arena::starting_at(state.joints.next_generation());
        for joint in state.joints.values() {
            new.insert_joint(joint.clone());
        }
        new.islands.update(&mut new.bodies, &new.colliders, new.settings.step());
        let old = std::mem::replace(self, new);
        (self.processes, self.incidents) = (old.processes, old.incidents);
        if old.backend.kind() != BackendKind::Cpu {
            let kind = old.backend.kind();
            // Its buffers go first.
            drop(old.backend);
            let outcome = self.set_backend(kind);
            self.fall_back_after(outcome);
        }
        Ok(())
    }
}
