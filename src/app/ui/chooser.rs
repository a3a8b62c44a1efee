//! Choosing a file: in the system's dialog, or in a modal of our own where the system has none.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use egui::{Button, Context, Id, Key, Modal, ScrollArea, TextEdit, Ui};

use crate::app::Source;
use crate::formats::files;
use crate::formats::height_field;

/// rfd does not tell a dialog that could not open from one that was cancelled, but nobody cancels this soon.
const QUICKEST_ANSWER: Duration = Duration::from_millis(400);
/// The limit on the entries listed for a folder.
const MOST_LISTED: usize = 500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Open,
    AddModel,
    SaveScene,
    SaveSnapshot,
    /// Holds the file's extension.
    Export(&'static str),
    Record(&'static str),
}

impl Purpose {
    fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a scene, a snapshot, a model or a terrain",
            Self::AddModel => "Add a model",
            Self::SaveScene => "Save the scene",
            Self::SaveSnapshot => "Save a snapshot",
            Self::Export(_) => "Export",
            Self::Record(_) => "Record to",
        }
    }

    /// The extension of the file to write; `None` if the file is to be read.
    fn written_as(self) -> Option<&'static str> {
        match self {
            Self::Open | Self::AddModel => None,
            Self::SaveScene => Some("toml"),
            Self::SaveSnapshot => Some("snap"),
            Self::Export(extension) | Self::Record(extension) => Some(extension),
        }
    }

    fn extensions(self) -> Vec<&'static str> {
        match (self, self.written_as()) {
            (_, Some(extension)) => vec![extension],
            (Self::AddModel, _) => crate::formats::model::EXTENSIONS.into(),
            _ => [
                &["toml", "snap"],
                crate::formats::model::EXTENSIONS,
                crate::formats::geo::osm::EXTENSIONS,
                &height_field::extensions(),
            ]
            .concat(),
        }
    }

    /// Appends the required extension if it is missing.
    fn complete(self, mut path: PathBuf) -> PathBuf {
        if let Some(extension) = self.written_as().filter(|&extension| files::extension(&path) != extension) {
            path.as_mut_os_string().push(format!(".{extension}"));
        }
        path
    }
}

pub(super) struct Chooser {
    pub(super) purpose: Purpose,
    /// The system's dialog. It gives what was chosen, or `None` if it never opened.
    dialog: Option<JoinHandle<Option<Option<PathBuf>>>>,
    /// The folder that the fallback modal shows.
    folder: PathBuf,
    name: String,
    listing: Option<Vec<(bool, String)>>,
}

impl Chooser {
    pub fn new(purpose: Purpose, source: &Source) -> Self {
        let folder = files::folder_of(&source.path).canonicalize().unwrap_or_else(|_| ".".into());
        let stem = source.path.file_stem().unwrap_or_default().to_string_lossy();
        let name = purpose.written_as().map(|extension| format!("{stem}.{extension}")).unwrap_or_default();
        let patterns: Vec<String> =
            purpose.extensions().into_iter().flat_map(|own| [own.into(), own.to_uppercase()]).collect();
        let dialog = rfd::FileDialog::new()
            .set_title(purpose.title())
            .set_directory(&folder)
            .set_file_name(&name)
            .add_filter(purpose.extensions().join(", "), &patterns);
        let ask = move || {
            let start = Instant::now();
            let chosen = if purpose.written_as().is_some() { dialog.save_file() } else { dialog.pick_file() };
            (chosen.is_some() || start.elapsed() > QUICKEST_ANSWER).then_some(chosen)
        };
        let dialog = may_have_dialogs().then(|| std::thread::Builder::new().spawn(ask).ok()).flatten();
        Self { purpose, dialog, folder, name, listing: None }
    }

    /// `None` until the user has answered.
    pub(super) fn answer(&mut self, context: &Context) -> Option<Option<PathBuf>> {
        if let Some(answer) =
            self.dialog.take_if(|dialog| dialog.is_finished()).and_then(|dialog| dialog.join().ok()?)
        {
            let Some(chosen) = answer else { return Some(None) };
            let whole = self.purpose.complete(chosen.clone());
            if whole == chosen || !whole.exists() {
                return Some(Some(whole));
            }
            // The dialog has not asked about replacing this one.
            (self.folder, self.name) = (files::folder_of(&whole).into(), whole.file_name()?.to_string_lossy().into());
        } else if self.dialog.is_some() {
            context.request_repaint_after(POLL);
            return None;
        }
        let card =
            Modal::new(Id::unique("chooser")).frame(super::theme::card(context)).show(context, |ui| self.card(ui));
        card.should_close().then_some(None).or(card.inner)
    }

