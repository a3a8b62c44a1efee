//! Each limit of `docs/limits.md` refuses before the work is done. The system's caps on memory and processor time
//! are far under what the job would take, so a late refusal is a crash.

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};

use crate::support::*;

const CAPS: [&str; 3] = ["-d 300000", "-t 20", "-c 0"];

#[track_caller]
fn assert_refused(folder: &Path, scene: &str, complaint: &str) {
    let Outcome { status, errors, .. } =
        squishbox_under(&CAPS, folder, &["run", scene, "--steps", "0", "--threads", "2"]);
    assert!(status == Some(1) && errors.contains(complaint) && errors.contains("help: "), "{status:?}: {errors}");
    assert!(errors.contains(scene) && errors.len() < 1000, "{errors}");
}

#[track_caller]
fn assert_file_refused(name: &str, bytes: impl AsRef<[u8]>, complaint: &str) {
    let folder = folder_with(&[]);
    std::fs::write(folder.path().join(name), bytes).unwrap();
    assert_refused(folder.path(), name, complaint);
}

#[test]
fn the_caps_leave_room_for_an_ordinary_scene_and_stop_a_large_one() {
    let run = |more: &[&str]| squishbox_under(&CAPS, Path::new("."), &[&["run", "--threads", "2"], more].concat());
    assert_eq!(run(&["welcome", "--steps", "10"]).status, Some(0));
    assert_eq!(run(&["single-sphere", "--steps", "0", "--set", "body.ball.copies=[100, 1, 100]"]).status, None);
}

#[test]
fn a_scene_with_as_many_bodies_as_are_allowed_runs_in_6_gb_of_address_space() {
    let text =
        "[collider.floor]\n[body.b]\nshape = 'tetrahedron'\ncage = 4\ncopies = [250, 1, 400]\nposition = [0, 0.45, 0]";
    let (folder, run) = (folder_with(&[("many.toml", text)]), ["run", "many.toml", "--steps", "10", "--threads", "2"]);
    let Outcome { status, errors, .. } = squishbox_under(&["-v 6000000", "-c 0"], folder.path(), &run);
    assert_eq!(status, Some(0), "{errors}");
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let folder = folder_with(&[]);
    for (name, length, limit) in ["a.obj", "a.glb", "a.xyz", "a.tif", "a.snap"]
        .map(|name| (name, 2 << 30, "2 GiB"))
        .into_iter()
        .chain([("a.toml", 16 << 20, "16 MiB")])
    {
        std::fs::File::create(folder.path().join(name)).unwrap().set_len(length + 1).unwrap();
        assert_refused(folder.path(), name, limit);
    }
}

#[test]
fn a_scene_that_asks_for_too_much_is_not_built() {
    let many = |count, keys: &str| (0..count).map(|index| format!("[body.b{index}]\n{keys}\n")).collect::<String>();
    for (text, complaint) in [
        ("[body.b]\ncage = 1000001".into(), "`cage`"),
        ("[body.b]\ncage = 1000000\ncopies = [11, 1, 1]".into(), "11000000 particles"),
        (many(11, "cage = 1000000"), "11000000 particles"),
        (many(4, "copies = [70, 1, 70]"), "12583200 particles"),
        ("[body.b]\nmesh = 'built-in:bunny'\ncopies = [110, 1, 110]".into(), "particles, and the limit is 10000000"),
        ("[body.b]\ncopies = [10000, 10000, 10000]".into(), "bodies, and the limit is 100000"),
        ("[body.b]\ninterior_struts = 'all'\ncage = 1000000".into(), "400"),
        ("[body.b]\nperiod = 1e-5".into(), "4096"),
        ("[world]\nsubsteps = 4097".into(), "4096"),
        ("[terrain]\nsource = 'random'\npoints = 4000001".into(), "`points`"),
        ("[wall.w]\npath = [[0, 0, 0], [19000, 0, 0]]\nheight = 50".into(), "10000000 pieces"),
        ("[wall.w]\npath = [[0, 0, 0], [30000, 0, 0]]".into(), "`path`"),
    ] {
        println!("{text}");
        assert_file_refused("s.toml", text, complaint);
    }
}

