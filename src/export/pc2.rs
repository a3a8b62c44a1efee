//! A point cache: the positions of all bodies' vertices in each frame, and an OBJ that has those vertices.

use std::path::{Path, PathBuf};

use glam::Vec3;

use super::cast::Cast;
use super::{Recording, obj};
use crate::base::error::{Error, Result};
use crate::formats::files::{self, Spool};
use crate::scene::{BodyView, World};

pub(super) struct PointCache {
    path: PathBuf,
    /// The OBJ of the first frame.
    mesh: Vec<u8>,
    points: u32,
    frames: u32,
    positions: Spool,
    cast: Cast,
    /// Those of all bodies at the start.
    tears: usize,
}

fn tears(world: &World) -> usize {
    world.bodies().map(|body| body.tears()).sum()
}

impl PointCache {
    pub fn new(world: &World, path: &Path) -> Result<Self> {
        if world.bodies().len() + world.awaited_bodies().len() == 0 {
            return Err(Error::new("a point cache holds only bodies, and there are none", "record to a .glb file")
                .at(path.display()));
        }
        if let Some(name) = world.body_that_may_tear() {
            let cause = format!("a point cache cannot hold a tear, and body `{name}` has a `tear_strain`");
            return Err(Error::new(cause, "record to a .glb file").at(path.display()));
        }
        Ok(Self {
            tears: tears(world),
            path: path.into(),
            mesh: Vec::new(),
            points: 0,
            frames: 0,
            positions: Spool::beside(path),
            cast: Cast::of(world),
        })
    }
}

impl Recording for PointCache {
    fn add_frame(&mut self, world: &mut World) -> Result<()> {
        if tears(world) != self.tears {
            return Err(Error::new(
                "a point cache cannot hold a tear, and a body has been cut",
                "record to a .glb file",
            ));
        }
        world.download();
        let bodies = self.cast.bodies(world);
        // The number of points is fixed, so a body is shrunk to one place until it appears.
        let vertices = |&(body, is_present): &(BodyView<'_>, bool)| match is_present {
            true => body.vertices(),
            false => vec![body.body.origin; body.vertex_count()],
        };
        let points: Vec<Vec3> = bodies.iter().flat_map(vertices).collect();
        let bytes: Vec<_> = points.iter().flat_map(|point| point.to_array()).flat_map(f32::to_le_bytes).collect();
        let meshed = if self.frames == 0 { obj::write_bodies_as_one(world, &bodies, &mut self.mesh) } else { Ok(()) };
        meshed.and_then(|()| self.positions.add(&bytes)).map_err(|error| files::unwritable(&self.path, &error))?;
        (self.points, self.frames) = (points.len() as u32, self.frames + 1);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &World) -> Result<()> {
        let Self { path, mesh, points, frames, positions, .. } = *self;
        let (version, first_frame, frames_between_samples) = (1, 0f32, 1f32);
        let header = [version, points, first_frame.to_bits(), frames_between_samples.to_bits(), frames];
        files::write(&path, |out| {
            out.write_all(b"POINTCACHE2\0")?;
            out.write_all(header.map(u32::to_le_bytes).as_flattened())?;
            positions.pour_into(out)
        })?;
        files::write(&path.with_extension("obj"), |out| out.write_all(&mesh))
    }
}
