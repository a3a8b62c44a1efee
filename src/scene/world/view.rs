//! Read-only looks at bodies and colliders.

use std::sync::Arc;

use glam::{Quat, Vec3};

use crate::base::param::Color;
use crate::geometry::mesh::{Bounds, Cage, RigidModel, Skin};
use crate::physics::contact::{Collider, ColliderSettings};
use crate::physics::id::{BodyId, ColliderId};
use crate::physics::soft::{Activity, Body, BodySettings, Interior, Measurements};
use crate::scene::BodyLabel;

const GROUND: Color = Color::hex(0xc9c6bd);
const COLLIDER: Color = Color::hex(0x9aa7b4);

/// A read-only look at one body of a [`World`](crate::World).
///
/// ```
/// let world = squishbox::Scene::open("jelly")?.build()?;
/// let jelly = world.body("jelly").expect("the scene has one");
/// // Once, for a renderer:
/// let indices: Vec<[u32; 3]> = jelly.triangles().collect();
/// let (mut positions, mut normals) = (vec![[0f32; 3]; jelly.vertex_count()], vec![[0f32; 3]; jelly.vertex_count()]);
/// // In every frame:
/// jelly.write_vertices(&mut positions, &mut normals);
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct BodyView<'a> {
    pub(crate) body: &'a Body,
    pub(crate) label: &'a BodyLabel,
}

impl<'a> BodyView<'a> {
    /// Its handle.
    pub fn id(&self) -> BodyId {
        self.body.id
    }

    /// Those in effect. [`BodyMut::set_settings`](crate::BodyMut::set_settings) changes them.
    pub fn settings(&self) -> &'a BodySettings {
        &self.body.settings
    }

    /// The name in the scene; copies add `-1`, `-2` and so on.
    pub fn name(&self) -> &'a str {
        &self.label.name
    }

    /// The name of the body that it has been torn off, or else its own. See [`World::pieces`](crate::World::pieces).
    pub fn whole_name(&self) -> &'a str {
        self.label.whole_name()
    }

    /// How often it has been torn or cut. Its vertices and triangles are others whenever this changes.
    pub fn tears(&self) -> usize {
        self.body.rest.cuts().len()
    }

    pub(crate) fn skin(&self) -> &'a Skin {
        self.body.rest.skin(&self.label.shape.cage.skin)
    }

    /// The number of simulated particles.
    pub fn particles(&self) -> usize {
        self.body.rest.particle_count()
    }

    /// In kg.
    #[expect(clippy::misnamed_getters, reason = "`Tuning::mass` includes the air that it drags along")]
    pub fn mass(&self) -> f32 {
        self.body.tuning.own_mass
    }

    /// The one in effect.
    pub fn interior(&self) -> Interior {
        if self.body.solid.is_some() || self.body.is_carried() && self.body.rest.volume.is_some() {
            Interior::Solid
        } else {
            Interior::Hollow
        }
    }

    /// The number of cells in its lattice; 0 if it is hollow.
    pub fn cells(&self) -> usize {
        self.body.solid.as_ref().map_or(0, |solid| solid.rest.lattice.cells.len())
    }

    /// The one in effect, in Pa; `None` if it is hollow.
    pub fn young_modulus(&self) -> Option<f32> {
        self.body.tuning.times.solid.map(|solid| solid.young_modulus)
    }

    /// The one in effect; `None` if it is hollow.
    pub fn poisson_ratio(&self) -> Option<f32> {
        self.body.tuning.times.solid.map(|solid| solid.poisson_ratio)
    }

    /// The integrator steps that it takes in a fixed step. A solid takes more while it is crushed, and bodies that touch
    /// all take the largest.
    pub fn substeps(&self) -> u32 {
        self.body.tuning.substeps
    }

    /// Whether it has come to rest and is left out of the simulation until disturbed.
    pub fn is_asleep(&self) -> bool {
        self.body.activity == Activity::Asleep
    }

    /// The colour that it is drawn in; `None` if it shows its model's own.
    pub fn color(&self) -> Option<Color> {
        let Cage { skin, .. } = &self.label.shape.cage;
        self.body.settings.color.or(skin.drawn().colors.is_empty().then_some(self.label.default_color))
    }

    /// How it is turned from its model: exactly if it is rigid, and otherwise by the best fit.
    pub fn rotation(&self) -> Quat {
        self.body.rotation().as_quat()
    }

    /// Measures the body, in time linear in its particles.
    pub fn measure(&self) -> Measurements {
        self.body.measure()
    }

    /// The vertices of the model as it is seen, in world coordinates and in the order of its file.
    /// Vertices added so that a coarse model can bend come last. A body that is torn has only its own, in another order.
    pub fn vertices(&self) -> Vec<Vec3> {
        let mut vertices = Vec::new();
        self.skin().positions(&self.body.cage_positions().collect::<Vec<_>>(), &mut vertices);
        for vertex in &mut vertices {
            *vertex += self.body.origin;
        }
        vertices
    }

    /// The length of [`Self::vertices`].
    pub fn vertex_count(&self) -> usize {
        self.skin().vertex_count()
    }

    /// Writes [`Self::vertices`] and their unit normals into a program's own buffers, of `[f32; 3]` or `Vec3`.
    ///
    /// Each buffer gets as many as fit. So one as long as the mesh that was given to
    /// [`ShapeDef::from_triangles`](crate::ShapeDef::from_triangles) gets just those vertices, to be drawn with that
    /// mesh's triangles, and an empty one is left out. A vertex on a crease gets the mean of its sides' normals.
    pub fn write_vertices<V: From<Vec3>>(&self, positions: &mut [V], normals: &mut [V]) {
        let (skin, cage) = (self.skin(), self.body.cage_positions().collect::<Vec<_>>());
        let (mut vertices, mut directions) = (Vec::new(), Vec::new());
        if normals.is_empty() {
            skin.positions(&cage, &mut vertices);
        } else {
            (vertices, directions) = skin.positions_and_normals(&cage);
        }
        for (out, vertex) in positions.iter_mut().zip(vertices) {
            *out = (vertex + self.body.origin).into();
        }
        for (out, normal) in normals.iter_mut().zip(directions) {
            *out = normal.into();
        }
    }

    /// The particles, in world coordinates. They are the vertices of the cage, which the model follows.
    pub fn cage_vertices(&self) -> Vec<Vec3> {
        self.body.cage_positions().map(|position| self.body.origin + position).collect()
    }

    /// The cage's triangles, as indices into [`Self::cage_vertices`].
    pub fn cage_triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + use<'a> {
        let rest = &self.body.rest;
        if rest.torn.is_some() { &rest.surface } else { &self.label.shape.cage.surface }.triangles.iter().copied()
    }

    /// The model's triangles, as indices into [`Self::vertices`].
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + use<'a> {
        let drawn = self.skin().drawn();
        drawn.triangles.iter().map(|triangle| triangle.map(|corner| drawn.source[corner as usize]))
    }
}

