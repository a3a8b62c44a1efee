//! Taking one world through the same steps on both backends.

use std::collections::BTreeSet;

use glam::Vec3;

use crate::base::error::{Error, Result};
use crate::physics::backend::Download;
use crate::physics::soft::Body;
use crate::{BackendKind, Scene, Simd, World};

/// A difference in position, in sizes of the body, counts this many times as much as one in velocity does.
const POSITION_WEIGHT: f64 = 10.0;

#[derive(Default)]
pub(super) struct Rig {
    pub kernels_run: BTreeSet<&'static str>,
}

/// The world of a scene's `text`, after some `steps` on one lane of the CPU.
pub(super) fn world_after(text: &str, steps: u32) -> Result<World> {
    let mut world = Scene::parse(text, "self-check.toml")?.build()?;
    world.set_simd(Simd::Off);
    for _ in 0..steps {
        world.step();
    }
    Ok(world)
}

/// Fails a case unless something `is_so`.
pub(super) fn require(is_so: bool, otherwise: &str) -> Result<()> {
    if is_so { Ok(()) } else { Err(Error::new(otherwise, "use `--backend cpu`")) }
}

/// The greatest, which is not a number if any of them is not.
pub(super) fn greatest(values: impl IntoIterator<Item = impl Into<f64>>) -> f64 {
    values.into_iter().map(|value| value.into().abs()).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

pub(super) fn was_handed_back(world: &World) -> bool {
    world.simulation().backend().device_use().is_none_or(|device| device.handed_back > 0)
}

impl Rig {
    /// Moves a world to the device, and lets `work` step it there.
    pub fn on_device(&mut self, mut world: World, work: impl FnOnce(&mut World) -> Result<()>) -> Result<World> {
        world.set_backend(BackendKind::Gpu)?;
        work(&mut world)?;
        world.simulate(|simulation| simulation.download(Download::Everything));
        require(world.backend() == BackendKind::Gpu, &world.warnings().join("; "))?;
        let dispatches = world.simulation().backend().device_use().into_iter().flat_map(|device| device.dispatches);
        self.kernels_run.extend(dispatches.filter(|kernel| kernel.1 > 0).map(|kernel| kernel.0));
        Ok(world)
    }

    /// The world that `make` gives, one step further on the CPU and on the device.
    pub fn step_both(&mut self, make: impl Fn() -> Result<World>) -> Result<[World; 2]> {
        let mut cpu = make()?;
        cpu.step();
        Ok([cpu, self.steps_on_device(make()?, 1)?])
    }

    pub fn steps_on_device(&mut self, world: World, steps: u32) -> Result<World> {
        self.on_device(world, |world| {
            for _ in 0..steps {
                world.step();
            }
            Ok(())
        })
    }

    /// Takes the world that `make` gives one step further on each backend. Returns the largest difference of a particle's
    /// velocity between them, over the largest change of one in that step; or that of a position, if it counts for more.
    pub fn disagreement(&mut self, make: impl Fn() -> Result<World>) -> Result<f64> {
        let found = self.disagreement_on_device(make)?;
        require(found.is_some(), "the device handed the step back")?;
        Ok(found.unwrap_or_default())
    }

    /// [`Self::disagreement`], or `None` if the device hands the step back.
    pub fn disagreement_on_device(&mut self, make: impl Fn() -> Result<World>) -> Result<Option<f64>> {
        let velocities = |world: &World| -> Vec<Vec3> {
            world.simulation().bodies().iter().flat_map(Body::live).map(|particle| particle.velocity).collect()
        };
        let largest = |a: &[Vec3], b: &[Vec3]| greatest(a.iter().zip(b).map(|(a, b)| a.distance(*b)));
        let mut cpu = make()?;
        let before = velocities(&cpu);
        cpu.step();
        let gpu = self.steps_on_device(make()?, 1)?;
        let apart = cpu.simulation().bodies().iter().zip(gpu.simulation().bodies().iter()).flat_map(|(cpu, gpu)| {
            let pairs = cpu.cage_positions().zip(gpu.cage_positions());
            pairs.map(|(a, b)| (a - b + (cpu.origin - gpu.origin)).length() / cpu.rest.size)
        });
        let in_velocity = largest(&velocities(&cpu), &velocities(&gpu)) / largest(&velocities(&cpu), &before);
        Ok((!was_handed_back(&gpu)).then_some(greatest([in_velocity, POSITION_WEIGHT * greatest(apart)])))
    }
}
