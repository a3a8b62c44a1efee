//! Morph targets, and the animation tracks that drive them.

use glam::Vec3;
use serde_json::{Value, json};

use super::document::Document;
use crate::base::error::Result;
use crate::export::piece::ExportMesh;

/// A node that changes its shape.
pub(super) struct Morph {
    pub node: usize,
    /// The positions and normals of its mesh, and the positions of its latest pose.
    pub base: [Vec<Vec3>; 2],
    pub latest: Vec<Vec3>,
    pub targets: Vec<Value>,
    /// For each key, its time and how many targets there were by then. The last of those is the pose.
    pub keys: Vec<(f32, u32)>,
}

impl Morph {
    pub fn new(document: &mut Document, piece: &ExportMesh<'_>) -> Result<Self> {
        let (node, base) = (document.add_node(piece)?, [piece.positions.clone(), piece.normals.clone()]);
        Ok(Self { node, latest: piece.positions.clone(), base, targets: Vec::new(), keys: Vec::new() })
    }

    pub fn add_key(&mut self, document: &mut Document, time: f32, piece: &ExportMesh<'_>) -> Result<()> {
        self.add_shape(document, time, &piece.positions, &piece.normals)
    }

    /// A key at which it has the shape of its mesh.
    pub fn add_base_key(&mut self, document: &mut Document, time: f32) -> Result<()> {
        let [positions, normals] = self.base.clone();
        self.add_shape(document, time, &positions, &normals)
    }

    fn add_shape(&mut self, document: &mut Document, time: f32, positions: &[Vec3], normals: &[Vec3]) -> Result<()> {
        if positions != self.latest {
            let mut offsets = |now: &[Vec3], base: &[Vec3]| {
                document.vectors(&now.iter().zip(base).map(|(now, base)| now - base).collect::<Vec<_>>(), true)
            };
            let target =
                json!({ "POSITION": offsets(positions, &self.base[0])?, "NORMAL": offsets(normals, &self.base[1])? });
            self.targets.push(target);
            self.latest = positions.into();
        }
        // Of a run of equal keys, the first and the last are enough.
        let pose = self.targets.len() as u32;
        if matches!(self.keys[..], [.., (_, a), (_, b)] if a == pose && b == pose) {
            self.keys.pop();
        }
        self.keys.push((time, pose));
        Ok(())
    }

    pub fn finish(self, document: &mut Document, tracks: &mut Tracks) -> Result<()> {
        let count = self.targets.len();
        if count == 0 {
            return Ok(());
        }
        let mesh = document.entry("meshes", self.node);
        mesh["weights"] = vec![0; count].into();
        for part in mesh["primitives"].as_array_mut().into_iter().flatten() {
            part["targets"] = self.targets.clone().into();
        }
        let places =
            (0..).zip(&self.keys).filter_map(|(key, &(_, pose))| Some(key * count as u32 + pose.checked_sub(1)?));
        let places: Vec<u32> = places.collect();
        let weights = document.sparse(self.keys.len() * count, &places, &vec![1f32; places.len()], "SCALAR")?;
        tracks.add(document, self.node, "weights", &self.keys.iter().map(|key| key.0).collect::<Vec<_>>(), weights)
    }
}

#[derive(Default)]
pub(super) struct Tracks {
    pub channels: Vec<Value>,
    pub samplers: Vec<Value>,
}

impl Tracks {
    /// Gives a node no size before the time `from` and after `until`, since glTF cannot animate whether it is seen.
    pub fn show_between(
        &mut self,
        document: &mut Document,
        node: usize,
        from: Option<f32>,
        until: Option<f32>,
    ) -> Result<()> {
        if from.or(until).is_none() {
            return Ok(());
        }
        let keys = [
            from.map(|_| (0.0, Vec3::ZERO)),
            Some((from.unwrap_or(0.0), Vec3::ONE)),
            until.map(|time| (time, Vec3::ZERO)),
        ];
        let (times, scales): (Vec<_>, Vec<_>) = keys.into_iter().flatten().unzip();
        let (scales, sampler) = (document.floats(&scales, "VEC3", false)?, self.samplers.len());
        self.add(document, node, "scale", &times, scales)?;
        self.samplers[sampler]["interpolation"] = "STEP".into();
        Ok(())
    }

    pub fn add(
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
