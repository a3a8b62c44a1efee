//! Each kernel against its scalar twin.

use glam::Vec3;

use super::super::kernels::Kernels;
use super::{edit, first, world};
use crate::base::device::testing::or_skip;
use crate::physics::soft::Body;
use crate::{BackendKind, Command, World};

/// Takes the world that `make` gives one step further on each backend. Returns the largest difference of a
/// particle's velocity between them, over the largest change of one in that step.
fn disagreement(make: impl Fn() -> World) -> f32 {
    disagreement_on_device(make).expect("the device must take the step")
}

/// [`disagreement`], or `None` if the device hands the step back.
fn disagreement_on_device(make: impl Fn() -> World) -> Option<f32> {
    let (mut cpu, mut gpu) = (make(), make());
    let velocities = |world: &World| -> Vec<Vec3> {
        world.simulation().bodies().iter().flat_map(Body::live).map(|particle| particle.velocity).collect()
    };
    let largest = |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| a.distance(*b)).max_by(f32::total_cmp).unwrap();
    let before = velocities(&cpu);
    gpu.set_backend(BackendKind::Gpu).unwrap();
    cpu.step();
    gpu.step();
    assert_eq!(gpu.backend(), BackendKind::Gpu, "{:?}", gpu.warnings());
    for (cpu, gpu) in cpu.simulation().bodies().iter().zip(gpu.simulation().bodies().iter()) {
        let apart =
            cpu.cage_positions().zip(gpu.cage_positions()).map(|(a, b)| (a - b + (cpu.origin - gpu.origin)).length());
        let apart = apart.max_by(f32::total_cmp).unwrap();
        assert!(apart < 1e-5 * cpu.rest.size, "{apart} m apart");
    }
    let is_on_device = gpu.simulation().backend().device_use().unwrap().handed_back == 0;
    is_on_device.then(|| largest(&velocities(&cpu), &velocities(&gpu)) / largest(&velocities(&cpu), &before))
}

/// A weightless, swollen body, each of whose particles is moved at random by up to `share` of an edge.
fn shaken(keys: &str, share: f32) -> World {
    shaken_by(keys, |body| share * body.rest.spacing)
}

/// A weightless, swollen body, each of whose particles and nodes is moved at random by up to `reach` m.
fn shaken_by(keys: &str, reach: impl Fn(&Body) -> f32) -> World {
    let mut world =
        world(&format!("[world]\ngravity = [0, 0, 0]\nrate = 1000\n[body.b]\nself_collision = false\n{keys}"));
    let mut rng = fastrand::Rng::with_seed(4);
    let mut random = || 2.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 1.0;
    edit(&mut world, |body| {
        let reach = reach(body);
        for particle in body.points_mut().filter(|particle| particle.inverse_mass > 0.0) {
            (particle.position, particle.velocity) = (1.1 * particle.position + reach * random(), random());
        }
    });
    world
}

#[test]
fn each_force_and_each_integrator_agrees_with_the_scalar_one() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let forces = ["", "hinge_", "volume_", "shape_"];
    // Open and closed, in one workgroup and in tiles, with thin parts and with interior struts.
    for shape in [
        "shape = 'tetrahedron'\ncage = 4",
        "shape = 'cloth'\ncage = 100",
        "shape = 'torus'\ncage = 3000",
        concat!("mesh = '", env!("CARGO_MANIFEST_DIR"), "/assets/bunny.obj'\ncage = 300\nlimb_period = 0.4"),
        "shape = 'cube'\ncage = 56\ninterior_struts = 'all'\npressure = 3",
    ] {
        for (on, integrator) in
            (0..4).map(|on| (on..on + 1, "rk4")).chain(["rk4", "euler", "verlet", "leapfrog"].map(|name| (0..4, name)))
        {
            if shape.contains("cloth") && on == (2..3) {
                continue;
            }
            let time = |(index, force): (usize, &&str)| {
                let time = if on.contains(&index) { "0.1" } else { "'off'" };
                format!("{force}period = {time}\n{force}decay = {time}\n")
            };
            let times: String = forces.iter().enumerate().map(time).collect();
            let keys = format!("{shape}\n{times}integrator = '{integrator}'\nsubsteps = 2\npins = [1]");
            // The larger shake crushes and folds triangles, so that the guards act.
            for share in [0.1, 0.7] {
                let error = disagreement(|| shaken(&keys, share));
                println!("{error:e}");
                assert!(error < 1e-4, "{error} for a shake of {share} and\n{keys}");
            }
        }
    }
}

