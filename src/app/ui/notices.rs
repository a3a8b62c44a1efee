//! Errors, warnings and news, on cards over the foot of the 3D view.

use egui::{Align2, Area, Color32, Context, Frame, Id, Rect, RichText, ScrollArea, Stroke, Ui, vec2};

use crate::app::{Sandbox, Source};

const MARGIN: f32 = 12.0;
const WIDEST: f32 = 560.0;
/// Text that needs more height than this scrolls.
const TALLEST_TEXT: f32 = 110.0;

/// `opening` is the scene that is being opened, if any.
pub(super) fn show(context: &Context, view: Rect, sandbox: &mut Sandbox, opening: Option<&Source>) {
    let news = match opening {
        _ if context.input(|input| !input.raw.hovered_files.is_empty()) => Some("Drop the file to open it".into()),
        source => source.map(|source| format!("Opening {}…", source.name())),
    };
    let warnings = &sandbox.world.warnings()[sandbox.warnings_read..];
    if news.is_none() && warnings.is_empty() && sandbox.error.is_none() {
        return;
    }
    let corner = view.left_bottom() + vec2(MARGIN, -MARGIN);
    let area = Area::new(Id::unique("notices")).pivot(Align2::LEFT_BOTTOM).fixed_pos(corner).fade_in(false);
    area.show(context, |ui| {
        ui.set_width((view.width() - 2.0 * MARGIN).clamp(100.0, WIDEST));
        let (error_color, warning_color) = (ui.visuals().error_fg_color, ui.visuals().warn_fg_color);
        if !warnings.is_empty() {
            let heading = if warnings.len() == 1 { "Warning".into() } else { format!("{} warnings", warnings.len()) };
            if card(ui, &heading, warning_color, warnings) {
                sandbox.warnings_read += warnings.len();
            }
        }
        sandbox.error.take_if(|error| card(ui, "Error", error_color, &[error.to_string().replace("\n  ", "\n")]));
        if let Some(news) = news {
            Frame::popup(ui.style()).show(ui, |ui| ui.label(news));
        }
    });
}

/// Returns whether the user has closed it.
fn card(ui: &mut Ui, heading: &str, color: Color32, paragraphs: &[String]) -> bool {
    let contents = |ui: &mut Ui| {
        let heading = RichText::new(heading).heading().color(color);
        let (_, close) = egui::Sides::new().show(ui, |ui| ui.label(heading), |ui| ui.button("Close"));
        let scroll = ScrollArea::vertical().id_salt(color).max_height(TALLEST_TEXT).min_scrolled_height(TALLEST_TEXT);
        scroll.stick_to_bottom(true).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 8.0;
            for paragraph in paragraphs {
                ui.add(egui::Label::new(paragraph).wrap());
            }
        });
        close.clicked()
    };
    Frame::popup(ui.style()).stroke(Stroke::new(1.0, color)).inner_margin(8).show(ui, contents).inner
}
