//! The parts of scenery that are simulated, as soft bodies.

use std::sync::Arc;

use super::labels::Maker;
use super::shape::ShapeData;
use super::{BodyLabel, Structure};
use crate::base::error::Result;
use crate::base::param::{Color, Time};
use crate::geometry::mesh::{self, Cage};
use crate::physics::soft::{Body, BodySettings, Material, Placement, WorldSettings};
use crate::scenery::{Assembly, ResolvedBatch, Sheet};

impl Structure {
    /// Each with the name of its body.
    fn sheets(&self) -> impl Iterator<Item = (String, &Arc<Assembly>, &Sheet)> {
        let sheets = self.model.assemblies.iter().filter_map(|assembly| Some((assembly, assembly.sheet.as_ref()?)));
        sheets.zip(1..).map(|((assembly, sheet), number)| {
            (
                if number == 1 { format!("{}.rope", self.name) } else { format!("{}.rope-{number}", self.name) },
                assembly,
                sheet,
            )
        })
    }

    /// The names of its bodies that a `later` version of it has no use for as they are.
    pub(super) fn stale_bodies(&self, later: Option<&Self>) -> Vec<String> {
        let looks = |owner: &Self, assembly: &Arc<Assembly>| {
            owner
                .model
                .dress(assembly, 0.0)
                .map(|own| (own.material.color, own.batch.placements.clone()))
                .collect::<Vec<_>>()
        };
        let lives_on = |(name, assembly, sheet): &(String, &Arc<Assembly>, &Sheet)| {
            later.is_some_and(|later| {
                later
                    .sheets()
                    .any(|own| (&own.0, own.2) == (name, sheet) && looks(later, own.1) == looks(self, assembly))
            })
        };
        self.sheets().filter(|sheet| !lives_on(sheet)).map(|sheet| sheet.0).collect()
    }

    /// Those whose names are `wanted`.
    pub(super) fn bodies(
        &self,
        world: &WorldSettings,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<(Body, BodyLabel)>> {
        let body = |(name, assembly, sheet): (String, _, &Sheet)| {
            let model = painted(self.model.dress(assembly, 0.0));
            let cage = Cage::of_sheet(&model, sheet.mesh.clone())?;
            let shape = ShapeData::in_place(model, cage, None)?;
            let rest = &shape.rest;
            let [period, decay, hinge_period, hinge_decay] =
                [1.0, 1.0, 8.0, 8.0].map(|times| Some(Time(times * sheet.period)));
            let settings = BodySettings {
                mass: Some(sheet.mass),
                period,
                decay,
                hinge_period,
                hinge_decay,
                ..BodySettings::default()
            };
            let placement = Placement { center: rest.center, ..Placement::default() };
            let mut body =
                Body::new((rest.clone(), shape.filling.clone()), settings, Material::Cloth, world, &placement)
                    .map_err(|error| error.within(format_args!("body `{name}`")))?;
            sheet.pins.iter().for_each(|&vertex| body.pin(rest.particle_of[vertex as usize]));
            let maker = Maker::Scenery(self.site.clone());
            Ok((body, BodyLabel::new([name.clone(), name], shape, Color::hex(0x8a6540), maker)))
        };
        self.sheets().filter(|sheet| wanted(&sheet.0)).map(body).collect()
    }
}

/// One mesh of all the instances, each in a shade of its own.
fn painted<'a>(batches: impl Iterator<Item = ResolvedBatch<'a>>) -> mesh::MeshModel {
    let (mut model, mut rng) = (mesh::MeshModel::default(), fastrand::Rng::with_seed(0));
    for ResolvedBatch { batch, material, .. } in batches {
        for transform in batch.placements.iter().map(|placement| placement.transform()) {
            let (first, color) = (model.mesh.positions.len() as u32, material.color.0 * (0.85 + 0.15 * rng.f32()));
            model
                .mesh
                .positions
                .extend(batch.surface.vertices.iter().map(|vertex| transform.transform_point3(vertex.position)));
            model
                .mesh
                .triangles
                .extend(batch.surface.triangles.iter().map(|triangle| triangle.map(|corner| first + corner)));
            model.uvs.extend(
                batch
                    .surface
                    .triangles
                    .iter()
                    .map(|triangle| triangle.map(|at| batch.surface.vertices[at as usize].uv)),
            );
            model.colors.resize(model.mesh.triangles.len(), [color; 3]);
        }
    }
    model
}
