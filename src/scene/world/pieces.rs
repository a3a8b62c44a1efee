//! Bodies that have been torn off others.

use glam::Vec3;

use super::{BodyView, World};
use crate::physics::id::BodyId;
use crate::physics::soft::Measurements;
use crate::scene::{BodyLabel, Table};

impl World {
    /// The body with this name, and all that has been torn off it. Each piece is a body of its own, and is named as in
    /// `sheet~2`.
    ///
    /// ```
    /// use squishbox::{Scene, glam::vec3};
    ///
    /// let mut world = Scene::parse("[body.sheet]\nshape = 'cloth'", "sheet.toml")?.build()?;
    /// let sheet = world.body("sheet").expect("the scene has one").id();
    /// world.body_mut(sheet)?.cut([vec3(0.1, 1.0, 0.0), vec3(0.1, -1.0, -2.0), vec3(0.1, -1.0, 2.0)])?;
    /// let masses: Vec<f32> = world.pieces("sheet").map(|piece| piece.mass()).collect();
    /// assert!(masses.len() == 2 && (masses[0] + masses[1] - 1.0).abs() < 1e-6);
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn pieces<'a>(&'a self, name: &str) -> impl Iterator<Item = BodyView<'a>> + use<'a> {
        self.labels.pieces_of(name).map(|id| self.view(&self.simulation.bodies()[id.slot()]))
    }

    /// The pieces of each body as it was made, in the order of the bodies.
    pub(crate) fn wholes(&self) -> impl Iterator<Item = Vec<BodyView<'_>>> {
        let is_first = |view: &BodyView<'_>| self.labels.pieces_of(view.whole_name()).next() == Some(view.id());
        self.bodies().filter(is_first).map(|view| self.pieces(view.whole_name()).collect())
    }

    /// The piece of a body that has a point of its rest coordinates.
    pub(crate) fn piece_at(&self, name: &str, at_rest: Vec3) -> Option<BodyId> {
        let first = self.labels.pieces_of(name).next();
        let is_whole = self.labels.pieces_of(name).nth(1).is_none();
        if is_whole { first } else { self.simulation.nearest_piece(self.labels.pieces_of(name), at_rest) }
    }

    /// The name of one that has a `tear_strain`, or that a change will give one.
    pub(crate) fn body_that_may_tear(&self) -> Option<&str> {
        let changes = self.script.changes.iter().filter(|change| change.key.name == "tear_strain");
        let will_get =
            |view: &BodyView<'_>| changes.clone().any(|own| own.key.table == Table::Body(view.label.table.clone()));
        let mut all = self.bodies().chain(self.awaited_bodies().map(|own| own.0));
        all.find(|view| view.body.tear_strain().is_some() || view.body.can_tear() && will_get(view))
            .map(|view| view.name())
    }

    /// Names the bodies that have just come off one.
    pub(super) fn label_pieces(&mut self, parent: BodyId, pieces: Vec<BodyId>) {
        let label = self.labels.all.bodies[parent.slot()].clone();
        let (whole, mut numbers) = (label.whole_name(), self.labels.pieces_of(label.whole_name()).count() + 1..);
        for id in pieces {
            let mut names = numbers.by_ref().map(|number| format!("{whole}~{number}"));
            let name = names.find(|name| self.labels.body(name).is_none()).unwrap_or_default();
            self.labels.add_body(id, BodyLabel { name, whole: Some(whole.into()), ..label.clone() });
        }
    }
}

/// Of all the `pieces` of a body together.
pub(crate) fn measure_together(pieces: &[BodyView<'_>]) -> Measurements {
    Measurements::together(&pieces.iter().map(|piece| (piece.mass(), piece.measure())).collect::<Vec<_>>())
}
