//! An open scene, and all that the user can do to it. It knows no window.

use std::time::Duration;

use super::Source;
use super::clock::Clock;
use super::meter::Meter;
use super::tools::Tools;
use crate::error::{Error, Result};
use crate::param::{Key, Value};
use crate::render::{Camera, Painter};
use crate::sand::Hand;
use crate::scene::CameraSettings;
use crate::{BackendKind, Command, Scene, World};

pub(crate) struct Sandbox {
    pub world: World,
    /// The time spent in the steps of this world.
    pub stepping: Duration,
    pub(super) source: Source,
    /// What a reset goes back to. It follows the user's tuning.
    scene: Scene,
    pub(super) painter: Painter,
    /// `None` until the shape of the view is known.
    camera: Option<Camera>,
    /// `None` if there is no terrain.
    pub(super) tools: Option<Tools>,
    pub(super) is_paused: bool,
    clock: Clock,
    pub(super) meter: Meter,
    /// Whether the painter's picture is behind the world.
    is_stale: bool,
    /// Why the latest thing asked for was not done.
    pub(super) error: Option<Error>,
    /// How many of the world's warnings the user has closed.
    pub(super) warnings_read: usize,
}

impl Sandbox {
    pub fn open(source: Source) -> Result<Self> {
        let scene = source.read()?;
        Self::start(source, scene)
    }

    fn start(source: Source, scene: Scene) -> Result<Self> {
        let mut world = scene.build()?;
        world.set_simd(source.simd);
        world.set_backend(source.backend)?;
        Ok(Self {
            painter: Painter::new(Default::default(), None),
            stepping: Duration::ZERO,
            camera: None,
            tools: world.terrain().map(Tools::new),
            is_paused: false,
            clock: Clock::STOPPED,
            meter: Meter::default(),
            is_stale: true,
            error: None,
            warnings_read: 0,
            world,
            source,
            scene,
        })
    }

    /// Gives way to `other`, which stays paused if this was.
    pub(super) fn replace(&mut self, other: Self) {
        *self = Self { is_paused: self.is_paused, ..other };
    }

    /// Goes back to time zero, keeping the tuning, the tools and the view.
    pub(super) fn reset(&mut self) {
        match Self::start(self.source.clone(), self.scene.clone()) {
            Ok(mut fresh) => {
                fresh.painter.insight.triangles = self.painter.insight.triangles;
                let tools = self.tools.take().map(Tools::put_down);
                self.replace(Self { camera: self.camera, tools, ..fresh });
            }
            Err(error) => self.error = Some(error),
        }
    }

    /// Whether time passes. It stands still while nothing could move.
    pub(super) fn is_running(&self) -> bool {
        !self.is_paused && !self.world.is_at_rest()
    }

    pub(super) fn play_or_pause(&mut self) {
        self.is_paused = !self.is_paused;
        self.hold();
    }

    /// Pauses, and takes one step.
    pub(super) fn step_once(&mut self) {
        self.is_paused = true;
        self.hold();
        let start = std::time::Instant::now();
        self.step();
        self.stepping += start.elapsed();
    }

    /// Leaves the real time from now to the next [`Self::advance`] unsimulated.
    pub(super) fn hold(&mut self) {
        self.is_stale |= self.clock.progress() < 1.0;
        self.clock = Clock::STOPPED;
    }

    /// Takes the steps that are due in this frame. `now` reads the real time.
    pub(super) fn advance(&mut self, now: impl Fn() -> Duration) {
        if self.is_running() {
            let drawn_before = self.time_drawn();
            let elapsed = self.clock.begin_frame(now(), self.world.step_duration());
            while self.is_running() && self.clock.take_step(now()) {
                let start = now();
                self.step();
                let cost = now().saturating_sub(start);
                self.stepping += cost;
                self.meter.count_step(cost);
            }
            self.meter.count_frame(elapsed, self.time_drawn() - drawn_before);
            self.is_stale = true;
        }
        if !self.is_running() {
            self.hold();
        }
    }

    fn step(&mut self) {
        self.painter.remember(&self.world);
        self.world.step();
        self.is_stale = true;
    }

    fn time_drawn(&self) -> f64 {
        self.world.time() - f64::from(1.0 - self.clock.progress()) * self.world.step_duration()
    }

