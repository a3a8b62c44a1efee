//! The kind of error that each fault in a scene's files gives.

use squishbox::ErrorKind::{Format, InvalidInput, Io, Limit};
use squishbox::Scene;

use crate::support::*;

const BODY: &str = "[body.b]\nmesh = 'FILE'";
const TERRAIN: &str = "[terrain]\nsource = 'FILE'";
const TOWN: &str = "[city.c]\nmap = 'FILE'";
const TEXTURE: &str = "[bridge.b]\npath = [[0, 5, 0], [9, 5, 0]]\nparts.road.texture = 'FILE'";

#[test]
fn each_fault_has_its_kind() {
    let external_buffer = r#"{"meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"uri": "missing.bin"}]}"#;
    let too_many_vertices = external_buffer.replace(r#""count": 3"#, r#""count": 40000000"#);
    let too_deep = format!("<osm>{}", "<a>".repeat(100));
    // The scene, the name of the file that it reads, and that file's contents if it exists.
    for (scene, name, contents, kind) in [
        (BODY, "missing.obj", None, Io),
        (BODY, "a.gltf", Some(external_buffer), Io),
        (TERRAIN, "missing.asc", None, Io),
        (TOWN, "missing.osm", None, Io),
        (TEXTURE, "missing.png", None, Io),
        (BODY, "a.fbx", Some(""), Format),
        (BODY, "a.obj", Some("v 0 0 zero"), Format),
        (BODY, "a.ply", Some("ply\nformat ascii 1.0"), Format),
        (BODY, "a.stl", Some("solid\nfacet\nvertex 0 0 0"), Format),
        (BODY, "a.glb", Some("glTF"), Format),
        (TERRAIN, "a.dem", Some(""), Format),
        (TERRAIN, "a.asc", Some("ncols 2"), Format),
        (TERRAIN, "a.tif", Some("not a TIFF"), Format),
        (TERRAIN, "a.xyz", Some("0 0 0\n1 0 0\n0 1"), Format),
        (TOWN, "a.osm", Some("<osm><node"), Format),
        (TEXTURE, "a.png", Some("not a PNG"), Format),
        (BODY, "a.gltf", Some(&too_many_vertices), Limit),
        (TERRAIN, "a.asc", Some("ncols 7000\nnrows 7000\ncellsize 1\n0"), Limit),
        ("[body.b]\nmesh = 'built-in:jelly'\ncage = 5", "", None, Limit),
        (TOWN, "a.osm", Some("<osm><bounds minlon='0' minlat='0' maxlon='1' maxlat='1'/></osm>"), Limit),
        (TOWN, "a.osm", Some(&too_deep), Limit),
        ("[wall.w]\npath = [[0, 0, 0], [19000, 0, 0]]\nheight = 50", "", None, Limit),
        ("[wall.w]\npath = [[0, 0, 0], [30000, 0, 0]]", "", None, Limit),
        ("[wall.w]\npath = [[0, 0, 0]]", "", None, InvalidInput),
        (TERRAIN, "a.xyz", Some("0 0 0\n1 1 0\n2 2 0"), InvalidInput),
    ] {
        let folder = folder_with(&[("s.toml", &scene.replace("FILE", name))]);
        if let Some(contents) = contents {
            std::fs::write(folder.path().join(name), contents).unwrap();
        }
        let built = Scene::open(folder.path().join("s.toml")).and_then(|scene| scene.build());
        let error = built.err().unwrap_or_else(|| panic!("{name} is accepted in {scene}"));
        assert_eq!(error.kind(), kind, "{name}: {error}");
    }
}