/// A read-only look at one collider of a [`World`](crate::World).
#[derive(Clone, Copy)]
pub struct ColliderView<'a> {
    pub(crate) id: ColliderId,
    pub(crate) name: &'a str,
    pub(crate) collider: &'a Collider,
    /// Its surface, in its own frame; `None` for a plane or a part of scenery.
    pub(crate) look: Option<&'a Arc<RigidModel>>,
}

impl<'a> ColliderView<'a> {
    /// Its handle.
    pub fn id(&self) -> ColliderId {
        self.id
    }

    /// Its name, or that of the scenery that it is a part of.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// Those in effect. [`ColliderMut::set_settings`](crate::ColliderMut::set_settings) changes them.
    pub fn settings(&self) -> &'a ColliderSettings {
        &self.collider.settings
    }

    /// Where the centre of its bounding box is now, and how it is turned.
    pub fn pose(&self) -> (Vec3, Quat) {
        let (position, rotation) = self.collider.travelled.pose;
        (position.as_vec3(), rotation.as_quat())
    }

    /// In the world; `None` for a plane.
    pub(crate) fn bounds(&self) -> Option<Bounds> {
        Some(self.collider.shape.bounds()?.transformed(&self.collider.transform(0.0)))
    }

    /// `None` if it shows its model's own colours.
    pub(crate) fn color(&self) -> Option<Color> {
        let is_plain = |look: &RigidModel| look.drawn.colors.is_empty() || self.collider.shape.has_marks();
        let default = self.look.map_or(Some(GROUND), |look| is_plain(look).then_some(COLLIDER));
        self.collider.settings.color.or(default)
    }
}
