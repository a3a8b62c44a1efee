//! The grains that touch something, in an animation. They come and go, which no morph target can show. So each
//! arrangement of them is a cloud of points, and the clouds take turns.

use glam::Vec3;
use serde_json::json;

use super::document::Document;
use super::morph::Tracks;
use crate::base::error::Result;
use crate::export::piece::GRAINS;
use crate::physics::sand::Sand;

/// The `mode` of a primitive that has only points.
const POINTS: u32 = 0;

#[derive(Default)]
pub(super) struct GrainLog {
    /// The time at which each arrangement begins, and its accessor if it has any grains.
    clouds: Vec<(f32, Option<usize>)>,
    latest: Vec<Vec3>,
}

impl GrainLog {
    pub fn note(&mut self, document: &mut Document, time: f32, sand: &Sand) -> Result<()> {
        let points: Vec<_> = sand.bed.grains().map(|grain| grain.position.as_vec3()).collect();
        if points != self.latest {
            self.clouds.push((time, (!points.is_empty()).then(|| document.vectors(&points, false)).transpose()?));
            self.latest = points;
        }
        Ok(())
    }

    /// Its last node has no mesh, so nothing that counts on nodes and meshes having the same index may follow.
    pub fn finish(self, document: &mut Document, tracks: &mut Tracks, sand: &Sand) -> Result<()> {
        if self.clouds.is_empty() {
            return Ok(());
        }
        let material = document.add_material(GRAINS, sand.soil().color.0.extend(1.0), [0.9, 0.0], None)?;
        let mut children = Vec::new();
        for (index, &(start, accessor)) in self.clouds.iter().enumerate() {
            let Some(accessor) = accessor else { continue };
            let primitive = json!({ "attributes": { "POSITION": accessor }, "mode": POINTS, "material": material });
            let mesh = document.push("meshes", json!({ "primitives": [primitive] }));
            let (from, scale) = (Some(start).filter(|&time| time > 0.0), Vec3::splat(f32::from(start == 0.0)));
            let node =
                document.push("nodes", json!({ "name": format!("{GRAINS}.{index}"), "mesh": mesh, "scale": scale }));
            tracks.show_between(document, node, from, self.clouds.get(index + 1).map(|next| next.0))?;
            children.push(node);
        }
        document.inner_nodes.extend(&children);
        document.push("nodes", json!({ "name": GRAINS, "children": children }));
        Ok(())
    }
}
