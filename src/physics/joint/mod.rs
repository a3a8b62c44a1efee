//! What a joint is: its kind and settings, and where it holds two things. The mechanism solves it.

mod end;
mod settings;
mod state;

pub(crate) use end::{Grip, Holder, JointEnd};
pub use settings::{JointKind, JointSettings, Limits};
pub(crate) use state::{Joint, JointPlan, JointState, Side};
