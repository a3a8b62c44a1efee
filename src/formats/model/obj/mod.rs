//! Wavefront OBJ, with the diffuse colours and textures of its material libraries.

mod tidy;

use std::path::Path;

use glam::{Vec2, Vec3};
use rustc_hash::{FxHashMap, FxHashSet};

use self::tidy::{NormalizedObj, without_comment};
use super::imported::{EXPORT_AGAIN, Imported, PLAIN, normalize_colors, read_side_file};
use super::paints::TextureSet;
use super::{polygon, text};
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::geometry::mesh::MeshModel;

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Imported> {
    let mut tidy = NormalizedObj::new(path, &files::decode(bytes))?;
    let (objects, _) = tobj::load_obj_buf(&mut tidy.text.as_bytes(), &Default::default(), |_| Ok(Default::default()))
        .map_err(|error| Error::new(error.to_string(), EXPORT_AGAIN))?;
    let read = objects.into_iter().next().map(|object| object.mesh).unwrap_or_default();

    let (palette, warnings) = read_libraries(path, &tidy.libraries);
    let mut paints = TextureSet::default();
    let look = |name: &String| {
        let diffuse = palette.get(name)?;
        let file = diffuse.texture.as_ref().filter(|_| !read.texcoords.is_empty());
        match file.map_or(0, |file| paints.number(file, || read_side_file(path, file))) {
            0 => diffuse.color.map(|color| (color, 0)),
            // Exporters write any colour beside a texture, even black.
            paint => Some((Vec3::ONE, paint)),
        }
    };
    let materials: Vec<_> = tidy.materials.iter().map(look).collect();
    normalize_colors(&mut tidy.colors);
    let colored = tidy.colors.iter().any(Option::is_some) || materials.iter().any(Option::is_some);

    let mut model = MeshModel::default();
    model.mesh.positions = read.positions.chunks_exact(3).map(Vec3::from_slice).collect();
    // The first face is the list of all vertices.
    let mut first = model.mesh.positions.len();
    for (index, face) in tidy.faces.iter().enumerate() {
        let count = read.face_arities.get(index + 1).map_or(3, |&count| count as usize);
        let position = |corner: usize| model.mesh.positions[read.indices[first + corner] as usize];
        let (material, paint) = face.material.and_then(|material| materials[material]).unwrap_or((PLAIN, 0));
        polygon::triangulate(count, position, |corners| {
            let pick = |indices: &[u32]| corners.map(|corner| indices[first + corner] as usize);
            model.mesh.triangles.push(pick(&read.indices).map(|vertex| vertex as u32));
            if !read.texcoords.is_empty() {
                let uvs = pick(&read.texcoord_indices).map(|uv| Vec2::from_slice(&read.texcoords[2 * uv..]));
                model.uvs.push(if face.has_uvs { uvs } else { [Vec2::ZERO; 3] });
            }
            if !read.normals.is_empty() {
                let normals = pick(&read.normal_indices).map(|normal| Vec3::from_slice(&read.normals[3 * normal..]));
                model.normals.push(if face.has_normals { normals } else { [Vec3::ZERO; 3] });
            }
            if colored {
                model.paints.push([paint; 3]);
                model.colors.push(pick(&read.indices).map(|vertex| tidy.colors[vertex].unwrap_or(material)));
            }
        });
        first += count;
    }
    let mut imported = Imported { model, warnings };
    paints.give_to(&mut imported, path);
    Ok(imported)
}

#[derive(Default)]
struct Diffuse {
    color: Option<Vec3>,
    /// The name of a file.
    texture: Option<String>,
}

/// Each material, and a warning for each library that cannot be read.
fn read_libraries(path: &Path, libraries: &[String]) -> (FxHashMap<String, Diffuse>, Vec<String>) {
    let (mut palette, mut warnings, mut seen) = (FxHashMap::default(), Vec::new(), FxHashSet::default());
    for names in libraries.iter().filter(|names| !names.is_empty() && seen.insert(*names)) {
        // One name with spaces in it, or several names.
        let found = read_side_file(path, names.trim_matches('"'))
            .map(|bytes| vec![bytes])
            .or_else(|_| names.split_whitespace().map(|name| read_side_file(path, name)).collect());
        match found {
            Ok(files) => {
                for bytes in &files {
                    read_library(&files::decode(bytes), &mut palette);
                }
            }
            Err(_) => warnings.push(format!(
                "{}: cannot read the material library {}, so its colours are not used",
                path.display(),
                text::quoted(names)
            )),
        }
    }
    (palette, warnings)
}

/// tobj's own reader is not used: it panics on a grey written as one number, which the format allows.
fn read_library(library: &str, palette: &mut FxHashMap<String, Diffuse>) {
    let mut name = "";
    for (keyword, rest) in library.lines().filter_map(|line| without_comment(line).split_once(char::is_whitespace)) {
        if keyword.eq_ignore_ascii_case("newmtl") {
            name = rest.trim();
        } else if keyword.eq_ignore_ascii_case("Kd") {
            let color = match rest.split_whitespace().map(text::number).collect::<Result<Vec<_>>>().as_deref() {
                Ok(&[grey]) => Vec3::splat(grey),
                Ok(&[red, green, blue, ..]) => Vec3::new(red, green, blue),
                _ => continue,
            };
            palette.entry(name.to_owned()).or_default().color = Some(color.clamp(Vec3::ZERO, Vec3::ONE));
        } else if keyword.eq_ignore_ascii_case("map_Kd") {
            palette.entry(name.to_owned()).or_default().texture = Some(without_options(rest).trim_matches('"').into());
        }
    }
}

/// The file's name in `-s 1 1 1 -clamp on my wood.png`.
fn without_options(mut statement: &str) -> &str {
    let mut has_options = false;
    while let Some((word, rest)) = statement.trim_start().split_once(char::is_whitespace) {
        has_options |= word.starts_with('-');
        if !(word.starts_with('-') || has_options && (word.parse::<f32>().is_ok() || ["on", "off"].contains(&word))) {
            break;
        }
        statement = rest;
    }
    statement.trim()
}
