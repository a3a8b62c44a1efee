//! The sandbox's state as the interface shows it, apart from the picture.

use std::sync::Arc;

use super::meter::Reading;
use super::preview::Line;
use super::state::Notice;
use super::{Inspection, Sample, Sandbox, SceneItem, Sketch, Toolbox, lock};
use crate::app::Source;
use crate::geometry::mesh::Bounds;
use crate::render::{Picture, StressScale};
use crate::{BackendKind, Scene};

pub(in crate::app) struct Status {
    pub source: Source,
    pub scene: Arc<Scene>,
    /// See the fields of [`Sandbox`].
    pub changes_on_disk: u64,
    pub views: u64,
    pub has_unsaved_keys: bool,
    pub is_dug: bool,
    /// The labels of what would be undone and redone.
    pub undo: Option<String>,
    pub redo: Option<String>,

    pub time: f64,
    /// That of the picture, which may lie between two steps.
    pub time_drawn: f64,
    /// The times that can be gone to.
    pub timeline: [f64; 2],
    pub is_paused: bool,
    pub is_running: bool,
    pub reading: Option<Reading>,
    pub backend: BackendKind,
    /// The frames so far, while it records.
    pub recorded: Option<u64>,

    /// What it takes to frame the scene.
    pub stage: Picture,
    pub stress_scale: StressScale,
    pub selection: SceneItem,
    pub selected_bounds: Option<Bounds>,
    pub inspection: Inspection,
    pub samples: Vec<Sample>,
    /// Whether a tool has the mouse.
    pub has_grip: bool,
    pub preview: Vec<Line>,
    /// What a click does, while a path is being drawn.
    pub sketch_hint: Option<&'static str>,
    /// Whether the Join tool waits for its second click.
    pub is_joining: bool,
    /// For [`Toolbox::new`].
    pub body_size: f64,
    pub tool_sizes: Option<[f64; 2]>,

    pub notice: Option<Notice>,
    pub warnings: Vec<String>,
    pub credit: Option<&'static str>,
}

impl Status {
    pub fn has_unsaved_edits(&self) -> bool {
        self.has_unsaved_keys || self.is_dug
    }

    /// Why time stands still, if it does.
    pub fn standstill(&self) -> Option<&'static str> {
        (!self.is_running).then_some(if self.is_paused { "paused" } else { "at rest" })
    }
}

impl Sandbox {
    /// Brings the picture up to date, and describes the rest.
    pub(in crate::app) fn show(&mut self) -> Status {
        let mut painter = lock(&self.painter);
        if std::mem::take(&mut self.is_stale) {
            painter.fetch(&mut self.world);
            painter.paint(&self.world, self.clock.progress());
        }
        let (stage, stress_scale, time) = (painter.picture().stage(), painter.stress_scale, self.world.time());
        drop(painter);
        let [first, last] = self.timeline.range().unwrap_or([time; 2]);
        Status {
            source: self.source.clone(),
            scene: self.scene.clone(),
            changes_on_disk: self.changes_on_disk,
            views: self.views,
            has_unsaved_keys: self.has_unsaved_keys(),
            is_dug: self.is_dug,
            undo: self.history.done.back().map(|entry| entry.label.clone()),
            redo: self.history.undone.back().map(|entry| entry.label.clone()),
            time,
            time_drawn: self.time_drawn(),
            timeline: [first.min(time), last.max(time)],
            is_paused: self.is_paused,
            is_running: self.is_running(),
            reading: self.meter.reading,
            backend: self.world.backend(),
            recorded: self.take.as_ref().map(|take| take.frames),
            stage,
            stress_scale,
            selection: self.selection.clone(),
            selected_bounds: self.selection.bounds(&self.world),
            inspection: self.inspect(),
            samples: self.charts.iter().flat_map(|charts| &charts.samples).cloned().collect(),
            has_grip: self.grip.is_some(),
            preview: self.preview(),
            sketch_hint: self.sketch.as_ref().map(Sketch::hint),
            is_joining: self.first_end.is_some(),
            body_size: self.body_size(),
            tool_sizes: self.world.terrain().map(Toolbox::sizes),
            notice: self.notice.clone(),
            warnings: self.world.warnings().into(),
            credit: self.world.credit(),
        }
    }
}
