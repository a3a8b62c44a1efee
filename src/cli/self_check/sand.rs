//! The checks of sand.

use std::collections::BTreeMap;

use super::check::{Case, Check};
use super::rig::{Rig, greatest, require, world_after};
use crate::base::error::{Error, Result};
use crate::physics::sand::Sand;
use crate::physics::sand::bed::grain::BedGrain;

/// The sand of a scene after some `steps` on the CPU, and one more on the CPU and on the device.
fn one_step_apart(rig: &mut Rig, scene: &str, steps: u32) -> Result<[Sand; 2]> {
    let [cpu, gpu] = rig.step_both(|| world_after(scene, steps))?.map(|world| world.sand().cloned());
    cpu.zip(gpu).map(Into::into).ok_or_else(|| Error::new("there is no sand", "give the scene a terrain"))
}

pub(super) const FLIGHT: Check =
    Check { name: "grains in flight", kernels: &["place_grains", "fly"], tolerance: 2.5e-5, unit: "m", cases: flight };

fn flight() -> Vec<Case> {
    let case = |scene: &'static str| {
        Case::new(scene, move |rig| {
            let [cpu, gpu] = one_step_apart(rig, scene, 50)?.map(|sand| sand.grains.all);
            require(
                cpu.len() > 200 && cpu.len() == gpu.len(),
                &format!("{} grains fly, for {}", gpu.len(), cpu.len()),
            )?;
            let pairs = cpu.iter().zip(&gpu);
            Ok(greatest(
                pairs.flat_map(|(a, b)| [a.position.distance(b.position), a.velocity.distance(b.velocity) / 60.0]),
            ))
        })
    };
    let poured = "[terrain]\nsize = 3\nsource = 'dunes'\n\
        [emitter.a]\nrate = 0.001\nradius = 0.3\nposition = [0.1, 1.5, 0]\nvelocity = [4, 0, 1]";
    [poured, "[world]\nwind = [9, 0, 2]\n[terrain]\nsize = 2\nsource = 'dunes'\nrain = 100"].map(case).into()
}

/// A stream that falls on each kind of collider. `measure` compares the sand of the CPU and of the device.
fn streams(measure: fn([Sand; 2]) -> f64) -> Vec<Case> {
    let case = |obstacle: &str, least: usize| {
        let scene = format!(
            "[terrain]\nsize = 3\ngrain_size = 0.03\n[emitter.a]\nrate = 0.03\nposition = [0, 1, 0]\n[collider.c]\n{obstacle}"
        );
        Case::new(obstacle, move |rig| {
            let sands = one_step_apart(rig, &scene, 70)?;
            require(sands[0].bed.len() > least, "too few grains touch")?;
            Ok(measure(sands))
        })
    };
    vec![
        case("shape = 'cylinder'\nsize = [1, 0.1, 1]\nposition = [0, 0.5, 0]\nspin = [0, 90, 0]", 500),
        case("mesh = 'built-in:bucket'\nsize = 0.5\nposition = [0, 0.5, 0]", 500),
        case("mesh = 'built-in:bucket'\nsize = 0.5\nposition = [0, 0.5, 0]\nspin = [20, 90, 0]", 500).quick_if(false),
        case("shape = 'box'\nsize = [0.5, 0.1, 0.4]\nposition = [0, 0.05, 0]\nrotation = [5, 30, 0]", 100)
            .quick_if(false),
        case("shape = 'sphere'\nsize = 1.4\nposition = [0, -0.2, 0]", 100).quick_if(false),
        case("shape = 'capsule'\nsize = [1, 2, 1]\nrotation = [0, 0, 90]", 100).quick_if(false),
        case("shape = 'plane'\nposition = [0, 0.4, 0]\nrotation = [0, 0, 5]", 100).quick_if(false),
    ]
}

