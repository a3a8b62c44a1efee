//! Walls, keeps and gates.

mod battlements;
mod courtyard;
mod fittings;
mod gate;
mod hoardings;
mod keep;
mod masonry;
mod roof;
mod ruin;
mod settings;
mod tower;
mod wall;

pub use self::gate::Gate;
pub use self::keep::Keep;
pub(crate) use self::settings::GateState;
pub use self::wall::Wall;
