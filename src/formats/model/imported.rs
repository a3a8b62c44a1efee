//! An imported model, and the checks and helpers that all its readers share.

use std::path::Path;

use glam::{Vec2, Vec3};

use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;
use crate::geometry::mesh::MeshModel;

/// The colour of the faces that have none, in a model where others do.
pub(super) const PLAIN: Vec3 = Vec3::splat(0.8);
/// The remedy for a file that breaks its format's rules.
pub(super) const EXPORT_AGAIN: &str = "the file is damaged or cut short; export or download it again";

/// A model, and the warnings from reading its file.
#[derive(Clone, Debug, Default)]
pub struct Imported {
    pub model: MeshModel,
    pub warnings: Vec<String>,
}

/// Refuses a model with no faces or with non-finite positions, and replaces non-finite normals, UVs and colours.
pub(super) fn checked(mut imported: Imported) -> Result<Imported> {
    let MeshModel { mesh, normals, uvs, colors, .. } = &mut imported.model;
    if mesh.triangles.is_empty() {
        return Err(Error::new(
            "the file has no faces",
            "export a surface; points, lines and curves cannot be simulated",
        ));
    }
    if let Some(vertex) = mesh.positions.iter().position(|position| !position.is_finite()) {
        return Err(not_finite(vertex));
    }
    for normal in normals.as_flattened_mut().iter_mut() {
        *normal = normal.normalize_or_zero();
    }
    for uv in uvs.as_flattened_mut().iter_mut().filter(|uv| !uv.is_finite()) {
        *uv = Vec2::ZERO;
    }
    for color in colors.as_flattened_mut().iter_mut().filter(|color| !color.is_finite()) {
        *color = PLAIN;
    }
    Ok(imported)
}

pub(super) fn not_finite(vertex: usize) -> Error {
    Error::new(
        format!("vertex {vertex} has a coordinate that is not a finite number"),
        "correct it, or export the model again",
    )
}

/// Reads a file that `model` refers to by `name`. The name is tried as a path from the model's folder, then,
/// as files are often moved together, by its last part alone.
pub(super) fn read_side_file(model: &Path, name: &str) -> Result<Vec<u8>> {
    let last_part = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let places = [name, last_part].map(|name| files::find(files::folder_of(model), name));
    // Only ordinary files: a device or a pipe may never end.
    match places.iter().find(|place| place.is_file()) {
        Some(place) => files::read(place),
        None => {
            Err(Error::new(format!("cannot find `{name}`"), "keep that file beside the model").of_kind(ErrorKind::Io))
        }
    }
}

/// Colours are written from 0 to 1 or from 0 to 255; the brightest tells which.
pub(super) fn normalize_colors(colors: &mut [Option<Vec3>]) {
    let full = if colors.iter().flatten().any(|color| color.max_element() >= 2.0) { 255.0 } else { 1.0 };
    for color in colors.iter_mut().flatten() {
        *color = (*color / full).clamp(Vec3::ZERO, Vec3::ONE);
    }
}
