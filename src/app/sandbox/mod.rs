//! An open scene, and all that the user can do to it. It does not depend on the window.

mod building;
mod charts;
mod clock;
mod edits;
mod history;
mod implement;
mod inspection;
mod joining;
mod knife;
mod meter;
mod paths;
mod pick;
mod preview;
mod reload;
mod saving;
mod scrubbing;
mod spawn;
mod state;
mod status;
#[cfg(test)]
pub(super) mod tests;
mod timeline;
mod toolbox;
mod tools;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use self::charts::Charts;
pub(super) use self::charts::Sample;
use self::clock::Clock;
use self::history::History;
use self::implement::Implement;
pub(super) use self::inspection::{Group, Inspection, Row};
use self::meter::Meter;
pub(super) use self::pick::{Ray, SceneItem};
pub(super) use self::saving::CaptureSettings;
pub(super) use self::spawn::Fixture;
use self::state::{ActiveRecording, Drag, FirstEnd, Sketch};
pub(super) use self::state::{Notice, Plan};
pub(super) use self::status::Status;
use self::timeline::Timeline;
pub(super) use self::toolbox::{Pointer, Spawnable, Tool, Toolbox};
use super::library::{Opened, Source, Watch};
use crate::base::device::Gpu;
use crate::base::error::Result;
use crate::render::{DebugView, Painter};
use crate::scene::Table;
use crate::{BackendKind, Scene, World};

pub(crate) struct Sandbox {
    pub world: World,
    /// The time spent in the steps of this scene.
    pub stepping: Duration,
    source: Source,
    /// What a reset goes back to. It follows the user's edits.
    scene: Arc<Scene>,
    /// The scene as it was when opened or last saved, also in a snapshot.
    saved: Arc<Scene>,
    /// The scene as its own file has it.
    on_disk: Arc<Scene>,
    /// Whether the sand has been worked by hand since then. Only a snapshot keeps that.
    is_dug: bool,
    watch: Watch,
    /// Counts the changes to its files, and the scenes or cameras that it has been given.
    changes_on_disk: u64,
    views: u64,
    history: History,
    timeline: Timeline,
    /// `None` while they are not shown.
    charts: Option<Charts>,
    take: Option<ActiveRecording>,
    pub(super) selection: SceneItem,
    /// The chosen point of the selected scenery's path, and a path that is being drawn.
    point: Option<usize>,
    sketch: Option<Sketch>,
    /// What the Join tool has been clicked on, until its second click.
    first_end: Option<FirstEnd>,
    /// Where the mouse is, if it is over the view.
    pointer: Option<Pointer>,
    grip: Option<Drag>,
    /// The blade or the scoop, while it is in the world.
    implement: Option<Implement>,
    pub(super) painter: Arc<Mutex<Painter>>,
    /// Whether the painter's picture is behind the world.
    is_stale: bool,
    is_paused: bool,
    /// The one that was chosen. The world leaves the GPU by itself if that fails.
    backend: BackendKind,
    /// Simulated time over real time, as asked for.
    pub(super) speed: f64,
    clock: Clock,
    meter: Meter,
    /// The message or error from the latest request, if any.
    pub(super) notice: Option<Notice>,
}

impl Sandbox {
    pub fn new(Opened { source, scene, world, watch }: Opened) -> Self {
        let scene = Arc::new(scene);
        let mut sandbox = Self {
            stepping: Duration::ZERO,
            saved: scene.clone(),
            on_disk: scene.clone(),
            is_dug: false,
            changes_on_disk: 0,
            views: 0,
            history: History::default(),
            timeline: Timeline::default(),
            charts: None,
            take: None,
            selection: SceneItem::of_table(
                scene
                    .bodies
                    .keys()
                    .next()
                    .filter(|_| scene.bodies.len() == 1)
                    .cloned()
                    .map_or(Table::World, Table::Body),
            ),
            point: None,
            sketch: None,
            first_end: None,
            pointer: None,
            grip: None,
            implement: None,
            painter: Arc::new(Mutex::new(Painter::new(DebugView { pins: true, ..DebugView::default() }, None))),
            is_stale: true,
            is_paused: false,
            backend: world.backend(),
            speed: 1.0,
            clock: Clock::STOPPED,
            meter: Meter::default(),
            notice: None,
            world,
            source,
            scene,
            watch,
        };
        sandbox.after_jump();
        sandbox
    }

