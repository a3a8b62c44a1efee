//! Exports and recordings, read back by code that the product does not share.

use std::path::Path;

use serde_json::Value;
use squishbox::glam::{Quat, Vec3};
use squishbox::{GrainPhase, Scene};

use crate::snapshots::EVERYTHING;
use crate::support::*;

pub fn run_in(folder: &Path, arguments: &str) {
    let outcome = squishbox(folder, &arguments.split(' ').collect::<Vec<_>>());
    assert_eq!(outcome.status, Some(0), "{}", outcome.errors);
}

pub struct Glb {
    pub root: Value,
    numbers: Vec<u8>,
}

impl Glb {
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let end = 20 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        Self { root: serde_json::from_slice(&bytes[20..end]).unwrap(), numbers: bytes[end + 8..].into() }
    }

    fn at(&self, list: &str, index: &Value) -> &Value {
        &self.root[list][index.as_u64().unwrap() as usize]
    }

    fn words(&self, view: &Value) -> Vec<u32> {
        let [start, length] =
            ["byteOffset", "byteLength"].map(|field| self.at("bufferViews", view)[field].as_u64().unwrap() as usize);
        self.numbers[start..start + length].as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
    }

    pub fn floats(&self, accessor: &Value, width: usize) -> Vec<f32> {
        let accessor = self.at("accessors", accessor);
        let mut words = accessor
            .get("bufferView")
            .map_or(vec![0; width * accessor["count"].as_u64().unwrap() as usize], |view| self.words(view));
        if let Some(sparse) = accessor.get("sparse") {
            let [places, values] = ["indices", "values"].map(|part| self.words(&sparse[part]["bufferView"]));
            for (&place, value) in places.iter().zip(values.chunks(width)) {
                words[place as usize * width..][..width].copy_from_slice(value);
            }
        }
        words.into_iter().map(f32::from_bits).collect()
    }

    /// A node's vertices at the last key that is not after `time`.
    pub fn pose(&self, name: &str, time: f32) -> Vec<Vec3> {
        let node = self.root["nodes"].as_array().unwrap().iter().position(|node| node["name"] == name).unwrap();
        let primitive = &self.at("meshes", &self.root["nodes"][node]["mesh"])["primitives"][0];
        let mut floats = self.floats(&primitive["attributes"]["POSITION"], 3);
        let animation = &self.root["animations"][0];
        let channels = animation["channels"].as_array().into_iter().flatten();
        for channel in
            channels.filter(|channel| channel["target"]["node"] == node && channel["target"]["path"] == "weights")
        {
            let (sampler, targets) = (
                &animation["samplers"][channel["sampler"].as_u64().unwrap() as usize],
                primitive["targets"].as_array().unwrap(),
            );
            let key = self.floats(&sampler["input"], 1).iter().rposition(|&key| key <= time + 1e-6).unwrap();
            for (target, weight) in targets.iter().zip(&self.floats(&sampler["output"], 1)[key * targets.len()..]) {
                for (float, offset) in floats.iter_mut().zip(self.floats(&target["POSITION"], 3)) {
                    *float += weight * offset;
                }
            }
        }
        floats.chunks(3).map(Vec3::from_slice).collect()
    }
}

