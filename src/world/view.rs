//! A body as the library's users see it, and the colours of things.

use glam::Vec3;

use super::{BodyLabel, ColliderLabel};
use crate::base::param::Color;
use crate::physics::contact::ColliderSettings;
use crate::physics::soft::{Activity, Body, Measurements};

const GROUND: Color = Color::hex(0xc9c6bd);
const COLLIDER: Color = Color::hex(0x9aa7b4);

impl ColliderLabel {
    /// `None` if it shows its model's own colours.
    pub fn color(&self, settings: &ColliderSettings) -> Option<Color> {
        settings
            .color
            .or(self.look.as_ref().map_or(Some(GROUND), |look| look.drawn.colors.is_empty().then_some(COLLIDER)))
    }
}

/// A read-only look at one body of a [`World`](crate::World).
#[derive(Clone, Copy)]
pub struct BodyView<'a> {
    pub(crate) body: &'a Body,
    pub(crate) label: &'a BodyLabel,
}

impl<'a> BodyView<'a> {
    /// The name in the scene; copies add `-1`, `-2` and so on.
    pub fn name(&self) -> &'a str {
        &self.label.name
    }

    /// The number of simulated particles.
    pub fn particles(&self) -> usize {
        self.body.rest.particle_count()
    }

    /// The integrator steps that it takes in a fixed step. Bodies that touch all take the largest.
    pub fn substeps(&self) -> u32 {
        self.body.tuning.substeps
    }

    /// Whether it has come to rest and is left out of the simulation until disturbed.
    pub fn is_asleep(&self) -> bool {
        self.body.activity == Activity::Asleep
    }

    /// `None` if it shows its model's own colours.
    pub(crate) fn color(&self) -> Option<Color> {
        self.body.settings.color.or(self
            .label
            .figure
            .cage
            .skin
            .drawn()
            .colors
            .is_empty()
            .then_some(self.label.default_color))
    }

    /// Measures the body, in time linear in its particles.
    pub fn measure(&self) -> Measurements {
        self.body.measure()
    }

    /// The vertices of the model as it is seen, in world coordinates and in the order of its file.
    /// Vertices added so that a coarse model can bend come last.
    pub fn vertices(&self) -> Vec<Vec3> {
        let mut vertices = Vec::new();
        self.label.figure.cage.skin.positions(&self.body.cage_positions().collect::<Vec<_>>(), &mut vertices);
        vertices.iter_mut().for_each(|vertex| *vertex += self.body.origin);
        vertices
    }

    /// The particles, in world coordinates. They are the vertices of the cage, which the model follows.
    pub fn cage_vertices(&self) -> Vec<Vec3> {
        self.body.cage_positions().map(|position| self.body.origin + position).collect()
    }

    /// The cage's triangles, as indices into [`Self::cage_vertices`].
    pub fn cage_triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + use<'a> {
        self.label.figure.cage.surface.triangles.iter().copied()
    }

    /// The model's triangles, as indices into [`Self::vertices`].
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + use<'a> {
        let drawn = self.label.figure.cage.skin.drawn();
        drawn.triangles.iter().map(|triangle| triangle.map(|corner| drawn.source[corner as usize]))
    }
}
