//! Scenery in glTF: a node for each piece of it, with its parts as children.

use glam::{Vec2, Vec3};
use serde_json::{Value, json};

use super::document::Document;
use crate::base::error::Result;
use crate::export::finish::{ExportMaterial, PatternCache};
use crate::scene::World;
use crate::scenery::{Placement, SceneryMesh, Substance};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
/// Merged instances are written in runs of about this many vertices, so that memory stays small.
const MOST_MERGED: usize = 1 << 20;

/// A node that moves when a gate opens. Its mesh is where the gate is now.
pub(super) struct GateNode {
    /// Among the world's scenery.
    pub structure: usize,
    pub node: usize,
    /// Upwards, from shut to open; in m.
    pub travel: f32,
}

impl Document {
    /// It must come after all that [`Self::add_node`] adds. Returns the nodes that move when a gate opens.
    pub fn add_scenery(&mut self, world: &World, merges: bool) -> Result<Vec<GateNode>> {
        self.copyright = world.credit();
        let (mut finishes, mut gates) = (PatternCache::default(), Vec::new());
        for (index, structure) in world.scenery().iter().enumerate() {
            let mut children = Vec::new();
            for finish in finishes.of(structure) {
                let (first, travel) = (children.len(), finish.batches[0].0.assembly.travel);
                self.add_finish(&finish, merges, &mut children)?;
                let moved = children[first..].iter().filter(|_| travel != 0.0);
                gates.extend(moved.map(|&node| GateNode { structure: index, node, travel }));
            }
            let mut node = json!({ "name": structure.name });
            if !children.is_empty() {
                node["children"] = json!(children);
            }
            self.push("nodes", node);
            self.inner_nodes.extend(children);
        }
        Ok(gates)
    }

    fn add_finish(&mut self, finish: &ExportMaterial<'_>, merges: bool, nodes: &mut Vec<usize>) -> Result<()> {
        let (name, metal) = (&finish.name, f32::from(finish.substance == Substance::Steel) * 0.3);
        let material = self.add_material(
            name,
            finish.color.extend(1.0),
            [finish.substance.roughness(), metal],
            finish.texture.as_ref(),
        )?;
        let (mut merged, mut primitives) = (SceneryMesh::default(), Vec::new());
        let mut instanced: Vec<(&SceneryMesh, Vec<Placement>)> = Vec::new();
        for (shown, surface) in &finish.batches {
            let placements =
                shown.batch.placements.iter().map(|own| Placement { position: own.position + shown.shift, ..*own });
            if merges || !shown.batch.is_unit && placements.len() == 1 {
                for placement in placements {
                    merged.add_moved(surface, placement.transform());
                    if merged.vertices.len() > MOST_MERGED {
                        primitives.push(self.primitive(&std::mem::take(&mut merged), material)?);
                    }
                }
            } else if let Some(known) = instanced.iter_mut().find(|known| known.0 == surface) {
                known.1.extend(placements);
            } else {
                instanced.push((surface, placements.collect()));
            }
        }
        if !merged.triangles.is_empty() {
            primitives.push(self.primitive(&merged, material)?);
        }
        if !primitives.is_empty() {
            let mesh = self.push("meshes", json!({ "name": name, "primitives": primitives }));
            nodes.push(self.push("nodes", json!({ "name": name, "mesh": mesh })));
        }
        for (surface, placements) in instanced {
            let primitives = [self.primitive(surface, material)?];
            let mesh = self.push("meshes", json!({ "name": name, "primitives": primitives }));
            let attributes = json!({
                "TRANSLATION": self.floats(&placements.iter().map(|own| own.position).collect::<Vec<_>>(), "VEC3", false)?,
                "ROTATION": self.floats(&placements.iter().map(|own| own.rotation().to_array()).collect::<Vec<_>>(), "VEC4", false)?,
                "SCALE": self.floats(&placements.iter().map(|own| own.scale).collect::<Vec<_>>(), "VEC3", false)?,
            });
            self.use_extension(INSTANCING);
            let extensions = json!({ INSTANCING: { "attributes": attributes } });
            nodes.push(self.push("nodes", json!({ "name": name, "mesh": mesh, "extensions": extensions })));
        }
        Ok(())
    }

    fn primitive(&mut self, SceneryMesh { vertices, triangles }: &SceneryMesh, material: usize) -> Result<Value> {
        let (positions, normals): (Vec<Vec3>, Vec<Vec3>) =
            vertices.iter().map(|own| (own.position, own.normal)).unzip();
        let uvs: Vec<Vec2> = vertices.iter().map(|own| own.uv).collect();
        let attributes = self.attributes(&positions, &normals, &uvs)?;
        Ok(json!({ "attributes": attributes, "indices": self.indices(triangles)?, "material": material }))
    }
}
