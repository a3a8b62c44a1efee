//! Wavefront OBJ, with the diffuse colours of its material libraries.

mod tidy;

use std::path::Path;

use glam::{Vec2, Vec3};
use rustc_hash::{FxHashMap, FxHashSet};

use self::tidy::{Tidy, without_comment};
use super::{EXPORT_AGAIN, Imported, PLAIN, normalize_colors, polygon, read_side_file, text};
use crate::error::{Error, Result};
use crate::files;
use crate::mesh::Model;

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Imported> {
    let mut tidy = Tidy::new(path, &files::decode(bytes))?;
    let (objects, _) = tobj::load_obj_buf(&mut tidy.text.as_bytes(), &Default::default(), |_| Ok(Default::default()))
        .map_err(|error| Error::new(error.to_string(), EXPORT_AGAIN))?;
    let read = objects.into_iter().next().map(|object| object.mesh).unwrap_or_default();

    let (palette, warnings) = read_libraries(path, &tidy.libraries);
    let materials: Vec<_> = tidy.materials.iter().map(|name| palette.get(name).copied()).collect();
    normalize_colors(&mut tidy.colors);
    let colored = tidy.colors.iter().chain(&materials).any(Option::is_some);

    let mut model = Model::default();
    model.mesh.positions = read.positions.chunks_exact(3).map(Vec3::from_slice).collect();
    // The first face is the list of all vertices.
    let mut first = model.mesh.positions.len();
    for (index, face) in tidy.faces.iter().enumerate() {
        let count = read.face_arities.get(index + 1).map_or(3, |&count| count as usize);
        let position = |corner: usize| model.mesh.positions[read.indices[first + corner] as usize];
        let material = face.material.and_then(|material| materials[material]).unwrap_or(PLAIN);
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
                model.colors.push(pick(&read.indices).map(|vertex| tidy.colors[vertex].unwrap_or(material)));
            }
        });
        first += count;
    }
    Ok(Imported { model, warnings })
}

/// The diffuse colour of each material, and a warning for each library that cannot be read.
fn read_libraries(path: &Path, libraries: &[String]) -> (FxHashMap<String, Vec3>, Vec<String>) {
    let (mut palette, mut warnings, mut seen) = (FxHashMap::default(), Vec::new(), FxHashSet::default());
    for names in libraries.iter().filter(|names| !names.is_empty() && seen.insert(*names)) {
        // One name with spaces in it, or several names.
        let found = read_side_file(path, names.trim_matches('"'))
            .map(|bytes| vec![bytes])
            .or_else(|_| names.split_whitespace().map(|name| read_side_file(path, name)).collect());
        match found {
            Ok(files) => files.iter().for_each(|bytes| read_diffuse_colors(&files::decode(bytes), &mut palette)),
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
fn read_diffuse_colors(library: &str, palette: &mut FxHashMap<String, Vec3>) {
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
            palette.insert(name.to_owned(), color.clamp(Vec3::ZERO, Vec3::ONE));
        }
    }
}
