//! A private X server with one `squishbox` window on it, and a mouse and keyboard for that.

use std::fmt::Debug;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::support::send_signal;

pub const WIDTH: usize = 1280;
const HEIGHT: usize = 720;
/// Only a failing test waits this long.
const DEADLINE: Duration = Duration::from_secs(180);

/// The program, with no display in its environment.
pub fn squishbox() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_squishbox"));
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    command
}

/// Ends with the test, even a failed one.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            // Asked and not killed, the X server removes its socket.
            if !send_signal("TERM", &self.0) {
                let _ = self.0.kill();
            }
            let _ = self.0.wait();
        }
    }
}

pub struct Desktop {
    program: Process,
    _server: Process,
    pub display: String,
    pub window: String,
    folder: TempDir,
}

impl Desktop {
    /// Runs `squishbox` with `arguments` until it has drawn a frame; `None` if the test is skipped.
    pub fn open(arguments: &[&str]) -> Option<Self> {
        if Command::new("xdotool").env_remove("DISPLAY").arg("version").output().is_err() {
            return skip("no xdotool");
        }
        let folder = tempfile::tempdir().unwrap();
        let mut xvfb = Command::new("Xvfb");
        // `-r` stops a key from repeating when a loaded machine is late to release it.
        xvfb.args(["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-r", "-screen", "0"]);
        xvfb.arg(format!("{WIDTH}x{HEIGHT}x24")).arg("-fbdir").arg(folder.path());
        let Ok(mut server) = xvfb.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().map(Process) else {
            return skip("no Xvfb");
        };
        let Some(Ok(number)) = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next() else {
            return skip("Xvfb cannot start");
        };
        let display = format!(":{number}");

        let mut program = squishbox();
        program.args(arguments).arg("--report").arg(folder.path().join("report.json"));
        program.env("DISPLAY", &display).env("WINIT_X11_SCALE_FACTOR", "1");
        // With neither a session bus nor zenity, files are chosen on the program's own card.
        program.env_remove("DBUS_SESSION_BUS_ADDRESS").env("PATH", folder.path());
        program.env("SQUISHBOX_SURFACE_FAULT", folder.path().join("fault")).env("TMPDIR", folder.path());
        let program = Process(program.stderr(File::create(folder.path().join("stderr")).unwrap()).spawn().unwrap());
        let mut desktop = Self { program, _server: server, display, window: String::new(), folder };

        let found = |desktop: &mut Self| (desktop.xdotool("search --name .-.Squishbox"), desktop.has_exited());
        desktop.window = desktop.poll("a window", found, |(window, has_exited)| !window.is_empty() || *has_exited).0;
        if desktop.stderr().contains("found no graphics adapter") {
            return skip("no graphics adapter");
        }
        assert!(!desktop.window.is_empty(), "no window opened: {}", desktop.stderr());
        desktop.xdotool(&format!("windowmove {0} 0 0 windowfocus --sync {0}", desktop.window));
        Some(desktop)
    }

    /// Runs xdotool commands, and returns what they print.
    pub fn xdotool(&self, commands: &str) -> String {
        let output = Command::new("xdotool").env("DISPLAY", &self.display).args(commands.split(' ')).output().unwrap();
        String::from_utf8_lossy(&output.stdout).trim().into()
    }

    pub fn click(&self, [x, y]: [usize; 2]) {
        self.xdotool(&format!("mousemove {x} {y} click 1"));
    }

    pub fn resize(&self, width: usize, height: usize) {
        self.xdotool(&format!("windowsize {} {width} {height}", self.window));
    }

    /// Makes the program's surface seem `lost`, `outdated` or of `zero size`, until this is called with nothing.
    pub fn stage_fault(&self, fault: &str) {
        std::fs::write(self.folder.path().join("fault"), fault).unwrap();
    }

