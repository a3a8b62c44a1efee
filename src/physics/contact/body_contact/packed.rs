//! What a backend that finds pairs by itself needs to know of a body's meetings.

use super::BodyContacts;
use crate::physics::contact::Partner;
use crate::physics::contact::response::{ContactMaterial, Tolerances};

impl BodyContacts {
    /// Whether it is crossed with anything.
    pub fn has_tangles(&self) -> bool {
        self.meetings.iter().any(|meeting| meeting.is_tangled)
    }

    /// Those that it owns, in the order of their partners.
    pub fn meetings(&self) -> impl Iterator<Item = (Partner, Tolerances, ContactMaterial)> + '_ {
        self.meetings.iter().map(|meeting| (meeting.partner, meeting.tolerances, meeting.material))
    }
}