#[test]
fn every_kind_of_recording_holds_the_motion_that_was_simulated() {
    let folder = folder_with(&[("all.toml", EVERYTHING)]);
    run_in(
        folder.path(),
        "run all.toml --steps 60 --every 2 --record a.glb --record a.pc2 --record a.csv --export end.glb",
    );
    let [moving, still] = ["a.glb", "end.glb"].map(|name| Glb::read(&folder.path().join(name)));
    let (cache, table) = (
        std::fs::read(folder.path().join("a.pc2")).unwrap(),
        std::fs::read_to_string(folder.path().join("a.csv")).unwrap(),
    );
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    let words: Vec<_> = cache[12..].as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let points = std::fs::read_to_string(folder.path().join("a.obj"))
        .unwrap()
        .lines()
        .filter(|line| line.starts_with("v "))
        .count();
    assert_eq!(
        (&cache[..12], words[1] as usize, words[4], words.len(), rows.len()),
        (&b"POINTCACHE2\0"[..], points, 31, 5 + 31 * 3 * points, 32)
    );

    let mut world = Scene::parse(EVERYTHING, "all.toml").unwrap().build().unwrap();
    for frame in 0..=30 {
        let time = world.time() as f32;
        let all: Vec<_> =
            world.bodies().flat_map(|body| body.vertices()).flat_map(|at| at.to_array().map(f32::to_bits)).collect();
        assert!(all == words[5 + 3 * points * frame..][..3 * points], "frame {frame}");
        let cell = |name: &str| {
            rows[frame + 1][rows[0].iter().position(|&heading| heading == name).unwrap()].parse::<f64>().unwrap()
        };
        assert_eq!((cell("time"), cell("cube-2.center_y") as f32), (world.time(), measure(&world, "cube-2").center.y));
        assert_eq!(cell("terrain.airborne_volume"), world.measure_sand().unwrap().airborne_volume);
        for body in world.bodies() {
            let own = body.vertices();
            assert!(
                moving.pose(body.name(), time).iter().all(|at| own.iter().any(|other| other.distance(*at) < 1e-5)),
                "frame {frame}"
            );
        }
        // The terrain has a pose in every second frame.
        for at in (frame % 2 == 0).then(|| moving.pose("terrain", time)).into_iter().flatten() {
            let height = world.terrain().unwrap().height([at.x, at.z].map(f64::from).into()).unwrap();
            assert!((height - f64::from(at.y)).abs() < 1e-3, "frame {frame}: {at} for {height}");
        }
        for _ in 0..2 {
            world.step();
        }
    }
    for name in ["cube-1", "flag", "terrain"] {
        assert!(
            largest_distance(&moving.pose(name, 1.0), &still.pose(name, 0.0)) < 1e-5
                && moving.pose(name, 0.0) != moving.pose(name, 1.0)
        );
    }
    let is_cloud = |node: &Value| node["name"].as_str().unwrap().starts_with("terrain.grains.");
    let channels = moving.root["animations"][0]["channels"].as_array().unwrap().iter();
    assert_eq!(channels.filter(|own| !is_cloud(moving.at("nodes", &own["target"]["node"]))).count(), 3 + 2 + 1);
}

/// A square whose left half is red and whose right half is blue, by a texture.
pub fn textured_square() -> tempfile::TempDir {
    let mesh = "mtllib m.mtl\nusemtl a\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
    let scene = "camera = { position = [0, 0, 5], target = [0, 0, 0] }\n[body.b]\nmesh = 'm.obj'\nmaterial = 'cloth'\ncage = 36";
    let folder = folder_with(&[
        ("m.obj", mesh),
        ("m.mtl", "newmtl a\nKd 0 0 0\nmap_Kd -s 1 1 1 my paint.png"),
        ("s.toml", scene),
    ]);
    // Only its upper half has the colours, so that a picture which is upside down shows.
    let paint = |x: u32, y: u32| {
        image::Rgb(if y >= 8 {
            [255; 3]
        } else if x < 8 {
            [255, 0, 0]
        } else {
            [0, 0, 255]
        })
    };
    image::RgbImage::from_fn(16, 16, paint).save(folder.path().join("my paint.png")).unwrap();
    folder
}

#[cfg(feature = "gpu")]
#[test]
fn a_texture_is_drawn_and_outlasts_a_snapshot_and_a_glb() {
    let Some(_) = crate::gpu::on_gpu(world("")) else { return };
    let folder = textured_square();
    run_in(folder.path(), "run s.toml --steps 0 --save a.snap");
    std::fs::remove_file(folder.path().join("my paint.png")).unwrap();
    run_in(folder.path(), "run a.snap --steps 0 --export m.glb");
    run_in(folder.path(), "run s.toml --set body.b.mesh=m.glb --steps 1 --record f.png --resolution 100x100");
    for frame in ["f-0000.png", "f-0001.png"] {
        let picture = image::open(folder.path().join(frame)).unwrap().into_rgb8();
        let [left, right, low] = [(35, 35), (65, 35), (35, 65)].map(|(x, y)| picture.get_pixel(x, y).0);
        assert!(
            left[0] / 3 > left[2] && right[2] / 3 > right[0] && low.iter().all(|&part| part > 150),
            "{left:?} {right:?} {low:?}"
        );
    }
    let errors = squishbox(folder.path(), &["run", "s.toml", "--steps", "0"]).errors;
    assert!(errors.contains("my paint.png") && errors.contains("not used"), "{errors}");
}