    /// The window takes away a fault that happens only once.
    pub fn has_staged_fault(&self) -> bool {
        self.folder.path().join("fault").exists()
    }

    /// Waits until a card dims the window, or none does.
    pub fn wait_for_card(&mut self, is_wanted: bool) {
        self.poll(
            "a card",
            |desktop| !desktop.has_exited() && desktop.pixels()[2 * WIDTH + WIDTH / 2][0] < 0x18,
            |&is_there| is_there == is_wanted,
        );
    }

    /// Presses keys that ask for a file, and names one.
    pub fn choose_file(&mut self, keys: &str, path: &Path) {
        self.xdotool(&format!("key {keys}"));
        let has_field = |desktop: &mut Self| {
            desktop.pixels().chunks(WIDTH).any(|row| row.iter().filter(|&&rgb| rgb == [0xff; 3]).count() > 400)
        };
        self.poll("a field to type in", has_field, |&has_field| has_field);
        self.xdotool(&format!("type --delay 0 {}", path.display()));
        self.xdotool("key Return");
        self.wait_for_card(false);
    }

    /// Waits for a title that holds `text`, and returns it.
    pub fn title_with(&mut self, text: &str) -> String {
        let title = |desktop: &mut Self| desktop.xdotool(&format!("getwindowname {}", desktop.window));
        self.poll(&format!("`{text}` in the title"), title, |title| title.contains(text))
    }

    /// The screen's pixels, row by row, from the XWD file in which the server keeps them.
    pub fn pixels(&self) -> Vec<[u8; 3]> {
        let file = std::fs::read(self.folder.path().join("Xvfb_screen0")).unwrap();
        file[file.len() - 4 * WIDTH * HEIGHT..].as_chunks().0.iter().map(|&[b, g, r, _]| [r, g, b]).collect()
    }

    /// Looks again and again until what is seen is what is wanted, and returns it.
    pub fn poll<T: Debug>(&mut self, what: &str, look: impl Fn(&mut Self) -> T, is_wanted: impl Fn(&T) -> bool) -> T {
        let start = Instant::now();
        loop {
            let has_exited = self.has_exited();
            let seen = look(self);
            if is_wanted(&seen) {
                return seen;
            }
            assert!(!has_exited && start.elapsed() < DEADLINE, "waited for {what}, saw {seen:?}\n{}", self.stderr());
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    /// Quits, which must succeed with no question, and returns the report.
    pub fn quit(self) -> serde_json::Value {
        self.xdotool("key ctrl+q");
        self.report()
    }

    /// Quits, expects the prompt about unsaved edits, discards them, and returns the report.
    pub fn quit_and_discard(mut self) -> serde_json::Value {
        self.xdotool("key ctrl+q");
        self.wait_for_card(true);
        self.xdotool("key d");
        self.report()
    }

    /// Waits for the program to end well.
    pub fn report(mut self) -> serde_json::Value {
        self.poll("the program to end", Self::has_exited, |&has_exited| has_exited);
        assert_eq!(self.program.0.wait().unwrap().code(), Some(0), "{}", self.stderr());
        serde_json::from_slice(&std::fs::read(self.folder.path().join("report.json")).unwrap()).unwrap()
    }

    /// Sends SIGINT, and returns what the program wrote to standard error.
    pub fn interrupt(&mut self) -> String {
        assert!(send_signal("INT", &self.program.0));
        self.poll("the program to end", Self::has_exited, |&has_exited| has_exited);
        self.stderr()
    }

    fn has_exited(&mut self) -> bool {
        self.program.0.try_wait().unwrap().is_some()
    }

    fn stderr(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("stderr")).unwrap()
    }
}

fn skip(reason: &str) -> Option<Desktop> {
    assert!(std::env::var_os("SQUISHBOX_REQUIRE_GRAPHICS").is_none(), "{reason}");
    let line = format!("skipped {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    // `eprintln!` would be captured, and hidden when the test passes.
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    None
}
