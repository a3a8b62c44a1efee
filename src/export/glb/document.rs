//! A glTF file under construction: its JSON in memory, and its binary data in a spool.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};
use rustc_hash::FxHashSet;
use serde_json::{Map, Value, json};

use crate::base::error::{Error, ErrorKind, Result};
use crate::export::piece::ExportMesh;
use crate::formats::files::{self, Spool};
use crate::geometry::mesh::{Bounds, Texture};

/// The values of `componentType` and of a view's `target`.
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;

/// The format counts bytes in 32 bits. This leaves room for the JSON.
const MOST_BYTES: usize = 4_000_000_000;

pub(super) struct Document {
    path: PathBuf,
    numbers: Spool,
    pub length: usize,
    /// The top-level lists, by name. glTF forbids empty ones.
    lists: Map<String, Value>,
    /// Those that have been added, in order.
    textures: Vec<Arc<Texture>>,
    /// The nodes that are children of others.
    pub inner_nodes: FxHashSet<usize>,
    pub copyright: Option<&'static str>,
}

impl Document {
    pub fn new(path: &Path) -> Self {
        let (length, lists, textures, inner_nodes, copyright) = Default::default();
        Self { path: path.into(), numbers: Spool::beside(path), length, lists, textures, inner_nodes, copyright }
    }

    pub fn too_large(&self) -> Error {
        Error::new("this is too much for a .glb file", "record fewer seconds, or fewer frames with `--every`")
            .of_kind(ErrorKind::Limit)
            .at(self.path.display())
    }

    /// Returns its index in the list.
    pub fn push(&mut self, list: &str, item: Value) -> usize {
        let Value::Array(items) = self.lists.entry(list).or_insert(json!([])) else { unreachable!("all are lists") };
        items.push(item);
        items.len() - 1
    }

    pub fn entry(&mut self, list: &str, index: usize) -> &mut Value {
        &mut self.lists[list][index]
    }

    fn view<T: Pod>(&mut self, items: &[T], target: Option<u32>) -> Result<usize> {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let padding = &[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()];
        if self.length + bytes.len() > MOST_BYTES {
            return Err(self.too_large());
        }
        self.numbers
            .add(bytes)
            .and_then(|()| self.numbers.add(padding))
            .map_err(|error| files::unwritable(&self.path, &error))?;
        let mut view = json!({ "buffer": 0, "byteOffset": self.length, "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.length += bytes.len() + padding.len();
        Ok(self.push("bufferViews", view))
    }

    /// An accessor of floats, of a `kind` such as `VEC3`.
    pub fn floats<T: Pod>(&mut self, items: &[T], kind: &str, is_of_vertices: bool) -> Result<usize> {
        let view = self.view(items, is_of_vertices.then_some(VERTICES))?;
        Ok(self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": FLOAT, "count": items.len(), "type": kind }),
        ))
    }

    /// A sparse accessor of `count` items that are zero except at `places`, which must ascend.
    pub fn sparse<T: Pod>(&mut self, count: usize, places: &[u32], items: &[T], kind: &str) -> Result<usize> {
        let mut accessor = json!({ "componentType": FLOAT, "count": count, "type": kind });
        if !places.is_empty() {
            accessor["sparse"] = json!({
                "count": places.len(),
                "indices": { "bufferView": self.view(places, None)?, "componentType": UNSIGNED_INT },
                "values": { "bufferView": self.view(items, None)? },
            });
        }
        Ok(self.push("accessors", accessor))
    }

    /// One for each vertex, with the bounds that positions must have. If most are zero, only the others are stored.
    pub fn vectors(&mut self, vectors: &[Vec3], may_be_sparse: bool) -> Result<usize> {
        let (places, items): (Vec<u32>, Vec<Vec3>) =
            (0..).zip(vectors.iter().copied()).filter(|entry| entry.1 != Vec3::ZERO).unzip();
        let accessor = match may_be_sparse && 2 * places.len() < vectors.len() {
            true => self.sparse(vectors.len(), &places, &items, "VEC3")?,
            false => self.floats(vectors, "VEC3", true)?,
        };
        let Bounds { min, max } = Bounds::of(vectors.iter().copied());
        self.set_range(accessor, &min.to_array(), &max.to_array());
        Ok(accessor)
    }

    pub fn set_range(&mut self, accessor: usize, min: &[f32], max: &[f32]) {
        let accessor = self.entry("accessors", accessor);
        (accessor["min"], accessor["max"]) = (min.into(), max.into());
    }

    pub fn use_extension(&mut self, name: &str) {
        self.lists.insert("extensionsUsed".into(), json!([name]));
    }

    /// There may be no `uvs`.
    pub fn attributes(&mut self, positions: &[Vec3], normals: &[Vec3], uvs: &[Vec2]) -> Result<Value> {
        let mut attributes =
            json!({ "POSITION": self.vectors(positions, false)?, "NORMAL": self.floats(normals, "VEC3", true)? });
        if !uvs.is_empty() {
            // glTF counts v from the top of the image.
            let uvs: Vec<_> = uvs.iter().map(|uv| Vec2::new(uv.x, 1.0 - uv.y)).collect();
            attributes["TEXCOORD_0"] = self.floats(&uvs, "VEC2", true)?.into();
        }
        Ok(attributes)
    }

    pub fn indices(&mut self, triangles: &[[u32; 3]]) -> Result<usize> {
        let (view, count) = (self.view(triangles, Some(INDICES))?, 3 * triangles.len());
        Ok(self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": UNSIGNED_INT, "count": count, "type": "SCALAR" }),
        ))
    }

