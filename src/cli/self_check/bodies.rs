//! The checks of a body by itself.

use glam::Vec3;

use super::check::{Case, Check};
use super::rig::{greatest, require, world_after};
use crate::base::error::Result;
use crate::physics::soft::Body;
use crate::{Command, World};

/// What [`Rig::disagreement`](super::rig::Rig::disagreement) measures, and the most that rounding explains.
pub(super) const STEP_CHANGE: &str = "a step's change";
pub(super) const ROUNDING: f64 = 1e-4;

fn edit(world: &mut World, change: impl FnOnce(&mut Body)) {
    world.simulate(|simulation| simulation.edit_body(0, change));
}

/// A weightless, swollen body, each of whose particles and nodes is moved at random by up to `reach` m.
fn shaken_by(keys: &str, reach: impl Fn(&Body) -> f32) -> Result<World> {
    let mut world = world_after(
        &format!("[world]\ngravity = [0, 0, 0]\nrate = 1000\n[body.b]\nself_collision = false\n{keys}"),
        0,
    )?;
    let mut rng = fastrand::Rng::with_seed(4);
    let mut random = || 2.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 1.0;
    edit(&mut world, |body| {
        let reach = reach(body);
        for particle in body.points_mut().filter(|particle| particle.inverse_mass > 0.0) {
            (particle.position, particle.velocity) = (1.1 * particle.position + reach * random(), random());
        }
    });
    Ok(world)
}

/// [`shaken_by`] a `share` of an edge.
fn shaken(keys: &str, share: f32) -> Result<World> {
    shaken_by(keys, |body| share * body.rest.spacing)
}

pub(super) const FORCES: Check = Check {
    name: "forces and integrators",
    kernels: &["substep", "begin_tiles", "element_tiles", "gather_tiles", "fit_large", "stage_tiles"],
    tolerance: ROUNDING,
    unit: STEP_CHANGE,
    cases: forces,
};

fn forces() -> Vec<Case> {
    let mut cases = Vec::new();
    // Open and closed, in one workgroup and in tiles, with thin parts and with interior struts.
    for shape in [
        "shape = 'tetrahedron'\ncage = 4",
        "shape = 'cloth'\ncage = 100",
        "shape = 'torus'\ncage = 3000",
        "mesh = 'built-in:bunny'\ncage = 300\nlimb_period = 0.4",
        "shape = 'cube'\ncage = 56\ninterior_struts = 'all'\npressure = 3",
    ] {
        let alone = (0..4).filter(|&on| on != 2 || !shape.contains("cloth")).map(|on| (on..on + 1, "rk4"));
        for (on, integrator) in alone.chain(["rk4", "euler", "verlet", "leapfrog"].map(|name| (0..4, name))) {
            let time = |(index, force): (usize, &str)| {
                let time = if on.contains(&index) { "0.1" } else { "'off'" };
                format!("{force}period = {time}\n{force}decay = {time}\n")
            };
            let times: String = ["", "hinge_", "volume_", "shape_"].into_iter().enumerate().map(time).collect();
            let is_quick = on.len() == 4 && (shape.contains("cube") || integrator == "rk4" && !shape.contains("bunny"));
            // The larger shake crushes and folds triangles, so that the guards act.
            for share in [0.1, 0.7] {
                let keys = format!("{shape}\n{times}integrator = '{integrator}'\nsubsteps = 2\npins = [1]");
                let label = format!("a shake of {share} and {keys}");
                cases.push(Case::new(&label, move |rig| rig.disagreement(|| shaken(&keys, share))).quick_if(is_quick));
            }
        }
    }
    cases
}

pub(super) const SOLIDS: Check = Check {
    name: "solids",
    kernels: &["count_carried", "split_masses", "follow_nodes", "absorb", "embed_tiles", "skin_tiles"],
    tolerance: ROUNDING,
    unit: STEP_CHANGE,
    cases: solids,
};

fn solids() -> Vec<Case> {
    let mut cases = Vec::new();
    // In one workgroup and in tiles, with fewer nodes than particles and with more.
    for shape in ["shape = 'torus'\ncage = 200", "cage = 42\ncells = 2500", "shape = 'cube'\ncage = 2500\ncells = 27"] {
        for keys in [
            "",
            "integrator = 'verlet'\npoisson_ratio = 0.1",
            "pins = [1]\nperiod = 0.1\nhinge_period = 0.2\nvolume_period = 0.1\nshape_period = 0.3",
            "pins = [0, 1, 2, 3, 20, 21]",
            "pin_region = [[-1, -1, -1], [-0.3, 1, 1]]",
        ] {
            for reach in [0.005, 0.04] {
                let is_quick = keys.contains("period") && reach > 0.01;
                let keys = format!("{shape}\ninterior = 'solid'\nsubsteps = 2\n{keys}");
                let label = format!("a shake of {reach} m and {keys}");
                cases.push(
                    Case::new(&label, move |rig| rig.disagreement(|| shaken_by(&keys, |_| reach))).quick_if(is_quick),
                );
            }
        }
    }
    cases
}

