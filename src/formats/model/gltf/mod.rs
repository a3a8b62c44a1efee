//! glTF 2.0, as JSON or GLB: every mesh of the default scene, where its node or its joints put it.

mod animation;
mod data;
mod instances;
mod schema;

use std::path::Path;

use glam::{Affine3A, DMat4, DVec3, Mat4, Vec2, Vec3};

use self::data::{Data, damaged, entry};
use self::instances::Instances;
use self::schema::{Document, Primitive};
use super::imported::{Imported, PLAIN};
use super::paints::TextureSet;
use super::polygon;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::unknown;
use crate::formats::files;
use crate::geometry::animation::Animation;
use crate::geometry::mesh::repair::with_commas;
use crate::geometry::mesh::{Mesh, MeshModel};

/// Extensions that store geometry in a form that cannot be read, and their everyday names.
const COMPRESSIONS: [(&str, &str); 2] = [("draco_mesh_compression", "Draco"), ("meshopt_compression", "meshopt")];
/// A small file can repeat a mesh many times, so the total of vertices and triangle corners is limited.
const MOST_CORNERS: usize = 60_000_000;
/// Values of a primitive's `mode`.
const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Imported> {
    parse_part(path, bytes, "", "").map(|(imported, _)| imported)
}

/// The meshes within the `node` of this name, and their motion in the `animation` of this name. Either may be empty,
/// for all meshes or for no motion.
pub fn parse_part(path: &Path, bytes: &[u8], node: &str, animation: &str) -> Result<(Imported, Option<Animation>)> {
    let (json, chunk) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let document = parse_json(path, files::decode(json).trim_end_matches('\0'))?;
    let compressed =
        |(suffix, _): &&(&str, &str)| document.extensions_required.iter().any(|name| name.ends_with(suffix));
    if let Some((_, name)) = COMPRESSIONS.iter().find(compressed) {
        return Err(Error::new(
            format!("the meshes are compressed with {name}"),
            "export the model again without compression",
        ));
    }
    let places = place_nodes(&document)?;
    let with_meshes = nodes_with_meshes(&document, &places, node)?;
    let mut uses: Vec<_> = (with_meshes.iter().map(|&node| (&document.nodes[node], places[node])))
        .filter_map(|(node, place)| Some((node.mesh?, node.skin, place?, Instances::of(node, &document))))
        .collect();
    if document.nodes.is_empty() {
        uses.extend((0..document.meshes.len()).map(|mesh| (mesh, None, Affine3A::IDENTITY, Instances::ONE)));
    }
    check_size(&document, uses.iter().map(|own| (own.0, own.3.count)))?;

    let data = Data::new(path, &document, chunk);
    let (mut model, mut paints) = (MeshModel::default(), TextureSet::default());
    for (mesh, skin, place, instances) in uses {
        let instances = instances.read(&data)?;
        for primitive in &entry(&document.meshes, mesh, "mesh")?.primitives {
            let mut part = read_primitive(&document, &data, primitive)?;
            paint(&mut part, &document, &data, primitive, &mut paints);
            match (skin, primitive.attributes.joints_0.zip(primitive.attributes.weights_0)) {
                (Some(skin), Some((joints, weights))) => {
                    let palette = joint_matrices(&document, &data, skin, &places)?;
                    pose(&mut part, &palette, &data.read(joints)?, &data.read(weights)?)?;
                    append(&mut model, part);
                }
                _ => {
                    for (&instance, mut copy) in instances.iter().zip(std::iter::repeat_n(part, instances.len())) {
                        copy.transform(place * instance);
                        append(&mut model, copy);
                    }
                }
            }
        }
    }
    let mut imported = Imported { model, warnings: Vec::new() };
    paints.give_to(&mut imported, path);
    if animation.is_empty() {
        return Ok((imported, None));
    }
    let nodes = (&with_meshes[..], &parents_of(&document, &places)[..]);
    let motion = animation::read(&document, &data, animation, nodes, &mut imported.warnings);
    Ok((imported, Some(motion.map_err(|error| error.about("animation"))?)))
}

