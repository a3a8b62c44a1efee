//! `squishbox run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgGroup, Args};

use super::options::{Options, PictureOptions, SCENE_HELP, seconds};
use super::{output, screenshot};
use crate::base::error::{Error, Result};
use crate::base::param::rounded;
use crate::export::{self, Recording};
use crate::formats::files;
use crate::physics::soft::Activity;
use crate::scene::measure_together;
use crate::{Scene, World};

#[derive(Args)]
#[command(group = ArgGroup::new("pictures").multiple(true).args(["screenshot", "record"]))]
#[command(group = ArgGroup::new("models").multiple(true).args(["export", "record"]))]
pub(super) struct Run {
    #[arg(help = SCENE_HELP)]
    scene: PathBuf,
    /// Simulated time; after a snapshot, so much more
    #[arg(long, value_name = "S", default_value = "5", value_parser = seconds)]
    seconds: f64,
    /// Fixed steps, instead of a time; 0 builds the scene and writes the outputs
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    steps: Option<u64>,
    /// Write a JSON report; `-` is standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the final state, as .obj or .glb
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// In a .glb, write out every brick, for programs that do not read instances
    #[arg(long, requires = "models")]
    merge: bool,
    /// Write the whole motion, as .glb, .pc2 with its .obj, .csv, or numbered .png frames; may be repeated
    #[arg(long, value_name = "FILE")]
    record: Vec<PathBuf>,
    /// Record only every Nth step
    #[arg(long, value_name = "N", default_value = "1", requires = "record", value_parser = clap::value_parser!(u64).range(1..))]
    every: u64,
    /// Write a snapshot, which can be run or opened as a scene
    #[arg(long, value_name = "FILE.snap")]
    save: Option<PathBuf>,
    /// Write a picture of the final state
    #[arg(long, value_name = "FILE.png")]
    screenshot: Option<PathBuf>,
    #[command(flatten)]
    looks: PictureOptions,
}

impl Run {
    pub fn execute(&self, options: &Options) -> Result<()> {
        let report_file = self.report.as_deref().filter(|path| *path != Path::new("-"));
        let scene = options.scene(&self.scene)?;
        self.check_targets(report_file, &scene)?;
        let mut world = options.world(&scene)?;
        for table in scene.bodies.values().filter(|table| !table.source.mesh.is_empty()) {
            if let Some(body) = world.bodies_called(&table.name).chain(world.awaited_called(&table.name)).next() {
                output::remark(&table.name, &body.label.shape.cage.summary);
            }
        }
        if let Some(sand) = world.sand().filter(|sand| sand.terrain.vertex_count() > 4) {
            output::remark("terrain", &sand.summary);
        }
        let begin = |path: &PathBuf| match files::extension(path).as_str() {
            "png" => screenshot::film(&scene, &mut world, &self.looks, path),
            _ => export::recording(&world, path, self.merge),
        };
        let mut takes: Vec<_> =
            self.record.iter().map(begin).map(|begun| Ok((begun?, Ok(())))).collect::<Result<_>>()?;
        let wall = self.simulate(&mut world, &mut takes).as_secs_f64();

        // One output that fails must not prevent the others.
        let report = format!("{:#}", export::report(&world, wall));
        let recorded: Vec<_> =
            takes.into_iter().map(|(recording, so_far)| recording.finish(&world).and(so_far)).collect();
        let outcomes = [
            self.save.as_ref().map(|path| scene.save_snapshot(&mut world, path)),
            report_file.map(|path| files::write(path, |out| writeln!(out, "{report}"))),
            self.export.as_ref().map(|path| export::still(&world, path, self.merge)),
            self.screenshot.as_ref().map(|path| screenshot::take(&scene, &mut world, &self.looks, path)),
            Some(output::print(&if self.report.is_some() && report_file.is_none() {
                report
            } else {
                summary(&world, wall)
            })),
        ];
        recorded.into_iter().chain(outcomes.into_iter().flatten()).collect()
    }

