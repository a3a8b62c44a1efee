//! The surface that is simulated in a model's place.

use super::repair::{Manifold, Repaired, with_commas};
use super::{Mesh, Model, Skin};
use crate::error::Result;

/// How many particles a cage has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Resolution {
    /// The model's own vertices.
    Exact,
    /// About a thousand.
    Auto,
    Particles(usize),
}

/// What an open surface stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// A body, to be closed or thickened.
    Solid,
    /// Cloth, which stays open.
    Sheet,
}

/// A surface to simulate, and the model bound to it.
#[derive(Clone, Debug)]
pub struct Cage {
    /// Every vertex is used, no face is degenerate, and each edge has at most two faces, wound alike.
    pub surface: Mesh,
    /// Whether each edge has exactly two faces, which point outward around a positive volume.
    pub closed: bool,
    pub skin: Skin,
    /// One line that says what was done.
    pub summary: String,
    pub warnings: Vec<String>,
}

impl Cage {
    pub fn new(model: &Model, _resolution: Resolution, form: Form) -> Result<Self> {
        let repaired = Repaired::new(&model.mesh)?;
        let manifold = Manifold::new(&repaired);
        let skin = Skin::exact(model, &repaired, &manifold);
        let Manifold { surface, closed, actions, .. } = manifold;
        let mut warnings = Vec::new();
        if !closed && form == Form::Solid {
            warnings.push("the mesh is not closed, so it has no volume to keep; `cage = \"auto\"` closes it".into());
        }
        let actions = [repaired.actions, actions].concat().join(", ");
        let cage = format!(
            "{} cage of {} particles",
            if closed { "closed" } else { "open" },
            with_commas(surface.positions.len())
        );
        let summary = if actions.is_empty() { cage } else { format!("{actions}; {cage}") };
        Ok(Self { surface, closed, skin, summary, warnings })
    }
}