/// How far `apart` the same grain of two beds is, for all but the twentieth that are farthest. Rounding decides in which
/// substep a few of them begin to touch.
fn most_grains([cpu, gpu]: &[Sand; 2], apart: impl Fn(&BedGrain, &BedGrain) -> f64) -> f64 {
    let by_id: BTreeMap<_, _> = gpu.bed.grains().map(|grain| (grain.id, grain)).collect();
    let mut all: Vec<_> =
        cpu.bed.grains().map(|own| by_id.get(&own.id).map_or(f64::MAX, |twin| apart(own, twin))).collect();
    all.sort_by(f64::total_cmp);
    all[all.len() * 95 / 100]
}

pub(super) const BED: Check = Check {
    name: "grains that touch",
    kernels: &[
        "edit_grains",
        "bin_grains",
        "catch_arrivals",
        "find_pairs",
        "find_planes",
        "push_balls",
        "report_grains",
    ],
    tolerance: 1e-5,
    unit: "m",
    cases: || streams(|sands| most_grains(&sands, |cpu, gpu| cpu.position.distance(gpu.position))),
};

pub(super) const GUARD: Check = Check {
    name: "grains that a mesh has passed",
    kernels: &["guard_grains"],
    tolerance: 1e-5,
    unit: "m",
    cases: || {
        // Within the step its floor drops away, and comes back up through the lowest grains.
        let scene = "[terrain]\nsize = 3\ngrain_size = 0.05\n[emitter.a]\nrate = 0.05\nduration = 0.2\nposition = [0, 0.7, 0]\n\
            [collider.c]\nmesh = 'built-in:bucket'\nsize = 0.5\nposition = [0, 0.5, 0]\nswing_period = 0.01904762\n\
            [[change]]\nat = 1\nkey = 'collider.c.swing'\nvalue = [0, 0.07, 0]";
        vec![Case::new("a bucket that is jolted", move |rig| {
            let sands = one_step_apart(rig, scene, 60)?;
            require(sands[0].bed.len() > 50, "too few grains touch")?;
            Ok(most_grains(&sands, |cpu, gpu| cpu.position.distance(gpu.position)))
        })]
    },
};

pub(super) const BED_FORCES: Check = Check {
    name: "the forces of grains",
    kernels: &["renew_links", "gather_links"],
    tolerance: 1e-2,
    unit: "of each force",
    cases: || {
        streams(|sands| {
            let on_grains = most_grains(&sands, |cpu, gpu| {
                let sum = |grain: &BedGrain| grain.links.all().iter().map(|link| link.force.length()).sum::<f32>();
                // A contact that bears next to nothing counts against the grain's weight.
                f64::from(
                    (sum(cpu) - sum(gpu)).abs() / sum(cpu).max(cpu.volume as f32 * sands[0].bed.law.gravity.length()),
                )
            });
            let [cpu, gpu] = sands.map(|sand| sand.force_on(0));
            greatest([on_grains, f64::from(cpu.distance(gpu) / cpu.length())])
        })
    },
};

/// The first sweeps meet the wall's slivers, and later ones plump faces.
fn walls(measure: fn(&[Sand; 2]) -> f64) -> Vec<Case> {
    let case = |steps: u32| {
        Case::new(&format!("a wall after {steps} steps"), move |rig| {
            Ok(measure(&one_step_apart(rig, "[terrain]\nheight = 900\n[[stamp]]\ndepth = 0.4", steps)?))
        })
    };
    [1, 10].map(case).into()
}

pub(super) const SLIDING: Check = Check {
    name: "sliding",
    kernels: &["sweep_slopes", "sweep_sites"],
    tolerance: 1e-5,
    unit: "m",
    cases: || {
        walls(|[cpu, gpu]| {
            let apart =
                |vertex| cpu.terrain.position(vertex).zip(gpu.terrain.position(vertex)).map(|(a, b)| a.distance(b));
            greatest(cpu.terrain.vertices().map(|vertex| apart(vertex).unwrap_or(f64::NAN)))
        })
    },
};

pub(super) const CONSERVATION: Check = Check {
    name: "the volume of sand",
    kernels: &["sweep_slopes", "sweep_sites"],
    tolerance: 1e-10,
    unit: "m³",
    cases: || walls(|[cpu, gpu]| (cpu.terrain.volume() - gpu.terrain.volume()).abs()),
};
