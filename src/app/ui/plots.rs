//! Plots of energy, volume and the time that a step takes; and below them, those of a probe, a joint or a collider.

use egui::{Color32, RichText, Ui};
use egui_plot::{AxisHints, GridInput, GridMark, Line, Plot, PlotPoints, VLine};

use super::theme::ROW_HEIGHT;
use crate::app::sandbox::{Sample, SceneItem, Status};
use crate::base::param::rounded;
use crate::scene::Table;

const COLORS: [Color32; 4] = [
    Color32::from_rgb(0x5a, 0xa9, 0xff),
    Color32::from_rgb(0xf5, 0xb0, 0x41),
    Color32::from_rgb(0x6f, 0xd0, 0x8c),
    Color32::from_rgb(0xe4, 0xe7, 0xec),
];

/// A plot spans at least this much, so that rounding errors do not fill it.
const LEAST_SPAN: f64 = 1e-3;

/// A name, and the value that it has in a sample.
type Series<'a> = (&'a str, &'a dyn Fn(&Sample) -> Option<f64>);

/// What has a row of plots to itself: the selected probe, joint or collider, or else the first probe.
fn subject(status: &Status) -> Option<Table> {
    match &status.selection.table {
        table @ (Table::Probe(_) | Table::Joint(_) | Table::Collider(_)) => Some(table.clone()),
        _ => status.scene.probes.keys().next().cloned().map(Table::Probe),
    }
}

pub(super) fn height(status: &Status) -> f32 {
    if subject(status).is_some() { 270.0 } else { 170.0 }
}

/// The present time is marked, if it lies before the latest sample.
pub(super) fn show(ui: &mut Ui, status: &Status) {
    let (samples, now, subject) = (&status.samples, status.time, subject(status));
    let row_height = ui.available_height() / if subject.is_some() { 2.0 } else { 1.0 };
    let Some(last) = samples.last() else {
        ui.centered_and_justified(|ui| ui.weak("The plots begin when time passes."));
        return;
    };
    let plot = |ui: &mut Ui, title: &str, included: f64, all: &[Series<'_>]| {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            ui.label(RichText::new(title).small().strong());
            for ((name, _), color) in all.iter().zip(COLORS) {
                _ = ui.add(egui::Label::new(RichText::new(*name).small().color(color)).truncate())
            }
        });
        let plot = Plot::new(title)
            .height(row_height - ROW_HEIGHT - 6.0)
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .allow_axis_zoom_drag(false);
        let time =
            AxisHints::new_x().label_spacing(20.0..=24.0).formatter(|mark, _| format!("{} s", rounded(mark.value)));
        let value = AxisHints::new_y().label_spacing(12.0..=14.0).min_thickness(34.0);
        let plot = plot.include_x(last.time).include_x(samples[0].time.min(last.time - 1.0));
        let plot = plot
            .include_y(included)
            .include_y(included + LEAST_SPAN)
            .custom_x_axes(vec![time])
            .custom_y_axes(vec![value]);
        let plot = plot
            .x_grid_spacer(round_marks)
            .y_grid_spacer(round_marks)
            .grid_color(Color32::from_gray(70))
            .grid_spacing(4.0..=20.0);
        plot.show(ui, |plot| {
            for ((name, value), color) in all.iter().zip(COLORS) {
                let points: PlotPoints =
                    samples.iter().filter_map(|sample| Some([sample.time, value(sample)?])).collect();
                plot.line(Line::new(*name, points).color(color).width(1.3_f32));
            }
            if now < last.time && now >= samples[0].time {
                plot.vline(VLine::new("now", now).color(Color32::GRAY));
            }
        });
    };
    ui.columns_const(|[energy, volume, time]| {
        plot(
            energy,
            "Energy, J",
            0.0,
            &[
                ("kinetic", &|sample| Some(sample.energy.kinetic)),
                ("potential", &|sample| Some(sample.energy.potential)),
                ("elastic", &|sample| Some(sample.energy.elastic)),
                ("total", &|sample| Some(sample.energy.total())),
            ],
        );
        plot(
            volume,
            "Volume, % of rest",
            100.0,
            &[
                ("all bodies", &|sample| Some(100.0 * sample.volume?[0])),
                ("the least", &|sample| Some(100.0 * sample.volume?[1])),
            ],
        );
        let phases = [0, 1, 2, 3].map(|phase| move |sample: &Sample| Some(sample.milliseconds[phase].1));
        plot(
            time,
            "Step, ms",
            0.0,
            &std::array::from_fn::<Series<'_>, 4, _>(|phase| (last.milliseconds[phase].0, &phases[phase] as _)),
        );
    });
    let Some(table) = subject else { return };
    let titles = match table {
        Table::Probe(_) => vec!["position, m".into(), "velocity, m/s".into()],
        Table::Joint(_) => {
            let coordinate = status.inspection.coordinate.map(|[name, unit]| format!("{name}, {unit}"));
            ["force, N".to_owned(), "torque, N·m".into()].into_iter().chain(coordinate).collect()
        }
        _ => vec!["force on it, N".into()],
    };
    let (name, table) = (SceneItem::of_table(table.clone()).name(), &table);
    ui.columns(titles.len(), |columns| {
        for (index, (ui, title)) in columns.iter_mut().zip(&titles).enumerate() {
            let parts =
                [0, 1, 2].map(|axis| move |sample: &Sample| Some(f64::from(sample.traces.get(table)?[index][axis])));
            let all: [Series<'_>; 3] = [("x", &parts[0]), ("y", &parts[1]), ("z", &parts[2])];
            // The third is a joint's coordinate, which is one number.
            let only: [Series<'_>; 1] = [("", &parts[0])];
            plot(ui, &format!("{name}: {title}"), 0.0, if index == 2 { &only } else { &all });
        }
    });
}

/// Two to five tick marks, at multiples of 1, 2 or 5 times a power of ten.
fn round_marks(GridInput { bounds: (low, high), .. }: GridInput) -> Vec<GridMark> {
    let least = (high - low) / 5.0;
    let steps = [1.0, 2.0, 5.0, 10.0].map(|times| times * 10f64.powf(least.log10().floor()));
    let Some(step_size) = steps.into_iter().find(|&step| step >= least && step.is_normal()) else { return Vec::new() };
    let marks = (0..6)
        .map(|index| GridMark { value: ((low / step_size).ceil() + f64::from(index)) * step_size + 0.0, step_size });
    marks.filter(|mark| mark.value <= high).collect()
}