    /// Replaces the scene, and keeps the backend, speed and view settings.
    pub(super) fn replace(&mut self, opened: Opened) -> Result<()> {
        let (stopped, backend) = (self.stop_recording(), self.world.backend());
        let Self { is_paused, speed, changes_on_disk, views, .. } = *self;
        let (painter, charts) = (self.painter.clone(), self.charts.as_ref().map(|_| Charts::default()));
        *self = Self { is_paused, speed, changes_on_disk, views: views + 1, painter, charts, ..Self::new(opened) };
        stopped.and(self.set_backend(backend))
    }

    pub(super) fn select(&mut self, table: Table) {
        (self.selection, self.point, self.sketch) = (SceneItem::of_table(table), None, None);
    }

    pub(super) fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = work(self) {
            self.notice = Some(Notice::Error(error));
        }
    }

    /// Whether time passes. It stands still while nothing could move, and while something is being put in place.
    fn is_running(&self) -> bool {
        !self.is_paused
            && (!self.world.is_at_rest() || self.implement.is_some())
            && !matches!(self.grip, Some(Drag::Moving { .. } | Drag::Point { .. }))
    }

    pub(super) fn play_or_pause(&mut self) {
        self.is_paused = !self.is_paused;
        self.hold();
    }

    /// Pauses, and takes one step.
    pub(super) fn step_once(&mut self) {
        self.is_paused = true;
        self.hold();
        self.step();
    }

    /// Leaves the real time from now to the next [`Self::advance`] unsimulated.
    pub(super) fn hold(&mut self) {
        self.is_stale |= self.clock.progress() < 1.0;
        self.clock = Clock::STOPPED;
    }

    /// Takes the steps that are due in this frame. `now` reads the real time.
    pub(super) fn advance(&mut self, now: impl Fn() -> Duration) {
        if self.is_running() {
            let drawn_before = self.time_drawn();
            let elapsed = self.clock.begin_frame(now(), self.world.step_duration() / self.speed);
            while self.is_running() && self.clock.take_step(now()) {
                self.step();
            }
            self.meter.count_frame(elapsed, self.time_drawn() - drawn_before);
            self.is_stale = true;
        }
        if !self.is_running() {
            self.hold();
        }
    }

    fn step(&mut self) {
        self.note_on_timeline();
        self.attempt(Self::lead_implement);
        self.world.download_for_fittings();
        lock(&self.painter).remember(&self.world);
        let start = Instant::now();
        // Only a whole step sums the forces on colliders.
        if self.charts.is_some() {
            self.world.step();
        } else {
            self.world.step_without_readback();
        }
        let cost = start.elapsed();
        self.stepping += cost;
        self.meter.count_step(cost);
        if let Some(charts) = &mut self.charts {
            charts.note(&mut self.world);
        }
        self.attempt(Self::record_frame);
        self.is_stale = true;
    }

    fn time_drawn(&self) -> f64 {
        self.world.time() - f64::from(1.0 - self.clock.progress()) * self.world.step_duration()
    }

    /// It holds for a reset and for other scenes too.
    pub(super) fn set_backend(&mut self, backend: BackendKind) -> Result<()> {
        self.world.set_backend(backend)?;
        self.backend = backend;
        self.is_stale = true;
        // The clock must not try to catch up on the time that this took.
        self.hold();
        Ok(())
    }

    /// Goes on after the window has lost its device and opened this one. Bodies that were on the old one go on from where
    /// they were last read.
    pub(super) fn replace_device(&mut self, device: Gpu) -> Result<()> {
        self.world.set_backend(BackendKind::Cpu)?;
        lock(&self.painter).set_device(device);
        self.is_stale = true;
        self.set_backend(self.backend)?;
        let place = if self.backend == BackendKind::Gpu { ", and the simulation is back on it" } else { "" };
        self.notice = Some(Notice::News(format!("The graphics device was lost. A new one is open{place}.")));
        Ok(())
    }

    pub(super) fn set_debug_view(&mut self, debug_view: DebugView) {
        lock(&self.painter).debug_view = debug_view;
        self.is_stale = true;
    }

    pub(super) fn show_charts(&mut self, are_shown: bool) {
        self.charts = are_shown.then(|| self.charts.take().unwrap_or_default());
    }
}

fn lock(painter: &Mutex<Painter>) -> MutexGuard<'_, Painter> {
    painter.lock().unwrap_or_else(PoisonError::into_inner)
}
