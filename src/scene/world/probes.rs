//! Probes: points of bodies that are followed.

use glam::Vec3;

use super::World;
use super::checks::{check_point, free_name};
use crate::base::error::Result;
use crate::base::param::unknown;
use crate::physics::id::BodyId;
use crate::physics::soft::MaterialPoint;
use crate::scene::Probe;

/// Where a probe is now. It is a point of a body's material, which reports and recordings follow.
///
/// ```
/// use squishbox::Scene;
///
/// let mut world = Scene::open("single-sphere")?.build()?;
/// let ball = world.body("ball").expect("the scene has a ball");
/// let center = ball.measure().center;
/// world.add_probe("middle", ball.id(), center)?;
/// world.step();
/// let probe = world.probe("middle").expect("it has been added");
/// assert!(probe.position.y < center.y && probe.velocity.y < 0.0);
/// # Ok::<(), squishbox::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProbeView<'a> {
    /// Its name.
    pub name: &'a str,
    /// The body that it is on.
    pub body: BodyId,
    /// In the world, in m.
    pub position: Vec3,
    /// In m/s.
    pub velocity: Vec3,
}

impl World {
    /// Follows the material of a body that is now at a point of the world.
    pub fn add_probe(&mut self, name: &str, body: BodyId, position: Vec3) -> Result<()> {
        check_point(position)?;
        let name = free_name("probe", Some(name), 0, |name| self.labels.all.probes.contains_key(name))?;
        let view = self.get_body(body)?;
        let at_rest = view.body.pose_near(position).inverse().point(position.as_dvec3()).as_vec3();
        let probe = Probe {
            body: view.whole_name().into(),
            point: MaterialPoint::on(view.body, view.name(), at_rest)?,
            is_added: true,
        };
        self.labels.all.probes.insert(name, probe);
        Ok(())
    }

    /// Removes a probe.
    pub fn remove_probe(&mut self, name: &str) -> Result<()> {
        self.labels.all.probes.shift_remove(name).map(drop).ok_or_else(|| unknown("probe", name, self.probe_names()))
    }

    /// With those whose bodies have yet to appear.
    pub(crate) fn probe_names(&self) -> impl Iterator<Item = &str> {
        self.labels.all.probes.keys().map(String::as_str)
    }

    /// All probes whose bodies have appeared. Each takes time in proportion to the particles or the cells of its body.
    pub fn probes(&self) -> impl Iterator<Item = ProbeView<'_>> {
        self.probe_names().filter_map(|name| self.probe(name))
    }

    /// The probe with this name, if its body has appeared.
    pub fn probe(&self, name: &str) -> Option<ProbeView<'_>> {
        let (name, probe) = self.labels.all.probes.get_key_value(name)?;
        let view = self.get_body(self.piece_at(&probe.body, probe.point.at_rest)?).ok()?;
        let [position, velocity] = probe.point.state(view.body);
        Some(ProbeView { name, body: view.id(), position, velocity })
    }
}