#[test]
fn solids_agree_with_the_scalar_ones() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    // In one workgroup and in tiles, with fewer nodes than particles and with more.
    for shape in ["shape = 'torus'\ncage = 200", "cage = 42\ncells = 2500", "shape = 'cube'\ncage = 2500\ncells = 27"] {
        for keys in [
            "",
            "integrator = 'verlet'\npoisson_ratio = 0.1",
            "pins = [1]\nperiod = 0.1\nhinge_period = 0.2\nvolume_period = 0.1\nshape_period = 0.3",
            "pins = [0, 1, 2, 3, 20, 21]",
            "pin_region = [[-1, -1, -1], [-0.3, 1, 1]]",
        ] {
            let keys = format!("{shape}\ninterior = 'solid'\nsubsteps = 2\n{keys}");
            for share in [0.005, 0.04] {
                let error = disagreement(|| shaken_by(&keys, |_| share));
                println!("{error:e}");
                assert!(error < 1e-4, "{error} for a shake of {share} and\n{keys}");
            }
        }
    }
}

#[test]
fn a_substep_that_is_too_long_is_taken_again_in_pieces_as_on_the_cpu() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    for cage in [200, 3000] {
        let make = |limit: f32| {
            let mut world = shaken(&format!("shape = 'torus'\ncage = {cage}"), 0.3);
            edit(&mut world, |body| body.tuning.correction_limit = limit);
            world
        };
        let [whole, pieces] = [f32::INFINITY, 0.002].map(|limit| {
            let mut world = make(limit);
            world.step();
            world.state_hash()
        });
        let error = disagreement(|| make(0.002));
        println!("{error:e}");
        assert!(whole != pieces && error < 1e-4, "{cage} particles: {error}");
    }
}

#[test]
fn a_body_too_large_for_that_takes_the_whole_step_again_with_more_substeps() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let after_a_step = |limit: f32, factor: u32| {
        let mut world = shaken("shape = 'torus'\ncage = 20000\ninterior = 'hollow'", 0.1);
        edit(&mut world, |Body { tuning, .. }| {
            (tuning.correction_limit, tuning.substeps) = (limit, factor * tuning.substeps)
        });
        world.set_backend(BackendKind::Gpu).unwrap();
        world.step();
        assert_eq!(world.backend(), BackendKind::Gpu, "{:?}", world.warnings());
        first(&world).live().iter().map(|particle| particle.velocity).collect::<Vec<_>>()
    };
    let retaken = after_a_step(0.05, 1);
    let finer = [1, 2, 4, 8].into_iter().find(|&factor| after_a_step(f32::INFINITY, factor) == retaken);
    assert!(finer > Some(1), "{finer:?}");
}

