//! Telling what kind of file a scene is to come from.

use std::path::Path;

use super::{BUILT_IN, BodyTable, Scene, Table, TerrainTable, snapshot};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{self, unknown};
use crate::formats::geo::osm;
use crate::formats::{files, height_field, model};

/// Of a scene file. Parsed, it takes up to a hundred times as much.
const MOST_BYTES: u64 = 16 << 20;
/// How far above the floor a bare model starts, in m.
const DROP_HEIGHT: f32 = 0.5;

impl Scene {
    /// Opens a scene file, a snapshot, a built-in scene by name, a map, an elevation file, or a model, which is scaled to
    /// 1 m and dropped on a floor.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        let path = source.as_ref();
        if let Some(built_in) = BUILT_IN.iter().find(|scene| path.as_os_str().eq_ignore_ascii_case(scene.name)) {
            return Self::parse(built_in.text, format!("{}.toml", built_in.name));
        }
        let extension = files::extension(path);
        if extension.is_empty() && !path.exists() && path.components().count() <= 1 {
            let file = files::beside(path, &["toml"]).map(|file| file.to_string_lossy().into_owned());
            let known = file.as_deref().into_iter().chain(BUILT_IN.iter().map(|scene| scene.name));
            return Err(unknown("scene", &path.to_string_lossy(), known));
        }
        if model::EXTENSIONS.contains(&extension.as_str()) {
            return Self::around_model(path);
        }
        // Overpass names its export `map`, and no TOML begins as XML does.
        let is_xml = ["", "xml"].contains(&extension.as_str()) && files::begins_with(path, b"<");
        if is_xml || osm::is_map(path) {
            return Self::around_map(path);
        }
        if extension != "txt" && height_field::is_elevation_file(path) {
            let mut terrain = TerrainTable::default();
            terrain.source.source = path.file_name().unwrap_or_default().to_string_lossy().into();
            return Ok(Self { path: path.into(), terrain: Some(terrain), ..Self::default() });
        }
        if extension == "snap" || files::begins_with(path, snapshot::MAGIC) {
            return snapshot::read(&files::read(path)?, path);
        }
        let bytes = files::read_at_most(path, MOST_BYTES, "keep meshes and lists of points in files of their own");
        let parsed = bytes.and_then(|bytes| match bytes.starts_with(snapshot::MAGIC) {
            // From a pipe.
            true => snapshot::read(&bytes, path),
            false => Self::parse(&files::decode(&bytes), path),
        });
        if parsed.is_err() && path.is_file() && !["", "toml", "txt"].contains(&extension.as_str()) {
            let remedy = format!(
                "give a .toml scene, a .snap snapshot, an .osm or .osm.pbf map, an elevation file, or a model saved as .{}",
                model::EXTENSIONS.join(", .")
            );
            return Err(Error::new(format!("cannot open a .{extension} file"), remedy)
                .of_kind(ErrorKind::Format)
                .at(path.display()));
        }
        parsed
    }

    fn around_model(path: &Path) -> Result<Self> {
        let mut scene = Self { path: path.into(), ..Self::default() };
        let mut body =
            BodyTable { name: path.file_stem().unwrap_or_default().to_string_lossy().into(), ..Default::default() };
        body.source.mesh = path.file_name().unwrap_or_default().to_string_lossy().into();
        let bounds = scene.cache().model(path, &body.source.mesh)?.model.mesh.bounds();
        let height = bounds.extent().y / bounds.size().max(f32::MIN_POSITIVE);
        body.source.size = Some(param::Extent::Longest(1.0));
        body.source.position = Some(glam::Vec3::Y * (DROP_HEIGHT + 0.5 * height));
        scene.bodies.insert(body.name.clone(), body);
        scene.add_table(&Table::Collider("floor".into()));
        Ok(scene)
    }
}
