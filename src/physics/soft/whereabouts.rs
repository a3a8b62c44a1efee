//! Where a body's particles are, since a graphics device may keep them to itself.

use glam::Vec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Whereabouts {
    /// Only the body's own copy is current.
    Here,
    /// A device has the same.
    Mirrored,
    /// Only a device has them. The body's own copy is as they were last seen.
    Away(Absence),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Absence {
    /// The origin that the body's own copy counts from, and how many steps old that copy is.
    pub seen_from: Vec3,
    pub steps: u32,
    /// What the device has yet to do: take this from every position, and multiply every velocity by that.
    pub shift: Vec3,
    pub brake: f32,
}

impl Whereabouts {
    pub fn absence(&self) -> Option<&Absence> {
        if let Self::Away(absence) = self { Some(absence) } else { None }
    }
}
