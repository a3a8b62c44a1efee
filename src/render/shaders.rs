//! The WGSL sources, joined into one module, and the vertex layouts that feed them.

use super::geometry::Vertex;
use super::sand::{SandVertex, Sprite};
use super::uniforms::{GroundInstance, ItemInstance};

pub(super) const SOURCE: &str = concat!(
    include_str!("../../shaders/render/frame.wgsl"),
    include_str!("../../shaders/render/color.wgsl"),
    include_str!("../../shaders/render/sky.wgsl"),
    include_str!("../../shaders/render/shadow.wgsl"),
    include_str!("../../shaders/render/occlusion.wgsl"),
    include_str!("../../shaders/render/item.wgsl"),
    include_str!("../../shaders/render/ground.wgsl"),
    include_str!("../../shaders/render/sand.wgsl"),
    include_str!("../../shaders/render/sprite.wgsl"),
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
    attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Float32x3, 3 => Float32],
};

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use wgpu::naga;

    use super::*;
    use crate::render::sand::SandUniform;
    use crate::render::uniforms::Frame;

    fn module() -> naga::Module {
        naga::front::wgsl::parse_str(SOURCE).unwrap_or_else(|error| panic!("{}", error.emit_to_string(SOURCE)))
    }

    /// The members and size in bytes of a WGSL struct.
    fn wgsl_struct(name: &str) -> (Vec<naga::StructMember>, usize) {
        match module().types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).map(|(_, ty)| &ty.inner) {
            Some(naga::TypeInner::Struct { members, span }) => (members.clone(), *span as usize),
            _ => panic!("no struct {name} in the shaders"),
        }
    }

    macro_rules! offsets {
        ($type:ty: $($field:ident)*) => { vec![$((stringify!($field).to_owned(), offset_of!($type, $field))),*] };
    }

    #[test]
    fn the_shaders_are_valid_without_optional_capabilities() {
        let mut validator = naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::empty());
        if let Err(error) = validator.validate(&module()) {
            panic!("{}", error.emit_to_string(SOURCE));
        }
    }

    #[test]
    fn uniforms_are_laid_out_alike_in_rust_and_wgsl() {
        let frame = offsets!(Frame:
            to_clip to_shadow right near up haze_distance forward shadow_width sun shadow_depth size slopes);
        let sand = offsets!(SandUniform: origin grain color speckle roughness wetness);
        for (name, rust) in [("Frame", (frame, size_of::<Frame>())), ("Sand", (sand, size_of::<SandUniform>()))] {
            let (members, size) = wgsl_struct(name);
            let offsets = members.into_iter().map(|member| (member.name.unwrap(), member.offset as usize));
            assert_eq!((offsets.collect(), size), rust);
        }
    }

    #[test]
    fn every_vertex_attribute_reads_the_rust_field_of_its_name() {
        for (name, layout, rust) in [
            ("Vertex", VERTEX, offsets!(Vertex: position normal color)),
            ("Instance", ITEM, offsets!(ItemInstance: row_x row_y row_z color finish)),
            ("Plane", GROUND, offsets!(GroundInstance: normal tangent bitangent color)),
            ("SandVertex", SAND, offsets!(SandVertex: position pressed normal)),
            ("Sprite", SPRITE, offsets!(Sprite: position radius streak luck)),
        ] {
            let read_from = |member: naga::StructMember| {
                let Some(naga::Binding::Location { location, .. }) = member.binding else { panic!("no location") };
                let attribute = layout.attributes.iter().find(|found| found.shader_location == location).unwrap();
                (member.name.unwrap(), attribute.offset as usize)
            };
            assert_eq!(wgsl_struct(name).0.into_iter().map(read_from).collect::<Vec<_>>(), rust);
        }
    }
}
