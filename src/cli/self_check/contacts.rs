//! The checks of bodies that meet something.

use super::bodies::{ROUNDING, STEP_CHANGE};
use super::check::{Case, Check};
use super::rig::{Rig, greatest, require, was_handed_back, world_after};
use crate::base::error::Result;

/// The greater disagreement in the two steps after the first `steps` of a scene, of those that the device takes.
fn in_two_steps(rig: &mut Rig, scene: &str, steps: u32) -> Result<Option<f64>> {
    let mut found = Vec::new();
    for steps in [steps, steps + 1] {
        found.extend(rig.disagreement_on_device(|| world_after(scene, steps))?);
    }
    Ok((!found.is_empty()).then(|| greatest(found)))
}

fn taken_by_device(found: Option<f64>) -> Result<f64> {
    require(found.is_some(), "the device handed the steps back").map(|()| greatest(found))
}

pub(super) const COLLIDERS: Check = Check {
    name: "colliders and ground",
    kernels: &["resolve_collider_contacts"],
    tolerance: ROUNDING,
    unit: STEP_CHANGE,
    cases: colliders,
};

fn colliders() -> Vec<Case> {
    let case = |ground: &'static str| {
        let scene = move |body: &str| format!("[body.b]\n{body}\nmass = 50\nvelocity = [1, -3, 0]\n{ground}");
        Case::new(ground, move |rig| {
            // A ball's faces land on tips and ridges with many rows, which the backends solve in different orders, and one
            // that digs itself in is handed back. There a cube lands on its corner instead.
            let cube = "shape = 'cube'\ncage = 8\nrotation = [45, 0, 35]\nposition = [0, 1.15, 0]";
            let is_pointed = ground.contains("sphere") || ground.contains("mesh");
            let ball = (!is_pointed).then(|| in_two_steps(rig, &scene("cage = 162\nposition = [0, 0.7, 0]"), 5));
            match ball.transpose()?.flatten() {
                Some(found) => Ok(found),
                None => taken_by_device(in_two_steps(rig, &scene(cube), 5)?),
            }
        })
    };
    let grounds = [
        "[collider.c]\nrotation = [0, 0, 20]",
        "[collider.c]\nvelocity = [1, 0.5, 0]\nspin = [0, 90, 0]",
        "[collider.a]\nrotation = [0, 0, 40]\n[collider.b]\nrotation = [0, 0, -40]",
        "[collider.c]\nshape = 'box'\nsize = 8\nposition = [0, -4, 0]\nrotation = [0, 30, 5]",
        "[collider.c]\nshape = 'sphere'\nsize = 8\nposition = [0, -4, 0]",
        "[collider.c]\nmesh = 'built-in:jelly'\nsize = [9, 0.01, 9]",
        "[terrain]\nsource = 'dunes'\nsize = 3\nheight = -0.1",
        "[terrain]\nsinkage_exponent = 1.3",
        "[terrain]\nmaterial = 'rock'",
    ];
    grounds.map(|ground| case(ground).quick_if(!ground.contains("mesh"))).into()
}

pub(super) const PAIRS: Check = Check {
    name: "vertices, edges and faces",
    kernels: &["renew_tubes", "search_pairs", "locate", "plan_round", "resolve_body_contacts"],
    tolerance: ROUNDING,
    unit: STEP_CHANGE,
    cases: || first_touches(|rig, scene, steps| taken_by_device(in_two_steps(rig, scene, steps)?)),
};

/// Cases in which a cube meets something. `measure` gets the scene, and the steps before the one in which they first touch.
/// The two backends solve rows in different orders, so these have few enough for that not to matter.
fn first_touches(measure: fn(&mut Rig, &str, u32) -> Result<f64>) -> Vec<Case> {
    let case = |keys: String| {
        let scene = format!("[world]\ngravity = [0, 0, 0]\n[body.a]\nvelocity = [0.1, -1, 0]\n{keys}");
        Case::new(&keys, move |rig| {
            let mut world = world_after(&scene, 1)?;
            while world.simulation().bodies()[0].measure().velocity.y <= -0.99 {
                require(world.steps() < 20, "nothing touched")?;
                world.step();
            }
            measure(rig, &scene, world.steps() as u32 - 1)
        })
    };
    let cube = "shape = 'cube'\ncage = 8\n";
    let scenes = [
        format!("{cube}rotation = [35, 0, 45]\nposition = [0.2, 1.39, -0.1]\n[body.b]\n{cube}"),
        format!("{cube}rotation = [35, 0, 45]\nposition = [0.2, 1.39, -0.1]\n[body.b]\nshape = 'cube'\ncage = 26"),
        format!("{cube}rotation = [45, 0, 0]\nposition = [0, 1.44, 0]\n[body.b]\n{cube}rotation = [0, 0, 45]"),
        format!(
            "{cube}rotation = [45, 0, 0]\nposition = [0, 1.44, 0]\n[collider.b]\nshape = 'box'\nrotation = [0, 0, 45]"
        ),
        format!(
            "{cube}position = [0.3, 0.62, 0.1]\n[collider.b]\nshape = 'sphere'\nsize = 0.2\nvelocity = [0, 0.1, 0]"
        ),
    ];
    scenes.map(case).into()
}

pub(super) const EVENTS: Check =
    Check { name: "contact events", kernels: &["sum_impulses"], tolerance: ROUNDING, unit: "the force", cases: events };

fn events() -> Vec<Case> {
    first_touches(|rig, scene, steps| {
        let [cpu, gpu] = rig.step_both(|| world_after(scene, steps))?;
        require(!was_handed_back(&gpu), "the device handed the step back")?;
        let [cpu, gpu] = [&cpu, &gpu].map(|world| world.simulation().contact_events());
        require(cpu.len() == gpu.len(), "the events differ in number")?;
        // The CPU takes each point in its own substep and the device at the end of the step, in which the cube moves this far.
        let pairs = cpu.iter().zip(gpu);
        require(pairs.clone().all(|(a, b)| a.point.distance(b.point) < 1.0 / 60.0), "the events' points differ")?;
        Ok(greatest(pairs.map(|(a, b)| a.force.distance(b.force) / a.force.length())))
    })
}

pub(super) const REPEATING: Check = Check {
    name: "a heap, run twice",
    kernels: &["restore_pairs", "keep_pairs"],
    tolerance: 0.0,
    unit: "m",
    cases: repeating,
};

/// Here many rows share particles. Lanes that race, or miss each other's writes, make two runs differ.
fn repeating() -> Vec<Case> {
    const HEAP: &str = "[body.b]\ncage = 92\nmaterial = 'jelly'\nposition = [0, 0.51, 0]\ncopies = [2, 3, 1]\n\
        spacing = [1.01, 1.01, 1]\n[collider.floor]";
    vec![Case::new("six balls", |rig| {
        let [first, second] = [(); 2].map(|()| rig.steps_on_device(world_after(HEAP, 15)?, 5));
        let (first, second) = (first?, second?);
        require(first.crossings() == 0, "bodies have crossed")?;
        let bodies = first.simulation().bodies().iter().zip(second.simulation().bodies().iter());
        Ok(greatest(bodies.flat_map(|(a, b)| a.cage_positions().zip(b.cage_positions())).map(|(a, b)| a.distance(b))))
    })]
}
