//! What can be changed while a simulation runs.

use glam::Vec3;

use super::integrator::MAX_SUBSTEPS;
use super::{Integrator, Interior, Material};
use crate::base::param::{Color, Field, Form, Scale, Time, Value, parameters};

const SUBSTEPS: Scale = Scale::new("", 1.0, MAX_SUBSTEPS as f64).usually(1.0, 64.0);
const SECONDS: Scale = Scale::new("s", 1e-7, 1e9).usually(0.002, 2.0);

parameters! {
    /// The `[world]` table: what all bodies share.
    ///
    /// ```
    /// use squishbox::{World, WorldSettings, glam::Vec3};
    ///
    /// let mut moon = WorldSettings::default();
    /// moon.gravity = Vec3::new(0.0, -1.62, 0.0);
    /// let world = World::new(moon)?;
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub WorldSettings {
        /// The acceleration of free fall.
        gravity: Vec3 = Vec3::new(0.0, -9.81, 0.0), Scale::new("m/s²", -1e4, 1e4).usually(-20.0, 20.0);
        /// Fixed steps per second.
        rate: f32 = 60.0, Scale::new("1/s", 1.0, 1e6).usually(30.0, 240.0);
        /// Integrator steps per fixed step. Automatic is the fewest that are stable for each body.
        substeps: Option<u32> = None, SUBSTEPS;
        /// The integration method. All but RK4 are there for comparison.
        integrator: Integrator = Integrator::Rk4, Scale::NONE;
        /// The velocity of the air. It moves bodies through `air_density` or `air_drag`, and sand by itself.
        wind: Vec3 = Vec3::ZERO, Scale::VELOCITY;
        /// Above 0, air pushes on each face of a body and buoys a closed one up. The Earth's has 1.2.
        air_density: f32 = 0.0, Scale::new("kg/m³", 0.0, 1e5).usually(0.0, 5.0);
        /// How much the wind varies in time and space: the standard deviation of its speed, over the mean.
        gusts: f32 = 0.0, Scale::new("", 0.0, 2.0).usually(0.0, 0.6);
        /// Chooses the pattern of the gusts.
        gust_seed: u32 = 0, Scale::new("", 0.0, u32::MAX as f64).usually(0.0, 100.0);
        /// How quickly the air brings things to the wind's velocity, whatever their shape and mass.
        air_drag: f32 = 0.0, Scale::new("1/s", 0.0, 1e6).usually(0.0, 5.0);
        /// Stop simulating bodies that have come to rest, until something disturbs them.
        sleep: bool = true, Scale::NONE;
        /// Damp the last slow sway of bodies that rest on something and are going nowhere.
        settle: bool = true, Scale::NONE;
    }
}

impl WorldSettings {
    /// The fixed step, in seconds.
    pub(crate) fn step(&self) -> f32 {
        self.rate.recip()
    }
}