#[test]
fn contacts_with_each_kind_of_collider_and_of_ground_agree_with_the_scalar_ones() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let mesh = concat!("[collider.c]\nmesh = '", env!("CARGO_MANIFEST_DIR"), "/assets/jelly.obj'\nsize = [9, 0.01, 9]");
    for ground in [
        "[collider.c]\nrotation = [0, 0, 20]",
        "[collider.c]\nvelocity = [1, 0.5, 0]\nspin = [0, 90, 0]",
        "[collider.a]\nrotation = [0, 0, 40]\n[collider.b]\nrotation = [0, 0, -40]",
        "[collider.c]\nshape = 'box'\nsize = 8\nposition = [0, -4, 0]\nrotation = [0, 30, 5]",
        "[collider.c]\nshape = 'sphere'\nsize = 8\nposition = [0, -4, 0]",
        mesh,
        "[terrain]\nsource = 'dunes'\nsize = 3\nheight = -0.1",
        "[terrain]\nsinkage_exponent = 1.3",
        "[terrain]\nmaterial = 'rock'",
    ] {
        let error_of = |body: &str| {
            let after = |steps: u32| {
                let mut world = world(&format!("[body.b]\n{body}\nmass = 50\nvelocity = [1, -3, 0]\n{ground}"));
                for _ in 0..steps {
                    world.step();
                }
                world
            };
            let errors = [5, 6].into_iter().filter_map(|steps| disagreement_on_device(|| after(steps)));
            errors.reduce(f32::max)
        };
        // Where a ball's faces land on tips or ridges the step is handed back, and a cube lands on its corner instead.
        let cube = "shape = 'cube'\ncage = 8\nrotation = [45, 0, 35]\nposition = [0, 1.15, 0]";
        let error = error_of("cage = 162\nposition = [0, 0.7, 0]").or_else(|| error_of(cube)).expect(ground);
        println!("{error:e} {ground:?}");
        assert!(error < 1e-4, "{error} on\n{ground}");
    }
}

#[test]
fn each_kind_of_touch_is_located_and_solved_as_on_the_cpu() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    // The two solve rows in different orders, so these have few enough for that not to matter.
    let falling = |keys: &str| format!("[world]\ngravity = [0, 0, 0]\n[body.a]\nvelocity = [0.1, -1, 0]\n{keys}");
    let cube = "shape = 'cube'\ncage = 8\n";
    for scene in [
        format!("{cube}rotation = [35, 0, 45]\nposition = [0.2, 1.39, -0.1]\n[body.b]\n{cube}"),
        format!("{cube}rotation = [45, 0, 0]\nposition = [0, 1.44, 0]\n[body.b]\n{cube}rotation = [0, 0, 45]"),
        format!(
            "{cube}rotation = [45, 0, 0]\nposition = [0, 1.44, 0]\n[collider.b]\nshape = 'box'\nrotation = [0, 0, 45]"
        ),
        format!(
            "{cube}position = [0.3, 0.62, 0.1]\n[collider.b]\nshape = 'sphere'\nsize = 0.2\nvelocity = [0, 0.1, 0]"
        ),
    ] {
        let after = |steps: u32| {
            let mut world = world(&falling(&scene));
            for _ in 0..steps {
                world.step();
            }
            world
        };
        let clear = (0..20).find(|&steps| first(&after(steps + 1)).measure().velocity.y > -0.99).unwrap();
        let errors = (clear..clear + 2).filter_map(|steps| disagreement_on_device(|| after(steps)));
        let error = errors.reduce(f32::max).expect(&scene);
        println!("{error:e}");
        assert!(error < 1e-4, "{error} for\n{scene}");
    }
}

/// A scene on the CPU and on the device, after `steps` on the CPU and one on each.
fn one_step_apart(text: &str, steps: u32) -> [World; 2] {
    [BackendKind::Cpu, BackendKind::Gpu].map(|backend| {
        let mut world = world(text);
        for _ in 0..steps {
            world.step();
        }
        world.set_backend(backend).unwrap();
        world.step();
        assert_eq!(world.backend(), backend, "{:?}", world.warnings());
        world
    })
}

