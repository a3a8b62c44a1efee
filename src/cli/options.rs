//! The options that several commands share.

use std::path::Path;

use clap::{Args, ValueEnum};

use super::output;
use crate::base::error::Result;
use crate::{BackendKind, Scene, Simd, World};

pub(super) const SCENE_HELP: &str = "A .toml scene, a .snap snapshot, a built-in name (see `list`), a model file to drop on a floor, a map or an elevation file";

#[derive(Args)]
#[command(next_help_heading = "Simulation")]
pub(super) struct Options {
    /// Override a key of the scene, as in body.ball.mass=2; may be repeated
    #[arg(long, global = true, value_name = "KEY=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Where to simulate
    #[arg(long, global = true, value_enum, ignore_case = true, default_value_t)]
    pub backend: BackendName,
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Which vector instructions to use
    #[arg(long, global = true, value_enum, ignore_case = true, default_value_t)]
    pub simd: Simd,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(super) enum BackendName {
    /// On the processor
    #[default]
    Cpu,
    /// In compute shaders
    Gpu,
    /// Both, side by side; only for `bench`
    All,
}

fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.into(), value.into()))
        .ok_or("write it as KEY=VALUE, as in body.ball.mass=2")
}

pub(super) fn seconds(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| (0.0..1e9).contains(seconds))
        .ok_or("give a number of seconds, such as 2.5")
}

impl Options {
    pub fn scene(&self, source: &Path) -> Result<Scene> {
        self.with_overrides(Scene::open(source)?)
    }

    pub fn with_overrides(&self, mut scene: Scene) -> Result<Scene> {
        self.set.iter().try_for_each(|(key, value)| scene.set(key, value))?;
        Ok(scene)
    }

    pub fn world(&self, scene: &Scene) -> Result<World> {
        let mut world = output::building(|progress| scene.clone().reporting_to(progress).build())?;
        world.set_simd(self.simd);
        world.set_backend(self.backend())?;
        Ok(world)
    }

    pub fn backend(&self) -> BackendKind {
        if self.backend == BackendName::Gpu { BackendKind::Gpu } else { BackendKind::Cpu }
    }
}

#[derive(Args)]
pub(super) struct PictureOptions {
    /// The size of pictures, in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pixels, requires = "pictures")]
    pub resolution: [u32; 2],
    /// What else pictures show; a list with commas
    #[arg(long, value_name = "VIEW", value_enum, value_delimiter = ',', ignore_case = true, requires = "pictures")]
    pub show: Vec<ShowOption>,
    /// Short for `--show triangles`
    #[arg(long, requires = "pictures")]
    pub triangles: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum ShowOption {
    /// Bodies in blue where squeezed and in red where stretched
    Strain,
    /// Bodies in blue where bent inward and in red where bent outward
    Bend,
    /// Solids from grey to red by their von Mises stress, with a legend
    Stress,
    /// The cages that are simulated
    Cage,
    /// The cells of solids
    Lattice,
    /// Contacts and their forces
    Contacts,
    /// Pinned particles
    Pins,
    /// The terrain's mesh, with forced edges in red
    Triangles,
    /// The terrain's vertices that are sliding
    Sliding,
}

fn pixels(text: &str) -> std::result::Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|&side| side > 0);
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or("write it like 1280x720")
}
