//! The impulses that a body has received from each partner in a step, from which contact events are made.

use std::iter::Sum;

use glam::{DVec4, Vec3, Vec3A};

/// What a body has a contact with. Each holds a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Partner {
    /// Another body, or this one.
    Body(u32),
    Collider(u32),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ImpulseSum {
    /// In N·s.
    impulse: Vec3A,
    /// Σ |J| (x, 1), over the impulses J at points x.
    moment: DVec4,
}

impl ImpulseSum {
    pub fn impulse(&self) -> Vec3 {
        self.impulse.into()
    }

    /// The mean of the points, weighted by their impulses.
    pub fn point(&self) -> Vec3 {
        (self.moment.truncate() / self.moment.w).as_vec3()
    }

    /// With `offset` added to every point.
    pub fn shifted(self, offset: Vec3) -> Self {
        Self { moment: self.moment + self.moment.w * offset.as_dvec3().extend(0.0), ..self }
    }

    /// As the partner feels it.
    pub fn opposite(self) -> Self {
        Self { impulse: -self.impulse, ..self }
    }
}

impl Sum for ImpulseSum {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self { impulse: a.impulse + b.impulse, moment: a.moment + b.moment })
    }
}

/// A sum for each partner; `None` is the ground. Points count from the body's origin.
pub(crate) struct Impulses(pub Vec<(Option<Partner>, ImpulseSum)>);

impl Impulses {
    pub fn add(&mut self, partner: Option<Partner>, impulse: Vec3A, point: Vec3A) {
        let weight = impulse.as_dvec3().length();
        if weight > 0.0 {
            let more = ImpulseSum { impulse, moment: weight * point.as_dvec3().extend(1.0) };
            match self.0.iter_mut().rfind(|entry| entry.0 == partner) {
                Some((_, sum)) => *sum = [*sum, more].into_iter().sum(),
                None => self.0.push((partner, more)),
            }
        }
    }
}
