//! The part of a step in which grains meet each other, bodies and colliders.

use super::Simulation;
use crate::physics::contact::{Obstacles, Partner};
use crate::physics::sand::Sand;
use crate::physics::sand::bed::law::{Basis, Law};
use crate::physics::sand::bed::{Conditions, Run, Suspended};
use crate::physics::sand::device::Offload;
use crate::physics::soft::{Activity, Body};

impl Simulation {
    /// Admits grains to the bed for a step of `duration` seconds, wakes what they disturb, and finds the bodies that they
    /// may touch.
    pub(super) fn prepare_grains(&mut self, duration: f32) {
        let Self { sand, bodies, colliders, settings, laden, .. } = self;
        for slot in laden.drain(..) {
            if bodies.places.at(slot).is_some() {
                bodies.with_contacts(slot).1.is_laden = false;
            }
        }
        let Some(sand) = sand else { return };
        sand.fit_grain_size(bodies.len() > 0 || colliders.values().any(|own| own.shape.bounds().is_some()));
        let Sand { bed, grains, terrain, soil, .. } = sand;
        bed.loads.clear();
        bed.obey(Law::new(Basis::of(soil, settings.gravity)));
        let mut disturbed = Vec::new();
        if !grains.all.is_empty() {
            for body in &mut bodies.states {
                body.update_tree();
            }
            let obstacles = Obstacles::new(bodies.iter(), colliders, grains.all[0].position, [0.0, duration]);
            disturbed = bed.admit(grains, &obstacles, terrain, duration);
        }
        if bed.is_empty() {
            return;
        }
        for (handle, collider) in colliders.iter().filter(|own| own.1.is_moving()) {
            bed.wake_for(Partner::Collider(handle.slot), |bounds| collider.may_reach(bounds, duration));
        }
        disturbed.extend(bed.wake_neighbours());
        for other in disturbed {
            if let Some(Partner::Body(slot)) = other.partner()
                && bodies.places.at(slot).is_some()
            {
                bodies.rouse(slot);
            }
        }
        if bodies.len() == 0
            || bed.awake.is_empty() && bodies.awake().next().is_none() && !colliders.values().any(|own| own.is_moving())
        {
            return;
        }
        let (occupancy, reach) = (bed.occupancy(), bed.travel(duration) + bed.law.cell());
        for (body, contacts) in bodies.states.iter().zip(&mut bodies.contacts) {
            contacts.is_laden = body.activity != Activity::Halted && occupancy.meets(&body.region().grown(reach));
            laden.extend(contacts.is_laden.then_some(body.id.slot()));
        }
        laden.sort_unstable();
    }

    /// The bodies that grains may touch are awake all together or not at all. Returns whether that has woken any.
    pub(super) fn rouse_laden_bodies(&mut self) -> bool {
        let Self { bodies, laden, .. } = self;
        let is_active = |slot: &u32| bodies.place(*slot) < bodies.active;
        let is_mixed = laden.iter().any(is_active) && !laden.iter().all(is_active);
        for &slot in laden.iter().filter(|_| is_mixed) {
            bodies.rouse(slot);
        }
        is_mixed
    }

    /// Wakes the grains on the bodies that are about to move. Returns the substeps that both are to take, if there are any.
    pub(super) fn board_grains(&mut self, duration: f32) -> Option<u32> {
        let (bed, island) = (&mut self.sand.as_mut()?.bed, self.islands.awake.iter_mut().find(|own| own.is_laden)?);
        for body in self.laden.iter().map(|&slot| &self.bodies[slot]) {
            let region = body.region();
            bed.wake_for(Partner::Body(body.id.slot()), |bounds| region.overlaps(bounds));
        }
        if bed.awake.is_empty() {
            return None;
        }
        island.take_at_least(bed.substeps(duration, true));
        Some(island.substeps)
    }

    /// Takes the step of grains that no moving body may touch. If a graphics device has to be waited for, the rest is
    /// returned for [`Self::finish_grains_alone`].
    pub(super) fn step_grains_alone(&mut self, duration: f32) -> Option<Suspended> {
        self.sand.as_ref().filter(|sand| !sand.bed.awake.is_empty())?;
        for &slot in &self.laden {
            self.bodies[slot].update_tree();
        }
        self.run_grains_alone(duration, None, |run, bodies, offload| run.take_alone(bodies, offload))?
    }

    /// The colliders must still be where the step began.
    pub(super) fn finish_grains_alone(&mut self, rest: Suspended, duration: f32) {
        for &slot in &self.laden {
            self.bodies[slot].update_tree();
        }
        self.run_grains_alone(duration, Some(rest.substeps), |run, bodies, offload| run.resume(rest, bodies, offload));
    }

    fn run_grains_alone<T>(
        &mut self,
        duration: f32,
        substeps: Option<u32>,
        work: impl FnOnce(Run<'_>, &[&Body], &mut Offload<'_>) -> T,
    ) -> Option<T> {
        let Self { sand, bodies, colliders, laden, backend, workspace, simd, .. } = self;
        let Sand { bed, terrain, .. } = sand.as_mut()?;
        let substeps = substeps.unwrap_or_else(|| bed.substeps(duration, false));
        let run = Run::new(bed, workspace, Conditions { terrain, colliders, level: simd.level(), duration, substeps });
        let mut offload = Offload { device: backend.for_sand(), failure: None };
        let result = work(run, &laden.iter().map(|&slot| &bodies[slot]).collect::<Vec<_>>(), &mut offload);
        if let Some(failure) = offload.failure {
            self.fall_back(failure);
        }
        Some(result)
    }
}
