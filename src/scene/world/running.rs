//! The world as a whole: stepping it, its settings and backend, its queries and its warnings.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::Vec3;

use crate::base::error::Result;
use crate::base::param::{Parameters, rounded};
use crate::physics::backend::{BackendKind, Download};
use crate::physics::events::ContactEvent;
use crate::physics::id::Object;
use crate::physics::simulation::{Incident, Phase, RayHit, Results, Simulation};
use crate::physics::soft::{Simd, WorldSettings};
use crate::scene::labels::Directory;
use crate::scene::state::Script;
use crate::scene::warning::Warnings;
use crate::scene::{Scene, Structure, Warning, WarningKind, WorldState};

/// Real time, by the part of a step that took it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PhaseTimes([Duration; 4]);

impl PhaseTimes {
    pub fn by_name(&self) -> [(&'static str, Duration); 4] {
        [("substeps", Phase::Substeps), ("contacts", Phase::Contacts), ("sand", Phase::Sand), ("upkeep", Phase::Upkeep)]
            .map(|(name, phase)| (name, self.0[phase as usize]))
    }
}

/// A running simulation. Start with an empty one, or with what [`Scene::build`] makes.
///
/// ```
/// use squishbox::{BodyDef, ColliderDef, Primitive, ShapeDef, World, glam::vec3};
///
/// let mut world = World::default();
/// world.add_collider(&ColliderDef::plane())?;
/// let shape = ShapeDef::primitive(Primitive::Sphere).build()?;
/// let ball = world.add_body(&BodyDef::new(&shape, vec3(0.0, 2.0, 0.0)))?;
/// while world.time() < 3.0 {
///     world.step();
/// }
/// assert!(world.get_body(ball)?.measure().center.y < 0.6);
/// world.remove_body(ball)?;
/// assert!(world.get_body(ball).is_err());
/// # Ok::<(), squishbox::Error>(())
/// ```
pub struct World {
    pub(super) simulation: Simulation,
    pub(super) labels: Directory,
    pub(super) scenery: Vec<Structure>,
    pub(super) script: Script,
    pub(super) warnings: Warnings,
    /// What it was built from, for its snapshots.
    pub(in crate::scene) scene: Arc<Scene>,
    phase_times: PhaseTimes,
    /// Another allocation whenever there are other things in it, or another terrain.
    pub(super) edition: Arc<()>,
    /// The edition since a body last appeared on time, and the one that such bodies have led there from.
    pub(super) after_arrivals: [Arc<()>; 2],
}

/// An empty world, with the Earth's gravity and 60 steps a second.
impl Default for World {
    fn default() -> Self {
        Self::of(Scene::default())
    }
}

impl World {
    /// An empty world.
    pub fn new(settings: WorldSettings) -> Result<Self> {
        settings.validate()?;
        Ok(Self::of(Scene { world: settings, ..Scene::default() }))
    }

    /// An empty world with the scene's settings.
    pub(in crate::scene) fn of(scene: Scene) -> Self {
        Self {
            simulation: Simulation::new(scene.world.clone()),
            labels: Directory::default(),
            scenery: Vec::new(),
            script: Script::default(),
            warnings: Warnings::default(),
            scene: Arc::new(scene),
            phase_times: PhaseTimes::default(),
            edition: Arc::default(),
            after_arrivals: Default::default(),
        }
    }

    /// Advances by one fixed step, on the rayon pool that it is called from.
    pub fn step(&mut self) {
        self.take_step(Results::All);
    }

    /// A step without contact events, after which particles may be left on a device until [`Self::download`].
    pub(crate) fn step_without_readback(&mut self) {
        self.take_step(Results::Bounds);
    }

    fn take_step(&mut self, results: Results) {
        let mut last = Instant::now();
        self.run_script();
        self.simulation.jump_animated_colliders();
        self.simulation.step(results, &mut |phase| {
            let now = Instant::now();
            self.phase_times.0[phase as usize] += now - std::mem::replace(&mut last, now);
        });
        self.warn_of_incidents();
        self.insert_arrivals();
    }

    /// The fixed steps taken so far.
    pub fn steps(&self) -> u64 {
        self.simulation.steps()
    }

    /// The simulated time, in seconds.
    pub fn time(&self) -> f64 {
        self.simulation.time()
    }

