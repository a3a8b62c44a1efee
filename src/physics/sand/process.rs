//! What reacts to edits of the ground.

use crate::geometry::terrain::{Terrain, VertexId};

/// Something that reshapes the ground over time, as sliding does. Add one with
/// [`World::add_process`](crate::World::add_process).
///
/// ```
/// use squishbox::{Process, Scene, Terrain, VertexId};
///
/// /// Fills every hole at once, out of nothing.
/// struct Heal;
///
/// impl Process for Heal {
///     fn tick(&mut self, terrain: &mut Terrain, changed: &[VertexId], _seconds: f64) {
///         for &vertex in changed {
///             if let Some(at) = terrain.position(vertex).filter(|at| at.y < 0.0) {
///                 terrain.set_height([at.x, at.z].into(), 0.0).expect("a vertex is on its terrain");
///             }
///         }
///     }
/// }
///
/// let text = "[terrain]\nrepose_angle = 90\n[[stamp]]\ndepth = 0.3\ndisplace = false";
/// let mut world = Scene::parse(text, "hole.toml")?.build()?;
/// world.add_process(Heal)?;
/// world.step();
/// world.step();
/// assert!(world.terrain().expect("the scene has one").volume().abs() < 1e-9);
/// # Ok::<(), squishbox::Error>(())
/// ```
pub trait Process: Send + Sync {
    /// Called once in every fixed step, which lasts `seconds`. `changed` holds the vertices whose height
    /// anything but this process has changed since its last tick.
    fn tick(&mut self, terrain: &mut Terrain, changed: &[VertexId], seconds: f64);
}

/// The user's processes. They are code, so they are not part of the sand's saved state.
#[derive(Default)]
pub(crate) struct Processes(pub(super) Vec<(Box<dyn Process>, ChangeCursor)>);

impl Processes {
    pub fn add(&mut self, process: Box<dyn Process>, terrain: &Terrain) {
        self.0.push((process, ChangeCursor::opened_at(terrain)));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// A process's position in the terrain's change log.
#[derive(Clone, Default)]
pub(crate) struct ChangeCursor {
    /// The version of the terrain's `moved` after its last tick, so that it is not told of its own edits.
    pub seen: u64,
    pub changed: Vec<VertexId>,
}

impl ChangeCursor {
    pub fn opened_at(terrain: &Terrain) -> Self {
        Self { seen: terrain.moved.now(), changed: Vec::new() }
    }

    pub fn is_empty(&self, terrain: &Terrain) -> bool {
        self.seen == terrain.moved.now()
    }

    pub fn tick(&mut self, terrain: &mut Terrain, process: impl FnOnce(&mut Terrain, &[VertexId])) {
        let changed = terrain.moved.since(self.seen).filter(|&vertex| terrain.net.has_vertex(vertex));
        self.changed.clear();
        self.changed.extend(changed.map(|vertex| terrain.id(vertex)));
        process(terrain, &self.changed);
        self.seen = terrain.moved.now();
    }
}
