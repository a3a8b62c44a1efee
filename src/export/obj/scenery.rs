//! Scenery in OBJ: a group and a material for each part, with every instance written out.

use std::hash::Hash;
use std::io;
use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::file::ObjFile;
use crate::base::error::Result;
use crate::export::finish::ExportMaterial;
use crate::formats::files;
use crate::geometry::mesh::Texture;
use crate::scenery::{ResolvedBatch, SceneryMesh};

/// A name that stays one word.
fn word(name: &str) -> String {
    name.replace(|letter: char| letter.is_whitespace() || letter.is_control() || "\\#".contains(letter), "_")
}

/// `NAME.obj.mtl` and its textures, which lie beside `NAME.obj`.
pub(super) struct MtlLibrary<'a> {
    pub name: String,
    text: String,
    textures: Vec<(String, &'a Arc<Texture>)>,
}

impl<'a> MtlLibrary<'a> {
    /// `None` if there is no finish.
    pub fn of(finishes: impl Iterator<Item = &'a ExportMaterial<'a>>, path: &Path) -> Option<Self> {
        let stem = word(&path.file_name().unwrap_or_default().to_string_lossy());
        let (mut text, mut textures) = (String::new(), Vec::<(String, &Arc<Texture>)>::new());
        for ExportMaterial { name, color, texture, .. } in finishes {
            text += &format!("newmtl {}\nKd {:.3} {:.3} {:.3}\n", word(name), color.x, color.y, color.z);
            let Some(texture) = texture else { continue };
            let known = textures.iter().position(|known| Arc::ptr_eq(known.1, texture));
            let file =
                format!("{stem}.{}.{}", known.unwrap_or(textures.len()) + 1, texture.format().extensions_str()[0]);
            text += &format!("map_Kd {file}\n");
            if known.is_none() {
                textures.push((file, texture));
            }
        }
        (!text.is_empty()).then(|| Self { name: format!("{stem}.mtl"), text, textures })
    }

    pub fn write_beside(&self, path: &Path) -> Result<()> {
        let textures = self.textures.iter().map(|(name, texture)| (name, &texture.file[..]));
        let mut all = textures.chain([(&self.name, self.text.as_bytes())]);
        all.try_for_each(|(name, bytes)| files::write(&path.with_file_name(name), |out| out.write_all(bytes)))
    }
}

/// Each distinct value once, and the place among those of each of the `values`.
fn shared<T: Copy, K: Hash + Eq>(values: impl Iterator<Item = T>, key: impl Fn(T) -> K) -> (Vec<T>, Vec<u32>) {
    let (mut distinct, mut known) = (Vec::new(), FxHashMap::default());
    let place = |value: T| {
        *known.entry(key(value)).or_insert_with(|| {
            distinct.push(value);
            distinct.len() as u32 - 1
        })
    };
    let places = values.map(place).collect();
    (distinct, places)
}

impl ObjFile<'_> {
    pub(super) fn structure(&mut self, name: &str, finishes: &[ExportMaterial<'_>]) -> io::Result<()> {
        self.heading("o", name)?;
        for finish in finishes {
            ["g", "usemtl"].into_iter().try_for_each(|keyword| self.heading(keyword, &word(&finish.name)))?;
            finish.batches.iter().try_for_each(|(shown, surface)| self.instances(shown, surface))?;
        }
        Ok(())
    }

    fn instances(
        &mut self,
        shown: &ResolvedBatch<'_>,
        SceneryMesh { vertices, triangles }: &SceneryMesh,
    ) -> io::Result<()> {
        let bits = |vector: Vec3| (vector + 0.0).to_array().map(f32::to_bits);
        let (positions, position_of) = shared(vertices.iter().map(|vertex| vertex.position), bits);
        let (normals, normal_of) = shared(vertices.iter().map(|vertex| vertex.normal), bits);
        let (uvs, uv_of) = shared(vertices.iter().map(|vertex| vertex.uv), |uv: Vec2| bits(uv.extend(0.0)));
        uvs.iter().try_for_each(|uv| writeln!(self.out, "vt {} {}", uv.x, uv.y))?;
        for placement in &shown.batch.placements {
            let (transform, rotation) = (placement.transform(), placement.rotation());
            for Vec3 { x, y, z } in positions.iter().map(|&position| transform.transform_point3(position) + shown.shift)
            {
                writeln!(self.out, "v {x} {y} {z}")?;
            }
            for Vec3 { x, y, z } in
                normals.iter().map(|&normal| (rotation * (normal / placement.scale)).normalize_or(Vec3::Y))
            {
                writeln!(self.out, "vn {x:.4} {y:.4} {z:.4}")?;
            }
            for triangle in triangles {
                let [[a, b, c], [d, e, f], [g, h, i]] = triangle.map(|corner| corner as usize).map(|corner| {
                    [self.vertices + position_of[corner], self.uvs + uv_of[corner], self.normals + normal_of[corner]]
                        .map(|index| index + 1)
                });
                writeln!(self.out, "f {a}/{b}/{c} {d}/{e}/{f} {g}/{h}/{i}")?;
            }
            (self.vertices, self.normals) =
                (self.vertices + positions.len() as u32, self.normals + normals.len() as u32);
        }
        self.uvs += uvs.len() as u32;
        Ok(())
    }
}
