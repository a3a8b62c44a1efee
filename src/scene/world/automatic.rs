//! What keys that say "auto" come to.

use super::World;
use crate::base::param::{Field, Value};
use crate::physics::soft::{Body, BodySettings, Tuning};
use crate::scene::{Key, Table};

impl World {
    /// The number or the vector that a live key stands for while it is automatic, if any.
    pub(super) fn automatic(&self, key: &Key) -> Option<Value> {
        match (&key.table, key.name.as_str()) {
            (Table::World, "substeps") => self.bodies().map(|body| body.substeps()).max().map(|most| most.value()),
            (Table::Body(name), key) => {
                let body = self.bodies_called(name).chain(self.awaited_called(name)).next()?.body;
                automatic_for_body(body, &body.tuning, key)
            }
            (Table::Collider(name), "position") => Some(self.collider(name)?.collider.home().value()),
            // It leaves the friction to the bodies, as their own would.
            (Table::Collider(_), "friction") => {
                let (sum, count) =
                    (self.bodies().map(|body| body.settings().friction).sum::<f32>(), self.bodies().len());
                Some(if count == 0 { BodySettings::default().friction } else { sum / count as f32 }.value())
            }
            (Table::Joint(name), "length") => Some(self.joint(name)?.joint.length().value()),
            (Table::Joint(_), "speed") => Some(0f32.value()),
            (Table::Emitter(name), "radius") => Some(self.emitter(name)?.stream_radius().value()),
            (Table::Terrain, "repose_angle") => Some(self.sand()?.soil().repose_angle.value()),
            (Table::Terrain, "firmness") => Some(self.sand()?.soil().bearing.firmness.value()),
            (Table::Terrain, "cohesion") => Some(self.sand()?.soil().bearing.cohesion.value()),
            (Table::Terrain, "grain_size") => Some(self.sand()?.soil().grain_size.value()),
            _ => None,
        }
    }
}

/// What a numeric key of a body with this tuning stands for while it is automatic.
pub(crate) fn automatic_for_body(body: &Body, tuning: &Tuning, key: &str) -> Option<Value> {
    match key {
        "young_modulus" => tuning.times.solid.map(|solid| solid.young_modulus.value()),
        "poisson_ratio" => tuning.times.solid.map(|solid| solid.poisson_ratio.value()),
        "mass" => Some(tuning.own_mass.value()),
        "yield_stress" => tuning.times.yielding.map(|own| own.stress.value()),
        "density" => body.rest.volume.map(|volume| (tuning.own_mass / volume).value()),
        "pressure" => Some(tuning.times.pressure.value()),
        "substeps" => Some(tuning.substeps.value()),
        _ => tuning.times.by_key().iter().find(|(name, _)| *name == key).map(|(_, time)| time.value()),
    }
}
