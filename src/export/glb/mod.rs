//! Binary glTF 2.0: a node for each body and collider and for the terrain.

mod animation;
mod document;
mod ground;

use std::path::Path;

pub(super) use self::animation::Animation;
use self::document::Document;
use super::piece::{Piece, scenery};
use crate::error::Result;
use crate::world::World;

/// Every node is in world coordinates.
pub(super) fn write_still(world: &World, path: &Path) -> Result<()> {
    let (mut document, scenery) = (Document::new(path), scenery(world));
    let colliders = world.colliders.iter().zip(&world.collider_labels);
    let colliders = colliders
        .map(|(collider, label)| Piece::of_collider(collider, label, &scenery).placed(collider.transform(0.0)));
    for piece in world.bodies().map(Piece::of_body).chain(colliders).chain(world.sand.iter().map(Piece::of_terrain)) {
        document.add_node(&piece)?;
    }
    document.write()
}
