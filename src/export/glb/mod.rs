//! Binary glTF 2.0: a node for each body, joint, collider and piece of scenery, and for the terrain.

mod animation;
mod document;
mod grains;
mod ground;
mod morph;
mod movers;
mod scenery;

use std::path::Path;

pub(super) use self::animation::Animation;
use self::document::Document;
use super::piece::{ExportMesh, stage};
use crate::base::error::Result;
use crate::scene::World;

/// Every node is in world coordinates.
pub(super) fn write_still(world: &World, path: &Path, merges: bool) -> Result<()> {
    let (mut document, stage) = (Document::new(path), stage(world));
    let colliders =
        world.colliders().map(|view| ExportMesh::of_collider(view, &stage).placed(view.collider.transform(0.0)));
    for piece in world
        .bodies()
        .map(ExportMesh::of_body)
        .chain(ExportMesh::of_joints(world))
        .chain(colliders)
        .chain(world.sand().into_iter().map(ExportMesh::of_terrain))
        .chain(world.sand().and_then(ExportMesh::of_grains))
    {
        document.add_node(&piece)?;
    }
    document.add_scenery(world, merges)?;
    document.write()
}