/// Gives a part the texture of its material, if it has one.
fn paint(part: &mut MeshModel, document: &Document, data: &Data, primitive: &Primitive, paints: &mut TextureSet) {
    let material = primitive.material.and_then(|index| document.materials.get(index));
    let used = material.and_then(|material| material.pbr_metallic_roughness.base_color_texture.as_ref());
    let image = used.and_then(|used| document.textures.get(used.index)?.source).filter(|_| !part.uvs.is_empty());
    let paint = image.map_or(0, |image| paints.number(&format!("image {image}"), || data.image(image)));
    if paint > 0 {
        part.paints = vec![[paint; 3]; part.uvs.len()];
        part.colors.resize(part.uvs.len(), [Vec3::ONE; 3]);
    }
}

fn old_version() -> Error {
    Error::new("the file is not glTF 2.0", "export the model again as glTF 2.0")
}

/// The JSON and the binary chunk.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    /// A chunk's kind and contents, and what follows it.
    fn chunk(bytes: &[u8]) -> Option<(&[u8; 4], &[u8], &[u8])> {
        let (length, rest) = bytes.split_first_chunk()?;
        let (kind, rest) = rest.split_first_chunk()?;
        rest.split_at_checked(u32::from_le_bytes(*length) as usize).map(|(contents, rest)| (kind, contents, rest))
    }
    if bytes.get(4).is_some_and(|&version| version != 2) {
        return Err(old_version());
    }
    let (_, json, rest) =
        bytes.get(12..).and_then(chunk).ok_or_else(|| damaged("the file ends inside its JSON".into()))?;
    Ok((json, chunk(rest).filter(|found| found.0 == b"BIN\0").map(|found| found.1)))
}

fn parse_json(path: &Path, json: &str) -> Result<Document> {
    serde_json::from_str(json).map_err(|error| {
        // Version 1 keeps its meshes in a map, not a list.
        if serde_json::from_str::<serde_json::Value>(json).is_ok_and(|root| root["meshes"].is_object()) {
            return old_version();
        }
        let reason: String = error.to_string().chars().take(200).collect();
        damaged(format!("the glTF is not valid: {reason}")).at_line(path, error.line().max(1))
    })
}

/// The world transform of each node that is in the scene.
fn place_nodes(document: &Document) -> Result<Vec<Option<Affine3A>>> {
    let roots = if document.scenes.is_empty() {
        let children: rustc_hash::FxHashSet<_> = document.nodes.iter().flat_map(|node| &node.children).collect();
        (0..document.nodes.len()).filter(|node| !children.contains(node)).collect()
    } else {
        entry(&document.scenes, document.scene.unwrap_or(0), "scene")?.nodes.clone()
    };
    let mut places = vec![None; document.nodes.len()];
    let mut pending: Vec<_> = roots.into_iter().map(|root| (root, Affine3A::IDENTITY)).collect();
    while let Some((index, parent)) = pending.pop() {
        let node = entry(&document.nodes, index, "node")?;
        let place = parent * node.transform();
        if places[index].replace(place).is_some() {
            return Err(damaged(format!("node {index} is in the scene twice, or inside itself")));
        }
        pending.extend(node.children.iter().map(|&child| (child, place)));
    }
    Ok(places)
}

/// The parent of each node that is in the scene.
fn parents_of(document: &Document, places: &[Option<Affine3A>]) -> Vec<Option<usize>> {
    let mut parents = vec![None; places.len()];
    for (index, node) in document.nodes.iter().enumerate().filter(|&(index, _)| places[index].is_some()) {
        for &child in &node.children {
            parents[child] = Some(index);
        }
    }
    parents
}

