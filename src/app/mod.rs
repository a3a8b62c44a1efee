//! The interactive window. [`Sandbox`] is what runs, `ui` is what the user sees and handles, and
//! `screen` puts it on the display; this file ties them to the system's events.

mod clock;
mod guard;
mod library;
mod meter;
mod sandbox;
mod screen;
mod surface;
mod tools;
mod ui;

use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use self::library::Library;
pub(crate) use self::library::Source;
pub(crate) use self::sandbox::Sandbox;
use self::screen::Screen;
use crate::BackendKind;
use crate::error::{Error, Result};

/// How soon to try again when the window cannot be drawn to.
const RETRY: Duration = Duration::from_millis(100);

/// Shows `sandbox` until the user closes the window, and returns it as it was left.
/// It goes to `backend` once there is a window, whose device it can then share.
pub(crate) fn run(sandbox: Sandbox, backend: BackendKind) -> Result<Sandbox> {
    guard::guarded(|| run_event_loop(sandbox, backend))
}

fn run_event_loop(sandbox: Sandbox, first_backend: BackendKind) -> Result<Sandbox> {
    // The system's own message names a line of winit's source, and tells a user nothing more.
    let event_loop = EventLoop::new().map_err(|_| no_window("found no display to open a window on".into()))?;
    let library = Library::new(&sandbox.source);
    let mut app = App { sandbox, first_backend, library, screen: None, started: Instant::now(), failure: None };
    event_loop.run_app(&mut app).map_err(|error| no_window(format!("lost the display: {error}")))?;
    app.failure.map_or(Ok(app.sandbox), Err)
}

fn no_window(cause: String) -> Error {
    Error::new(cause, "`squishbox run SCENE` simulates without a window, and its `--screenshot` takes a picture")
}

struct App {
    sandbox: Sandbox,
    first_backend: BackendKind,
    library: Library,
    screen: Option<Screen>,
    started: Instant,
    failure: Option<Error>,
}

impl App {
    /// Simulates and draws one frame, and says when the next is wanted.
    fn frame(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let Self { sandbox, library, screen: Some(screen), started, .. } = self else { return Ok(()) };
        let Some(target) = screen.begin_frame()? else {
            sandbox.hold();
            event_loop.set_control_flow(ControlFlow::wait_duration(RETRY));
            return Ok(());
        };
        match library.take_opened() {
            Some(Ok(opened)) => sandbox.replace(opened),
            Some(Err(error)) => sandbox.error = Some(error),
            None => {}
        }
        sandbox.advance(|| started.elapsed());
        let mut outcome = ui::Outcome::default();
        let output = screen.lay_out(|root, picture| outcome = ui::show(root, sandbox, library, picture));
        let wanted = screen.finish_frame(target, output, sandbox, outcome.view_size);
        screen.set_title(ui::title(sandbox));

        if outcome.quit {
            event_loop.exit();
        } else if sandbox.is_running() || wanted.is_zero() {
            screen.request_redraw();
        }
        event_loop.set_control_flow(ControlFlow::wait_duration(wanted));
        Ok(())
    }

    fn exit_on_error(&mut self, event_loop: &ActiveEventLoop, result: Result<()>) {
        if let Err(error) = result {
            self.failure.get_or_insert(error);
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.screen.is_none() {
            let opened = Screen::open(event_loop, ui::context()).map(|screen| self.screen = Some(screen));
            let started = opened.and_then(|()| self.sandbox.set_backend(self.first_backend));
            self.exit_on_error(event_loop, started);
        }
    }

    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        if let (StartCause::ResumeTimeReached { .. }, Some(screen)) = (cause, &self.screen) {
            // A hidden window may never be given its redraw, and a deadline left in the past would spin.
            event_loop.set_control_flow(ControlFlow::Wait);
            screen.request_redraw();
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(screen) = self.screen.as_mut().filter(|_| !event_loop.exiting()) else { return };
        match &event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let drawn = self.frame(event_loop);
                self.exit_on_error(event_loop, drawn);
            }
            WindowEvent::DroppedFile(path) => {
                self.library.open(Source { path: path.clone(), overrides: Vec::new(), ..self.sandbox.source });
                screen.handle(&event);
            }
            _ => screen.handle(&event),
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // A surface must go before the connection to its display does.
        self.screen = None;
    }
}