    /// Returns the index of the node, which is also that of its mesh.
    pub fn add_node(&mut self, piece: &ExportMesh<'_>) -> Result<usize> {
        let (drawn, has_own_colors) = (&piece.drawn, piece.color.is_none() || piece.has_marks);
        let mut attributes = self.attributes(&piece.positions, &piece.normals, &drawn.uvs)?;
        if has_own_colors && drawn.colors.iter().any(|&color| color != Vec3::ONE) {
            let colors: Vec<_> = drawn.colors.iter().copied().map(to_linear).collect();
            attributes["COLOR_0"] = self.floats(&colors, "VEC3", true)?.into();
        }
        let groups = if has_own_colors { drawn.by_paint() } else { vec![drawn.triangles.clone()] };
        let mut primitives = Vec::new();
        for (paint, triangles) in groups.iter().enumerate().filter(|group| !group.1.is_empty()) {
            let color = piece.color.map_or(Vec3::ONE, |color| color.0).extend(piece.opacity);
            let texture = paint.checked_sub(1).and_then(|index| piece.textures.get(index));
            let material = self.add_material(&piece.name, color, [piece.roughness, 0.0], texture)?;
            primitives
                .push(json!({ "attributes": attributes, "indices": self.indices(triangles)?, "material": material }));
        }
        let mesh = self.push("meshes", json!({ "name": piece.name, "primitives": primitives }));
        Ok(self.push("nodes", json!({ "name": piece.name, "mesh": mesh })))
    }

    /// `color` is sRGB and opacity.
    pub fn add_material(
        &mut self,
        name: &str,
        color: Vec4,
        [roughness, metal]: [f32; 2],
        texture: Option<&Arc<Texture>>,
    ) -> Result<usize> {
        let linear = to_linear(color.truncate()).extend(color.w).to_array();
        let mut surface = json!({ "baseColorFactor": linear, "metallicFactor": metal, "roughnessFactor": roughness });
        if let Some(texture) = texture {
            surface["baseColorTexture"] = json!({ "index": self.add_texture(texture)? });
        }
        let mode = if color.w < 1.0 { "BLEND" } else { "OPAQUE" };
        Ok(self.push(
            "materials",
            json!({ "name": name, "pbrMetallicRoughness": surface, "alphaMode": mode, "doubleSided": true }),
        ))
    }

    fn add_texture(&mut self, texture: &Arc<Texture>) -> Result<usize> {
        if let Some(known) = self.textures.iter().position(|known| Arc::ptr_eq(known, texture)) {
            return Ok(known);
        }
        let image =
            json!({ "bufferView": self.view(&texture.file, None)?, "mimeType": texture.format().to_mime_type() });
        let source = self.push("images", image);
        self.textures.push(texture.clone());
        Ok(self.push("textures", json!({ "source": source })))
    }

    pub fn write(mut self) -> Result<()> {
        let count = self.lists.get("nodes").and_then(Value::as_array).map_or(0, Vec::len);
        let nodes: Vec<_> = (0..count).filter(|node| !self.inner_nodes.contains(node)).collect();
        self.push("scenes", if nodes.is_empty() { json!({}) } else { json!({ "nodes": nodes }) });
        if self.length > 0 {
            self.push("buffers", json!({ "byteLength": self.length }));
        }
        let generator = concat!("Squishbox ", env!("CARGO_PKG_VERSION"));
        let mut root = Map::from_iter([
            ("asset".into(), json!({ "version": "2.0", "generator": generator })),
            ("scene".into(), 0.into()),
        ]);
        if let Some(credit) = self.copyright {
            root["asset"]["copyright"] = credit.into();
        }
        root.append(&mut self.lists);
        let mut text = Value::Object(root).to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');

        let word = |number: usize| (number as u32).to_le_bytes();
        let total = 20 + text.len() + if self.length > 0 { 8 + self.length } else { 0 };
        u32::try_from(total).map_err(|_| self.too_large())?;
        files::write(&self.path, |out| {
            out.write_all([*b"glTF", word(2), word(total), word(text.len()), *b"JSON"].as_flattened())?;
            out.write_all(&text)?;
            if self.length > 0 {
                out.write_all([word(self.length), *b"BIN\0"].as_flattened())?;
            }
            self.numbers.pour_into(out)
        })
    }
}

fn to_linear(srgb: Vec3) -> Vec3 {
    srgb.map(|value| {
        if value <= 0.040_45 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }.clamp(0.0, 1.0)
    })
}