    /// The length of a fixed step, in seconds.
    pub fn step_duration(&self) -> f64 {
        f64::from(self.settings().rate).recip()
    }

    /// Those in effect.
    pub fn settings(&self) -> &WorldSettings {
        self.simulation.settings()
    }

    /// Changes what all bodies share, and so wakes them all. A refusal changes nothing.
    pub fn set_settings(&mut self, settings: WorldSettings) -> Result<()> {
        settings.validate()?;
        if settings == *self.settings() { Ok(()) } else { self.retune(settings, None) }
    }

    /// `culprit` is the key to blame first, if a body would need too many substeps.
    pub(super) fn retune(&mut self, settings: WorldSettings, culprit: Option<&str>) -> Result<()> {
        for (view, _) in self.awaited_bodies() {
            Simulation::tune(view.body, view.settings(), &settings, culprit)
                .map_err(|error| error.within(format_args!("body `{}`", view.name())))?;
        }
        let outcome = self.simulate(|simulation| simulation.set_settings(settings, culprit));
        outcome
            .map_err(|(id, error)| error.within(format_args!("body `{}`", self.labels.all.bodies[id.slot()].name)))?;
        for id in self.bodies().map(|body| body.id()).collect::<Vec<_>>() {
            self.warn_of_few_substeps(id);
        }
        Ok(())
    }

    /// What touched what in the latest step, and with which force; one event for each pair, in a fixed order. A pair
    /// that is asleep has no events, and does not end. A body's contacts with itself, and loose grains, have none.
    ///
    /// ```
    /// use squishbox::{ContactPhase, Scene};
    ///
    /// let mut world = Scene::open("single-sphere")?.build()?;
    /// while world.contacts().is_empty() {
    ///     world.step();
    /// }
    /// let landing = world.contacts()[0];
    /// assert!(landing.phase == ContactPhase::Began && landing.force.y > 0.0);
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn contacts(&self) -> &[ContactEvent] {
        self.simulation.contact_events()
    }

    /// The first thing that a ray meets within `max_distance` metres, which may be infinite. It meets what collides:
    /// the cages of bodies, colliders, those of scenery, and the terrain. It does not meet a solid that it starts in,
    /// and with no direction it meets nothing.
    ///
    /// ```
    /// use squishbox::{Object, Scene, glam::{Vec3, vec3}};
    ///
    /// let world = Scene::open("single-sphere")?.build()?;
    /// let hit = world.cast_ray(vec3(0.0, 20.0, 0.0), Vec3::NEG_Y, f32::INFINITY).expect("the ball is below");
    /// assert!(matches!(hit.object, Object::Body(_)) && hit.normal.y > 0.9);
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn cast_ray(&self, origin: Vec3, direction: Vec3, max_distance: f32) -> Option<RayHit> {
        self.cast_ray_where(origin, direction, max_distance, |_| true)
    }

    /// [`Self::cast_ray`], passing through whatever is not `wanted`.
    pub fn cast_ray_where(
        &self,
        origin: Vec3,
        direction: Vec3,
        max_distance: f32,
        wanted: impl FnMut(Object) -> bool,
    ) -> Option<RayHit> {
        let direction = direction.as_dvec3().try_normalize().filter(|_| origin.is_finite() && max_distance >= 0.0)?;
        self.simulation.cast_ray(origin, direction.as_vec3(), max_distance, wanted)
    }

    /// Where it is simulated. If a graphics device fails, this goes back to the CPU, with a warning.
    pub fn backend(&self) -> BackendKind {
        self.simulation.backend().kind()
    }

    /// Moves the simulation to another backend. The state carries over, and a refusal changes nothing.
    pub fn set_backend(&mut self, kind: BackendKind) -> Result<()> {
        self.simulate(|simulation| simulation.set_backend(kind))
    }

    /// Chooses the CPU backend's instructions from now on. The state carries over.
    pub fn set_simd(&mut self, simd: Simd) {
        self.simulation.set_simd(simd);
    }

    /// A hash of every position and velocity. Equal runs on the same instruction set give equal
    /// hashes, whatever the number of threads.
    pub fn state_hash(&self) -> u64 {
        self.simulation.state_hash()
    }

