//! Choosing where the substeps run, and keeping the bodies and the backend in line with each other.

use super::{Incident, Simulation};
use crate::base::error::{Error, Result};
use crate::physics::backend::{Backend, BackendKind, Cpu, Download};
use crate::physics::soft::{Adjustment, Simd, Solver};

impl Simulation {
    /// The state carries over, and a refusal changes nothing.
    pub fn set_backend(&mut self, kind: BackendKind) -> Result<()> {
        if kind == self.backend.kind() { Ok(()) } else { self.move_to(kind.open()?) }
    }

    /// `backend` must hold nothing yet.
    pub fn move_to(&mut self, mut backend: Box<dyn Backend>) -> Result<()> {
        self.download(Download::Everything);
        backend.reserve(&self.bodies)?;
        for body in self.bodies.iter() {
            backend.add_body(body)?;
        }
        for (handle, collider) in self.colliders.iter() {
            backend.add_collider(handle.slot, collider)?;
        }
        backend.set_terrain(self.sand.as_ref().map(|sand| &sand.terrain))?;
        self.backend = backend;
        Ok(())
    }

    pub fn set_simd(&mut self, simd: Simd) {
        if std::mem::replace(&mut self.simd, simd) != simd {
            self.bodies.solvers = self.bodies.states.iter().map(|body| Solver::new(simd, body)).collect();
        }
    }

    /// Makes the bodies' own copies current, and for [`Download::Everything`] the links of the grains.
    pub fn download(&mut self, what: Download) {
        let outcome = self.try_download(what);
        self.fall_back_after(outcome);
    }

    fn try_download(&mut self, what: Download) -> Result<()> {
        let Self { backend, bodies, sand, .. } = self;
        let bed = sand.as_mut().filter(|_| what == Download::Everything).map(|sand| &mut sand.bed);
        // They are ordered first, so that one wait brings both.
        if let Some((bed, device)) = bed.as_ref().zip(backend.for_sand()) {
            bed.order_links(device)?;
        }
        backend.download(bodies, what)?;
        bed.zip(backend.for_sand()).map_or(Ok(()), |(bed, device)| bed.take_links(device))
    }

    /// Gives the backend a body's particles, which must be current, after they have been changed.
    pub(super) fn upload(&mut self, slot: u32) {
        self.bodies[slot].adjustment = Adjustment::NONE;
        self.backend.upload(&self.bodies[slot]);
    }

    /// Drops a body's warm starts, wherever they are.
    pub(super) fn clear_forces(&mut self, slot: u32) {
        let (body, contacts) = self.bodies.with_contacts(slot);
        contacts.clear_forces(body);
        self.backend.forget_forces(slot);
    }

    pub(super) fn fall_back_after(&mut self, outcome: Result<()>) {
        if let Err(failure) = outcome {
            self.fall_back(failure);
        }
    }

    /// Goes on on the CPU. Stale bodies go on from their last download.
    pub(super) fn fall_back(&mut self, failure: Error) {
        self.report(Incident::DeviceFailed(failure));
        let lost = std::mem::replace(&mut self.backend, Box::new(Cpu::default()));
        for (body, contacts) in self.bodies.states.iter_mut().zip(&mut self.bodies.contacts) {
            if !lost.is_current(body.id.slot()) {
                body.survey(self.settings.step());
                // Its neighbours may be from another step.
                body.bounds.may_cross = true;
                self.broad_phase.follow(body);
            }
            body.adjustment = Adjustment::NONE;
            // The warm starts were on the device. One substep finds them again.
            contacts.clear_forces(body);
        }
    }
}
