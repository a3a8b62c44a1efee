//! The interactive window. [`Sandbox`] holds the simulation, on a thread that `link` manages; `ui` is the user
//! interface; `screen` presents it, on a `canvas`. This file connects them to the system's events.

mod canvas;
mod guard;
mod library;
mod link;
mod sandbox;
mod screen;
mod surface;
mod ui;

use std::time::Duration;

use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::window::WindowId;

use self::guard::no_window;
pub(crate) use self::library::Source;
use self::link::Link;
pub(crate) use self::sandbox::Sandbox;
use self::screen::Screen;
use self::ui::Interface;
use crate::BackendKind;
use crate::base::error::{Error, Result};
use crate::formats::files::interrupt;

/// How soon to try again when the window cannot be drawn to.
const RETRY: Duration = Duration::from_millis(100);

/// Shows `sandbox` until the user closes the window, and returns it as it was left.
/// It goes to `backend` once there is a window, whose device it can then share.
pub(crate) fn run(sandbox: Sandbox, backend: BackendKind) -> Result<Sandbox> {
    guard::guarded(|| run_event_loop(sandbox, backend))
}

fn run_event_loop(sandbox: Sandbox, backend: BackendKind) -> Result<Sandbox> {
    // The system's own message names a line of winit's source, and tells a user nothing more.
    let event_loop =
        EventLoop::with_user_event().build().map_err(|_| no_window("found no display to open a window on".into()))?;
    // Ctrl-C ends the window as a failure does, so that a recording and unsaved edits are kept.
    let (delay, proxy) = (interrupt::Delay::new(), event_loop.create_proxy());
    let _ = std::thread::Builder::new().spawn(move || {
        delay.wait_and_take_over();
        proxy.send_event(Wake::Interrupted)
    });
    let mut app = App {
        waiting: Some((sandbox, backend, event_loop.create_proxy())),
        interface: None,
        screen: None,
        failure: None,
    };
    let outcome = event_loop.run_app(&mut app).map_err(|error| no_window(format!("lost the display: {error}")));
    let mut sandbox = app.interface.map(|interface| interface.link.finish());
    // A recording is kept, however the window has ended.
    let stopped = sandbox.as_mut().map_or(Ok(()), Sandbox::stop_recording);
    outcome.and(app.failure.map_or(stopped, Err)).map_err(|error| {
        match sandbox.as_mut().and_then(Sandbox::rescue) {
            Some(path) => error.or_else_do(&format!("open {}, which has your unsaved edits", path.display())),
            None => error,
        }
    })?;
    if let Some(sandbox) = &mut sandbox {
        sandbox.world.download();
    }
    sandbox.ok_or_else(|| no_window("the window never opened".into()))
}

enum Wake {
    /// The simulation has something new to show.
    News,
    Interrupted,
}

struct App {
    /// Until there is a window.
    waiting: Option<(Sandbox, BackendKind, EventLoopProxy<Wake>)>,
    interface: Option<Interface>,
    screen: Option<Screen>,
    failure: Option<Error>,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let Some((mut sandbox, backend, proxy)) = self.waiting.take() else { return Ok(()) };
        let (screen, gpu) = Screen::open(event_loop, ui::context())?;
        self.screen = Some(screen);
        if let Ok(mut painter) = sandbox.painter.lock() {
            painter.set_device(gpu.clone());
        }
        sandbox.set_backend(backend)?;
        let link = Link::start(sandbox, move || _ = proxy.send_event(Wake::News))?;
        self.interface = Some(Interface::new(link, gpu));
        Ok(())
    }

    /// Draws one frame, on a new device if the last has failed.
    fn frame(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(interface), Some(screen)) = (&mut self.interface, &mut self.screen) else { return Ok(()) };
        if screen.has_failed()
            && let Some(gpu) = screen.replace_device(event_loop)?
        {
            interface.replace_device(gpu);
        }
        let drawn = guard::on_device(|| self.draw(event_loop));
        let Some(screen) = &self.screen else { return Ok(()) };
        if let Err(complaint) = &drawn {
            screen.fail(&format!("it was lost in the middle of a frame ({complaint})"));
        }
        if screen.has_failed() {
            event_loop.set_control_flow(ControlFlow::wait_duration(RETRY));
            return Ok(());
        }
        drawn.unwrap_or(Ok(()))
    }

    /// Draws one frame, and says when the next is wanted.
    fn draw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(interface), Some(screen)) = (&mut self.interface, &mut self.screen) else { return Ok(()) };
        let Some(target) = screen.begin_frame()? else {
            interface.hide();
            event_loop.set_control_flow(ControlFlow::wait_duration(RETRY));
            return Ok(());
        };
        let output = screen.lay_out(|root, picture| interface.show(root, picture));
        let is_current = screen.draw_view(&interface.link.painter, interface.view.size, interface.view.camera);
        if interface.status.is_running {
            interface.link.ask_for_frame();
        }
        let wanted = screen.finish_frame(target, output);
        screen.set_title(interface.title());

        if interface.has_quit || interface.link.has_ended() {
            event_loop.exit();
        } else if wanted.is_zero() || !is_current {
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

impl ApplicationHandler<Wake> for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let opened = self.open(event_loop);
        self.exit_on_error(event_loop, opened);
    }

    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        if let (StartCause::ResumeTimeReached { .. }, Some(screen)) = (cause, &self.screen) {
            // A hidden window may never be given its redraw, and a deadline left in the past would spin.
            event_loop.set_control_flow(ControlFlow::Wait);
            screen.request_redraw();
        }
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, wake: Wake) {
        match wake {
            Wake::News => {
                if let Some(screen) = &self.screen {
                    screen.request_redraw();
                }
            }
            Wake::Interrupted => {
                self.exit_on_error(event_loop, Err(Error::new("interrupted", "to quit, close the window")))
            }
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let (Some(interface), Some(screen), false) = (&mut self.interface, &mut self.screen, event_loop.exiting())
        else {
            return;
        };
        match &event {
            WindowEvent::Destroyed => return event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let drawn = self.frame(event_loop);
                return self.exit_on_error(event_loop, drawn);
            }
            WindowEvent::CloseRequested if interface.ask_to_quit() => return event_loop.exit(),
            WindowEvent::CloseRequested => screen.come_forward(),
            WindowEvent::DroppedFile(path) => interface.dropped.push(path.clone()),
            _ => {}
        }
        screen.handle(&event);
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // A surface must go before the connection to its display does.
        self.screen = None;
    }
}
