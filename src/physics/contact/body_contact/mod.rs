//! Contacts that join several particles.
//!
//! Once a step, [`BodyContacts::find`] lists the pairs of features that may meet. After each substep,
//! [`BodyContacts::locate`] turns those that are close into rows, and [`resolve_body_contacts`] solves the rows.
//! A row's normal and weights are those at the start of the substep, when the features were still
//! apart, so the side is never in doubt however far they then moved.

mod contact;
mod find;
mod fold;
mod list;
pub(crate) mod locate;
pub(crate) mod packed;
pub(crate) mod solve;
mod surroundings;
mod tangle;

pub(crate) use self::contact::{BodyContact, Fold, Pairing, Stencil};
use self::contact::{Located, Row};
pub(crate) use self::list::BodyContacts;
pub(crate) use self::packed::PackedBodyContact;
pub(crate) use self::solve::{halfway, resolve_body_contacts};
pub(crate) use self::surroundings::{Surroundings, Tangles};