#[test]
fn a_header_that_promises_too_much_is_not_believed() {
    assert_file_refused("a.asc", "ncols 7000\nnrows 7000\ncellsize 1\n0", "7000 by 7000");
    assert_file_refused("a.stl", [&[0; 80][..], &[0xff; 54]].concat(), "of its 4294967295 triangles");
    let ply = "ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\nproperty float x\nend_header\n";
    assert_file_refused("a.ply", ply, "ends before");
    let gltf = r#"{"meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
                   "accessors": [{"componentType": 5126, "type": "VEC3", "count": 40000000}]}"#;
    assert_file_refused("a.gltf", gltf, "60,000,000");
    assert_file_refused("a.xyz", "1 2 3\n".repeat(20_000_001), "20000000 lines");

    let mut png = Vec::new();
    image::GrayImage::new(2, 2).write_to(&mut std::io::Cursor::new(&mut png), image::ImageFormat::Png).unwrap();
    png[16..24].copy_from_slice(&[17_000_u32.to_be_bytes(); 2].concat());
    let sum = checksum(&png[12..29]);
    png[29..33].copy_from_slice(&sum.to_be_bytes());
    let folder = folder_with(&[("s.toml", "[bridge.b]\npath = [[0, 5, 0], [9, 5, 0]]\nparts.road.texture = 'a.png'")]);
    std::fs::write(folder.path().join("a.png"), png).unwrap();
    assert_refused(folder.path(), "a.png", "17000 by 17000");
    let errors = squishbox_under(&CAPS, folder.path(), &["check", "s.toml"]).errors;
    assert!(errors.contains("a.png: bridge `b`: it has 17000 by 17000 pixels"), "{errors}");
}

fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

/// `start` and then `piece` so many times, deflated. A full flush makes each piece's bytes stand alone.
fn deflated(start: &[u8], piece: &[u8], times: usize) -> Vec<u8> {
    let block = |bytes: &[u8]| {
        let mut packer = DeflateEncoder::new(Vec::new(), Compression::default());
        packer.write_all(bytes).and_then(|()| packer.flush()).unwrap();
        packer.get_ref().clone()
    };
    const LAST_AND_EMPTY: [u8; 2] = [3, 0];
    [block(start), block(piece).repeat(times), LAST_AND_EMPTY.into()].concat()
}

fn snapshot(packed: &[u8]) -> Vec<u8> {
    let heading = &include_bytes!("../fixtures/format-1.snap")[..20];
    [heading, &(packed.len() as u64).to_le_bytes(), &checksum(packed).to_le_bytes(), packed].concat()
}

fn gzipped(start: &str, piece: &str, times: usize) -> Vec<u8> {
    let member = |text: &str| {
        let mut packer = GzEncoder::new(Vec::new(), Compression::default());
        packer.write_all(text.as_bytes()).and_then(|()| packer.finish()).unwrap()
    };
    [member(start), member(piece).repeat(times)].concat()
}

#[test]
fn a_small_file_that_unpacks_to_too_much_is_not_kept() {
    // A map of one entry: the scene, as a text of 4 GiB.
    let start = b"\x81\xa5scene\xdb\xff\xff\xff\xff";
    assert_file_refused("a.snap", snapshot(&deflated(start, &[b' '; 1 << 20], 4097)), "4 GiB");
    assert_file_refused("a.snap", snapshot(&deflated(start, b" ", 1)), "damaged");
    assert_file_refused("a.osm.gz", gzipped("<osm><node id='", &"1".repeat(1 << 20), 4000), "16 MiB");
}

#[test]
fn deep_nesting_is_refused() {
    let deep = |opening: &str| opening.repeat(500_000);
    assert_file_refused("a.toml", format!("a = {}", deep("[")), "a.toml:1");
    assert_file_refused("a.toml", format!("a = {}", deep("{a = ")), "a.toml:1");
    assert_file_refused("a.toml", format!("{}a = 1", deep("a.")), "a.toml");
    assert_file_refused("a.gltf", format!(r#"{{"extras": {}"#, deep("[")), "not valid");
    assert_file_refused("a.osm", format!("<osm>{}", deep("<a>")), "64 deep");
    assert_file_refused("a.snap", snapshot(&deflated(b"\x81\xa1a", &[0x91; 500_000], 1)), "damaged");
}
