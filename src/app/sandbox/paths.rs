//! The Path tool: dragging, inserting and deleting the points of the selected scenery.

use std::sync::Arc;

use glam::Vec3;

use super::building::tidy;
use super::state::Drag;
use super::{Notice, Ray, Sandbox, SceneItem};
use crate::base::error::Result;
use crate::base::param::Field;
use crate::scene::Table;
use crate::scenery::{SceneryAddress, SceneryKind};

/// A handle is hit within this angle of its middle, in radians.
const REACH: f32 = 0.014;

/// A draggable point.
#[derive(Clone, Copy)]
pub(super) struct Handle {
    /// Where it is shown. The points of all but a bridge are shown on the ground.
    pub place: Vec3,
    /// Of the point; or if it `is_new`, the index that a point inserted there would have.
    pub index: usize,
    pub is_new: bool,
}

impl Sandbox {
    /// The selected scenery's own table.
    pub(super) fn selected_site(&self) -> Option<SceneryAddress> {
        if let Table::Scenery(site) = &self.selection.table { Some(site.whole()) } else { None }
    }

    pub(super) fn points_of(&self, site: &SceneryAddress) -> Vec<Vec3> {
        self.scene.design(site).map_or(Vec::new(), |design| design.points().0.to_vec())
    }

    /// One on each point, one between each two, and one past each end.
    pub(super) fn handles(&self) -> Vec<Handle> {
        let Some(design) = self.selected_site().and_then(|site| self.scene.design(&site)) else { return Vec::new() };
        let ((points, is_closed), is_bridge) = (design.points(), design.site.kind == SceneryKind::Bridge);
        let mut places: Vec<_> = points.iter().copied().zip(0..).map(|(point, index)| (point, index, false)).collect();
        if let ([first, second, ..], [.., before, last], None) = (points, points, &self.sketch) {
            places.extend(points.windows(2).zip(1..).map(|(pair, index)| (pair[0].midpoint(pair[1]), index, true)));
            match is_closed {
                true => places.push((last.midpoint(*first), points.len(), true)),
                false => places
                    .extend([(first.lerp(*second, -0.25), 0, true), (last.lerp(*before, -0.25), points.len(), true)]),
            }
        }
        let shown =
            |point: Vec3| self.ground().terrain_at(point).filter(|_| !is_bridge).map_or(point, |y| point.with_y(y));
        places.into_iter().map(|(point, index, is_new)| Handle { place: shown(point), index, is_new }).collect()
    }

    pub(super) fn handle_under(&self, ray: &Ray) -> Option<Handle> {
        let miss =
            |handle: &Handle| (handle.place - ray.from.as_vec3()).normalize_or_zero().distance(ray.along.as_vec3());
        self.handles().into_iter().filter(|handle| miss(handle) < REACH).min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }

    /// `None` if the drag is the camera's.
    pub(super) fn press_on_path(&mut self, ray: &Ray) -> Result<Option<Drag>> {
        let handle = self.handle_under(ray);
        if self.sketch.is_some() {
            return self.sketch_point(ray, handle.is_some_and(|handle| handle.index == 0)).map(|()| Some(Drag::Spent));
        }
        self.point = handle.map(|handle| handle.index);
        let Some((Handle { place, index, is_new }, site)) = handle.zip(self.selected_site()) else {
            let hit = ray.hit(&mut self.world).filter(|hit| matches!(hit.thing.table, Table::Scenery(_)));
            self.selection = hit.map_or(self.selection.clone(), |hit| hit.thing);
            return Ok(None);
        };
        if is_new {
            let mut points = self.points_of(&site);
            points.insert(index, tidy(place));
            self.set(&[(site.key("path"), points.value())], None)?;
        }
        // Inserting a point and dragging it are undone together.
        Ok(Some(Drag::Point { site, index, place, first: *ray, is_edit: is_new }))
    }

    pub(super) fn drag_point(&mut self, ray: Ray, is_lifting: bool) -> Result<()> {
        let Some(Drag::Point { site, index, place, first, is_edit }) = &mut self.grip else { return Ok(()) };
        if !*is_edit && first.is_near(&ray) {
            return Ok(());
        }
        let (site, index, place, first, was_edit) =
            (site.clone(), *index, *place, *first, std::mem::replace(is_edit, true));
        if !was_edit {
            self.begin_edit(&format!("moving a point of {}", site.name));
        }
        let target = match site.kind {
            SceneryKind::Bridge => first.carry(&ray, place, is_lifting).map(|by| place + by),
            _ => self.on_ground(&ray),
        };
        let mut points = self.points_of(&site);
        let Some((point, target)) = points.get_mut(index).zip(target) else { return Ok(()) };
        *point = tidy(target);
        self.reshape(&site, &points)
    }

    /// Moves the points as a part of an edit that has begun. If that is refused, the last good shape stays.
    pub(super) fn reshape(&mut self, site: &SceneryAddress, points: &[Vec3]) -> Result<()> {
        let mut scene = (*self.scene).clone();
        scene.design_mut(site)?.set_points(points);
        self.stop_recording()?;
        scene.update(&self.scene, &mut self.world)?;
        (self.scene, self.is_stale) = (Arc::new(scene), true);
        self.notice.take_if(|notice| matches!(notice, Notice::Error(_)));
        Ok(())
    }

    /// Deletes the chosen point if there is one, and else the selection.
    pub(in crate::app) fn delete_chosen(&mut self) -> Result<()> {
        let site = self.selected_site().filter(|site| ![SceneryKind::Gate, SceneryKind::City].contains(&site.kind));
        match (site.as_ref().map(|site| (site, self.points_of(site))), self.point.take()) {
            (Some((site, mut points)), Some(index)) if index < points.len() => {
                points.remove(index);
                self.set(&[(site.key("path"), points.value())], None)
            }
            _ => self.delete(&self.selection.clone()),
        }
    }

    /// Lets go of the joint or the path that is being made, or else of the chosen point, or else of the selection.
    pub(in crate::app) fn deselect(&mut self) {
        if self.first_end.take().is_none() && self.sketch.take().is_none() && self.point.take().is_none() {
            self.selection = SceneItem::of_table(Table::World);
        }
    }
}
