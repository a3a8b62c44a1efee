//! What moves in a recording: nodes that take poses, bodies and joints.

use glam::{Affine3A, Quat, Vec3};
use serde_json::json;

use super::document::Document;
use super::morph::{Morph, Tracks};
use crate::base::error::Result;
use crate::export::piece::ExportMesh;
use crate::scene::BodyView;

/// A node's place and turn at each of its keys.
#[derive(Default)]
pub(super) struct Poses {
    times: Vec<f32>,
    positions: Vec<Vec3>,
    rotations: Vec<Quat>,
}

impl Poses {
    pub fn add(&mut self, time: f32, position: Vec3, rotation: Quat) {
        // A quaternion and its negative are the same rotation, but interpolating between them is not.
        let is_flipped = self.rotations.last().is_some_and(|last| last.dot(rotation) < 0.0);
        self.times.push(time);
        self.positions.push(position);
        self.rotations.push(if is_flipped { -rotation } else { rotation }.normalize());
    }

    fn last(&self) -> Option<(Vec3, Quat)> {
        self.positions.last().copied().zip(self.rotations.last().copied())
    }

    pub fn is_still(&self) -> bool {
        self.positions.windows(2).all(|pair| pair[0] == pair[1])
            && self.rotations.windows(2).all(|pair| pair[0] == pair[1])
    }

    pub fn finish(self, document: &mut Document, tracks: &mut Tracks, node: usize) -> Result<()> {
        if let Some((position, rotation)) = self.positions.first().zip(self.rotations.first()) {
            let entry = document.entry("nodes", node);
            (entry["translation"], entry["rotation"]) = (json!(position), json!(rotation));
        }
        if self.is_still() {
            return Ok(());
        }
        let outputs =
            [document.floats(&self.positions, "VEC3", false)?, document.floats(&self.rotations, "VEC4", false)?];
        tracks.add(document, node, "translation", &self.times, outputs[0])?;
        tracks.add(document, node, "rotation", &self.times, outputs[1])
    }
}

/// A body or a joint, from the frame in which it appears.
pub(super) struct Mover {
    morph: Morph,
    /// Empty unless it is a body that was rigid in its first frame. The morph is in the frame that they move.
    poses: Poses,
    /// The time of the first frame in which it is gone.
    pub gone_at: Option<f32>,
    /// Those that its body had in its first frame.
    tears: usize,
}

impl Mover {
    pub fn new(document: &mut Document, piece: &ExportMesh<'_>) -> Result<Self> {
        Ok(Self { morph: Morph::new(document, piece)?, poses: Poses::default(), gone_at: None, tears: 0 })
    }

    pub fn add_key(&mut self, document: &mut Document, time: f32, piece: &ExportMesh<'_>) -> Result<()> {
        // A joint that a program has made anew under the same name may be another mesh.
        if piece.positions.len() != self.morph.latest.len() {
            self.gone_at.get_or_insert(time);
            return Ok(());
        }
        self.morph.add_key(document, time, piece)
    }

    /// Adds a frame of a body, and makes its mover if that is its first. If it has torn it gets a new one, and the old is
    /// returned.
    pub fn follow_body(
        mover: &mut Option<Self>,
        document: &mut Document,
        time: f32,
        view: BodyView<'_>,
    ) -> Result<Option<Self>> {
        let (body, outgrown) = (view.body, mover.take_if(|own| own.tears != view.tears()));
        let frame = body.frames.first().filter(|_| body.tuning.make.is_rigid());
        let rigid = frame.map(|own| (body.origin + own.pose.position.as_vec3(), own.pose.rotation.as_quat()));
        let seen_from = |pose: Option<(Vec3, Quat)>| match pose {
            Some((position, rotation)) => {
                ExportMesh::of_body(view).placed(Affine3A::from_rotation_translation(rotation, position).inverse())
            }
            None => ExportMesh::of_body(view),
        };
        // A body that has become soft deforms in the frame where it was last rigid.
        let pose = mover.as_ref().map_or(rigid, |own| own.poses.last().map(|last| rigid.unwrap_or(last)));
        let own = match mover {
            Some(own) => own,
            None => mover.insert(Self { tears: view.tears(), ..Self::new(document, &seen_from(pose))? }),
        };
        if let Some((position, rotation)) = pose {
            own.poses.add(time, position, rotation);
        }
        match pose.and(rigid) {
            Some(_) => own.morph.add_base_key(document, time),
            None => own.morph.add_key(document, time, &seen_from(pose)),
        }?;
        Ok(outgrown.map(|old| Self { gone_at: Some(time), ..old }))
    }

    /// `start` is the time of the recording's first frame.
    pub fn finish(self, document: &mut Document, tracks: &mut Tracks, start: f32) -> Result<()> {
        let appears_at = self.morph.keys.first().map(|first| first.0).filter(|&time| time > start);
        tracks.show_between(document, self.morph.node, appears_at, self.gone_at)?;
        self.poses.finish(document, tracks, self.morph.node)?;
        self.morph.finish(document, tracks)
    }
}