    /// Changes a live key in both the world and the scene, or else in neither.
    pub(super) fn set(&mut self, key: &Key, value: &Value) {
        let mut scene = self.scene.clone();
        let result = scene
            .set_value(key, value, format!("{key}={value}"))
            .and_then(|()| self.world.apply(&Command::set_value(key.clone(), value.clone())));
        if result.is_ok() {
            (self.scene, self.is_stale) = (scene, true);
        }
        self.error = result.err();
    }

    /// It holds for a reset and for other scenes too.
    pub(super) fn set_backend(&mut self, backend: BackendKind) -> Result<()> {
        self.world.set_backend(backend)?;
        (self.source.backend, self.is_stale) = (backend, true);
        // The time that this took is not to be caught up with.
        self.hold();
        Ok(())
    }

    /// Puts a tool to the ground, moves it or lifts it.
    pub(super) fn use_hand(&mut self, hand: Hand) {
        if let Err(error) = self.world.apply(&Command::hold(hand)) {
            self.error = Some(error);
        }
    }

    pub(super) fn toggle_triangles(&mut self) {
        self.painter.insight.triangles ^= true;
        self.is_stale = true;
    }

    /// Brings the painter's picture up to date, and returns whether there was anything to do.
    pub(super) fn repaint(&mut self) -> bool {
        let was_stale = std::mem::take(&mut self.is_stale);
        if was_stale {
            self.painter.paint(&self.world, self.clock.progress());
        }
        was_stale
    }

    /// At first this is the scene's own, for a view whose width over height is `aspect`.
    pub(super) fn camera(&mut self, aspect: f32) -> &mut Camera {
        self.camera.get_or_insert_with(|| self.painter.picture().camera(&self.scene.camera, aspect))
    }

    pub(super) fn frame_everything(&mut self, aspect: f32) {
        let automatic = CameraSettings { position: None, target: None, ..self.scene.camera };
        self.camera = Some(self.painter.picture().camera(&automatic, aspect));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A weightless ball on a pin, which soon falls asleep; then the tables in `more`.
    fn floating(more: &str) -> Sandbox {
        let text = format!("[world]\ngravity = [0, 0, 0]\n[body.ball]\ncage = 42\npins = [0]\n{more}");
        Sandbox::start(Source::default(), Scene::parse(&text, "floating.toml").unwrap()).unwrap()
    }

    /// Ten frames a second, on a machine whose steps take no time.
    fn run(sandbox: &mut Sandbox, tenths: std::ops::RangeInclusive<u64>) {
        tenths.for_each(|tenth| sandbox.advance(|| Duration::from_millis(100 * tenth)));
    }

    fn set(sandbox: &mut Sandbox, key: &str, value: &str) {
        sandbox.set(&Key::parse(key).unwrap(), &Value::parse(value));
    }

    #[test]
    fn a_reset_keeps_accepted_changes_and_knows_nothing_of_refused_ones() {
        let mut sandbox = floating("");
        set(&mut sandbox, "body.ball.stiffness", "4");
        set(&mut sandbox, "body.ball.stiffness", "1e12");
        assert!(sandbox.error.as_ref().unwrap().to_string().contains("nearest workable value"));
        assert_eq!(sandbox.world.bodies[0].settings.stiffness, 4.0);
        sandbox.step_once();
        sandbox.reset();
        assert_eq!((sandbox.world.steps(), sandbox.world.bodies[0].settings.stiffness), (0, 4.0));
        assert!(sandbox.is_paused && sandbox.error.is_none());
    }

    #[test]
    fn a_world_at_rest_needs_no_frames_and_resumes_without_a_jump() {
        let mut sandbox = floating("");
        run(&mut sandbox, 0..=20);
        let rested = sandbox.world.steps();
        assert!(!sandbox.is_running() && rested < 60 && sandbox.repaint());
        run(&mut sandbox, 21..=22);
        assert!(!sandbox.repaint());

        set(&mut sandbox, "world.gravity", "[0, -1, 0]");
        run(&mut sandbox, 600..=601);
        assert!((6..=7).contains(&(sandbox.world.steps() - rested)));
    }

    #[test]
    fn a_moving_collider_or_a_change_to_come_keeps_time_passing() {
        let mover = "[collider.far]\nposition = [0, -9, 0]\nvelocity = [1, 0, 0]";
        for more in [mover, "[[change]]\nat = 5\nkey = 'body.ball.mass'\nvalue = 2"] {
            let mut sandbox = floating(more);
            run(&mut sandbox, 0..=20);
            assert!(sandbox.world.body("ball").unwrap().is_asleep() && sandbox.world.time() > 1.99, "{more}");
        }
    }
}
