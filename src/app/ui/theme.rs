//! Colours and spacing.

use egui::{Color32, Context, FontId, TextStyle, Theme, vec2};

pub(super) const ROW_HEIGHT: f32 = 20.0;
pub(super) const GAP: f32 = 6.0;

/// An egui context with the program's look.
pub(in crate::app) fn context() -> Context {
    let context = Context::default();
    context.set_theme(Theme::Dark);
    // Clicks are timed by frames, so a slow frame would turn one into a long press.
    context.options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
    context.style_mut_of(Theme::Dark, |style| {
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.5));
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(15.0));
        style.spacing.item_spacing = vec2(GAP, 3.0);
        style.spacing.interact_size.y = ROW_HEIGHT;
        style.spacing.slider_rail_height = 4.0;
        style.spacing.tooltip_width = 320.0;
        // A bar that shows only under the pointer would hide that there is more to see.
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        // On a slow adapter a fade would hold a card back for frames.
        style.animation_time = 0.0;
        style.interaction.selectable_labels = false;

        let visuals = &mut style.visuals;
        visuals.panel_fill = Color32::from_rgb(0x20, 0x23, 0x29);
        visuals.window_fill = Color32::from_rgb(0x2a, 0x2e, 0x36);
        visuals.weak_text_color = Some(Color32::from_rgb(0x96, 0x9d, 0xa8));
        visuals.error_fg_color = Color32::from_rgb(0xff, 0x85, 0x7a);
        visuals.warn_fg_color = Color32::from_rgb(0xf5, 0xc0, 0x5e);
        visuals.selection.bg_fill = Color32::from_rgb(0x2f, 0x62, 0x9e);
        visuals.selection.stroke.color = Color32::WHITE;
        visuals.slider_trailing_fill = true;
        visuals.extreme_bg_color = Color32::from_rgb(0x19, 0x1b, 0x20);
        visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.5 };
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = Color32::from_rgb(0xd8, 0xdc, 0xe2);
        widgets.inactive.fg_stroke.color = Color32::from_rgb(0xe4, 0xe7, 0xec);
        widgets.inactive.bg_fill = Color32::from_rgb(0x43, 0x49, 0x54);
        widgets.inactive.weak_bg_fill = Color32::from_rgb(0x36, 0x3b, 0x45);
    });
    context
}

/// The frame of a modal dialog.
pub(super) fn card(context: &Context) -> egui::Frame {
    egui::Frame::popup(&context.global_style()).inner_margin(16)
}
