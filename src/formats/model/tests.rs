use base64::Engine;
use glam::{Vec2, Vec3};
use serde_json::{Value, json};

use super::imported::PLAIN;
use super::*;
use crate::geometry::mesh::{Mesh, rigid};

const CORNERS: [Vec3; 4] = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z];
const FACES: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
const OBJ: &str =
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvt 0 0\nvn 0 0 -1\nf 1/1/1 3/1/1 2/1/1\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

fn read(name: &str, bytes: impl AsRef<[u8]>) -> MeshModel {
    parse(Path::new(name), bytes.as_ref()).unwrap().model
}

fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    parse(Path::new(name), bytes.as_ref()).unwrap_err().to_string()
}

fn triangles(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    mesh.triangles.iter().map(|&triangle| mesh.corners(triangle)).collect()
}

fn tetrahedron() -> Vec<[Vec3; 3]> {
    triangles(&Mesh { positions: CORNERS.into(), triangles: FACES.into() })
}

fn floats(points: &[Vec3]) -> Vec<u8> {
    points.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes).collect()
}

fn text_stl() -> String {
    let vertex = |point: Vec3| format!("vertex {} {} {}\n", point.x, point.y, point.z);
    let facet = |corners: [Vec3; 3]| {
        format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners.map(vertex).concat())
    };
    format!("solid vertex test\n{}endsolid\n", tetrahedron().into_iter().map(facet).collect::<String>())
}

fn binary_stl() -> Vec<u8> {
    let records = tetrahedron().into_iter().flat_map(|corners| [vec![0; 12], floats(&corners), vec![0; 2]].concat());
    format!("{:80}", "solid, but binary").bytes().chain(4u32.to_le_bytes()).chain(records).collect()
}

/// Red, with a property and an element that are not used.
fn ply(format: &str) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat {format} 1.0\nelement vertex 4\nproperty double confidence\nproperty float x\nproperty float y\n\
         property float z\nproperty uchar red\nproperty uchar green\nproperty uchar blue\nelement edge 0\n\
         property int from\nelement face 4\nproperty list uchar uint vertex_indices\nend_header\n"
    )
    .into_bytes();
    let ordered = |word: u32| if format.contains("big") { word.to_be_bytes() } else { word.to_le_bytes() };
    for [x, y, z] in CORNERS.map(|point| point.to_array()) {
        let binary = [&[0; 8], [x, y, z].map(f32::to_bits).map(ordered).as_flattened(), &[255, 0, 0]].concat();
        bytes.extend(if format == "ascii" { format!("0.5 {x} {y} {z} 255 0 0\n").into_bytes() } else { binary });
    }
    for [a, b, c] in FACES {
        let binary = [&[3], [a, b, c].map(ordered).as_flattened()].concat();
        bytes.extend(if format == "ascii" { format!("3 {a} {b} {c}\n").into_bytes() } else { binary });
    }
    bytes
}

fn gltf_buffer() -> Vec<u8> {
    [floats(&CORNERS), FACES.as_flattened().iter().map(|&index| index as u8).collect()].concat()
}

fn gltf() -> Value {
    let uri = format!("data:application/gltf-buffer;base64,{}", base64::prelude::BASE64_STANDARD.encode(gltf_buffer()));
    json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "children": [1] }, { "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3" },
            { "bufferView": 0, "byteOffset": 48, "componentType": 5121, "count": 12, "type": "SCALAR" },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": 60 }],
        "buffers": [{ "byteLength": 60, "uri": uri }],
    })
}

fn gltf_with(edit: impl FnOnce(&mut Value)) -> String {
    let mut document = gltf();
    edit(&mut document);
    document.to_string()
}

fn glb() -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let json = gltf_with(|document| document["buffers"][0] = json!({ "byteLength": 60 }));
    let chunks = [chunk(b"JSON", json.as_bytes()), chunk(b"BIN\0", &gltf_buffer())].concat();
    [b"glTF", &2u32.to_le_bytes()[..], &(12 + chunks.len() as u32).to_le_bytes(), &chunks].concat()
}

