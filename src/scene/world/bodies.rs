//! Adding, finding and removing bodies.

use std::sync::Arc;

use glam::{Quat, Vec3};

use super::checks::{check_point, check_vector, check_velocity, checked_rotation, free_name, stale_handle};
use super::{BodyView, World};
use crate::base::error::Result;
use crate::base::param::{Parameters, Scale, rounded, unknown};
use crate::physics::id::BodyId;
use crate::physics::joint::Holder;
use crate::physics::simulation::{Simulation, check_limits};
use crate::physics::soft::{Body, BodySettings, Material, Placement};
use crate::scene::labels::{Maker, palette_color};
use crate::scene::{BodyLabel, Shape, Warning, WarningKind};
use crate::scenery::SceneryKind;

/// Overlap at the start that is worth a warning, as a share of the body's size.
const NOTABLE_OVERLAP: f32 = 0.02;

/// What [`World::add_body`] makes a body from. One definition can make many.
///
/// ```
/// use squishbox::{BodyDef, Material, Primitive, ShapeDef, World, glam::vec3};
///
/// let cube = ShapeDef::primitive(Primitive::Cube).build()?;
/// let mut def = BodyDef::new(&cube, vec3(0.0, 2.0, 0.0));
/// def.velocity = vec3(3.0, 0.0, 0.0);
/// def.settings.material = Some(Material::Jelly);
/// def.settings.mass = Some(5.0);
/// let id = World::default().add_body(&def)?;
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BodyDef {
    /// Its model and cage.
    pub shape: Shape,
    /// For reports, exports and commands. `None` chooses one such as `body-7`.
    pub name: Option<String>,
    /// The centre of the bounding box, in m. `None` leaves a mesh at its own coordinates.
    pub position: Option<Vec3>,
    /// Through `position`.
    pub rotation: Quat,
    /// In m/s.
    pub velocity: Vec3,
    /// About the centre of mass, in rad/s.
    pub angular_velocity: Vec3,
    /// Its material, mass, friction and the rest.
    pub settings: BodySettings,
}

impl BodyDef {
    /// At rest, unturned, and with the default settings: 1 kg of rubber, or of cloth if the shape is a sheet.
    pub fn new(shape: &Shape, position: Vec3) -> Self {
        Self {
            shape: shape.clone(),
            name: None,
            position: Some(position),
            rotation: Quat::IDENTITY,
            velocity: Vec3::ZERO,
            angular_velocity: Vec3::ZERO,
            settings: BodySettings::default(),
        }
    }
}

impl World {
    /// Adds a body, in time that does not depend on the others. One that starts in the terrain is lifted onto it.
    pub fn add_body(&mut self, def: &BodyDef) -> Result<BodyId> {
        let (shape, bodies) = (&def.shape.0, self.simulation.bodies());
        let (position, rotation) = (def.position.unwrap_or(shape.home), checked_rotation(def.rotation)?);
        check_point(position)?;
        check_velocity(def.velocity)?;
        let spins = Scale {
            unit: "rad/s",
            allowed: Scale::SPIN.allowed.map(|limit| limit.to_radians().trunc()),
            ..Scale::SPIN
        };
        check_vector("an angular velocity", def.angular_velocity, spins)?;
        def.settings.validate()?;
        let awaited: usize = self.awaited_bodies().map(|(body, _)| body.particles()).sum();
        let particles = bodies.particles + awaited + shape.rest.particle_count();
        check_limits(
            (bodies.len() + self.awaited_bodies().len()) as u64 + 1,
            particles as u64,
            "remove some bodies first",
        )?;
        let number = bodies.places.next_generation();
        let is_taken = |name: &str| self.bodies_called(name).chain(self.awaited_called(name)).next().is_some();
        let name = free_name("body", def.name.as_deref(), number.wrapping_add(1), is_taken)?;

        let center = position + rotation * shape.rest.center;
        let placement = Placement { center, rotation, velocity: def.velocity, spin: def.angular_velocity };
        let is_sheet = shape.def.as_ref().is_some_and(|def| def.is_sheet);
        let material = if is_sheet { Material::Cloth } else { Material::Rubber };
        let body = Body::new(
            (shape.rest.clone(), shape.filling.clone()),
            def.settings.clone(),
            material,
            self.settings(),
            &placement,
        )?;
        for warning in &shape.warnings {
            self.warnings.add(Warning::new(WarningKind::Model, warning));
        }
        let (table, default_color) = (name.clone(), palette_color(number as usize));
        Ok(self.insert_body(body, BodyLabel::new([name, table], shape.clone(), default_color, Maker::Program)))
    }

