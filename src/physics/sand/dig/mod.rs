//! Bodies and colliders in the ground: they are walls to sliding sand, and dig it by their own shape when they move.

mod fence;
pub(crate) mod imprint;
mod resistance;
mod solid;
mod sounding;
mod spoil;
mod standing;

pub(crate) use self::imprint::Imprint;
pub(super) use self::resistance::footing;
pub(super) use self::solid::Solid;
pub(super) use self::sounding::Sounding;
pub(super) use self::spoil::Site;
pub(super) use self::standing::hold_back;
