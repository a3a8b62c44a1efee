//! Joints and probes that are put on running bodies, written as tables.
//!
//! A table gives points of the world at the start, so each point is taken back to where its holder started.

use glam::Vec3;

use super::state::AwaitedJoint;
use super::tables::JointSource;
use super::world::Edit;
use super::{BodyView, JointTable, JointView, ProbeSource, Scene, Table, World};
use crate::base::error::{Error, Result};
use crate::base::param::{Parameters, unknown};
use crate::physics::joint::{Holder, Joint, JointKind, JointPlan, JointSettings, Side};
use crate::physics::rigid::Pose;

/// A joint between two things as they are now.
pub(crate) struct Joining<'a> {
    pub kind: JointKind,
    /// The first is a body, and the second a body, a collider or else the world.
    pub body: &'a str,
    pub other: Option<&'a str>,
    /// Where each has been chosen, in the world.
    pub points: [Vec3; 2],
    pub axis: Vec3,
}

/// A joint that holds its bodies as they are now, which its table would not if they have turned since the start.
pub(crate) struct PresentJoint(AwaitedJoint);

impl PresentJoint {
    /// Takes the place of the joint that its table has made.
    pub fn insert(self, world: &mut World) {
        world.edit(Edit { removed: vec![Table::Joint(self.0.name.clone())], joints: vec![self.0], ..Edit::default() });
    }
}

impl Joining<'_> {
    /// Where the joint holds each of the two. Only a spring or a tether has two points. Any other is at the second, if
    /// the first body is rigid and so can reach there by an arm; or else where what deforms was chosen.
    pub fn ends(&self, world: &World) -> [Vec3; 2] {
        let deforms = |name: &str| world.body(name).is_some_and(|view| !view.body.tuning.make.is_rigid());
        let [first, second] = self.points;
        match (deforms(self.body), self.other.is_some_and(deforms)) {
            _ if self.kind.spans() => self.points,
            (true, true) => [first.midpoint(second); 2],
            (false, _) if self.kind != JointKind::Slider || self.other.is_some_and(deforms) => [second; 2],
            _ => [first; 2],
        }
    }
}

impl Scene {
    /// The table for a joint of this `name`, and the joint itself. The bodies' particles must be current.
    pub(crate) fn plan_joint(
        &self,
        world: &World,
        name: &str,
        joining: &Joining<'_>,
    ) -> Result<(JointTable, PresentJoint)> {
        let &Joining { kind, body, other, points, axis } = joining;
        if other == Some(body) && !kind.spans() {
            let cause = format!("both ends are on `{body}`");
            return Err(Error::new(cause, "put the second on another body, a collider or the ground"));
        }
        let view = body_called(world, body)?;
        let (first, first_start) = self.side_now(world, Some(body), points[0])?;
        let (second, second_start) = self.side_now(world, other, points[1])?;
        let to_start = [first_start.of(&first.pose.inverse()), second_start.of(&second.pose.inverse())];
        let (ends, size) = (joining.ends(world), view.body.rest.size);

        let mut settings = JointSettings::default();
        if kind.spans() {
            settings.length = Some(tidy(Vec3::splat(ends[0].distance(ends[1])), size).x);
        }
        if kind == JointKind::Spring {
            // The lighter body swings on it about once a second, and comes to rest within a few.
            let masses = [&first, &second].map(|side| side.body.map_or(f32::MAX, |own| own.0.tuning.mass));
            let mass = masses[0].min(masses[1]);
            [settings.stiffness, settings.damping] =
                [50.0 * mass, 0.5 * mass].map(|value| tidy(Vec3::splat(value), 100.0 * value).x);
        }
        let plan =
            JointPlan { kind, position: ends[0], to: Some(ends[1]), axis, radius: None, settings: settings.clone() };
        let joint = Joint::new(&plan, &[first, second]).map_err(|error| match other {
            Some(other) if !kind.spans() && world.body(other).is_some() => Error::new(
                format!("these points of `{body}` and `{other}` are too far apart for one joint to hold both"),
                "choose points where they touch, or use a spring or a tether",
            ),
            _ => error,
        })?;

        let [position, to] = [0, 1].map(|side| tidy(to_start[side].point(ends[side].as_dvec3()).as_vec3(), size));
        // A scene knows no pieces.
        let [body, other] =
            [body, other.unwrap_or_default()].map(|name| world.body(name).map_or(name, |own| own.whole_name()));
        let source = JointSource {
            r#type: kind,
            bodies: [body, other].into_iter().filter(|name| !name.is_empty()).map(String::from).collect(),
            position: Some(position),
            to: (kind.spans() || position.distance(to) > 1e-3 * size).then_some(to),
            axis: if kind.reads("axis") { tidy(to_start[1].rotation.as_quat() * axis, 1.0) } else { Vec3::Z },
            radius: None,
        };
        let holders = [body, other].map(String::from);
        Ok((JointTable { source, settings }, PresentJoint(AwaitedJoint { name: name.into(), holders, joint })))
    }