    /// Adds a body that has been checked, and warns of what is wrong with where it starts.
    pub(super) fn insert_body(&mut self, mut body: Body, label: BodyLabel) -> BodyId {
        self.unearth(&mut body, &label.name);
        let id = self.simulate(|simulation| simulation.add_body(body));
        self.labels.add_body(id, label);
        self.edition = Arc::default();
        self.warn_of_few_substeps(id);
        let (body, name) = (&self.simulation.bodies()[id.slot()], &self.labels.all.bodies[id.slot()].name);
        for (handle, label) in self.labels.all.colliders.iter() {
            let collider = &self.simulation.colliders()[handle.slot];
            let depth = if collider.may_reach(&body.region(), 0.0) { collider.depth_of(body) } else { 0.0 };
            if depth > NOTABLE_OVERLAP * body.rest.size {
                let start = format!("body `{name}` starts {} m inside collider `{}`", rounded(depth), label.name);
                let message = format!("{start} and will be pushed out; move its `position`");
                self.warnings.add(Warning::new(WarningKind::Overlap, message));
            }
        }
        id
    }

    /// Lifts a body out of the sand and of any town, since neither pushes anything out.
    pub(super) fn unearth(&mut self, body: &mut Body, name: &str) {
        let mut lift = |body: &mut Body, depth: f32, what: &str| {
            body.origin.y += depth;
            if depth > NOTABLE_OVERLAP * body.rest.size {
                let start = format!("body `{name}` starts {} m inside {what}", rounded(depth));
                let message = format!("{start} and is lifted onto it; move its `position`");
                self.warnings.add(Warning::new(WarningKind::Overlap, message));
            }
        };
        if body.pinned {
            return;
        }
        if let Some(sand) = self.simulation.sand() {
            lift(body, sand.ground().depth_of(body), "the terrain");
        }
        for town in self.scenery.iter().filter(|structure| structure.site.kind == SceneryKind::City) {
            lift(body, town.depth_of(body), "the town");
        }
    }

    pub(super) fn warn_of_few_substeps(&mut self, id: BodyId) {
        let (body, table) = (&self.simulation.bodies()[id.slot()], &self.labels.all.bodies[id.slot()].table);
        if body.has_few_substeps() {
            let needed = body.tuning.stable_substeps;
            let message = format!(
                "body `{table}` has fewer substeps than the {needed} that are sure to be stable; \"auto\" chooses them"
            );
            self.warnings.add(Warning::new(WarningKind::FewSubsteps, message).about(table));
        }
    }

    /// Removes a body with its joints and probes, and wakes only what was pressing on it or joined to it.
    pub fn remove_body(&mut self, id: BodyId) -> Result<()> {
        self.get_body(id)?;
        self.discard_body(id);
        self.warn_of_incidents();
        Ok(())
    }

    pub(super) fn discard_body(&mut self, id: BodyId) {
        let label = &self.labels.all.bodies[id.slot()];
        let (name, whole) = (label.name.clone(), label.whole_name().to_owned());
        self.discard_joints_on(Holder::Body(id), &name);
        self.simulation.remove_body(id);
        self.labels.remove_body(id);
        if self.labels.pieces_of(&whole).next().is_none() {
            self.labels.all.probes.retain(|_, probe| probe.body != whole);
        }
        self.edition = Arc::default();
    }

    /// All bodies, in the scene's order. One that appears or is added later takes the first place that a removal has left.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = BodyView<'_>> {
        self.simulation.bodies().iter().map(|body| self.view(body))
    }

    pub(super) fn view<'a>(&'a self, body: &'a Body) -> BodyView<'a> {
        BodyView { body, label: &self.labels.all.bodies[body.id.slot()] }
    }

    /// The body with this name.
    pub fn body(&self, name: &str) -> Option<BodyView<'_>> {
        self.get_body(self.labels.body(name)?).ok()
    }

    /// The body with this handle. It fails if that has been removed.
    pub fn get_body(&self, id: BodyId) -> Result<BodyView<'_>> {
        self.simulation.bodies().get(id).map(|body| self.view(body)).ok_or_else(|| stale_handle("body"))
    }

    pub(crate) fn body_id(&self, name: &str) -> Result<BodyId> {
        self.labels.body(name).ok_or_else(|| unknown("body", name, self.bodies().map(|body| body.name())))
    }

    /// The copies that the table with this name has made, or else the one copy with this name; with their pieces.
    pub(crate) fn bodies_called<'a>(&'a self, name: &str) -> impl Iterator<Item = BodyView<'a>> + use<'a> {
        let is_table = self.labels.bodies_of(name).next().is_some();
        let ids = self.labels.bodies_of(name).chain(self.labels.pieces_of(name).filter(move |_| !is_table));
        ids.map(|id| self.view(&self.simulation.bodies()[id.slot()]))
    }

    /// Gives bodies other settings, or else changes none. `culprit` is the key to blame first for a refusal.
    pub(super) fn retune_bodies(&mut self, changes: Vec<(BodyId, BodySettings)>, culprit: Option<&str>) -> Result<()> {
        let tune = |(id, settings): &(BodyId, BodySettings)| {
            let view = self.get_body(*id)?;
            let tuning = Simulation::tune(view.body, settings, self.settings(), culprit);
            tuning.map_err(|error| error.within(format_args!("body `{}`", view.name())))
        };
        let tunings = changes.iter().map(tune).collect::<Result<Vec<_>>>()?;
        for ((id, settings), tuning) in changes.into_iter().zip(tunings) {
            self.simulate(|simulation| simulation.set_body_settings(id.slot(), settings, tuning));
            self.warn_of_few_substeps(id);
        }
        Ok(())
    }
}