/// Runs a validator script of `tests/judges/`. Without its npm packages the check is skipped, or in CI fails.
pub fn judge(script: &str, folder: &Path, files: &[&str]) {
    let Some(packages) = std::env::var_os("SQUISHBOX_NODE_MODULES") else {
        assert!(std::env::var_os("SQUISHBOX_REQUIRE_VALIDATORS").is_none(), "the validators are not installed");
        return skip("SQUISHBOX_NODE_MODULES is not set");
    };
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/judges").join(script);
    let output = std::process::Command::new("node")
        .env("NODE_PATH", packages)
        .arg(script)
        .args(files)
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn the_khronos_validator_finds_no_fault_in_any_glb() {
    let folder = textured_square();
    std::fs::write(folder.path().join("all.toml"), EVERYTHING).unwrap();
    std::fs::write(folder.path().join("empty.toml"), "").unwrap();
    let mut files = Vec::new();
    for (index, scene) in
        ["all.toml --steps 30", "s.toml --steps 3", "empty.toml --steps 2", "welcome --steps 2", "pile --steps 0"]
            .iter()
            .enumerate()
    {
        run_in(folder.path(), &format!("run {scene} --export still-{index}.glb --record moving-{index}.glb"));
        files.extend(["still", "moving"].map(|kind| format!("{kind}-{index}.glb")));
    }
    judge("gltf.js", folder.path(), &files.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn scenery_is_valid_gltf_with_the_same_triangles_whether_instanced_or_merged() {
    let (folder, textured) = (crate::scenery::own_pieces(), textured_square());
    let picture = textured.path().read_dir().unwrap().map(|entry| entry.unwrap().path());
    let picture = { picture }.find(|path| path.extension().is_some_and(|extension| extension == "png")).unwrap();
    std::fs::copy(picture, folder.path().join("t.png")).unwrap();
    let mut files = Vec::new();
    for (index, scene) in ["bridges", "ruin", "own.toml --set bridge.b.parts.road.texture=t.png"].iter().enumerate() {
        let names = ["instanced", "merged", "moving"].map(|kind| format!("{kind}-{index}.glb"));
        run_in(folder.path(), &format!("run {scene} --steps 1 --export {} --record {}", names[0], names[2]));
        run_in(folder.path(), &format!("run {scene} --steps 1 --export {} --merge", names[1]));
        let [instanced, merged] = [&names[0], &names[1]].map(|name| Glb::read(&folder.path().join(name)));
        let triangles = |glb: &Glb| -> u64 {
            let count = |accessor: &Value| glb.at("accessors", accessor)["count"].as_u64().unwrap();
            let of_node = |node: &Value| {
                let copies = node.pointer("/extensions/EXT_mesh_gpu_instancing/attributes/SCALE").map_or(1, count);
                let parts = glb.at("meshes", &node["mesh"])["primitives"].as_array().unwrap();
                copies * parts.iter().map(|part| count(&part["indices"]) / 3).sum::<u64>()
            };
            glb.root["nodes"].as_array().unwrap().iter().filter(|node| node["mesh"].is_u64()).map(of_node).sum()
        };
        assert!(
            triangles(&instanced) == triangles(&merged) && instanced.numbers.len() < merged.numbers.len(),
            "{scene}"
        );
        assert!(merged.root["extensionsUsed"].is_null() && instanced.root["materials"] == merged.root["materials"]);
        files.extend(names);
    }
    judge("gltf.js", folder.path(), &files.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn the_schema_accepts_every_built_in_scene_and_refuses_what_the_program_does() {
    let folder = folder_with(&[("good-all.toml", EVERYTHING)]);
    std::fs::write(folder.path().join("schema.json"), squishbox(folder.path(), &["schema"]).out).unwrap();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.path().join(format!("good-{}", entry.file_name().display()))).unwrap();
    }
    let faults = [
        "body.b.mas = 1",
        "body.b.mass = -1",
        "body.b.material = 'steel'",
        "world.gravity = [0, 1]",
        "body.b.cage = 4.5",
        "wrld.rate = 1",
        "bridge.b.sections = [{ type = 'tunnel' }]",
        "wall.w.towers.roof.hight = 3",
        "gate.g.parts.road.color = '#000000'",
    ];
    for (index, fault) in faults.iter().enumerate() {
        assert!(Scene::parse(fault, "bad.toml").is_err());
        std::fs::write(folder.path().join(format!("bad-{index}.toml")), fault).unwrap();
    }
    judge("schema.js", folder.path(), &[]);
}

#[test]
fn an_output_that_would_cost_a_file_is_refused_before_the_run() {
    let folder = textured_square();
    for (outputs, complaint) in [
        ("--record m.pc2", "overwrite the input"),
        ("--record a.pc2 --export a.obj", "two of the outputs"),
        ("--record a.mp4", ".glb or .pc2"),
        ("--save s.toml", ".snap"),
    ] {
        let outcome = squishbox(folder.path(), &format!("run s.toml {outputs}").split(' ').collect::<Vec<_>>());
        assert!(outcome.status == Some(1) && outcome.errors.contains(complaint), "{outputs}: {}", outcome.errors);
    }
}

/// A spinning brick on a spring that breaks, and a late soft ball on a hinge.
const JOINED: &str = "[body.brick]\nshape = 'cube'\nmaterial = 'rigid'\nsize = [0.4, 0.2, 0.1]\nposition = [0, 2, 0]\n\
    rotation = [10, 20, 30]\nspin = [300, 400, 0]\n\
    [joint.coil]\ntype = 'spring'\nbodies = ['brick']\nto = [0, 3, 0]\nbreak_force = 12\n\
    [body.late]\ncage = 42\nposition = [3, 1, 0]\nat = 0.1\n[joint.pin]\ntype = 'hinge'\nbodies = ['late']\n\
    [[change]]\nat = 0.4\nkey = 'body.brick.material'\nvalue = 'jelly'";

#[test]
fn rigid_bodies_move_as_nodes_and_joints_are_exported_while_they_hold() {
    let folder = folder_with(&[("joined.toml", JOINED)]);
    run_in(folder.path(), "run joined.toml --steps 0 --export start.glb");
    run_in(folder.path(), "run joined.toml --steps 0 --export start.obj");
    run_in(folder.path(), "run joined.toml --steps 20 --record rigid.glb --export end.glb");
    run_in(folder.path(), "run joined.toml --steps 30 --record melted.glb --export later.glb");
    let files = ["start.glb", "rigid.glb", "end.glb", "melted.glb", "later.glb"];
    judge("gltf.js", folder.path(), &files);
    let [start, rigid, end, melted, later] = files.map(|name| Glb::read(&folder.path().join(name)));
    let names =
        |glb: &Glb| glb.root["nodes"].as_array().unwrap().iter().map(|node| node["name"].clone()).collect::<Vec<_>>();
    assert_eq!(names(&start), ["brick", "joint.coil"]);
    assert_eq!(names(&end), ["brick", "late", "joint.pin"]);
    assert!(std::fs::read_to_string(folder.path().join("start.obj")).unwrap().contains("\no joint.coil\n"));

    let track = |glb: &Glb, name: &str, path: &str| {
        let (node, animation) = (names(glb).iter().position(|own| own == name).unwrap(), &glb.root["animations"][0]);
        let mut channels = animation["channels"].as_array().unwrap().iter();
        let channel = channels.find(|own| own["target"]["node"] == node && own["target"]["path"] == path)?;
        Some(glb.floats(&animation["samplers"][channel["sampler"].as_u64().unwrap() as usize]["output"], 1))
    };
    assert!(track(&rigid, "brick", "weights").is_none() && track(&melted, "brick", "weights").is_some());
    for (moving, still) in [(&rigid, &end), (&melted, &later)] {
        let [places, turns] = ["translation", "rotation"].map(|path| track(moving, "brick", path).unwrap());
        let (place, turn) =
            (Vec3::from_slice(&places[places.len() - 3..]), Quat::from_slice(&turns[turns.len() - 4..]));
        for (own, expected) in moving.pose("brick", 9.0).into_iter().zip(still.pose("brick", 0.0)) {
            assert!((place + turn * own).distance(expected) < 1e-4, "{own} is not at {expected}");
        }
    }
    let lowest = |time: f32| rigid.pose("joint.coil", time).iter().map(|at| at.y).fold(f32::MAX, f32::min);
    assert!(lowest(0.1) < lowest(0.0) - 0.03);
    assert_eq!(track(&rigid, "joint.coil", "scale").unwrap(), [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    assert_eq!(track(&rigid, "joint.pin", "scale").unwrap(), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
}

#[test]
fn grains_that_touch_are_exported_and_recorded_where_they_lie() {
    let folder = tempfile::tempdir().unwrap();
    run_in(folder.path(), "run hourglass --steps 40 --every 10 --export end.glb --record all.glb");
    judge("gltf.js", folder.path(), &["end.glb", "all.glb"]);
    let mut world = build(&Scene::open("hourglass").unwrap());
    run(&mut world, 40.0 / 60.0);
    let touching = world.grains().filter(|grain| grain.phase != GrainPhase::Flying);
    let grains: Vec<_> = touching.map(|grain| grain.position).collect();
    let [end, all] = ["end.glb", "all.glb"].map(|name| Glb::read(&folder.path().join(name)));
    let mut names = all.root["nodes"].as_array().unwrap().iter().filter_map(|node| node["name"].as_str());
    let last = names.rfind(|name| name.starts_with("terrain.grains.")).unwrap();
    assert!(grains.len() > 500 && largest_distance(&all.pose(last, 0.0), &grains) < 1e-6, "{} grains", grains.len());
    let middle = |points: &[Vec3]| points.iter().sum::<Vec3>() / points.len() as f32;
    assert!(middle(&end.pose("terrain.grains", 0.0)).distance(middle(&grains)) < 1e-3);
}
