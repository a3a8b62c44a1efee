//! The checks of skinning on the device, between any two steps.

use wgpu::BufferUsages;

use super::check::{Case, Check};
use super::rig::{Rig, greatest, require, world_after};
use crate::World;
use crate::base::device::Gpu;
use crate::base::error::{Error, Result};
use crate::geometry::mesh::color_bytes;
use crate::render::{DebugView, Item, Painter, Vertex};

const KERNELS: &[&str] = &["gradients", "pose"];

/// One is blended and coloured, one exact and in copies; both move fast enough for their origins to jump.
const SCENE: &str = "[body.jelly]\nmesh = 'built-in:jelly'\nmaterial = 'jelly'\ncage = 200\nposition = [0, 1, 0]\nvelocity = [9, -5, 0]\n\
    [body.cube]\nshape = 'cube'\ncage = 26\nposition = [0, 0.6, 3]\nvelocity = [0, -4, 9]\ncopies = [2, 1, 1]\n[collider.floor]";

/// How far a vertex from the device is from that of an item with this index.
type Difference = fn(&Vertex, &Item, usize) -> f32;

pub(super) const POSITIONS: Check = Check {
    name: "skins",
    kernels: KERNELS,
    tolerance: 1e-5,
    unit: "m",
    cases: || case(|vertex, item, index| vertex.position.distance(item.positions[index])),
};

pub(super) const NORMALS: Check = Check {
    name: "their normals",
    kernels: KERNELS,
    tolerance: 1e-4,
    unit: "radians",
    cases: || case(|vertex, item, index| vertex.normal.distance(item.normals[index])),
};

fn case(difference: Difference) -> Vec<Case> {
    vec![Case::new("a jelly and two cubes", move |rig: &mut Rig| {
        let mut found = Vec::new();
        rig.on_device(world_after(SCENE, 0)?, |world| compare(world, difference, &mut found))?;
        rig.kernels_run.extend(KERNELS.iter().filter(|_| !found.is_empty()));
        Ok(greatest(found))
    })]
}

/// Adds the greatest difference of each body that the device skins, in each of some steps.
fn compare(world: &mut World, difference: Difference, found: &mut Vec<f64>) -> Result<()> {
    let Some(gpu) = world.simulation().backend().resident().map(|resident| resident.gpu.clone()) else { return Ok(()) };
    let mut painters = [None, Some(gpu.clone())].map(|device| Painter::new(DebugView::default(), device));
    for step in 0..8 {
        if step > 0 {
            for painter in &mut painters {
                painter.remember(world);
            }
            world.step();
        }
        for painter in &mut painters {
            painter.paint(world, 0.3);
        }
        for (expected, item) in painters[0].picture().items.iter().zip(&painters[1].picture().items) {
            let vertices =
                item.posed.as_ref().map(|posed| download(&gpu, &posed.vertices, posed.first_vertex)).transpose()?;
            let own = vertices.iter().flatten().take(expected.positions.len()).enumerate();
            let has_its_color =
                |(index, vertex): (usize, &Vertex)| vertex.color == color_bytes(expected.colors.get(index));
            require(own.clone().all(has_its_color), "the colours differ")?;
            found.push(greatest(own.map(|(index, vertex)| difference(vertex, expected, index))));
        }
    }
    Ok(())
}

fn download(gpu: &Gpu, vertices: &wgpu::Buffer, first: u32) -> Result<Vec<Vertex>> {
    let failed = |cause: String| Error::new(format!("the graphics adapter failed: {cause}"), "use `--backend cpu`");
    let copy = gpu.buffer(BufferUsages::MAP_READ | BufferUsages::COPY_DST, vertices.size());
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    encoder.copy_buffer_to_buffer(vertices, 0, &copy, 0, None);
    gpu.wait_for(encoder, &copy, copy.size()).map_err(|error| failed(error.to_string()))?;
    let bytes = copy.get_mapped_range(..).map_err(|error| failed(error.to_string()))?;
    Ok(bytemuck::pod_collect_to_vec(&bytes[first as usize * size_of::<Vertex>()..]))
}