/// The nodes of the scene that have a mesh, in order. With a `name`, only that node and those within it count.
fn nodes_with_meshes(document: &Document, places: &[Option<Affine3A>], name: &str) -> Result<Vec<usize>> {
    let mut chosen: Vec<_> = (0..places.len()).filter(|&node| places[node].is_some()).collect();
    if !name.is_empty() {
        let names: Vec<_> = chosen.iter().map(|&node| document.node_name(node)).collect();
        let found = names.iter().position(|own| own == name);
        let found = found.ok_or_else(|| unknown("node", name, names.iter().map(String::as_str)).about("node"))?;
        let mut pending = vec![chosen[found]];
        chosen.clear();
        while let Some(node) = pending.pop() {
            chosen.push(node);
            pending.extend(&document.nodes[node].children);
        }
        chosen.sort_unstable();
    }
    chosen.retain(|&node| document.nodes[node].mesh.is_some());
    if chosen.is_empty() && !name.is_empty() {
        return Err(Error::new(format!("the node `{name}` holds no mesh"), "choose another").about("node"));
    }
    Ok(chosen)
}

/// Refuses a scene that would be too large, before any of it is read. `uses` are a mesh and how many copies of it.
fn check_size(document: &Document, uses: impl Iterator<Item = (usize, usize)>) -> Result<()> {
    let count = |accessor: Option<usize>| {
        accessor.and_then(|index| document.accessors.get(index)).map_or(0.0, |found| found.count as f64)
    };
    let corners = |primitive: &Primitive| {
        let indices = count(primitive.indices.or(primitive.attributes.position));
        1.0 + count(primitive.attributes.position) + indices * if primitive.mode > Some(TRIANGLES) { 3.0 } else { 1.0 }
    };
    let sizes: Vec<f64> = document.meshes.iter().map(|mesh| mesh.primitives.iter().map(corners).sum()).collect();
    if uses.map(|(mesh, copies)| sizes.get(mesh).map_or(1.0, |size| size.max(1.0)) * copies as f64).sum::<f64>()
        > MOST_CORNERS as f64
    {
        let cause = format!("the scene has more than {} vertices and triangle corners", with_commas(MOST_CORNERS));
        return Err(Error::new(cause, "export only the part that you need, or simplify it").of_kind(ErrorKind::Limit));
    }
    Ok(())
}

/// Empty if the primitive is points or lines.
fn read_primitive(document: &Document, data: &Data, primitive: &Primitive) -> Result<MeshModel> {
    let (attributes, mode) = (&primitive.attributes, primitive.mode.unwrap_or(TRIANGLES));
    let Some(position) = attributes.position.filter(|_| (TRIANGLES..=FAN).contains(&mode)) else {
        return Ok(MeshModel::default());
    };
    let vector = |item: [f64; 3]| DVec3::from(item).as_vec3();
    let positions: Vec<_> = data.read(position)?.into_iter().map(vector).collect();
    let indices: Vec<u32> = match primitive.indices {
        Some(accessor) => data.read(accessor)?.into_iter().map(|[index]| index as u32).collect(),
        None => (0..positions.len() as u32).collect(),
    };
    let triangles = match mode {
        STRIP => polygon::strip(&indices).collect(),
        FAN => indices.windows(2).skip(1).map(|pair| [indices[0], pair[0], pair[1]]).collect(),
        _ => indices.as_chunks().0.to_vec(),
    };
    let needed = indices.iter().max().map_or(0, |&last| last as usize + 1);
    let short =
        |accessor| damaged(format!("a face uses vertex {}, which accessor {accessor} does not have", needed - 1));
    if positions.len() < needed {
        return Err(short(position));
    }
    let mut model = MeshModel::from(Mesh { positions, triangles });
    let triangles = &model.mesh.triangles;
    if let Some(accessor) = attributes.normal {
        model.normals = by_corner(triangles, &data.read(accessor)?, vector).ok_or_else(|| short(accessor))?;
    }
    if let Some(accessor) = attributes.texcoord_0 {
        // glTF counts v from the top of the image, and the other formats from the bottom.
        let uv = |[u, v]: [f64; 2]| Vec2::new(u as f32, 1.0 - v as f32);
        model.uvs = by_corner(triangles, &data.read(accessor)?, uv).ok_or_else(|| short(accessor))?;
    }
    let material = primitive.material.and_then(|index| document.materials.get(index));
    let base = material
        .and_then(|material| material.pbr_metallic_roughness.base_color_factor)
        .map(|rgba| Vec3::from_slice(&rgba));
    if let Some(accessor) = attributes.color_0 {
        let color = |item| to_srgb(vector(item) * base.unwrap_or(Vec3::ONE));
        model.colors = by_corner(triangles, &data.read(accessor)?, color).ok_or_else(|| short(accessor))?;
    } else if let Some(base) = base {
        model.colors = vec![[to_srgb(base); 3]; triangles.len()];
    }
    Ok(model)
}

