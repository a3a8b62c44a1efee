//! Motion in glTF. Each pose of a soft body, a rope, a joint or the terrain is a morph target, and the targets take turns
//! at full weight. Rigid bodies and colliders move as nodes. A mesh cannot change its triangles, so a body gets a new node
//! in each frame in which it has torn.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::{Quat, Vec3};
use serde_json::json;

use super::document::Document;
use super::grains::GrainLog;
use super::ground::GroundLog;
use super::morph::Tracks;
use super::movers::{Mover, Poses};
use super::scenery::GateNode;
use crate::base::error::Result;
use crate::export::Recording;
use crate::export::cast::Cast;
use crate::export::piece::{ExportMesh, stage};
use crate::geometry::mesh::{Bounds, RigidModel};
use crate::physics::contact::Collider;
use crate::physics::id::{BodyId, ColliderId};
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
    bodies: Vec<Option<Mover>>,
    /// Those that have been torn off since the first frame.
    pieces: BTreeMap<BodyId, Option<Mover>>,
    /// Bodies as they were before they tore.
    outgrown: Vec<Mover>,
    joints: Vec<Option<Mover>>,
    colliders: Vec<ColliderTrack>,
    /// How far the gate of each piece of scenery is open, in each frame.
    openings: Vec<Vec<f32>>,
    ground: Option<GroundLog>,
    grains: GrainLog,
    stage: Bounds,
    merges: bool,
}

/// A collider as it was in the first frame, since the world may lose it, and its pose in each frame.
struct ColliderTrack {
    id: ColliderId,
    name: String,
    collider: Collider,
    look: Option<Arc<RigidModel>>,
    poses: Poses,
}

impl Animation {
    pub fn new(world: &World, path: &Path, merges: bool) -> Self {
        Self {
            document: Document::new(path),
            start: world.time(),
            times: Vec::new(),
            cast: Cast::of(world),
            bodies: Vec::new(),
            pieces: BTreeMap::new(),
            outgrown: Vec::new(),
            joints: Vec::new(),
            colliders: world
                .colliders()
                .map(|ColliderView { id, name, collider, look }| ColliderTrack {
                    id,
                    name: name.into(),
                    collider: collider.clone(),
                    look: look.cloned(),
                    poses: Poses::default(),
                })
                .collect(),
            openings: vec![Vec::new(); world.scenery().len()],
            ground: world.terrain().map(GroundLog::new),
            grains: GrainLog::default(),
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
        for (mover, (body, _)) in self.bodies.iter_mut().zip(bodies).filter(|(_, (_, is_present))| *is_present) {
            self.outgrown.extend(Mover::follow_body(mover, &mut self.document, time, body)?);
        }
        for body in world.bodies().filter(|&body| !self.cast.has(body)) {
            let mover = self.pieces.entry(body.id()).or_default();
            self.outgrown.extend(Mover::follow_body(mover, &mut self.document, time, body)?);
        }
        self.joints.resize_with(self.cast.joints.len(), || None);
        for (mover, name) in self.joints.iter_mut().zip(&self.cast.joints) {
            match (ExportMesh::of_joint(world, name), mover) {
                (Some(piece), Some(mover)) => mover.add_key(&mut self.document, time, &piece)?,
                (Some(piece), mover) => {
                    mover.insert(Mover::new(&mut self.document, &piece)?).add_key(&mut self.document, time, &piece)?;
                }
                (None, Some(mover)) => _ = mover.gone_at.get_or_insert(time),
                (None, None) => {}
            }
        }
        for (ColliderTrack { poses, .. }, ColliderView { collider, .. }) in
            self.colliders.iter_mut().zip(world.colliders())
        {
            let (_, rotation, position) = collider.transform(0.0).to_scale_rotation_translation();
            poses.add(time, position, rotation);
        }
        for (openings, structure) in self.openings.iter_mut().zip(world.scenery()) {
            openings.push(structure.state.open);
        }
        for (log, terrain) in self.ground.iter_mut().zip(world.terrain()) {
            log.note(time, terrain);
        }
        if let Some(sand) = world.sand() {
            self.grains.note(&mut self.document, time, sand)?;
        }
        self.stage = self.stage.union(stage(world));
        self.times.push(time);
        Ok(())
    }

    fn finish(self: Box<Self>, world: &World) -> Result<()> {
        let Self {
            mut document,
            times,
            bodies,
            pieces,
            outgrown,
            joints,
            colliders,
            openings,
            ground,
            grains,
            stage,
            ..
        } = *self;
        let mut tracks = Tracks::default();
        for mover in bodies.into_iter().chain(pieces.into_values()).chain(joints).flatten().chain(outgrown) {
            mover.finish(&mut document, &mut tracks, times.first().copied().unwrap_or(0.0))?;
        }
        for ColliderTrack { id, name, collider, look, poses } in colliders {
            let piece = ExportMesh::of_collider(
                ColliderView { id, name: &name, collider: &collider, look: look.as_ref() },
                &stage,
            );
            if poses.is_still() {
                document.add_node(&piece.placed(collider.transform(0.0)))?;
                continue;
            }
            let node = document.add_node(&piece)?;
            poses.finish(&mut document, &mut tracks, node)?;
        }
        if let Some((log, sand)) = ground.zip(world.sand()) {
            let morph = log.into_morph(&mut document, sand, times.last().copied().unwrap_or_default())?;
            morph.finish(&mut document, &mut tracks)?;
        }
        for GateNode { structure, node, travel } in document.add_scenery(world, self.merges)? {
            let (mut poses, now) = (Poses::default(), world.scenery()[structure].state.open);
            for (&time, open) in times.iter().zip(openings.get(structure).into_iter().flatten()) {
                poses.add(time, (open - now) * travel * Vec3::Y, Quat::IDENTITY);
            }
            poses.finish(&mut document, &mut tracks, node)?;
        }
        if let Some(sand) = world.sand() {
            grains.finish(&mut document, &mut tracks, sand)?;
        }
        if !tracks.channels.is_empty() {
            document.push(
                "animations",
                json!({ "name": "simulation", "channels": tracks.channels, "samplers": tracks.samplers }),
            );
        }
        document.write()
    }
}