#[test]
fn grains_fly_bounce_and_land_as_on_the_cpu() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let pour =
        "[terrain]\nsize = 3\nsource = 'dunes'\n[emitter.a]\nrate = 0.001\nradius = 0.3\nposition = [0.1, 1.5, 0]\n";
    for scene in [
        format!("{pour}velocity = [4, 0, 1]"),
        "[world]\nwind = [9, 0, 2]\n[terrain]\nsize = 2\nsource = 'dunes'\nrain = 100".into(),
    ] {
        let [cpu, gpu] = one_step_apart(&scene, 50).map(|world| world.sand().unwrap().grains().to_vec());
        assert!(cpu.len() > 200 && cpu.len() == gpu.len(), "{} and {} grains in\n{scene}", cpu.len(), gpu.len());
        let apart = cpu
            .iter()
            .zip(&gpu)
            .map(|(a, b)| a.position.distance(b.position).max(a.velocity.distance(b.velocity) / 60.0));
        let apart = apart.max_by(f64::total_cmp).unwrap();
        println!("{apart:e} m");
        assert!(apart < 2.5e-5, "{apart} m in\n{scene}");
    }
}

#[test]
fn grains_that_touch_move_as_on_the_cpu() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    let pour = "[terrain]\nsize = 3\ngrain_size = 0.03\n[emitter.a]\nrate = 0.03\nposition = [0, 1, 0]\n";
    for obstacle in [
        "[collider.c]\nshape = 'cylinder'\nsize = [1, 0.1, 1]\nposition = [0, 0.5, 0]\nspin = [0, 90, 0]",
        "[collider.c]\nmesh = 'built-in:bucket'\nsize = 0.5\nposition = [0, 0.5, 0]",
    ] {
        let worlds = one_step_apart(&format!("{pour}{obstacle}"), 70);
        let [cpu, gpu] = worlds.each_ref().map(|world| {
            world
                .sand()
                .unwrap()
                .bed
                .grains()
                .map(|grain| (grain.id, grain.position))
                .collect::<std::collections::BTreeMap<_, _>>()
        });
        assert!(cpu.len() > 500, "{} grains on {obstacle}", cpu.len());
        let mut apart: Vec<_> =
            cpu.iter().map(|(id, own)| gpu.get(id).map_or(f64::MAX, |at| at.distance(*own))).collect();
        apart.sort_by(f64::total_cmp);
        // Rounding decides in which substep a few of them begin to touch.
        let most = apart[apart.len() * 95 / 100];
        assert!(0.0 < apart[apart.len() - 1] && most < 1e-5, "{most} m apart on {obstacle}");
    }
}

#[test]
fn walls_slide_as_on_the_cpu_and_lose_no_sand() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    // The first sweeps meet the wall's slivers, and later ones plump faces.
    for steps in [1, 10] {
        let worlds = one_step_apart("[terrain]\nheight = 900\n[[stamp]]\ndepth = 0.4", steps);
        let [cpu, gpu] = worlds.each_ref().map(|world| world.terrain().unwrap());
        let apart = cpu.vertices().map(|vertex| cpu.position(vertex).unwrap().distance(gpu.position(vertex).unwrap()));
        let apart = apart.max_by(f64::total_cmp).unwrap();
        println!("{apart:e} m");
        assert!(
            worlds[1].simulation().backend().device_use().unwrap().dispatches > 0 && apart < 1e-5,
            "{apart} m after {steps} steps"
        );
        assert!((cpu.volume() - gpu.volume()).abs() < 1e-10);
    }
}

#[test]
fn a_hand_pulls_as_on_the_cpu() {
    let Some(_) = or_skip(Kernels::shared()) else { return };
    // The spring is at its limit in the first, and not in the second.
    for to in [Vec3::new(3.0, 1.0, 0.0), Vec3::new(0.02, 0.5, 0.0)] {
        let error = disagreement(|| {
            let mut world = world("[body.b]\ncage = 162");
            world.apply(&Command::grab("b", 0.5 * Vec3::Y)).unwrap();
            world.apply(&Command::drag("b", to)).unwrap();
            for _ in 0..3 {
                world.step();
            }
            world
        });
        assert!(error < 1e-4, "{error} towards {to}");
    }
}