/// Looks up a vertex attribute for each triangle corner; `None` if an index is out of range.
fn by_corner<I: Copy, T>(triangles: &[[u32; 3]], items: &[I], convert: impl Fn(I) -> T) -> Option<Vec<[T; 3]>> {
    let at = |vertex: u32| items.get(vertex as usize).map(|&item| convert(item));
    triangles.iter().map(|&[a, b, c]| Some([at(a)?, at(b)?, at(c)?])).collect()
}

fn to_srgb(linear: Vec3) -> Vec3 {
    let encode = |value: f32| if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
    linear.map(|value| encode(value).clamp(0.0, 1.0))
}

/// The skinning matrix of each joint.
fn joint_matrices(document: &Document, data: &Data, skin: usize, places: &[Option<Affine3A>]) -> Result<Vec<Mat4>> {
    let skin = entry(&document.skins, skin, "skin")?;
    let unbind = skin.inverse_bind_matrices.map_or(Ok(Vec::new()), |accessor| data.read(accessor))?;
    let matrix = |(slot, &joint): (usize, &usize)| {
        let unbind = unbind.get(slot).map_or(Mat4::IDENTITY, |matrix| DMat4::from_cols_array(matrix).as_mat4());
        Ok(entry(places, joint, "node")?.map_or(Mat4::IDENTITY, |place| Mat4::from(place) * unbind))
    };
    skin.joints.iter().enumerate().map(matrix).collect()
}

/// Puts a rigged part in the pose that its joints have in the scene.
fn pose(part: &mut MeshModel, palette: &[Mat4], joints: &[[f64; 4]], weights: &[[f64; 4]]) -> Result<()> {
    let mut maps = Vec::new();
    for (vertex, position) in part.mesh.positions.iter_mut().enumerate() {
        let (joints, weights) = (entry(joints, vertex, "joint set")?, entry(weights, vertex, "weight set")?);
        let total: f64 = weights.iter().sum();
        let mut map = if total > 0.0 { Mat4::ZERO } else { Mat4::IDENTITY };
        for (&joint, &weight) in joints.iter().zip(weights).filter(|(_, weight)| **weight > 0.0 && total > 0.0) {
            map += *entry(palette, joint as usize, "joint")? * (weight / total) as f32;
        }
        let map = Affine3A::from_mat4(map);
        *position = map.transform_point3(*position);
        maps.push(map.matrix3);
    }
    for (normal, &vertex) in part.normals.as_flattened_mut().iter_mut().zip(part.mesh.triangles.as_flattened()) {
        *normal = (maps[vertex as usize] * *normal).normalize_or_zero();
    }
    Ok(())
}

/// Appends `part` to `model`. An attribute that only one of them has is padded with defaults for the other.
fn append(model: &mut MeshModel, part: MeshModel) {
    fn extend<T: Copy>(all: &mut Vec<[T; 3]>, more: Vec<[T; 3]>, faces: [usize; 2], missing: T) {
        if !all.is_empty() || !more.is_empty() {
            all.resize(faces[0], [missing; 3]);
            all.extend(more);
            all.resize(faces[0] + faces[1], [missing; 3]);
        }
    }
    let faces = [model.mesh.triangles.len(), part.mesh.triangles.len()];
    extend(&mut model.normals, part.normals, faces, Vec3::ZERO);
    extend(&mut model.uvs, part.uvs, faces, Vec2::ZERO);
    extend(&mut model.colors, part.colors, faces, PLAIN);
    extend(&mut model.paints, part.paints, faces, 0);
    model.mesh.append(&part.mesh);
}
