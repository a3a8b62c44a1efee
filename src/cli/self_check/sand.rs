//! The checks of sand.

use std::collections::BTreeMap;

use super::check::{Case, Check};
use super::rig::{Rig, greatest, require, world_after};
use crate::base::error::{Error, Result};
use crate::physics::sand::Sand;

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

pub(super) const BED: Check =
    Check { name: "grains that touch", kernels: &["push_balls", "move_balls"], tolerance: 1e-5, unit: "m", cases: bed };

fn bed() -> Vec<Case> {
    let case = |obstacle: &str| {
        let scene = format!(
            "[terrain]\nsize = 3\ngrain_size = 0.03\n[emitter.a]\nrate = 0.03\nposition = [0, 1, 0]\n{obstacle}"
        );
        Case::new(obstacle, move |rig| {
            let by_id =
                |sand: Sand| sand.bed.grains().map(|grain| (grain.id, grain.position)).collect::<BTreeMap<_, _>>();
            let [cpu, gpu] = one_step_apart(rig, &scene, 70)?.map(by_id);
            require(cpu.len() > 500, "too few grains touch")?;
            let mut apart: Vec<_> =
                cpu.iter().map(|(id, own)| gpu.get(id).map_or(f64::MAX, |at| at.distance(*own))).collect();
            apart.sort_by(f64::total_cmp);
            // Rounding decides in which substep a few of them begin to touch.
            Ok(apart[apart.len() * 95 / 100])
        })
    };
    vec![
        case("[collider.c]\nshape = 'cylinder'\nsize = [1, 0.1, 1]\nposition = [0, 0.5, 0]\nspin = [0, 90, 0]"),
        case("[collider.c]\nmesh = 'built-in:bucket'\nsize = 0.5\nposition = [0, 0.5, 0]").quick_if(false),
    ]
}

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
