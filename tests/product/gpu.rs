//! The GPU backend against the CPU's, and the change from one to the other.

use squishbox::BackendKind::{Cpu, Gpu};
use squishbox::{Scene, Simd, World};

use crate::contact::crossings::self_crossings;
use crate::motion::{error_after_a_swing, tetrahedron};
use crate::support::*;

/// `None` if the test is skipped.
pub fn on_gpu(mut world: World) -> Option<World> {
    match world.set_backend(Gpu) {
        Err(error) if error.to_string().contains("found no graphics adapter") => skip_graphics("no graphics adapter"),
        outcome => return outcome.map(|()| Some(world)).unwrap(),
    }
    None
}

#[test]
fn a_pinned_tetrahedron_swings_to_the_positions_computed_in_double_precision() {
    let Some(world) = on_gpu(tetrahedron("substeps = 8", Simd::Auto)) else { return };
    let error = error_after_a_swing(world);
    println!("{error:e} m");
    assert!(error < 1e-4, "{error}");
}

/// Steps a scene on the CPU, on the GPU, and on each in turn for ten steps. They must end alike.
fn compare(name: &str, keys: &[(&str, &str)], steps: u32) {
    let mut scene = Scene::open(name).unwrap();
    for (key, value) in keys {
        scene.set(key, value).unwrap();
    }
    let (mut cpu, mut mixed) = (scene.build().unwrap(), scene.build().unwrap());
    let Some(mut gpu) = on_gpu(scene.build().unwrap()) else { return };
    let sand = |world: &World| world.measure_sand().map_or(0.0, |sand| sand.volume + sand.airborne_volume);
    for step in 0..steps {
        mixed.set_backend([Gpu, Cpu][step as usize / 10 % 2]).unwrap();
        for world in [&mut cpu, &mut gpu, &mut mixed] {
            world.step();
        }
    }
    for (world, what) in [(&gpu, "on the GPU"), (&mixed, "in turns")] {
        assert_eq!(world.warnings(), cpu.warnings(), "{name} {what}");
        assert!((sand(world) - sand(&cpu)).abs() < 1e-9, "{name} {what}: {} m³ for {}", sand(world), sand(&cpu));
        let (mut offset, mut volume) = (0.0f32, 0.0f32);
        for (own, expected) in world.bodies().zip(cpu.bodies()).map(|(a, b)| (a.measure(), b.measure())) {
            offset = offset.max((own.center - expected.center).abs().max_element());
            volume = volume.max((own.volume - expected.volume).abs() / expected.rest_volume.max(1e-9));
        }
        println!("{name} {what}: x, y and z within {offset:e} m, volumes within {volume:e}");
        assert!(offset < 0.005 && volume < 0.005, "{name} {what}: {offset} m, and {volume} of a volume");
    }
}

#[test]
fn every_built_in_scene_starts_alike_on_both_backends_and_on_each_in_turn() {
    for line in squishbox(folder_with(&[]).path(), &["list"]).out.lines() {
        compare(line.split(' ').next().unwrap(), &[], 30);
    }
}

#[test]
fn bodies_come_to_rest_alike_on_a_floor_on_a_pin_in_a_sheet_and_in_sand() {
    compare("single-sphere", &[("body.ball.cage", "162")], 240);
    compare("hanging-sphere", &[("body.ball.cage", "162")], 120);
    compare("cube", &[], 240);
    let coarse = ["light", "medium", "heavy"].map(|body| format!("body.{body}.cage"));
    compare("crater", &coarse.each_ref().map(|key| (key.as_str(), "162")), 180);
}

