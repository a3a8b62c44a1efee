//! Motion in glTF. Each pose of a body or of the terrain is a morph target, and the targets take turns at full
//! weight. Colliders move as nodes.

use std::path::Path;
use std::sync::Arc;

use glam::{Quat, Vec3};
use serde_json::json;

use super::document::Document;
use super::ground::GroundLog;
use super::morph::{Morph, Tracks};
use crate::base::error::Result;
use crate::export::Recording;
use crate::export::cast::Cast;
use crate::export::piece::{ExportMesh, stage};
use crate::geometry::mesh::{Bounds, RigidModel};
use crate::physics::contact::Collider;
use crate::physics::id::ColliderId;
use crate::scene::{ColliderView, World};

/// A reader unpacks a weight for every target in every frame, so its memory grows as the square of this limit.
const MOST_FRAMES: usize = 7201;
/// No frame is begun past this many bytes, which leaves room for the terrain.
const MOST_BYTES: usize = 3_000_000_000;

pub(in crate::export) struct Animation {
    document: Document,
    /// The world's time at the first frame, and each frame's from then; in seconds.
    start: f64,
    times: Vec<f32>,
    cast: Cast,
    /// One for each of the cast, from the frame in which it appears.
    bodies: Vec<Option<Morph>>,
    colliders: Vec<ColliderTrack>,
    ground: Option<GroundLog>,
    stage: Bounds,
    merges: bool,
}

/// A collider as it was in the first frame, since the world may lose it, and its pose in each frame.
struct ColliderTrack {
    id: ColliderId,
    name: String,
    collider: Collider,
    look: Option<Arc<RigidModel>>,
    poses: Vec<(Vec3, Quat)>,
}

impl Animation {
    pub fn new(world: &World, path: &Path, merges: bool) -> Self {
        Self {
            document: Document::new(path),
            start: world.time(),
            times: Vec::new(),
            cast: Cast::of(world),
            bodies: Vec::new(),
            colliders: world
                .colliders()
                .map(|ColliderView { id, name, collider, look }| ColliderTrack {
                    id,
                    name: name.into(),
                    collider: collider.clone(),
                    look: look.cloned(),
                    poses: Vec::new(),
                })
                .collect(),
            ground: world.terrain().map(GroundLog::new),
            stage: Bounds::EMPTY,
            merges,
        }
    }
}

impl Recording for Animation {
    fn add_frame(&mut self, world: &mut World) -> Result<()> {
        let time = (world.time() - self.start) as f32;
        if self.times.len() == MOST_FRAMES || self.document.length > MOST_BYTES {
            return Err(self.document.too_large());
        } else if self.times.last().is_some_and(|&last| time <= last) {
            return Ok(());
        }
        world.download();
        let bodies = self.cast.bodies(world);
        self.bodies.resize_with(bodies.len(), || None);
        for (morph, (body, _)) in self.bodies.iter_mut().zip(bodies).filter(|(_, (_, is_present))| *is_present) {
            let piece = ExportMesh::of_body(body);
            let morph = match morph {
                Some(morph) => morph,
                None => morph.insert(Morph::new(&mut self.document, &piece)?),
            };
            morph.add_key(&mut self.document, time, &piece)?;
        }
        for (ColliderTrack { poses, .. }, ColliderView { collider, .. }) in
            self.colliders.iter_mut().zip(world.colliders())
        {
            let (_, rotation, position) = collider.transform(0.0).to_scale_rotation_translation();
            // A quaternion and its negative are the same rotation, but interpolating between them is not.
            let is_flipped = poses.last().is_some_and(|last| last.1.dot(rotation) < 0.0);
            poses.push((position, if is_flipped { -rotation } else { rotation }.normalize()));
        }
        for (log, terrain) in self.ground.iter_mut().zip(world.terrain()) {
            log.note(time, terrain);
        }
        self.stage = self.stage.union(stage(world));
        self.times.push(time);
        Ok(())
    }

    fn finish(self: Box<Self>, world: &World) -> Result<()> {
        let Self { mut document, times, bodies, colliders, ground, stage, .. } = *self;
        let (mut tracks, mut bodies) = (Tracks::default(), bodies.into_iter().flatten().collect::<Vec<_>>());
        for Morph { node, keys, .. } in &bodies {
            if let Some(&(appears, _)) = keys.first().filter(|first| first.0 > times.first().copied().unwrap_or(0.0)) {
                tracks.hide_until(&mut document, *node, appears)?;
            }
        }
        for ColliderTrack { id, name, collider, look, poses } in colliders {
            let piece = ExportMesh::of_collider(
                ColliderView { id, name: &name, collider: &collider, look: look.as_ref() },
                &stage,
            );
            if poses.windows(2).all(|pair| pair[0] == pair[1]) {
                document.add_node(&piece.placed(collider.transform(0.0)))?;
                continue;
            }
            let (node, (positions, rotations)): (_, (Vec<_>, Vec<_>)) =
                (document.add_node(&piece)?, poses.into_iter().unzip());
            let entry = document.entry("nodes", node);
            (entry["translation"], entry["rotation"]) = (json!(positions[0]), json!(rotations[0]));
            let outputs = [document.floats(&positions, "VEC3", false)?, document.floats(&rotations, "VEC4", false)?];
            tracks.add(&mut document, node, "translation", &times, outputs[0])?;
            tracks.add(&mut document, node, "rotation", &times, outputs[1])?;
        }
        if let Some((log, sand)) = ground.zip(world.sand()) {
            bodies.push(log.into_morph(&mut document, sand, times.last().copied().unwrap_or_default())?);
        }
        bodies.into_iter().try_for_each(|morph| morph.finish(&mut document, &mut tracks))?;
        if !tracks.channels.is_empty() {
            document.push(
                "animations",
                json!({ "name": "simulation", "channels": tracks.channels, "samplers": tracks.samplers }),
            );
        }
        document.add_scenery(world, self.merges)?;
        document.write()
    }
}
