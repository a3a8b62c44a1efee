//! Choosing where the substeps run, and moving there in mid-run.

use super::World;
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::physics::backend::{Backend, BackendKind, Cpu, Simd, Step};
use crate::physics::sand::Sand;
use crate::physics::soft::Whereabouts;

impl World {
    /// Where it is simulated. If a graphics device fails, this goes back to the CPU, with a warning.
    pub fn backend(&self) -> BackendKind {
        self.backend.kind()
    }

    /// Moves the simulation to another backend. The state carries over, and a refusal changes nothing.
    pub fn set_backend(&mut self, kind: BackendKind) -> Result<()> {
        if kind != self.backend() {
            let backend = match kind {
                BackendKind::Cpu => self.cpu(),
                BackendKind::Gpu => crate::physics::backend::gpu(&self.bodies, &self.colliders, self.terrain())?,
            };
            self.recall_everything();
            self.backend = backend;
            self.backend.catch_up(&mut self.bodies, &self.contacts);
        }
        Ok(())
    }

    /// Chooses the CPU backend's instructions from now on. The state carries over.
    pub fn set_simd(&mut self, simd: Simd) {
        if std::mem::replace(&mut self.simd, simd) != simd && self.backend() == BackendKind::Cpu {
            self.backend = self.cpu();
        }
    }

    pub(super) fn cpu(&self) -> Box<dyn Backend> {
        Box::new(Cpu::new(self.simd, &self.bodies))
    }

    /// Takes the substeps of a step of `duration` seconds.
    pub(super) fn advance(&mut self, duration: f32) {
        loop {
            let Self { bodies, hulls, contacts, colliders, islands, sand, wanted, .. } = self;
            let ground = sand.as_ref().map(Sand::ground);
            let mut step = Step { bodies, hulls, wanted, contacts, colliders, ground, islands, duration };
            // Only a graphics device can fail.
            let Err(error) = self.backend.advance(&mut step) else { return };
            self.fall_back(&error);
        }
    }

    /// Brings back all particles that [`Self::step_unseen`] has left on a device.
    pub(crate) fn recall(&mut self) {
        self.wanted.fill(true);
        self.recall_wanted();
        self.backend.catch_up(&mut self.bodies, &self.contacts);
    }

    pub(super) fn recall_wanted(&mut self) {
        if self.bodies.iter().zip(&self.wanted).any(|(body, &is_wanted)| is_wanted && body.is_away())
            && let Err(error) = self.backend.recall(&mut self.bodies, &self.wanted)
        {
            self.fall_back(&error);
        }
    }

    /// Brings back the forces of contacts too.
    pub(crate) fn recall_everything(&mut self) {
        self.recall();
        if let Err(error) = self.backend.hand_back(&mut self.bodies, &mut self.contacts) {
            self.fall_back(&error);
        }
    }

    pub(super) fn fall_back(&mut self, failure: &Error) {
        self.warn(format!("{}; from {} s the simulation goes on on the CPU", failure.cause(), rounded(self.time())));
        self.backend = self.cpu();
        for ((body, hull), contacts) in self.bodies.iter_mut().zip(&mut self.hulls).zip(&mut self.contacts) {
            if let Whereabouts::Away(absence) = std::mem::replace(&mut body.whereabouts, Whereabouts::Here) {
                body.origin = absence.seen_from;
                hull.survey(body, self.settings.step());
            }
            // The forces that contacts bore were on the device. One substep finds them again.
            contacts.forget(body);
        }
    }
}
