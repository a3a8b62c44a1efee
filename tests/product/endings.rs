//! Runs that are cut short: Ctrl-C, a kill, a full disk, a closed pipe.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::support::*;

const OLD: &str = "the old file";

fn names_in(folder: &Path) -> Vec<String> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn holds_only_the_old(folder: &Path, name: &str) -> bool {
    names_in(folder) == [name] && std::fs::read(folder.join(name)).unwrap() == OLD.as_bytes()
}

/// Starts an export of hundreds of megabytes, and returns once its temporary file exists.
fn in_mid_write(folder: &Path) -> Child {
    let wall = ["run", "cube", "--set", "wall.w.path=[[0, 0, 9], [4000, 0, 9]]", "--steps", "0", "--export", "a.obj"];
    let mut child = Command::new(BINARY).args(wall).current_dir(folder).stdout(Stdio::null()).spawn().unwrap();
    while !folder.read_dir().unwrap().flatten().any(|entry| entry.metadata().is_ok_and(|own| own.len() > 1000)) {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it wrote");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child
}

#[test]
fn a_signal_in_mid_write_leaves_the_old_file_and_no_draft() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let folder = folder_with(&[("a.obj", OLD)]);
        let mut child = in_mid_write(folder.path());
        assert!(send_signal(name, &child));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(holds_only_the_old(folder.path(), "a.obj"), "{:?}", names_in(folder.path()));
    }
}

#[test]
fn a_kill_in_mid_write_leaves_the_old_file() {
    let folder = folder_with(&[("a.obj", OLD)]);
    let mut child = in_mid_write(folder.path());
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(9));
    assert_eq!(std::fs::read_to_string(folder.path().join("a.obj")).unwrap(), OLD);
}

#[test]
fn a_full_disk_is_named_and_leaves_the_old_file_and_no_draft() {
    for (option, name) in [
        ("--save", "a.snap"),
        ("--export", "a.obj"),
        ("--export", "a.glb"),
        ("--record", "a.glb"),
        ("--record", "a.pc2"),
        ("--record", "a.csv"),
        ("--report", "a.json"),
    ] {
        // A quota of one block on the size of a file fails a write as a full disk does.
        let folder = folder_with(&[(name, OLD)]);
        let run = ["run", "sphere", "--steps", "9", option, name];
        let Outcome { status, errors, .. } = squishbox_under(&["-f 1"], folder.path(), &run);
        assert!(status == Some(1) && errors.contains("cannot write") && errors.contains("has room"), "{errors}");
        assert!(holds_only_the_old(folder.path(), name), "{name}: {:?}", names_in(folder.path()));
    }
}

#[test]
fn a_reader_that_has_gone_is_no_failure_and_costs_no_file() {
    let folder = folder_with(&[]);
    for arguments in [
        "list",
        "schema",
        "completions bash",
        "check cube",
        "bench cube --steps 2 --runs 1",
        "run cube --steps 2 --report - --export a.obj",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(BINARY);
        let output = command.args(arguments.split(' ')).current_dir(folder.path()).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
    assert_eq!(names_in(folder.path()), ["a.obj"]);
}