    /// The table for a probe on the material of a body that is now at a `point` of the world.
    pub(crate) fn plan_probe(&self, world: &World, body: &str, point: Vec3) -> Result<ProbeSource> {
        let view = body_called(world, body)?;
        let (side, start) = self.side_now(world, Some(body), point)?;
        let position = start.point(side.pose.inverse().point(point.as_dvec3())).as_vec3();
        Ok(ProbeSource { body: view.whole_name().into(), position: Some(tidy(position, view.body.rest.size)) })
    }

    /// Where one end of a joint is at the start, in the world.
    pub(crate) fn start_of_end(&self, world: &World, joint: JointView<'_>, side: usize) -> Option<Vec3> {
        let name = self.joints.get(joint.name())?.source.bodies.get(side).map(String::as_str);
        let (_, start) = self.side_now(world, name, joint.ends()[side]).ok()?;
        let size = joint.joint.ends.iter().find_map(|end| world.get_body(end.body()?).ok())?.body.rest.size;
        Some(tidy(start.point(joint.joint.ends[side].pose.position).as_vec3(), size))
    }

    /// Sets back the keys of a joint's table that its kind has no use for. Any other table is left as it is.
    pub(crate) fn drop_unread_keys(&mut self, table: &Table) -> Result<()> {
        let Table::Joint(name) = table else { return Ok(()) };
        let Some(JointTable { source, settings }) = self.joints.get_mut(name) else { return Ok(()) };
        for (parameter, default) in JointSettings::default().values() {
            if !source.r#type.reads(parameter.key) {
                settings.try_set(parameter.key, &default)?;
            }
        }
        Ok(())
    }

    /// A body, a collider or the world as it is now near a `point`, and its pose at the start.
    fn side_now<'a>(&self, world: &'a World, name: Option<&'a str>, point: Vec3) -> Result<(Side<'a>, Pose)> {
        let side = |holder, body| Side { holder, pose: world.simulation().pose_of(holder, point), body };
        let Some(name) = name else { return Ok((side(Holder::World, None), Pose::default())) };
        if let (None, Some(view), Some(table)) = (world.body(name), world.collider(name), self.colliders.get(name)) {
            let (position, rotation) = view.collider.first_pose(table.settings.clone());
            return Ok((side(Holder::Collider(view.id()), None), Pose { position, rotation }));
        }
        let view = body_called(world, name)?;
        let side = side(Holder::Body(view.id()), Some((view.body, name)));
        let start = self
            .starts_of(view.label)
            .into_iter()
            .find(|own| own.0 == view.whole_name())
            .map_or(side.pose, |own| own.1);
        Ok((side, start))
    }
}

fn body_called<'a>(world: &'a World, name: &str) -> Result<BodyView<'a>> {
    world.body(name).ok_or_else(|| unknown("body", name, world.bodies().map(|view| view.name())))
}

/// Rounds to a power of ten that is at most a thousandth of `size`.
fn tidy(vector: Vec3, size: f32) -> Vec3 {
    let steps = 10f64.powf(-(1e-3 * f64::from(size)).log10().floor());
    // Adding zero turns -0 into 0.
    ((vector.as_dvec3() * steps).round() / steps + 0.0).as_vec3()
}