#[test]
fn a_heap_repeats_exactly_on_one_device() {
    let text =
        format!("[body.b]\nshape = 'cube'\ncage = 26\ncopies = [2, 3, 1]\ntumble = true\nposition = [0, 1, 0]{FLOOR}");
    let hashes = [(); 2].map(|()| {
        let mut world = on_gpu(world(&text))?;
        run(&mut world, 1.5);
        Some(world.state_hash())
    });
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
fn a_sheet_folds_on_itself_and_overlapping_bodies_part_as_on_the_cpu() {
    let sheet = "shape = 'cloth'\ncage = 49\nposition = [0, 0.55, 0]\nrotation = [86, 0, 10]\nself_collision = true";
    let text = format!(
        "[body.a]\ncage = 42\nposition = [3, 0.5, 0]\n[body.b]\ncage = 42\nposition = [3.3, 0.5, 0]\n[body.sheet]\n{sheet}{FLOOR}"
    );
    let Some(mut gpu) = on_gpu(world(&text)) else { return };
    let (mut cpu, mut passing) = (world(&text), world(&text.replace("collision = true", "collision = false")));
    let most_crossings = |world: &mut World, seconds: f64| {
        let mut most = 0;
        watch(world, seconds, |world| most = most.max(self_crossings(world)));
        most
    };
    // Its folds have met by then. Which way they topple afterwards hangs on rounding.
    assert_eq!([&mut gpu, &mut cpu].map(|world| most_crossings(world, 0.6)), [0; 2]);
    let [own, expected] = [&gpu, &cpu].map(|world| measure(world, "sheet").center.y);
    assert!((own / expected - 1.0).abs() < 0.1, "{own} m for {expected} m");
    assert!(most_crossings(&mut passing, 0.6) > 0);
    assert_eq!([&mut gpu, &mut cpu].map(|world| most_crossings(world, 0.9)), [0; 2]);
    assert!(measure(&gpu, "a").center.distance(measure(&gpu, "b").center) > 0.9);
}

#[test]
fn without_an_adapter_the_gpu_backend_says_what_to_install_and_the_cpu_works() {
    let run = |backend: &str| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_squishbox"));
        // No adapter speaks an empty list of graphics interfaces.
        command.env("WGPU_BACKEND", "").args(["run", "cube", "--steps", "1", "--backend", backend]).output().unwrap()
    };
    let (gpu, cpu) = (run("gpu"), run("cpu"));
    let error = String::from_utf8_lossy(&gpu.stderr);
    assert_eq!((gpu.status.code(), cpu.status.code()), (Some(1), Some(0)));
    assert!(error.contains("mesa-vulkan-drivers") && error.contains("`--backend cpu` works"), "{error}");
}

#[test]
fn the_report_and_the_benchmark_name_the_adapter() {
    let Some(_) = on_gpu(world("")) else { return };
    let json = |arguments: &str| -> serde_json::Value {
        serde_json::from_str(&squishbox(folder_with(&[]).path(), &arguments.split(' ').collect::<Vec<_>>()).out)
            .unwrap()
    };
    let report = json("run cube --steps 2 --backend gpu --report -");
    let bench = json("bench cube --steps 2 --backend all --json");
    assert!(report["backend"] == "gpu" && report["adapter"].is_string(), "{report}");
    assert!(bench["adapter"]["name"] == report["adapter"] && bench["adapter"]["software"].is_boolean(), "{bench}");
    let cube = &bench["scenes"][0];
    assert_eq!(cube["dispatches_per_step"].as_u64(), cube["substeps"].as_u64().map(|substeps| 2 * substeps + 1));
    assert!((100..200).contains(&cube["downloaded_bytes_per_step"].as_u64().unwrap()), "{cube}");
}

#[test]
fn the_self_check_passes_and_without_an_adapter_says_what_to_install() {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_squishbox"));
    let without = command.env("WGPU_BACKEND", "").arg("self-check").output().unwrap();
    assert!(
        without.status.code() == Some(1) && String::from_utf8_lossy(&without.stderr).contains("mesa-vulkan-drivers")
    );
    let Some(_) = on_gpu(world("")) else { return };
    let with = command.env_remove("WGPU_BACKEND").output().unwrap();
    let [table, error] = [&with.stdout, &with.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(with.status.success() && table.contains("checks passed") && !table.contains("FAILED"), "{table}{error}");
}