    fn check_targets(&self, report_file: Option<&Path>, scene: &Scene) -> Result<()> {
        let (inputs, recordings) =
            ([scene.files(), vec![self.scene.clone()]].concat(), [export::RECORDINGS, &["png"]].concat());
        let single = [
            (report_file, &[][..]),
            (self.export.as_deref(), export::STILLS),
            (self.screenshot.as_deref(), &["png"]),
            (self.save.as_deref(), &["snap"]),
        ];
        let mut made = Vec::new();
        for (path, extensions) in
            single.into_iter().chain(self.record.iter().map(|path| (Some(&**path), &recordings[..])))
        {
            let Some(path) = path else { continue };
            // A snapshot may take the place of the one that it goes on from.
            export::check_target(path, extensions, if extensions == ["snap"] { &[] } else { &inputs })?;
            for file in export::files_made(path).into_iter().filter(|file| files::extension(file) != "png") {
                if made.contains(&file) {
                    return Err(Error::new("two of the outputs would be written here", "give them other names")
                        .at(file.display()));
                }
                made.push(file);
            }
        }
        Ok(())
    }

    /// Returns the time spent in the steps alone. A recording that fails gets no more frames.
    fn simulate(&self, world: &mut World, takes: &mut [(Box<dyn Recording>, Result<()>)]) -> Duration {
        const TICKS: f64 = 1000.0;
        output::warn(world.warnings());
        let bar = output::progress("simulating", TICKS as u64);
        let (first_step, start, mut wall) = (world.steps(), world.time(), Duration::ZERO);
        loop {
            let (taken, time) = (world.steps() - first_step, world.time() - start);
            for (recording, so_far) in
                takes.iter_mut().filter(|take| take.1.is_ok() && taken.is_multiple_of(self.every))
            {
                *so_far = recording.add_frame(world);
            }
            let step = world.step_duration();
            let share_done = |taken: u64, time: f64| match self.steps {
                Some(steps) => (taken < steps).then(|| taken as f64 / steps as f64),
                None => (time + 0.5 * step <= self.seconds).then(|| time / self.seconds),
            };
            let Some(done) = share_done(taken, time) else { return wall + output::timed(|| world.download()) };
            bar.set_position((done * TICKS) as u64);
            let known = world.warnings().len();
            // The forces on colliders are summed only in the steps that something looks at.
            let is_recorded = !takes.is_empty() && (taken + 1).is_multiple_of(self.every);
            let is_seen = is_recorded || share_done(taken + 1, time + step).is_none();
            wall += output::timed(|| if is_seen { world.step() } else { world.step_without_readback() });
            if world.warnings().len() > known {
                bar.suspend(|| output::warn(&world.warnings()[known..]));
            }
        }
    }
}

fn summary(world: &World, wall: f64) -> String {
    let heading = ["body", "particles", "substeps", "center (m)", "volume", "shape error", "state"].map(String::from);
    let rows = world.wholes().map(|pieces| {
        let (body, measured) = (pieces[0], measure_together(&pieces));
        let any = |activity: Activity| pieces.iter().any(|piece| piece.body.activity == activity);
        let state = [(Activity::Halted, "halted"), (Activity::Awake, "awake")].into_iter().find(|own| any(own.0));
        let state = state.map_or("asleep", |own| own.1);
        vec![
            body.whole_name().into(),
            pieces.iter().map(|piece| piece.particles()).sum::<usize>().to_string(),
            body.substeps().to_string(),
            format!("{:.3}", measured.center),
            if measured.rest_volume > 0.0 {
                format!("{:.1}%", 100.0 * measured.volume / measured.rest_volume)
            } else {
                "open".into()
            },
            format!("{:.4}", measured.shape_error),
            if pieces.len() > 1 { format!("{state}, in {} pieces", pieces.len()) } else { state.into() },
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
    let steps = if world.steps() == 1 { "1 step".into() } else { format!("{} steps", world.steps()) };
    lines.push(format!("{steps}: {} s simulated in {wall:.3} s", rounded(world.time())));
    lines.join("\n")
}
