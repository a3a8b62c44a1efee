//! The scenes on offer, and opening one without holding up the window.

use std::path::PathBuf;
use std::thread::JoinHandle;

use super::Sandbox;
use crate::error::{Error, Result};
use crate::scene::BUILT_IN;
use crate::{BackendKind, Scene, Simd};

/// All that it takes to open a scene again.
#[derive(Clone, Default)]
pub(crate) struct Source {
    /// A file, or the name of a built-in scene.
    pub path: PathBuf,
    /// Keys and values, as `--set` gives them.
    pub overrides: Vec<(String, String)>,
    pub simd: Simd,
    pub backend: BackendKind,
}

impl Source {
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into()
    }

    pub(super) fn is_same_scene(&self, other: &Self) -> bool {
        let is_built_in = BUILT_IN.iter().any(|scene| self.path.as_os_str().eq_ignore_ascii_case(scene.name));
        self.path == other.path || is_built_in && self.path.as_os_str().eq_ignore_ascii_case(&other.path)
    }

    pub(super) fn read(&self) -> Result<Scene> {
        let mut scene = Scene::open(&self.path)?;
        self.overrides.iter().try_for_each(|(key, value)| scene.set(key, value))?;
        Ok(scene)
    }
}

pub(super) struct Entry {
    pub source: Source,
    pub description: String,
}

pub(super) struct Library {
    /// Files, latest first, and then the built-in scenes.
    pub entries: Vec<Entry>,
    opening: Option<(Source, JoinHandle<Result<Sandbox>>)>,
    /// Why the thread that opens a scene could not start.
    refusal: Option<Error>,
}

impl Library {
    pub fn new(first: &Source) -> Self {
        let entries = BUILT_IN.iter().map(|scene| Entry {
            source: Source { path: scene.name.into(), overrides: Vec::new(), ..*first },
            description: scene.description().into(),
        });
        let mut library = Self { entries: entries.collect(), opening: None, refusal: None };
        library.list(first);
        library
    }

    fn list(&mut self, source: &Source) {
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
        let (threads, wanted) = (rayon::current_num_threads(), source.clone());
        let spawned = std::thread::Builder::new().spawn(move || {
            // The window's thread is a worker of the global pool, and would be drawn into the work.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(no_threads)?;
            pool.install(|| Sandbox::open(wanted))
        });
        (self.opening, self.refusal) = match spawned {
            Ok(thread) => (Some((source, thread)), None),
            Err(error) => (None, Some(no_threads(error))),
        };
    }

    pub fn opening(&self) -> Option<&Source> {
        self.opening.as_ref().map(|(source, _)| source)
    }

    /// The result of [`Self::open`], once, when it is ready. A file that opens joins the list.
    pub fn take_opened(&mut self) -> Option<Result<Sandbox>> {
        let Some((source, thread)) = self.opening.take_if(|(_, thread)| thread.is_finished()) else {
            return self.refusal.take().map(Err);
        };
        let crashed = |_| Err(Error::new(format!("failed to open `{}`", source.name()), "please report this as a bug"));
        Some(thread.join().unwrap_or_else(crashed).inspect(|_| self.list(&source)))
    }
}

fn no_threads(error: impl std::error::Error) -> Error {
    Error::new(format!("cannot start a thread to open the scene: {error}"), "lower `--threads`")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open_and_wait(library: &mut Library, path: PathBuf) -> Result<Sandbox> {
        library.open(Source { path, ..Source::default() });
        loop {
            match library.take_opened() {
                Some(opened) => return opened,
                None => std::thread::sleep(std::time::Duration::from_millis(1)),
            }
        }
    }

    #[test]
    fn a_file_is_listed_once_and_only_if_it_opens() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mine.toml");
        let mut library = Library::new(&Source { path: "Sphere".into(), ..Source::default() });

        std::fs::write(&path, "[world]\ngravty = 1").unwrap();
        let error = open_and_wait(&mut library, path.clone()).err().unwrap().to_string();
        assert!(error.contains("mine.toml:2"), "{error}");
        assert_eq!(library.entries.len(), BUILT_IN.len());

        std::fs::write(&path, "[collider.floor]").unwrap();
        for _ in 0..2 {
            assert_eq!(open_and_wait(&mut library, path.clone()).unwrap().world.colliders.len(), 1);
        }
        assert_eq!((library.entries.len(), &library.entries[0].source.path), (BUILT_IN.len() + 1, &path));
    }
}
