//! Errors, warnings, transient messages and progress, at the bottom of the 3D view.

use std::time::Duration;

use egui::{Align2, Area, Color32, Context, Frame, Id, ProgressBar, Rect, RichText, ScrollArea, Stroke, Ui, vec2};

use super::Interface;
use crate::app::sandbox::Notice;
use crate::base::progress::Report;

const MARGIN: f32 = 12.0;
const WIDEST: f32 = 560.0;
/// The width and height of a progress bar.
const BAR: [f32; 2] = [260.0, 6.0];
/// Text that needs more height than this scrolls.
const TALLEST_TEXT: f32 = 110.0;
/// A transient message is shown for the first number of seconds, plus the second for each letter.
const NEWS_TIME: [f64; 2] = [2.0, 0.04];
/// A request that takes longer than this shows "Working…".
const PATIENCE: Duration = Duration::from_millis(600);

impl Interface {
    pub(super) fn notices(&mut self, context: &Context, view: Rect) {
        let status = self.status.clone();
        if let Some(credit) = status.credit {
            let area = Area::new(Id::unique("credit")).pivot(Align2::RIGHT_BOTTOM).fixed_pos(view.right_bottom());
            let text =
                RichText::new(credit).small().color(Color32::WHITE).background_color(Color32::from_black_alpha(150));
            area.interactable(false).show(context, |ui| ui.add(egui::Label::new(text).extend()));
        }
        let news = self.current_news(context);
        let (news, report) = match (self.library.opening(), news) {
            _ if context.input(|input| !input.raw.hovered_files.is_empty()) => {
                (Some("Drop a model to add it, or a scene to open it".into()), None)
            }
            (Some(source), _) => (Some(format!("Opening {}…", source.name())), self.library.progress.current()),
            _ if self.link.waiting_for() > PATIENCE => {
                // While a reload is merged in, the status still has the scene from before it.
                let report = status.scene.progress.current().or_else(|| self.library.progress.current());
                (Some("Working…".into()), report)
            }
            (None, news) => (news, None),
        };
        let warnings: Vec<_> =
            status.warnings.iter().filter(|warning| !self.notices.read.contains(warning)).cloned().collect();
        let error = if let Some(Notice::Error(error)) = &status.notice {
            Some(error.to_string().replace("\n  ", "\n"))
        } else {
            None
        };
        if news.is_none() && warnings.is_empty() && error.is_none() {
            return;
        }
        let corner = view.left_bottom() + vec2(MARGIN, -MARGIN);
        // Above any modal, which may be about this error.
        let order = if self.leaving.is_some() { egui::Order::Tooltip } else { egui::Order::Middle };
        let area =
            Area::new(Id::unique("notices")).order(order).pivot(Align2::LEFT_BOTTOM).fixed_pos(corner).fade_in(false);
        area.interactable(!warnings.is_empty() || error.is_some()).show(context, |ui| {
            ui.set_width((view.width() - 2.0 * MARGIN).clamp(100.0, WIDEST));
            let (error_color, warning_color) = (ui.visuals().error_fg_color, ui.visuals().warn_fg_color);
            let heading = if warnings.len() == 1 { "Warning".into() } else { format!("{} warnings", warnings.len()) };
            if !warnings.is_empty() && card(ui, &heading, warning_color, &warnings) {
                self.notices.read.clone_from(&status.warnings);
            }
            if error.is_some_and(|error| card(ui, "Error", error_color, &[error])) {
                self.dismiss_notice();
            }
            if let Some(news) = news {
                Frame::popup(ui.style()).show(ui, |ui| {
                    ui.label(news);
                    if let Some(Report { task, done }) = report {
                        ui.weak(format!("{task}, {:.0}%", 100.0 * done));
                        ui.add(ProgressBar::new(done as f32).desired_width(BAR[0]).desired_height(BAR[1]));
                    }
                });
            }
        });
    }

    fn current_news(&mut self, context: &Context) -> Option<String> {
        let (now, shown) = (context.input(|input| input.time), self.notices.news.take());
        let Some(Notice::News(text)) = self.status.notice.clone() else { return None };
        let mut end = shown
            .filter(|shown| shown.0 == text)
            .map_or(now + NEWS_TIME[0] + NEWS_TIME[1] * text.len() as f64, |shown| shown.1);
        if now < end {
            context.request_repaint_after(Duration::from_secs_f64(end - now));
        } else if end > 0.0 {
            self.dismiss_notice();
            end = 0.0;
        }
        self.notices.news = Some((text.clone(), end));
        (now < end).then_some(text)
    }

    fn dismiss_notice(&mut self) {
        let seen = self.status.notice.clone();
        self.link.ask(move |sandbox| _ = sandbox.notice.take_if(|notice| Some(&*notice) == seen.as_ref()));
    }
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
