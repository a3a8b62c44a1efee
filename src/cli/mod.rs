//! The command line. It is public only for the binary's sake, and is not part of the library's API.

mod baseline;
mod bench;
mod check;
mod compare;
mod options;
mod output;
mod run;
#[cfg_attr(not(feature = "gpu"), path = "no_screenshot.rs")]
mod screenshot;
#[cfg_attr(not(feature = "gpu"), path = "no_self_check.rs")]
mod self_check;
#[cfg_attr(not(feature = "window"), path = "no_window.rs")]
mod window;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use self::options::{BackendName, Options, SCENE_HELP};
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::scene::BUILT_IN;

/// A real-time sandbox of soft bodies and sand. With no command, it opens a window.
#[derive(Parser)]
#[command(name = "squishbox", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[arg(help = SCENE_HELP)]
    scene: Option<PathBuf>,
    /// Write a JSON report when the window closes; `-` is standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate without a window
    Run(Box<run::Run>),
    /// Time scenes without a window, with sleep off
    Bench(bench::Bench),
    /// Validate a scene and describe what would be built
    Check {
        #[arg(help = SCENE_HELP)]
        scene: PathBuf,
    },
    /// Compare each kernel of the GPU backend with the CPU's, on this machine's graphics adapter
    SelfCheck,
    /// List the built-in scenes
    List,
    /// Print the JSON Schema of scene files, for completion in editors
    Schema,
    /// Print a script that completes commands and options in a shell
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    files::interrupt::listen();
    match execute(&Cli::try_parse().unwrap_or_else(|error| explained(error).exit())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // If even this cannot be written, the exit status still tells.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Any first word may be a scene, so clap cannot tell that a command is missing or misspelt.
fn explained(error: clap::Error) -> clap::Error {
    let (cli, words) = (Cli::command(), Vec::from_iter(std::env::args_os().skip(1)));
    let first = words.first().map(|word| word.to_string_lossy()).unwrap_or_default();
    if error.kind() != ErrorKind::UnknownArgument || cli.find_subcommand(&*first).is_some() {
        return error;
    }
    let mut commands = cli.get_subcommands().map(clap::Command::get_name);
    let message = if Cli::try_parse_from(["squishbox".into(), "run".into()].iter().chain(&words)).is_ok() {
        "those options are for a run without a window: begin with `squishbox run`".into()
    } else if let Some(meant) = commands.find(|command| strsim::damerau_levenshtein(command, &first) == 1) {
        format!("unknown command `{first}`; did you mean `{meant}`?")
    } else {
        return error;
    };
    Cli::command().error(ErrorKind::UnknownArgument, message)
}

fn execute(Cli { command, scene, report, options }: &Cli) -> Result<()> {
    if let (Some(_), Some(stray)) = (command, scene) {
        let message = format!("the scene `{}` goes after the command", stray.display());
        Cli::command().error(ErrorKind::ArgumentConflict, message).exit();
    }
    if command.is_some() && report.is_some() {
        Cli::command().error(ErrorKind::ArgumentConflict, "`--report` goes after `run`").exit();
    }
    if options.backend == BackendName::All && !matches!(command, Some(Command::Bench(_))) {
        Cli::command().error(ErrorKind::ArgumentConflict, "`--backend all` is only for `bench`").exit();
    }
    // This thread is one of the workers, so a step starts without waking another.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).use_current_thread();
    pool.build_global()
        .map_err(|error| Error::new(format!("cannot start the threads: {error}"), "lower `--threads`"))?;
    match command {
        Some(Command::Run(run)) => run.execute(options),
        Some(Command::Bench(bench)) => bench.execute(options),
        Some(Command::Check { scene }) => check::execute(scene, options),
        Some(Command::SelfCheck) => self_check::execute(),
        Some(Command::List) => output::print(&output::table(
            BUILT_IN.iter().map(|scene| vec![scene.name.into(), scene.description().into()]),
        )),
        Some(Command::Schema) => output::print(&format!("{:#}", crate::scene::schema())),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "squishbox", &mut script);
            output::print(String::from_utf8_lossy(&script).trim_end())
        }
        None => window::open(scene.as_deref(), report.as_deref(), options),
    }
}
