//! Bringing the bodies' own copies in line with the device, and the other way round.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::Vec3;

use super::compute::Compute;
use super::library::{plastic_records, point_count};
use super::orders::{Customer, Part, Readback, bytes_of};
use super::records::{Binding, KeptPair, WarmStart, Work};
use crate::base::error::Result;
use crate::physics::backend::Backend;
use crate::physics::bodies::Bodies;
use crate::physics::contact::Contacts;
use crate::physics::soft::{Adjustment, Body, Particle, PlasticState};

/// What to read from the device.
#[derive(Default)]
pub(super) struct Request {
    /// The slots of bodies: for their particles, and for their loads and the warm starts of those.
    pub particles: Vec<u32>,
    pub forces: Vec<u32>,
    /// Whether to read the pairs that bear a load.
    pub pairs: bool,
}

/// Which state to read, while a step is under way.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Latest,
    BeforeTheStep,
}

impl Compute {
    /// All that the CPU lacks of the bodies in some slots.
    pub(super) fn request_all_of(&self, mut slots: Vec<u32>, bodies: &Bodies) -> Request {
        slots.sort_unstable();
        Request {
            particles: slots.iter().copied().filter(|&slot| !self.is_current(slot)).collect(),
            forces: slots.iter().copied().filter(|slot| self.stale_forces.contains(slot)).collect(),
            pairs: self.pairs.stand_in_for_any(bodies, |slot| slots.binary_search(&slot).is_ok()),
        }
    }

    /// Waits for the device only if something is asked for.
    pub(super) fn fetch(&mut self, request: &Request, source: Source, bodies: &mut Bodies) -> Result<()> {
        let parts = self.parts_for(request, source);
        if !parts.is_empty() {
            self.orders.place(Customer::Bodies, parts);
            let bytes = self.collect(Customer::Bodies)?;
            self.take(request, &mut Readback(&bytes), bodies);
        }
        Ok(())
    }

    /// What [`Self::take`] needs.
    pub(super) fn parts_for(&self, request: &Request, source: Source) -> Vec<Part> {
        let pairs = (Binding::Kept, bytes_of::<KeptPair>(0..self.pairs.kept_count as usize));
        let ranges = [
            self.ranges::<Particle>(Binding::Particles, &request.particles),
            self.ranges::<Work>(Binding::Work, &request.forces),
            self.ranges::<WarmStart>(Binding::WarmStarts, &request.forces),
            Vec::from_iter(request.pairs.then_some(pairs)),
        ];
        let part = |(binding, bytes)| {
            let backup = self.backups.of(binding).filter(|_| source == Source::BeforeTheStep);
            (backup.unwrap_or(self.buffers.get(binding)).clone(), bytes)
        };
        ranges.into_iter().flatten().map(part).collect()
    }

    pub(super) fn take(&mut self, request: &Request, readback: &mut Readback<'_>, bodies: &mut Bodies) {
        for &slot in &request.particles {
            let body = &mut bodies[slot];
            take_particles(body, readback);
            self.stale.remove(&slot);
            let adjustment @ Adjustment { shift, brake } = std::mem::replace(&mut body.adjustment, Adjustment::NONE);
            if adjustment != Adjustment::NONE {
                for particle in body.points_mut() {
                    (particle.position, particle.velocity) = (particle.position - shift, particle.velocity * brake);
                }
                self.upload(body);
            }
        }
        for &slot in &request.forces {
            let body = &mut bodies[slot];
            body.loads.fill(Default::default());
            for (particle, work) in (0..body.live().len()).zip(readback.take::<Work>(point_count(body))) {
                body.add_load(particle, work.load.into());
            }
        }
        for &slot in &request.forces {
            let (body, contacts) = bodies.with_contacts(slot);
            let warm_starts = readback.take::<WarmStart>(point_count(body));
            contacts.collider_contacts.set_warm_starts(warm_starts.map(|own| (own.force, own.face)));
            self.stale_forces.remove(&slot);
        }
        if request.pairs {
            self.pairs.unpack(readback.take(self.pairs.kept_count as usize), bodies);
        }
    }

    /// Uploads a body's loads and warm starts, if the device lacks them.
    pub(super) fn provide_forces(&mut self, body: &Body, contacts: &Contacts) {
        if !self.unsent_forces.remove(&body.id.slot()) {
            return;
        }
        let first = self.library.place(body.id.slot()).particles.start;
        let nodes = body.solid.as_ref().map_or(0, |solid| solid.live().len());
        let loads = (0..body.live().len()).map(|i| body.load(i)).chain(std::iter::repeat_n(Vec3::ZERO, nodes));
        let work = loads.map(|load| Work { load, ..Work::zeroed() });
        self.buffers.write(Binding::Work, first, &work.collect::<Vec<_>>());
        let warm_starts = contacts.collider_contacts.warm_starts();
        let warm_starts = warm_starts.map(|(force, face)| WarmStart { force, face, ..WarmStart::zeroed() });
        self.buffers.write(Binding::WarmStarts, first, &warm_starts.collect::<Vec<_>>());
    }

    /// The bytes of some bodies in a buffer with a `T` for each particle and node. Neighbouring ranges are joined.
    pub(super) fn ranges<T>(&self, binding: Binding, slots: &[u32]) -> Vec<(Binding, Range<usize>)> {
        let mut ranges: Vec<(Binding, Range<usize>)> = Vec::new();
        for bytes in slots.iter().map(|&slot| bytes_of::<T>(self.library.place(slot).particles.clone())) {
            match ranges.last_mut() {
                Some((_, last)) if last.end == bytes.start => last.end = bytes.end,
                _ => ranges.push((binding, bytes)),
            }
        }
        ranges
    }
}

pub(super) fn take_particles(body: &mut Body, readback: &mut Readback<'_>) {
    let particles = readback.take::<Particle>(point_count(body) - plastic_records(body));
    for (own, particle) in body.points_mut().zip(particles) {
        *own = Particle { is_borne: 0.0, ..particle };
    }
    if let Some(stiffening) = body.plastic.as_ref().map(|plastic| plastic.stiffening) {
        let numbers = readback.take::<[f32; 8]>(plastic_records(body)).flatten().collect();
        body.set_plastic(&PlasticState { numbers, stiffening });
    }
}
