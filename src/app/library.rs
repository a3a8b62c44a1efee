//! The list of scenes, loading one in the background, and watching its files for changes.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::SystemTime;

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::formats::files;
use crate::scene::BUILT_IN;
use crate::{Scene, Simd, World};

/// All that it takes to open a scene again.
#[derive(Clone, Default)]
pub(crate) struct Source {
    /// A file, or the name of a built-in scene.
    pub path: PathBuf,
    /// Keys and values, as `--set` gives them.
    pub overrides: Vec<(String, String)>,
    pub simd: Simd,
}

/// A scene that is ready to run.
pub(crate) struct Opened {
    pub(super) source: Source,
    pub(super) scene: Scene,
    pub(super) world: World,
    pub(super) watch: Watch,
}

impl Source {
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into()
    }

    /// Another scene, with the same options for the machine.
    pub(super) fn beside(&self, path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), overrides: Vec::new(), simd: self.simd }
    }

    fn is_built_in(&self) -> bool {
        BUILT_IN.iter().any(|scene| self.path.as_os_str().eq_ignore_ascii_case(scene.name))
    }

    /// Whether a scene can be saved back to it.
    pub(super) fn is_scene_file(&self) -> bool {
        files::extension(&self.path) == "toml"
    }

    pub(super) fn is_same_scene(&self, other: &Self) -> bool {
        self.path == other.path || self.is_built_in() && self.path.as_os_str().eq_ignore_ascii_case(&other.path)
    }

    /// The scene keeps `progress`, so its later edits report there too.
    pub fn open(self, progress: Progress) -> Result<Opened> {
        // Each file is looked at before it is read, so that no change slips in between.
        let mut watch = Watch::default();
        watch.add((!self.is_built_in()).then(|| self.path.clone()));
        let mut scene = Scene::open(&self.path)?.reporting_to(progress);
        self.overrides.iter().try_for_each(|(key, value)| scene.set(key, value))?;
        watch.add(scene.files().into_iter().filter(|_| !scene.is_snapshot()));
        let mut world = scene.build()?;
        world.set_simd(self.simd);
        Ok(Opened { source: self, scene, world, watch })
    }
}

/// Polls files by path, since editors save by replacing the file.
#[derive(Default)]
pub(super) struct Watch {
    /// Each with its modification time and length at the last poll.
    files: Vec<(PathBuf, Option<(SystemTime, u64)>)>,
    is_changing: bool,
    /// Those that have changed since they were read.
    pub changed: Vec<PathBuf>,
}

impl Watch {
    pub fn add(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        let first = self.files.len();
        for path in paths {
            if self.files.iter().all(|known| known.0 != path) {
                self.files.push((path, None));
            }
        }
        self.look(first);
    }

    /// Polls the files from index `first` on, and returns those that have changed.
    fn look(&mut self, first: usize) -> Vec<PathBuf> {
        let changed = self.files[first..].iter_mut().filter_map(|(path, seen)| {
            let now = path.metadata().and_then(|found| Ok((found.modified()?, found.len()))).ok();
            (std::mem::replace(seen, now) != now).then(|| path.clone())
        });
        changed.collect()
    }

    /// Forgets changes so far. Call it after the program has written the files itself.
    pub fn overlook_changes(&mut self) {
        self.look(0);
    }

    /// Whether `path` is one of its files, and no longer what was read.
    pub fn has_changed(&mut self, path: &Path) -> bool {
        self.is_changing |= self.note_changes();
        path.exists() && self.changed.iter().any(|changed| files::are_same(changed, path))
    }

    fn note_changes(&mut self) -> bool {
        let changed = self.look(0);
        self.changed.retain(|known| !changed.contains(known));
        self.changed.extend_from_slice(&changed);
        !changed.is_empty()
    }

    /// Whether a file has changed and then stayed the same for one poll, so that it is completely written.
    pub fn has_settled(&mut self) -> bool {
        let is_changing = self.note_changes();
        std::mem::replace(&mut self.is_changing, is_changing) && !is_changing
    }
}

pub(super) struct Entry {
    pub source: Source,
    pub description: String,
}

pub(super) struct Library {
    /// Files, latest first, and then the built-in scenes.
    pub entries: Vec<Entry>,
    opening: Option<(Source, JoinHandle<Result<Opened>>)>,
    /// Of the scene that is loading, or else of the last that was.
    pub progress: Progress,
    /// Why the thread that opens a scene could not start.
    refusal: Option<Error>,
}

impl Library {
    pub fn new(first: &Source) -> Self {
        let entries = BUILT_IN
            .iter()
            .map(|scene| Entry { source: first.beside(scene.name), description: scene.description().into() });
        let mut library =
            Self { entries: entries.collect(), opening: None, progress: Progress::default(), refusal: None };
        library.list(first);
        library
    }

    pub fn list(&mut self, source: &Source) {
        match self.entries.iter_mut().find(|entry| entry.source.is_same_scene(source)) {
            Some(entry) => entry.source = source.clone(),
            None => {
                let whole = std::path::absolute(&source.path).unwrap_or_else(|_| source.path.clone());
                let description = whole.parent().unwrap_or(&whole).display().to_string();
                self.entries.insert(0, Entry { source: source.clone(), description });
            }
        }
    }

    /// Starts to open `source`, in place of any that is still being opened.
    pub fn open(&mut self, source: Source) {
        self.progress = Progress::watched();
        let (wanted, progress) = (source.clone(), self.progress.clone());
        (self.opening, self.refusal) = match spawn_with_pool(move || wanted.open(progress)) {
            Ok(thread) => (Some((source, thread)), None),
            Err(error) => (None, Some(error)),
        };
    }

    pub fn opening(&self) -> Option<&Source> {
        self.opening.as_ref().map(|(source, _)| source)
    }

    /// The result of [`Self::open`], once, when it is ready.
    pub fn take_opened(&mut self) -> Option<Result<Opened>> {
        let Some((source, thread)) = self.opening.take_if(|(_, thread)| thread.is_finished()) else {
            return self.refusal.take().map(Err);
        };
        let crashed = |_| Err(Error::new(format!("failed to open `{}`", source.name()), "please report this as a bug"));
        Some(thread.join().unwrap_or_else(crashed))
    }
}

/// The window's thread is a worker of the global pool, and would be drawn into the work. So this has a pool of its own.
pub(super) fn spawn_with_pool<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    let no_threads =
        |error: &dyn std::error::Error| Error::new(format!("cannot start a thread: {error}"), "lower `--threads`");
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).stack_size(8 << 20).build();
    let pool = pool.map_err(|error| no_threads(&error))?;
    std::thread::Builder::new().spawn(move || pool.install(work)).map_err(|error| no_threads(&error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_to_a_scene_or_its_model_is_told_once_when_it_is_complete() {
        let folder = tempfile::tempdir().unwrap();
        let [scene, model] = ["mine.toml", "m.obj"].map(|name| folder.path().join(name));
        std::fs::write(&scene, "collider.c.mesh = 'm.obj'").unwrap();
        std::fs::write(&model, "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").unwrap();
        let mut watch = Source { path: scene.clone(), ..Source::default() }.open(Progress::default()).unwrap().watch;
        for path in [scene, model] {
            assert!(!watch.has_settled());
            std::fs::write(&path, "half").unwrap();
            assert!(!watch.has_settled());
            std::fs::write(&path, "half and half").unwrap();
            assert_eq!([(); 3].map(|()| watch.has_settled()), [false, true, false]);
        }
    }
}
