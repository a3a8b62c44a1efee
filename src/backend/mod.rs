//! Backends run the substeps of a fixed step. The world finds contacts and islands beforehand.

mod cpu;

pub(crate) use cpu::Cpu;
pub use cpu::Simd;

use crate::collide::{Collider, Contacts, Ground, Islands};
use crate::soft::Body;

/// One fixed step's work. `bodies` and `contacts` are indexed alike.
pub(crate) struct Step<'a> {
    pub bodies: &'a mut [Body],
    pub contacts: &'a mut [Contacts],
    pub colliders: &'a [Collider],
    pub ground: Option<Ground<'a>>,
    pub islands: &'a Islands,
    /// In seconds.
    pub duration: f32,
}

pub(crate) trait Backend: Send + Sync {
    fn name(&self) -> &'static str;
    /// The instruction set in use.
    fn simd(&self) -> &'static str;
    /// Sets aside all that stepping these bodies will need.
    fn load(&mut self, bodies: &[Body]);
    /// Advances every island that is awake.
    fn advance(&mut self, step: Step<'_>);
}