/// One tetrahedron, in every format.
fn samples() -> [(&'static str, Vec<u8>); 8] {
    [
        ("a.obj", OBJ.into()),
        ("a.stl", text_stl().into()),
        ("a.STL", binary_stl()),
        ("a.ply", ply("ascii")),
        ("a.ply", ply("binary_little_endian")),
        ("a.ply", ply("binary_big_endian")),
        ("a.gltf", gltf().to_string().into()),
        ("a.glb", glb()),
    ]
}

#[test]
fn every_format_gives_the_same_triangles() {
    for (name, bytes) in samples() {
        let model = read(name, &bytes);
        assert_eq!(triangles(&model.mesh), tetrahedron(), "{name}");
        assert_eq!(model.colors, vec![[Vec3::X; 3]; if name == "a.ply" { 4 } else { 0 }]);
    }
}

#[test]
fn text_formats_read_the_same_as_windows_saves_them() {
    for (name, bytes) in [0, 1, 3, 6].map(|index| samples()[index].clone()) {
        let windows = format!("\u{feff}{}", String::from_utf8_lossy(&bytes).replace('\n', "\r\n"));
        assert_eq!(read(name, &windows), read(name, &bytes));
        assert_eq!(
            read(name, windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
            read(name, &bytes)
        );
    }
}

#[test]
fn an_obj_keeps_its_vertex_order_across_objects_and_seams() {
    let text = "v 9 9 9\nv 0 0 0\nv 1 0 0 # note\no a\nv 0 1 0\nvt 0 0\nvt 1\nf 4/1 3/2 \\\n 2/1\ng b\nv 0 0 1\nl 1 2\nf -1 2 3";
    let model = read("a.OBJ", text);
    assert_eq!(model.mesh.positions, [Vec3::splat(9.0), Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z]);
    assert_eq!(model.mesh.triangles, [[3, 2, 1], [4, 1, 2]]);
    assert_eq!(model.uvs, [[Vec2::ZERO, Vec2::X, Vec2::ZERO], [Vec2::ZERO; 3]]);
}

#[test]
fn a_concave_polygon_is_covered_exactly_from_any_first_corner() {
    let vertices = "v 0 0 0\nv 1 0 0\nv 3 0 0\nv 3 3 0\nv 2 3 0\nv 2 1 0\nv 1 1 0\nv 1 3 0\nv 0 3 0\nf";
    for first in 0..9 {
        let corners: String = (0..9).map(|step| format!(" {}", (first + step) % 9 + 1)).collect();
        let mesh = read("a.obj", format!("{vertices}{corners}")).mesh;
        assert!(mesh.triangles.len() == 7 && mesh.area() == 7.0, "from {first}: {}", mesh.area());
    }
}

#[test]
fn obj_colours_come_from_vertices_or_materials_and_a_missing_library_is_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.obj");
    let text = "mtllib C:\\old\\my café.mtl\nv 0 0 0 255 0 0\nv 1 0 0\nv 0 1 0\nusemtl grey\nf 1 2 3\n";
    let without = parse(&path, text.as_bytes()).unwrap();
    assert!(without.warnings[0].contains("café.mtl") && without.model.colors == [[Vec3::X, PLAIN, PLAIN]]);
    std::fs::write(folder.path().join("my café.mtl"), "newmtl grey\r\nKd 0.5\r\n").unwrap();
    let with = parse(&path, text.as_bytes()).unwrap();
    assert!(with.warnings.is_empty() && with.model.colors == [[Vec3::X, Vec3::splat(0.5), Vec3::splat(0.5)]]);
}

#[test]
fn faults_in_text_are_reported_with_their_line() {
    let ply = String::from_utf8(ply("ascii")).unwrap();
    for (name, text, expected) in [
        ("a.obj", OBJ.replace("v 1 0 0", "v 1,5 0 0"), "a.obj:2: `1,5` is not a number"),
        ("a.obj", OBJ.replace("v 0 1 0", "v 0 NaN 0"), "a.obj:3: `NaN` is not a finite"),
        ("a.obj", OBJ.replace("v 0 0 1", "v 0 0"), "a.obj:4: this vertex has 2 of its 3"),
        ("a.obj", OBJ.replace("3/1/1", "3/2/1"), "a.obj:7: this face uses texture coordinate 2"),
        ("a.obj", OBJ.replace("f 1 2 4", "f 1 2 5"), "a.obj:8: this face uses vertex 5"),
        ("a.obj", OBJ.replace("f 1 4 3", "f 0 4 3"), "a.obj:9: this face uses vertex 0"),
        ("a.obj", OBJ.replace("f 2 3 4", "f 2 3 -5"), "a.obj:10: this face uses vertex -5"),
        ("a.stl", text_stl().replacen("vertex 0 1 0", "vertex 0 x 0", 1), "a.stl:5: `x` is not a number"),
        ("a.ply", ply.replace("double", "real"), "a.ply:4: `real` is not a PLY type"),
        ("a.ply", ply.replace("0.5 1 0 0", "0.5 inf 0 0"), "a.ply:17: vertex 1 has a coordinate"),
        ("a.ply", ply.replace("3 0 1 3", "3 0 1 4"), "a.ply:21: a face uses vertex 4"),
        ("a.gltf", "{\n\"nodes\": [,]}".into(), "a.gltf:2: the glTF is not valid"),
    ] {
        assert!(refusal(name, &text).starts_with(expected), "{}", refusal(name, &text));
    }
}

#[test]
fn a_file_with_no_faces_or_of_another_format_is_a_clear_error() {
    let points = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nend_header\n0 0 0";
    for (name, text) in [
        ("a.obj", ""),
        ("a.obj", "v 0 0 0\nv 1 0 0\nl 1 2"),
        ("a.stl", "solid\nendsolid"),
        ("a.ply", points),
        ("a.gltf", "{}"),
    ] {
        assert!(refusal(name, text).starts_with(&format!("{name}: the file has no faces")));
    }
    assert!(refusal("a.fbx", "").contains("obj, stl, ply, gltf, glb"));
}

#[test]
fn gltf_nodes_place_their_meshes_and_a_mirrored_one_still_faces_outward() {
    let mesh = read(
        "a.gltf",
        gltf_with(|document| {
            document["nodes"][0]["scale"] = json!([-2, 2, 2]);
            document["nodes"][1]["translation"] = json!([1, 0, 0]);
        }),
    )
    .mesh;
    assert_eq!(mesh.positions[1], Vec3::new(-4.0, 0.0, 0.0));
    assert!((mesh.volume() - 8.0 / 6.0).abs() < 1e-6);
}

#[test]
fn gltf_strips_fans_colours_and_side_files_are_read() {
    for (mode, expected) in [(5, [[0, 1, 2], [2, 1, 3]]), (6, [[0, 1, 2], [0, 2, 3]])] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("my data.bin"), gltf_buffer()).unwrap();
        let text = gltf_with(|document| {
            document["buffers"][0]["uri"] = json!("my%20data.bin");
            document["materials"] = json!([{ "pbrMetallicRoughness": { "baseColorFactor": [0.214, 1, 1, 1] } }]);
            document["meshes"][0]["primitives"][0] =
                json!({ "attributes": { "POSITION": 0, "COLOR_0": 0 }, "mode": mode, "material": 0 });
        });
        let model = parse(&folder.path().join("a.gltf"), text.as_bytes()).unwrap().model;
        assert_eq!(model.mesh.triangles, expected);
        assert!(model.colors[0][1].distance(0.5 * Vec3::X) < 1e-3);
    }
}