parameters! {
    /// The keys of a `[body.NAME]` table that take effect at once. `None` is "auto".
    /// [`BodyMut`](crate::BodyMut) has an example.
    pub BodySettings {
        /// What the body feels like. With its size and mass, this chooses every automatic modulus and time.
        material: Option<Material> = None, Scale::NONE;
        /// Automatic is solid for closed jelly, rubber, foam and clay, unless a period, a decay, a pressure, a tear strain,
        /// interior struts or substeps are given; and for any body with a `young_modulus`.
        interior: Option<Interior> = None, Scale::NONE;
        /// Multiplies the material's stiffness. A modulus or times that you give are left as they are.
        stiffness: f32 = 1.0, Scale::new("", 1e-6, 1e12).usually(0.05, 20.0);
        /// Young's modulus of a solid. Automatic makes the material look alike at any size and density.
        young_modulus: Option<f32> = None, Scale::new("Pa", 1e-6, 1e13).usually(100.0, 1e7);
        /// Poisson's ratio of a solid: 0 for cork, which does not bulge, and 0.49 for one that keeps its volume.
        poisson_ratio: Option<f32> = None, Scale::new("", 0.0, 0.49);
        /// The total mass. Automatic is 1 kg, unless there is a `density`. Automatic stiffnesses scale with it.
        mass: Option<f32> = None, Scale::new("kg", 1e-6, 1e9).usually(0.01, 100.0);
        /// The density of a closed body, in place of its `mass`.
        density: Option<f32> = None, Scale::new("kg/m³", 1e-3, 1e6).usually(1.0, 10000.0);
        /// Past this von Mises stress the body keeps its new shape; a sheet or a hollow body keeps its folds. Automatic is
        /// never, except for clay.
        yield_stress: Option<f32> = None, Scale::new("Pa", 1e-6, 1e13).usually(10.0, 1e6);
        /// A sheet, a rope or a hollow body tears where it is stretched by more than this share. Automatic is never.
        tear_strain: Option<f32> = None, Scale::new("", 1e-4, 100.0).usually(0.02, 1.0);
        /// The Coulomb coefficient: the body holds on a slope whose tangent is below it.
        friction: f32 = 0.5, Scale::FRICTION;
        /// Roughly the share of its speed with which it rebounds. It chooses the damping, so a low
        /// one also damps wobble. Automatic leaves the bounce to the material.
        restitution: Option<f32> = None, Scale::FRACTION;
        /// Keep the body from passing through itself. Automatic does so unless it is stout and convex, like a ball or a cube.
        self_collision: SelfCollision = SelfCollision::Auto, Scale::NONE;
        /// The undamped period of a strut. Shorter is stiffer.
        period: Option<Time> = None, SECONDS;
        /// The time in which a strut's vibration falls to 1/e.
        decay: Option<Time> = None, SECONDS;
        /// The undamped period of a hinge, which resists bending.
        hinge_period: Option<Time> = None, SECONDS;
        /// The time in which a hinge's vibration falls to 1/e.
        hinge_decay: Option<Time> = None, SECONDS;
        /// The undamped period with which a closed body would breathe under its volume force alone.
        volume_period: Option<Time> = None, SECONDS;
        /// The time in which that breathing falls to 1/e.
        volume_decay: Option<Time> = None, SECONDS;
        /// The undamped period of the pull towards the rest shape.
        shape_period: Option<Time> = None, SECONDS;
        /// The time in which the whole body's wobble falls to 1/e. Longer is bouncier.
        shape_decay: Option<Time> = None, SECONDS;
        /// Thin parts such as ears are pulled towards the rest shape more gently, with a period of up
        /// to this. Longer is floppier.
        limb_period: Option<Time> = None, SECONDS;
        /// The pressure inside a closed body at its rest volume.
        pressure: Option<f32> = None, Scale::new("Pa", 0.0, 1e12).usually(0.0, 500.0);
        /// This body's integration method, in place of the world's.
        integrator: Option<Integrator> = None, Scale::NONE;
        /// This body's substeps, in place of the world's.
        substeps: Option<u32> = None, SUBSTEPS;
        /// The colour, in place of the model's own.
        color: Option<Color> = None, Scale::NONE;
    }
}

/// Whether a body is kept from passing through itself. A scene file says `true`, `false` or `"auto"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SelfCollision {
    /// Its parts pass through each other.
    Off,
    /// They collide.
    On,
    /// They collide if its shape lets them meet.
    Auto,
}

impl Field for SelfCollision {
    const FORM: Form = Form::Flag;
    const WORDS: &'static [&'static str] = &["auto"];

    fn read(value: &Value, scale: &Scale) -> Option<Self> {
        let choice = Option::<bool>::read(value, scale)?;
        Some(choice.map_or(Self::Auto, |is_on| if is_on { Self::On } else { Self::Off }))
    }

    fn value(&self) -> Value {
        (*self != Self::Auto).then_some(*self == Self::On).value()
    }
}