    /// How many edges of cages pierce the cage of another body. It is 0 unless bodies were placed in each other, and
    /// have yet to come apart. It takes time in proportion to the edges of the bodies that are near others.
    ///
    /// ```
    /// let mut world = squishbox::Scene::open("blocks")?.build()?;
    /// for _ in 0..30 {
    ///     world.step();
    /// }
    /// assert_eq!(world.crossings(), 0);
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn crossings(&self) -> usize {
        self.simulation.crossings()
    }

    /// Whatever deserved a remark while the world was built and run, oldest first.
    pub fn warnings(&self) -> &[String] {
        &self.warnings.messages
    }

    /// Takes out [`Self::warnings`], each with its kind. A program that runs for long should, or they add up.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings).all
    }

    /// Works on the simulation, and warns of whatever that had to recover from.
    pub(crate) fn simulate<T>(&mut self, work: impl FnOnce(&mut Simulation) -> T) -> T {
        let result = work(&mut self.simulation);
        self.warn_of_incidents();
        result
    }

    pub(super) fn warn_of_incidents(&mut self) {
        for (time, incident) in std::mem::take(&mut self.simulation.incidents) {
            let (kind, message) = match incident {
                Incident::BlewUp(id) => {
                    let name = &self.labels.all.bodies[id.slot()].name;
                    let start = format!("body `{name}` blew up at");
                    // A glide changes a setting in every step, and so lets it blow up again and again.
                    if !self.script.glides.is_empty() && self.warnings().iter().any(|old| old.starts_with(&start)) {
                        continue;
                    }
                    let remedy = match self.simulation.bodies()[id.slot()].has_few_substeps() {
                        true => "set `substeps` to \"auto\"",
                        false => "raise `substeps` or `world.rate`",
                    };
                    let held = "it is restored to its last good state and held there until a setting changes";
                    (WarningKind::BlewUp, format!("{start} {} s; {held}; {remedy}", rounded(time)))
                }
                Incident::DeviceFailed(failure) => {
                    let cause = failure.cause();
                    (
                        WarningKind::Device,
                        format!("{cause}; from {} s the simulation goes on on the CPU", rounded(time)),
                    )
                }
                Incident::Parted(parent, pieces) => {
                    self.label_pieces(parent, pieces);
                    continue;
                }
                Incident::TerrainFull => {
                    let cause = "the terrain has reached its limit of vertices and is refined no further";
                    (WarningKind::Terrain, format!("{cause}; raise its `resolution`"))
                }
            };
            self.warnings.add(Warning::new(kind, message));
        }
    }

    pub(crate) fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// Brings back the particles that [`Self::step_without_readback`] has left on a device.
    pub(crate) fn download(&mut self) {
        self.simulate(|simulation| simulation.download(Download::AllParticles));
    }

    /// The instruction set in use.
    pub(crate) fn simd_name(&self) -> &'static str {
        if self.backend() == BackendKind::Cpu { self.simulation.simd().name() } else { "none" }
    }

    /// The real time spent in its steps so far.
    pub(crate) fn phase_times(&self) -> PhaseTimes {
        self.phase_times
    }

    /// By its address a picture or a recording can tell whether the world still has the same things in it.
    pub(crate) fn edition(&self) -> &Arc<()> {
        &self.edition
    }

    /// Whether steps would change nothing but the time, until it is edited.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.script.is_empty() && self.simulation.is_at_rest() && !self.colliders().any(|own| own.collider.is_playing())
    }

    pub(in crate::scene) fn set_script(&mut self, script: Script) {
        self.script = script;
    }

    /// It needs `&mut` only to download what a graphics device holds.
    pub(crate) fn capture(&mut self) -> WorldState {
        WorldState {
            simulation: self.simulate(Simulation::capture),
            labels: self.labels.all.clone(),
            scenery: self.scenery.clone(),
            script: self.script.clone(),
            warnings: self.warnings.all.clone(),
        }
    }

    /// Becomes as it was, on the backend that it is on. A refusal changes nothing.
    pub(crate) fn restore(
        &mut self,
        WorldState { simulation, labels, scenery, script, warnings }: &WorldState,
    ) -> Result<()> {
        self.simulation.restore(simulation)?;
        (self.labels, self.scenery, self.script) = (Directory::of(labels), scenery.clone(), script.clone());
        (self.warnings, self.edition) = (warnings.iter().cloned().collect(), Arc::default());
        self.warn_of_incidents();
        Ok(())
    }
}
