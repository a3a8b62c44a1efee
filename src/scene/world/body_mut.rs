//! Changing one body.

use glam::Vec3;

use super::World;
use super::checks::{check_point, check_vector, check_velocity};
use crate::base::error::{Error, Result};
use crate::base::param::{Parameters, Scale};
use crate::physics::id::BodyId;
use crate::physics::soft::{Body, BodySettings, Tear};

/// One body of a [`World`], to be changed between steps. Each change wakes it, and a refused one changes nothing.
/// Points and vectors are in the world, in SI units.
///
/// ```
/// use squishbox::{Scene, glam::vec3};
///
/// let mut world = Scene::open("single-sphere")?.build()?;
/// let ball = world.body("ball").expect("the scene has a ball");
/// let (id, mut settings) = (ball.id(), ball.settings().clone());
/// settings.mass = Some(4.0);
///
/// let mut ball = world.body_mut(id)?;
/// ball.set_settings(settings)?;
/// ball.apply_impulse(vec3(8.0, 0.0, 0.0))?;
/// assert!((world.get_body(id)?.measure().velocity.x - 2.0).abs() < 1e-4);
/// # Ok::<(), squishbox::Error>(())
/// ```
pub struct BodyMut<'a> {
    world: &'a mut World,
    id: BodyId,
}

impl World {
    /// The body with this handle, to change it. It fails if that has been removed.
    pub fn body_mut(&mut self, id: BodyId) -> Result<BodyMut<'_>> {
        self.get_body(id)?;
        Ok(BodyMut { world: self, id })
    }
}