#[test]
fn a_gltf_that_cannot_be_read_says_why() {
    for (text, expected) in [
        (gltf_with(|root| root["extensionsRequired"] = json!(["KHR_draco_mesh_compression"])), "compressed with Draco"),
        (gltf_with(|root| root["meshes"] = json!({ "old": {} })), "not glTF 2.0"),
        (gltf_with(|root| root["buffers"][0]["uri"] = json!("lost.bin")), "cannot find `lost.bin`"),
        (gltf_with(|root| root["nodes"][1]["children"] = json!([0])), "inside itself"),
        (gltf_with(|root| root["accessors"][0]["count"] = json!(3)), "a face uses vertex 3"),
    ] {
        assert!(refusal("a.gltf", &text).contains(expected), "{}", refusal("a.gltf", &text));
    }
}

#[test]
fn a_huge_count_in_a_small_file_is_refused_without_taking_the_memory() {
    let mut stl = binary_stl();
    stl[80..84].fill(255);
    assert!(refusal("a.stl", stl).contains("ends after 4 of its 4294967295"));
    let header = "ply\nformat binary_big_endian 1.0\nelement void 999999999999\nelement face 999999999999\n\
                  property list uint uint vertex_indices\nend_header\nzzzzzzzz";
    assert!(refusal("a.ply", header).contains("ends before"));
    for (count, expected) in [(50_000_000, "too short"), (u64::MAX, "more than 60,000,000")] {
        assert!(refusal("a.gltf", gltf_with(|root| root["accessors"][0]["count"] = json!(count))).contains(expected));
    }
}

#[test]
fn a_cut_or_corrupted_file_gives_a_valid_model_or_an_error_that_names_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, bytes) in samples() {
        let mut corrupted = |_| {
            let mut bytes = bytes.clone();
            for _ in 0..rng.usize(1..4) {
                let (at, any) = (rng.usize(..bytes.len()), rng.u8(..));
                let byte = rng.choice([any, b'9', b'0', b'-', b' ', b'\n', b'/', 255]).unwrap();
                if rng.bool() { bytes[at] = byte } else { bytes.insert(at, byte) }
            }
            bytes
        };
        for bytes in (0..bytes.len()).map(|end| bytes[..end].to_vec()).chain((0..3000).map(&mut corrupted)) {
            match parse(Path::new(name), &bytes) {
                Ok(imported) => {
                    let usable = rigid(&imported.model);
                    assert!(usable.map_or(true, |rigid| rigid.normals.iter().all(|normal| normal.is_normalized())));
                }
                Err(error) => assert!(error.to_string().starts_with(name)),
            }
        }
    }
}
