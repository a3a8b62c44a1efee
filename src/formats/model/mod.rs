//! Reads mesh files.

mod gltf;
mod obj;
mod paints;
mod ply;
mod scalar;
mod stl;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

use glam::{Vec2, Vec3};

use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::geometry::mesh::{Model, polygon};

/// The formats that can be read, in lower case.
pub const EXTENSIONS: &[&str] = &["obj", "stl", "ply", "gltf", "glb"];

/// The colour of the faces that have none, in a model where others do.
const PLAIN: Vec3 = Vec3::splat(0.8);
/// The remedy for a file that breaks its format's rules.
const EXPORT_AGAIN: &str = "the file is damaged or cut short; export or download it again";

/// A model, and what was odd about its file.
#[derive(Clone, Debug, Default)]
pub struct Imported {
    pub model: Model,
    pub warnings: Vec<String>,
}

/// Reads a mesh file in the format that its extension names.
pub fn load(path: &Path) -> Result<Imported> {
    parse(path, &files::read(path)?)
}

/// Reads a mesh from memory. `path` gives the format, names it in errors and locates its side files.
pub fn parse(path: &Path, bytes: &[u8]) -> Result<Imported> {
    let plain = |model| Imported { model, warnings: Vec::new() };
    let imported = match files::extension(path).as_str() {
        "obj" => obj::parse(path, bytes),
        "stl" => stl::parse(path, bytes).map(Model::from).map(plain),
        "ply" => ply::parse(path, bytes).map(plain),
        "gltf" | "glb" => gltf::parse(path, bytes),
        _ => Err(Error::new(
            "this is not a known mesh format",
            format!("convert it to one of: {}", EXTENSIONS.join(", ")),
        )),
    };
    imported.and_then(checked).map_err(|error| error.at(path.display()))
}

/// Refuses a model with no usable shape, and clears the values that only spoil its looks.
fn checked(mut imported: Imported) -> Result<Imported> {
    let Model { mesh, normals, uvs, colors, .. } = &mut imported.model;
    if mesh.triangles.is_empty() {
        return Err(Error::new(
            "the file has no faces",
            "export a surface; points, lines and curves cannot be simulated",
        ));
    }
    if let Some(vertex) = mesh.positions.iter().position(|position| !position.is_finite()) {
        return Err(not_finite(vertex));
    }
    normals.as_flattened_mut().iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    uvs.as_flattened_mut().iter_mut().filter(|uv| !uv.is_finite()).for_each(|uv| *uv = Vec2::ZERO);
    colors.as_flattened_mut().iter_mut().filter(|color| !color.is_finite()).for_each(|color| *color = PLAIN);
    Ok(imported)
}

fn not_finite(vertex: usize) -> Error {
    Error::new(
        format!("vertex {vertex} has a coordinate that is not a finite number"),
        "correct it, or export the model again",
    )
}

/// Reads a file that `model` refers to by `name`. The name is tried as a path from the model's folder, then,
/// as files are often moved together, by its last part alone.
fn read_side_file(model: &Path, name: &str) -> Result<Vec<u8>> {
    let last_part = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let places = [name, last_part].map(|name| files::find(files::folder_of(model), name));
    // Only ordinary files: a device or a pipe may never end.
    match places.iter().find(|place| place.is_file()) {
        Some(place) => files::read(place),
        None => Err(Error::new(format!("cannot find `{name}`"), "keep that file beside the model")),
    }
}

/// Colours are written from 0 to 1 or from 0 to 255; the brightest tells which.
fn normalize_colors(colors: &mut [Option<Vec3>]) {
    let full = if colors.iter().flatten().any(|color| color.max_element() >= 2.0) { 255.0 } else { 1.0 };
    colors.iter_mut().flatten().for_each(|color| *color = (*color / full).clamp(Vec3::ZERO, Vec3::ONE));
}
