//! The WGSL sources, joined into one module, and the vertex layouts that feed them.

use std::sync::LazyLock;

use super::geometry::Vertex;
use super::picture::Stroke;
use super::sand::{SandVertex, Sprite};
use super::uniforms::{GroundInstance, ItemInstance};
use crate::base::device::wgsl::constants;
use crate::scenery::{self, DASH, Placement, Substance};

pub(super) static SOURCE: LazyLock<String> = LazyLock::new(|| {
    use Substance::*;
    let constants = constants! {
        u32: STONE = Stone, MASONRY = Masonry, SHINGLES = Shingles, CONCRETE = Concrete, WOOD = Wood;
        u32: ASPHALT = Asphalt, STEEL = Steel, TURF = Turf, FACADE = Facade;
        f32: DASH, PI = std::f32::consts::PI;
    };
    constants + FILES
});

const FILES: &str = concat!(
    include_str!("../../shaders/render/frame.wgsl"),
    include_str!("../../shaders/render/color.wgsl"),
    include_str!("../../shaders/render/sky.wgsl"),
    include_str!("../../shaders/render/shadow.wgsl"),
    include_str!("../../shaders/render/occlusion.wgsl"),
    include_str!("../../shaders/render/item.wgsl"),
    include_str!("../../shaders/render/ground.wgsl"),
    include_str!("../../shaders/render/sand.wgsl"),
    include_str!("../../shaders/render/substance.wgsl"),
    include_str!("../../shaders/render/scenery.wgsl"),
    include_str!("../../shaders/render/sprite.wgsl"),
    include_str!("../../shaders/render/stroke.wgsl"),
    include_str!("../../shaders/render/present.wgsl"),
);

pub(super) const VERTEX: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Vertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4],
};

pub(super) const ITEM: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<ItemInstance>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![
        3 => Float32x4, 4 => Float32x4, 5 => Float32x4, 6 => Float32x4, 7 => Float32x4
    ],
};

pub(super) const GROUND: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<GroundInstance>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Float32x4],
};

pub(super) const SAND: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<SandVertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Snorm16x4],
};

pub(super) const SPRITE: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Sprite>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Float32x3, 3 => Float32, 4 => Float32],
};

pub(super) const UV: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<glam::Vec2>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![8 => Float32x2],
};

pub(super) const STROKE: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Stroke>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Float32x3, 3 => Unorm8x4],
};

/// A mesh and its instances.
pub(super) const SCENERY: &[Option<wgpu::VertexBufferLayout>] = &[
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<scenery::SceneryVertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<Placement>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![3 => Float32x3, 4 => Snorm16x4, 5 => Float32x3],
    }),
];

#[cfg(test)]
mod tests {
    use wgpu::naga;

    use super::*;
    use crate::base::device::testing::{assert_alike, offsets, translate_everywhere, validated, wgsl_struct};
    use crate::render::sand::SandUniform;
    use crate::render::scenery::Coating;
    use crate::render::uniforms::Frame;

    #[test]
    fn the_shaders_translate_for_vulkan_metal_and_directx() {
        translate_everywhere(&SOURCE);
    }

    #[test]
    fn uniforms_are_laid_out_alike_in_rust_and_wgsl() {
        let module = &validated(&SOURCE).0;
        assert_alike!(module, "Frame", Frame:
            to_clip to_shadow right near up haze_distance forward shadow_width sun shadow_depth size slopes);
        assert_alike!(module, "Sand", SandUniform: origin grain color speckle roughness wetness ripples);
        assert_alike!(module, "Coating", Coating: shift roughness color tile kind);
    }

    /// OpenGL 3.3 takes a stride of 0 to mean that the records are packed. What many vertices share belongs in a uniform.
    #[test]
    fn every_vertex_buffer_has_a_stride_that_spans_its_attributes() {
        for layout in [VERTEX, ITEM, GROUND, SAND, SPRITE, UV, STROKE].iter().chain(SCENERY.iter().flatten()) {
            assert!(
                layout.attributes.iter().all(|own| own.offset + own.format.size() <= layout.array_stride),
                "{layout:?}"
            );
        }
    }

    #[test]
    fn every_vertex_attribute_reads_the_rust_field_of_its_name() {
        for (name, layout, rust) in [
            ("Vertex", VERTEX, offsets!(Vertex: position normal color)),
            ("Instance", ITEM, offsets!(ItemInstance: row_x row_y row_z color finish)),
            ("Plane", GROUND, offsets!(GroundInstance: normal tangent bitangent color)),
            ("SandVertex", SAND, offsets!(SandVertex: position pressed normal)),
            ("Sprite", SPRITE, offsets!(Sprite: position radius streak luck spread)),
            ("Stud", SCENERY[0].clone().unwrap(), offsets!(scenery::SceneryVertex: position normal uv)),
            ("Placement", SCENERY[1].clone().unwrap(), offsets!(Placement: position turn scale)),
            ("Stroke", STROKE, offsets!(Stroke: start width end color)),
        ] {
            let read_from = |member: naga::StructMember| {
                let Some(naga::Binding::Location { location, .. }) = member.binding else { panic!("no location") };
                let attribute = layout.attributes.iter().find(|found| found.shader_location == location).unwrap();
                (member.name.unwrap(), attribute.offset as usize)
            };
            assert_eq!(wgsl_struct(&validated(&SOURCE).0, name).0.into_iter().map(read_from).collect::<Vec<_>>(), rust);
        }
    }
}