pub(super) const PIECES: Check =
    Check { name: "substeps in pieces", kernels: &["substep"], tolerance: ROUNDING, unit: STEP_CHANGE, cases: pieces };

fn pieces() -> Vec<Case> {
    let case = |cage: u32| {
        let make = move |limit: f32| {
            let mut world = shaken(&format!("shape = 'torus'\ncage = {cage}"), 0.3)?;
            edit(&mut world, |body| body.tuning.correction_limit = limit);
            Ok(world)
        };
        Case::new(&format!("{cage} particles"), move |rig| {
            let (mut whole, mut pieces): (World, World) = (make(f32::INFINITY)?, make(0.002)?);
            whole.step();
            pieces.step();
            require(whole.state_hash() != pieces.state_hash(), "no substep was too long")?;
            rig.disagreement(|| make(0.002))
        })
    };
    vec![case(200), case(3000).quick_if(false)]
}

pub(super) const YIELDING: Check =
    Check { name: "yielding", kernels: &["flow_elements"], tolerance: ROUNDING, unit: STEP_CHANGE, cases: yielding };

fn yielding() -> Vec<Case> {
    let case = |shape: &str| {
        let keys = format!("{shape}\nyield_stress = 100\nsubsteps = 4");
        Case::new(shape, move |rig| rig.disagreement(|| shaken(&keys, 0.1)))
    };
    ["shape = 'cube'\ncage = 56\ninterior = 'solid'\ncells = 27", "shape = 'cloth'\ncage = 100"].map(case).into()
}

pub(super) const LOADS: Check = Check {
    name: "hands, forces and air",
    kernels: &["resolve_grab", "apply_forces", "blow"],
    tolerance: ROUNDING,
    unit: STEP_CHANGE,
    cases: loads,
};

fn loads() -> Vec<Case> {
    let pulled = |to: Vec3| {
        let mut world = world_after("[body.b]\ncage = 162", 0)?;
        world.apply(&Command::grab("b", 0.5 * Vec3::Y))?;
        world.apply(&Command::drag("b", to))?;
        for _ in 0..3 {
            world.step();
        }
        Ok(world)
    };
    let pushed = || {
        let mut world = world_after("[body.b]\ncage = 42\nmass = 1", 0)?;
        let id = world.simulation().bodies()[0].id;
        world.body_mut(id)?.apply_force_at(Vec3::new(30.0, 0.0, 10.0), 0.5 * Vec3::Y)?;
        Ok(world)
    };
    let blown = "[world]\nair_density = 1.2\nwind = [8, 0, 3]\ngusts = 0.3\n\
        [body.b]\nshape = 'cloth'\ncage = 49\nrotation = [0, 0, 50]\nself_collision = false";
    vec![
        Case::new("a hand at its limit", move |rig| rig.disagreement(|| pulled(Vec3::new(3.0, 1.0, 0.0)))),
        // It changes so little that a sound card's rounding could pass for a fault.
        Case::new("a gentle hand", move |rig| rig.disagreement(|| pulled(Vec3::new(0.05, 0.5, 0.0)))).quick_if(false),
        Case::new("an applied force", move |rig| rig.disagreement(pushed)),
        Case::new("a sheet in gusts", move |rig| rig.disagreement(|| world_after(blown, 0))),
    ]
}

pub(super) const RESIDENCE: Check =
    Check { name: "bounds and origins", kernels: &["survey", "adjust"], tolerance: 1e-5, unit: "m", cases: residence };

/// A ball that flies so fast that its origin moves, while its particles stay on the device.
fn residence() -> Vec<Case> {
    const THROWN: &str = "[body.b]\ncage = 42\nvelocity = [12, 3, 0]\nspin = [0, 0, 200]";
    vec![Case::new("a thrown ball", |rig| {
        let gpu = rig.on_device(world_after(THROWN, 0)?, |world| {
            for _ in 0..4 {
                world.step_without_readback();
            }
            Ok(())
        })?;
        let [cpu, gpu] = [&world_after(THROWN, 4)?, &gpu].map(|world| world.simulation().bodies()[0].world_bounds());
        Ok(greatest([cpu.min.distance(gpu.min), cpu.max.distance(gpu.max)]))
    })]
}
