//! The world: a simulation with names, scenery and a script, behind the typed API.

mod arrivals;
mod automatic;
mod bodies;
mod body_mut;
mod checks;
mod colliders;
mod command;
mod edit;
mod ground;
mod joints;
mod pieces;
mod probes;
mod running;
mod scenery;
mod script;
mod view;

pub(crate) use self::automatic::automatic_for_body;
pub use self::bodies::BodyDef;
pub use self::body_mut::BodyMut;
pub use self::colliders::ColliderMut;
pub use self::command::Command;
pub(super) use self::command::not_live;
pub(super) use self::edit::Edit;
pub use self::joints::{JointDef, JointView};
pub(crate) use self::pieces::measure_together;
pub use self::probes::ProbeView;
pub(crate) use self::running::PhaseTimes;
pub use self::running::World;
pub use self::view::{BodyView, ColliderView};
