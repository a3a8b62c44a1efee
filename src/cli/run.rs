//! `squishbox run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::{Options, SCENE_HELP, output, screenshot, seconds};
use crate::error::{Error, Result};
use crate::param::rounded;
use crate::soft::Activity;
use crate::{World, export, files};

#[derive(Args)]
pub(super) struct Run {
    #[arg(help = SCENE_HELP)]
    scene: PathBuf,
    /// Simulated time
    #[arg(long, value_name = "S", default_value = "5", value_parser = seconds)]
    seconds: f64,
    /// Fixed steps, instead of a time; 0 builds the scene and writes the outputs
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    steps: Option<u64>,
    /// Write a JSON report; `-` is standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the final state
    #[arg(long, value_name = "FILE.obj")]
    export: Option<PathBuf>,
    /// Write a picture of the final state
    #[arg(long, value_name = "FILE.png")]
    screenshot: Option<PathBuf>,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pixels, requires = "screenshot")]
    resolution: [u32; 2],
    /// Show the terrain's triangles in the picture, with forced edges in red
    #[arg(long, requires = "screenshot")]
    triangles: bool,
}

fn pixels(text: &str) -> std::result::Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|&side| side > 0);
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or("write it like 1280x720")
}

impl Run {
    pub fn execute(&self, options: &Options) -> Result<()> {
        let report_file = self.report.as_deref().filter(|path| *path != Path::new("-"));
        // Find out before the run, not after it, that a result cannot be kept.
        for (path, extension) in
            [(report_file, None), (self.export.as_deref(), Some("obj")), (self.screenshot.as_deref(), Some("png"))]
        {
            path.map_or(Ok(()), |path| check_output(path, extension, &self.scene))?;
        }
        let scene = options.scene(&self.scene)?;
        let mut world = options.world(&scene)?;
        for table in scene.bodies.iter().filter(|table| !table.source.mesh.is_empty()) {
            if let Some(label) = world.labels.iter().find(|label| label.table == table.name) {
                output::remark(&table.name, &label.figure.cage.summary);
            }
        }
        if let Some(sand) = world.sand.as_ref().filter(|sand| sand.terrain.vertex_count() > 4) {
            output::remark("terrain", &sand.summary);
        }
        let wall = self.simulate(&mut world).as_secs_f64();

        // One output that fails must not cost the others.
        let report = format!("{:#}", export::report(&world, wall));
        [
            report_file.map(|path| files::write(path, |out| writeln!(out, "{report}"))),
            self.export.as_ref().map(|path| files::write(path, |out| export::write_obj(&world, out))),
            self.screenshot
                .as_ref()
                .map(|path| screenshot::take(&scene, &world, self.resolution, self.triangles, path)),
            Some(output::print(&if self.report.is_some() && report_file.is_none() {
                report
            } else {
                summary(&world, wall)
            })),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// Returns the time spent in the steps alone.
    fn simulate(&self, world: &mut World) -> Duration {
        const TICKS: f64 = 1000.0;
        output::warn(world.warnings());
        let bar = output::progress("simulating", TICKS as u64);
        let mut wall = Duration::ZERO;
        loop {
            let done = match self.steps {
                Some(steps) => (world.steps() < steps).then(|| world.steps() as f64 / steps as f64),
                None => {
                    (world.time() + 0.5 * world.step_duration() <= self.seconds).then(|| world.time() / self.seconds)
                }
            };
            let Some(done) = done else { return wall + output::timed(|| world.recall()) };
            bar.set_position((done * TICKS) as u64);
            let known = world.warnings().len();
            wall += output::timed(|| world.step_unseen());
            if world.warnings().len() > known {
                bar.suspend(|| output::warn(&world.warnings()[known..]));
            }
        }
    }
}

pub(super) fn check_output(path: &Path, extension: Option<&str>, scene: &Path) -> Result<()> {
    let refuse = |cause: String, remedy: String| Err(Error::new(cause, remedy).at(path.display()));
    match extension {
        Some(extension) if files::extension(path) != extension => {
            refuse("this kind of file cannot be written".into(), format!("end the name in .{extension}"))
        }
        _ if !files::folder_of(path).is_dir() => {
            refuse(format!("there is no folder `{}`", files::folder_of(path).display()), "create it first".into())
        }
        _ if path.is_dir() => refuse("this is a folder".into(), "name a file inside it".into()),
        _ if path.canonicalize().is_ok_and(|path| scene.canonicalize().is_ok_and(|scene| scene == path)) => {
            refuse("this would overwrite the input".into(), "choose another name".into())
        }
        _ => Ok(()),
    }
}

fn summary(world: &World, wall: f64) -> String {
    let heading = ["body", "particles", "substeps", "center (m)", "volume", "shape error", "state"].map(String::from);
    let rows = world.bodies().map(|body| {
        let measured = body.measure();
        let state = match body.body.activity {
            Activity::Awake => "awake",
            Activity::Asleep => "asleep",
            Activity::Halted => "halted",
        };
        vec![
            body.name().into(),
            body.particles().to_string(),
            body.substeps().to_string(),
            format!("{:.3}", measured.center),
            if measured.rest_volume > 0.0 {
                format!("{:.1}%", 100.0 * measured.volume / measured.rest_volume)
            } else {
                "open".into()
            },
            format!("{:.4}", measured.shape_error),
            state.into(),
        ]
    });
    let mut lines = Vec::new();
    if world.bodies().len() > 0 {
        lines.push(output::table([heading.to_vec()].into_iter().chain(rows)));
    }
    if let Some((terrain, sand)) = world.terrain().zip(world.measure_sand()) {
        // Down to about one particle. Adding zero turns -0 into 0.
        let digits = (2.0 - 3.0 * terrain.resolution().log10()).round().max(0.0);
        let cubic = |volume: f64| (volume * 10f64.powf(digits)).round() / 10f64.powf(digits) + 0.0;
        lines.push(format!(
            "terrain: {} vertices, {} of them sliding; {} m³ above y = 0, and {} m³ in {} particles",
            terrain.vertex_count(),
            sand.active_vertices,
            cubic(sand.volume),
            cubic(sand.airborne_volume),
            sand.particles
        ));
    }
    lines.push(format!("{} steps: {} s simulated in {} s", world.steps(), rounded(world.time()), rounded(wall)));
    lines.join("\n")
}
