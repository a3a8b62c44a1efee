//! Wavefront OBJ: one object for each body, joint, collider and piece of scenery, and for the terrain, in world coordinates.

mod file;
mod scenery;

use std::io::{self, Write};
use std::path::Path;

use self::file::ObjFile;
use super::finish::PatternCache;
use super::piece::{ExportMesh, stage};
use crate::base::error::Result;
use crate::formats::files;
use crate::scene::{BodyView, World};

pub(super) fn write_world(world: &World, path: &Path) -> Result<()> {
    let mut finishes = PatternCache::default();
    let scenery: Vec<_> = world.scenery().iter().map(|structure| (&structure.name, finishes.of(structure))).collect();
    let library = scenery::MtlLibrary::of(scenery.iter().flat_map(|own| &own.1), path);
    files::write(path, |out| {
        let mut file = ObjFile::begin(world, out)?;
        library.iter().try_for_each(|library| file.heading("mtllib", &library.name))?;
        write_pieces(world, &mut file)?;
        // Last, since a material holds until the next is named.
        scenery.iter().try_for_each(|(name, finishes)| file.structure(name, finishes))
    })?;
    // After the long part, so that a failure there leaves an older export with its own materials.
    library.map_or(Ok(()), |library| library.write_beside(path))
}

fn write_pieces(world: &World, file: &mut ObjFile<'_>) -> io::Result<()> {
    world.bodies().try_for_each(|body| file.piece("o", &ExportMesh::of_body(body), &body.vertices()))?;
    ExportMesh::of_joints(world).try_for_each(|piece| file.piece("o", &piece, &piece.positions))?;
    let stage = stage(world);
    for view in world.colliders() {
        let (piece, transform) = (ExportMesh::of_collider(view, &stage), view.collider.transform(0.0));
        let piece = piece.placed(transform);
        let count = piece.drawn.source.iter().max().map_or(0, |&last| last as usize + 1);
        let mut positions = vec![transform.translation.into(); count];
        for (&source, &at) in piece.drawn.source.iter().zip(&piece.positions) {
            positions[source as usize] = at;
        }
        file.piece("o", &piece, &positions)?;
    }
    if let Some(piece) = world.sand().and_then(ExportMesh::of_grains) {
        file.piece("o", &piece, &piece.positions)?;
    }
    world.terrain().map_or(Ok(()), |terrain| file.terrain(terrain))
}

/// One object with a group for each body, since a point cache moves one object.
pub(super) fn write_bodies_as_one(
    world: &World,
    bodies: &[(BodyView<'_>, bool)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut file = ObjFile::begin(world, out)?;
    file.heading("o", if let [(only, _)] = bodies { only.name() } else { "bodies" })?;
    bodies.iter().try_for_each(|&(body, _)| file.piece("g", &ExportMesh::of_body(body), &body.vertices()))
}