impl BodyMut<'_> {
    /// Changes its material, mass and the rest. A higher stiffness is eased in, so that the body is not launched.
    pub fn set_settings(&mut self, settings: BodySettings) -> Result<()> {
        settings.validate()?;
        if settings == self.body().settings {
            Ok(())
        } else {
            self.world.retune_bodies(vec![(self.id, settings)], None)
        }
    }

    /// Fixes the particle nearest to a vertex of the model, where it is now. Vertices count from 0, as in the file or
    /// the array that the shape was made from. Those that [`BodyView`](crate::BodyView) adds after them are refused.
    pub fn pin(&mut self, vertex: usize) -> Result<()> {
        self.set_pin(vertex, true)
    }

    /// Undoes [`Self::pin`].
    pub fn unpin(&mut self, vertex: usize) -> Result<()> {
        self.set_pin(vertex, false)
    }

    fn set_pin(&mut self, vertex: usize, is_pinned: bool) -> Result<()> {
        let (in_whole, rest) =
            (self.world.get_body(self.id)?.label.shape.particle_of(vertex)?, self.body().rest.clone());
        if rest.torn.is_none() {
            self.set_particle_pin(in_whole, is_pinned);
            return Ok(());
        }
        let copies: Vec<_> = (0..rest.particle_count() as u32).filter(|&own| rest.in_whole(own) == in_whole).collect();
        if copies.is_empty() {
            return Err(Error::new(format!("vertex {vertex} is on another piece of this body"), "pin it on that one"));
        }
        for particle in copies {
            self.set_particle_pin(particle, is_pinned);
        }
        Ok(())
    }

    pub(crate) fn set_particle_pin(&mut self, particle: u32, is_pinned: bool) {
        self.world.simulate(|simulation| simulation.set_pin(self.id.slot(), particle, is_pinned));
    }

    /// Adds a force in N to the whole body, as gravity does, for the next step alone.
    pub fn apply_force(&mut self, force: Vec3) -> Result<()> {
        self.check_force(force, None)?;
        self.edit(|body| body.apply_force(force, None))
    }

    /// Adds a force in N for the next step alone, on the surface around a point. It dents and turns the body.
    pub fn apply_force_at(&mut self, force: Vec3, point: Vec3) -> Result<()> {
        self.check_force(force, Some(point))?;
        self.edit(|body| body.apply_force(force, Some(point)))
    }

    /// Adds momentum in N·s to the whole body.
    pub fn apply_impulse(&mut self, impulse: Vec3) -> Result<()> {
        self.check_impulse(impulse, None)?;
        self.edit(|body| body.apply_impulse(impulse, None))
    }

    /// Adds momentum in N·s to the surface around a point, and the angular momentum that goes with that point.
    pub fn apply_impulse_at(&mut self, impulse: Vec3, point: Vec3) -> Result<()> {
        self.check_impulse(impulse, Some(point))?;
        self.edit(|body| body.apply_impulse(impulse, Some(point)))
    }

    /// Strikes it near a point: the surface there gains `velocity`, whatever its mass.
    pub fn poke(&mut self, point: Vec3, velocity: Vec3) -> Result<()> {
        check_point(point)?;
        check_velocity(velocity)?;
        self.edit(|body| body.poke(point, velocity))
    }

    /// Gives all of it that is not pinned one velocity, which stops its spin and its wobble.
    pub fn set_velocity(&mut self, velocity: Vec3) -> Result<()> {
        check_velocity(velocity)?;
        self.edit(|body| body.blend_velocity(0.0, velocity))
    }

    /// Moves it at once, pins and all, without touching anything on the way. It is lifted out of the terrain.
    pub fn translate(&mut self, by: Vec3) -> Result<()> {
        check_point(self.body().origin + by)?;
        self.world.simulate(|simulation| simulation.translate(self.id.slot(), by));
        Ok(())
    }

    /// Takes hold of it near a point, by a spring that cannot drag it through a wall.
    pub fn grab(&mut self, point: Vec3) -> Result<()> {
        check_point(point)?;
        self.edit(|body| body.grab_at(point))
    }

    /// Sends the point by which it is held to another place. Without a grab it does nothing.
    pub fn drag(&mut self, to: Vec3) -> Result<()> {
        check_point(to)?;
        self.world.simulation.drag(self.id.slot(), to);
        Ok(())
    }

    /// Lets go of it. It is then at least as fast as `velocity` in that direction.
    pub fn release(&mut self, velocity: Vec3) -> Result<()> {
        check_velocity(velocity)?;
        self.edit(|body| body.let_go(velocity))
    }

    /// Cuts a sheet, a rope or a hollow body where a triangular blade passes through it, along its nearest edges. Returns
    /// whether anything was cut. [`World::pieces`] has an example.
    pub fn cut(&mut self, blade: [Vec3; 3]) -> Result<bool> {
        blade.into_iter().try_for_each(check_point)?;
        self.tear(|body| body.under_blade(blade))
    }

    /// Makes a small hole in a sheet or a hollow body near a point, or parts a rope there. A balloon bursts. Returns whether
    /// anything was cut.
    pub fn puncture(&mut self, point: Vec3) -> Result<bool> {
        check_point(point)?;
        self.tear(|body| body.punctured(point))
    }

    fn tear(&mut self, choose: impl FnOnce(&Body) -> Option<Tear>) -> Result<bool> {
        if !self.body().can_tear() {
            let cause = format!("body `{}` is solid or rigid, and cannot be cut", self.world.get_body(self.id)?.name());
            return Err(Error::new(cause, "cut a sheet or a rope, or give a soft body `interior = \"hollow\"`"));
        }
        Ok(self.world.simulate(|simulation| simulation.cut_body(self.id.slot(), choose)))
    }

    fn body(&self) -> &Body {
        &self.world.simulation.bodies()[self.id.slot()]
    }

    fn check_force(&self, force: Vec3, point: Option<Vec3>) -> Result<()> {
        let most = self.greatest_impulse(point)? * f64::from(self.world.settings().rate);
        check_vector("for this body, a force", force, Scale::new("N", -most.ceil(), most.ceil()))
    }

    fn check_impulse(&self, impulse: Vec3, point: Option<Vec3>) -> Result<()> {
        let most = self.greatest_impulse(point)?;
        check_vector("for this body, an impulse", impulse, Scale::new("N·s", -most, most))
    }

    /// In N·s: what would give it the highest velocity allowed. A point off the body is a lever that multiplies that.
    fn greatest_impulse(&self, point: Option<Vec3>) -> Result<f64> {
        let body = self.body();
        point.map_or(Ok(()), check_point)?;
        let arm = point.map_or(0.0, |point| body.region().distance_squared(point.into()).sqrt());
        Ok(Scale::VELOCITY.allowed[1] * f64::from(body.tuning.mass / (1.0 + arm / body.rest.size)))
    }

    fn edit(&mut self, change: impl FnOnce(&mut Body)) -> Result<()> {
        self.world.simulate(|simulation| simulation.edit_body(self.id.slot(), change));
        Ok(())
    }
}
