//! `squishbox [SCENE]`.

use std::path::Path;

use super::options::Options;
use super::output;
use crate::app::{self, Sandbox, Source};
use crate::base::error::Result;
use crate::export;
use crate::formats::files;
use crate::scene::DEFAULT_SCENE;

pub(super) fn open(scene: Option<&Path>, report: Option<&Path>, options: &Options) -> Result<()> {
    let path = scene.unwrap_or(Path::new(DEFAULT_SCENE));
    let report_file = report.filter(|report| *report != Path::new("-"));
    report_file.map_or(Ok(()), |report| export::check_target(report, &[], &[path.into()]))?;

    let source = Source { path: path.into(), overrides: options.set.clone(), simd: options.simd };
    let opened = output::building(|progress| source.open(progress))?;
    let Sandbox { world, stepping, .. } = app::run(Sandbox::new(opened), options.backend())?;

    let text = || format!("{:#}", export::report(&world, stepping.as_secs_f64()));
    match report_file {
        Some(path) => files::write(path, |out| writeln!(out, "{}", text())),
        None if report.is_some() => output::print(&text()),
        None => Ok(()),
    }
}
