//! Reads mesh files.

mod gltf;
mod imported;
mod obj;
mod paints;
mod ply;
mod scalar;
mod stl;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

pub(crate) use self::imported::Imported;
use self::imported::checked;
use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;
use crate::geometry::animation::Animation;
use crate::geometry::mesh::{MeshModel, polygon};

/// The formats that can be read, in lower case.
pub const EXTENSIONS: &[&str] = &["obj", "stl", "ply", "gltf", "glb"];

/// Reads a mesh file in the format that its extension names.
pub fn load(path: &Path) -> Result<Imported> {
    parse(path, &files::read(path)?)
}

/// Reads the meshes within one `node` of a glTF file, and their motion in one `animation`. Either name may be empty,
/// for all meshes or for no motion.
pub fn load_part(path: &Path, node: &str, animation: &str) -> Result<(Imported, Option<Animation>)> {
    let part = gltf::parse_part(path, &files::read(path)?, node, animation);
    let part = part.and_then(|(imported, animation)| Ok((checked(imported)?, animation)));
    part.map_err(|error| error.of_kind(ErrorKind::Format).at(path.display()))
}

/// Reads a mesh from memory. `path` gives the format, names it in errors and locates its side files.
pub fn parse(path: &Path, bytes: &[u8]) -> Result<Imported> {
    let plain = |model| Imported { model, warnings: Vec::new() };
    let imported = match files::extension(path).as_str() {
        "obj" => obj::parse(path, bytes),
        "stl" => stl::parse(path, bytes).map(MeshModel::from).map(plain),
        "ply" => ply::parse(path, bytes).map(plain),
        "gltf" | "glb" => gltf::parse(path, bytes),
        _ => Err(Error::new(
            "this is not a known mesh format",
            format!("convert it to one of: {}", EXTENSIONS.join(", ")),
        )),
    };
    imported.and_then(checked).map_err(|error| error.of_kind(ErrorKind::Format).at(path.display()))
}