    fn card(&mut self, ui: &mut Ui) -> Option<Option<PathBuf>> {
        ui.set_width(480.0);
        ui.heading(self.purpose.title());
        ui.add(egui::Label::new(egui::RichText::new(self.folder.display().to_string()).weak()).truncate());
        let is_fresh = self.listing.is_none();
        let listing = self.listing.get_or_insert_with(|| list(&self.folder, &self.purpose.extensions()));
        let (mut is_confirmed, mut entered) = (false, None);
        egui::Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(4).corner_radius(4).show(ui, |ui| {
            ScrollArea::vertical().min_scrolled_height(220.0).max_height(220.0).auto_shrink(false).show(ui, |ui| {
                ui.with_layout(egui::Layout::top_down_justified(egui::Align::Min), |ui| {
                    for (is_file, name) in listing.iter() {
                        let entry = ui.selectable_label(
                            *name == self.name,
                            if *is_file { name.clone() } else { format!("{name}/") },
                        );
                        if entry.clicked() && *is_file {
                            (self.name, is_confirmed) =
                                (name.clone(), entry.double_clicked() && self.purpose.written_as().is_none());
                        } else if entry.clicked() {
                            entered = Some(self.folder.join(name));
                        }
                    }
                });
            });
        });
        if let Some(folder) = entered {
            self.enter(folder);
        }
        ui.add_space(6.0);
        let mut field = TextEdit::singleline(&mut self.name)
            .hint_text("A name, or a whole path")
            .desired_width(f32::INFINITY)
            .show(ui);
        if is_fresh {
            field.response.request_focus();
            field.state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all(&field.galley)));
            field.state.store(ui.ctx(), field.response.id);
        }
        is_confirmed |= ui.input(|input| input.key_pressed(Key::Enter));
        let typed = self.folder.join(self.name.trim());
        if is_confirmed && typed.is_dir() {
            self.name.clear();
            self.enter(typed);
            return None;
        }
        let path = self.purpose.complete(typed);
        let (verb, is_ready) = match (self.purpose.written_as(), path.is_file()) {
            (None, is_there) => ("Open", is_there),
            (Some(_), is_there) => (if is_there { "Replace" } else { "Save" }, !self.name.trim().is_empty()),
        };
        ui.add_space(6.0);
        let buttons = |ui: &mut Ui| {
            let is_confirmed = ui.add_enabled(is_ready, Button::new(verb).min_size(egui::vec2(72.0, 26.0))).clicked()
                || is_confirmed && is_ready;
            let is_cancelled = ui.add(Button::new("Cancel").min_size(egui::vec2(72.0, 26.0))).clicked();
            (is_confirmed || is_cancelled).then(|| is_confirmed.then_some(path))
        };
        ui.horizontal(buttons).inner
    }

    fn enter(&mut self, folder: PathBuf) {
        (self.folder, self.listing) = (folder.canonicalize().unwrap_or(folder), None);
    }
}

/// Whether the system may have file dialogs. On Linux they come from a portal on the session bus, or from zenity.
fn may_have_dialogs() -> bool {
    let has_zenity = || {
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
            .any(|folder| folder.join("zenity").is_file())
    };
    cfg!(any(windows, target_os = "macos")) || std::env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some() || has_zenity()
}

/// Whether each is a file, and its name; folders first.
fn list(folder: &Path, extensions: &[&str]) -> Vec<(bool, String)> {
    let entries = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| (!entry.path().is_dir(), entry.file_name().to_string_lossy().into_owned()));
    let is_wanted = |(is_file, name): &(bool, String)| {
        !name.starts_with('.') && (!is_file || extensions.contains(&files::extension(Path::new(name)).as_str()))
    };
    let mut entries: Vec<_> = entries.filter(is_wanted).chain(folder.parent().map(|_| (false, "..".into()))).collect();
    entries.sort_by_key(|(is_file, name)| (*is_file, name.to_lowercase()));
    entries.truncate(MOST_LISTED);
    entries
}

/// How often to poll work on another thread.
pub(super) const POLL: Duration = Duration::from_millis(50);
