//! Motion in glTF. Each pose of a body or of the terrain is a morph target, and the targets take turns at full
//! weight. Colliders move as nodes.

use std::path::Path;
use std::sync::Arc;

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use super::document::Document;
use super::ground::GroundLog;
use crate::base::error::Result;
use crate::export::Recording;
use crate::export::piece::{Piece, stage};
use crate::geometry::mesh::{Bounds, Rigid};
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
    bodies: Vec<Morph>,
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
    look: Option<Arc<Rigid>>,
    poses: Vec<(Vec3, Quat)>,
}

/// A node that changes its shape.
pub(super) struct Morph {
    node: usize,
    /// The positions and normals of its mesh, and the positions of its latest pose.
    base: [Vec<Vec3>; 2],
    latest: Vec<Vec3>,
    targets: Vec<Value>,
    /// For each key, its time and how many targets there were by then. The last of those is the pose.
    keys: Vec<(f32, u32)>,
}

impl Morph {
    pub fn new(document: &mut Document, piece: &Piece<'_>) -> Result<Self> {
        let (node, base) = (document.add_node(piece)?, [piece.positions.clone(), piece.normals.clone()]);
        Ok(Self { node, latest: piece.positions.clone(), base, targets: Vec::new(), keys: Vec::new() })
    }

    pub fn add_key(&mut self, document: &mut Document, time: f32, piece: &Piece<'_>) -> Result<()> {
        if piece.positions != self.latest {
            let mut offsets = |now: &[Vec3], base: &[Vec3]| {
                document.vectors(&now.iter().zip(base).map(|(now, base)| now - base).collect::<Vec<_>>(), true)
            };
            let target = json!({ "POSITION": offsets(&piece.positions, &self.base[0])?, "NORMAL": offsets(&piece.normals, &self.base[1])? });
            self.targets.push(target);
            self.latest.clone_from(&piece.positions);
        }
        // Of a run of equal keys, the first and the last are enough.
        let pose = self.targets.len() as u32;
        if matches!(self.keys[..], [.., (_, a), (_, b)] if a == pose && b == pose) {
            self.keys.pop();
        }
        self.keys.push((time, pose));
        Ok(())
    }

    fn finish(self, document: &mut Document, tracks: &mut Tracks) -> Result<()> {
        let count = self.targets.len();
        if count == 0 {
            return Ok(());
        }
        let mesh = document.entry("meshes", self.node);
        mesh["weights"] = vec![0; count].into();
        mesh["primitives"]
            .as_array_mut()
            .into_iter()
            .flatten()
            .for_each(|part| part["targets"] = self.targets.clone().into());
        let places =
            (0..).zip(&self.keys).filter_map(|(key, &(_, pose))| Some(key * count as u32 + pose.checked_sub(1)?));
        let places: Vec<u32> = places.collect();
        let weights = document.sparse(self.keys.len() * count, &places, &vec![1f32; places.len()], "SCALAR")?;
        tracks.add(document, self.node, "weights", &self.keys.iter().map(|key| key.0).collect::<Vec<_>>(), weights)
    }
}

#[derive(Default)]
struct Tracks {
    channels: Vec<Value>,
    samplers: Vec<Value>,
}

impl Tracks {
    fn add(
        &mut self,
        document: &mut Document,
        node: usize,
        property: &str,
        times: &[f32],
        output: usize,
    ) -> Result<()> {
        let input = document.floats(times, "SCALAR", false)?;
        document.set_range(input, &times[..1], &times[times.len() - 1..]);
        self.channels.push(json!({ "sampler": self.samplers.len(), "target": { "node": node, "path": property } }));
        self.samplers.push(json!({ "input": input, "output": output, "interpolation": "LINEAR" }));
        Ok(())
    }
}

impl Animation {
    pub fn new(world: &World, path: &Path, merges: bool) -> Self {
        Self {
            document: Document::new(path),
            start: world.time(),
            times: Vec::new(),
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
        for (index, piece) in world.bodies().map(Piece::of_body).enumerate() {
            if index == self.bodies.len() {
                self.bodies.push(Morph::new(&mut self.document, &piece)?);
            }
            self.bodies[index].add_key(&mut self.document, time, &piece)?;
        }
        for (ColliderTrack { poses, .. }, ColliderView { collider, .. }) in
            self.colliders.iter_mut().zip(world.colliders())
        {
            let (_, rotation, position) = collider.transform(0.0).to_scale_rotation_translation();
            // A quaternion and its negative are the same rotation, but interpolating between them is not.
            let is_flipped = poses.last().is_some_and(|last| last.1.dot(rotation) < 0.0);
            poses.push((position, if is_flipped { -rotation } else { rotation }.normalize()));
        }
        self.ground.iter_mut().zip(world.terrain()).for_each(|(log, terrain)| log.note(time, terrain));
        self.stage = self.stage.union(stage(world));
        self.times.push(time);
        Ok(())
    }

    fn finish(self: Box<Self>, world: &World) -> Result<()> {
        let Self { mut document, times, mut bodies, colliders, ground, stage, .. } = *self;
        let mut tracks = Tracks::default();
        for ColliderTrack { id, name, collider, look, poses } in colliders {
            let piece =
                Piece::of_collider(ColliderView { id, name: &name, collider: &collider, look: look.as_ref() }, &stage);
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
