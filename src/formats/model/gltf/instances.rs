//! The copies of its mesh that a node asks for with `EXT_mesh_gpu_instancing`.

use glam::{Affine3A, DQuat, DVec3, DVec4};

use super::data::Data;
use super::schema::{Document, InstanceAttributes, Node};
use crate::base::error::Result;

pub struct Instances {
    pub count: usize,
    /// The accessors of the translations, the rotations and the scales.
    accessors: [Option<usize>; 3],
}

impl Instances {
    pub const ONE: Self = Self { count: 1, accessors: [None; 3] };

    pub fn of(node: &Node, document: &Document) -> Self {
        let Some(instancing) = &node.extensions.instancing else { return Self::ONE };
        let InstanceAttributes { translation, rotation, scale } = instancing.attributes;
        let accessors = [translation, rotation, scale];
        let counts = accessors.iter().filter_map(|&index| Some(document.accessors.get(index?)?.count));
        Self { count: counts.max().unwrap_or(1), accessors }
    }

    /// Each instance's transform, relative to its node.
    pub fn read(&self, data: &Data) -> Result<Vec<Affine3A>> {
        let [translations, rotations, scales] = self.accessors;
        let vectors = |accessor: Option<usize>| accessor.map_or(Ok(Vec::new()), |index| data.read::<3>(index));
        let (translations, scales) = (vectors(translations)?, vectors(scales)?);
        let rotations = rotations.map_or(Ok(Vec::new()), |index| data.read::<4>(index))?;
        let place = |index: usize| {
            let vector = |all: &[[f64; 3]], usual| all.get(index).map_or(usual, |&own| DVec3::from(own)).as_vec3();
            let rotation = rotations.get(index).and_then(|&own| DVec4::from(own).try_normalize());
            Affine3A::from_scale_rotation_translation(
                vector(&scales, DVec3::ONE),
                rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4).as_quat(),
                vector(&translations, DVec3::ZERO),
            )
        };
        Ok((0..self.count).map(place).collect())
    }
}
