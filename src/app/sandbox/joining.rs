//! The Join and Probe tools.

use glam::Vec3;

use super::pick::Hit;
use super::state::{Drag, FirstEnd};
use super::{Pointer, Ray, Sandbox, SceneItem};
use crate::base::error::Result;
use crate::base::param::Field;
use crate::physics::joint::JointKind;
use crate::physics::soft::MaterialPoint;
use crate::scene::{Joining, Table};

/// Where the second click of the Join tool lands.
pub(super) struct SecondEnd {
    /// A body or a collider; `None` for the world.
    pub holder: Option<String>,
    /// Where the first end is now, and the second.
    pub points: [Vec3; 2],
}

impl FirstEnd {
    pub(super) fn joining<'a>(&'a self, second: &'a SecondEnd, Pointer { ray, toolbox, .. }: &Pointer) -> Joining<'a> {
        let (kind, sight) = (toolbox.joint, ray.along.as_vec3());
        let facing = Vec3::AXES[sight.abs().max_position()];
        let automatic = match kind {
            JointKind::Slider => (second.points[1] - second.points[0]).normalize_or(Vec3::X),
            _ => facing,
        };
        let axis = toolbox.axis.map_or(automatic, |index| Vec3::AXES[index]);
        Joining { kind, body: &self.body, other: second.holder.as_deref(), points: second.points, axis }
    }
}

impl Sandbox {
    /// The body of a `[body.NAME]` table that a ray meets first, and where.
    pub(super) fn body_under(&mut self, ray: &Ray) -> Option<(String, Vec3)> {
        let Hit { thing, point } = ray.hit(&mut self.world)?;
        Some((thing.body.filter(|_| matches!(thing.table, Table::Body(_)))?, point))
    }

    /// `None` until the first end has been chosen. In empty space the second is as far away as the first.
    pub(super) fn second_end(&mut self, Pointer { ray, is_lifting, .. }: &Pointer) -> Option<SecondEnd> {
        let first = self.first_end.clone()?;
        self.world.download();
        let start = first.point.state(self.world.body(&first.body)?.body)[0];
        let level = ray.along.as_vec3().with_y(0.0).try_normalize().filter(|_| ray.along.y.abs() < 0.9);
        let facing = level.map_or(Vec3::Y, |level| Vec3::AXES[level.abs().max_position()]);
        let in_air = ray.hit_plane(start, facing).or_else(|| ray.hit_plane(start, ray.along.as_vec3()));
        let Some(Hit { thing, point }) = ray.hit(&mut self.world).filter(|_| !is_lifting) else {
            return Some(SecondEnd { holder: None, points: [start, in_air?] });
        };
        let (holder, point) = match &thing.table {
            Table::Body(_) => (thing.body, point),
            Table::Collider(name) if thing.bounds(&self.world).is_some() => (Some(name.clone()), point),
            Table::Scenery(_) => (None, point),
            // A click above the first end does not mean the ground that happens to lie far behind it.
            _ => (None, in_air.filter(|air| air.y > start.y.max(point.y)).unwrap_or(point)),
        };
        Some(SecondEnd { holder, points: [start, point] })
    }

    /// A click of the Join tool. `None` if the drag is the camera's.
    pub(super) fn press_to_join(&mut self, pointer: &Pointer) -> Result<Option<Drag>> {
        let (Some(second), Some(first)) = (self.second_end(pointer), self.first_end.clone()) else {
            let Some((body, point)) = self.body_under(&pointer.ray) else { return Ok(None) };
            let pose = self.world.get_body(self.world.body_id(&body)?)?.body.pose_near(point);
            let at_rest = pose.inverse().point(point.as_dvec3()).as_vec3();
            self.first_end = Some(FirstEnd { body, point: MaterialPoint { at_rest } });
            return Ok(Some(Drag::Spent));
        };
        let name = self.scene.free_name(&pointer.toolbox.joint.value().unquoted());
        let (table, present) = self.scene.plan_joint(&self.world, &name, &first.joining(&second, pointer))?;
        self.edit(&format!("adding {name}"), None, |scene| {
            scene.joints.insert(name.clone(), table);
            Ok(())
        })?;
        present.insert(&mut self.world);
        self.selection = SceneItem::of_table(Table::Joint(name));
        Ok(Some(Drag::Spent))
    }

    pub(in crate::app) fn cancel_joint(&mut self) {
        self.first_end = None;
    }

    /// A click of the Probe tool. `None` if the drag is the camera's.
    pub(super) fn press_to_probe(&mut self, ray: &Ray) -> Result<Option<Drag>> {
        let Some((body, point)) = self.body_under(ray) else { return Ok(None) };
        let (name, table) = (self.scene.free_name("probe"), self.scene.plan_probe(&self.world, &body, point)?);
        self.edit(&format!("adding {name}"), None, |scene| {
            scene.probes.insert(name.clone(), table);
            Ok(())
        })?;
        self.selection = SceneItem::of_table(Table::Probe(name));
        Ok(Some(Drag::Spent))
    }
}
