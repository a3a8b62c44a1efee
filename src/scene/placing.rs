//! What the mouse does to a running body, written into its scene, so that it outlasts a reset and can be saved.
//!
//! Copies share one table, so moving or pinning one of them has no place in a scene.

use glam::Vec3;

use super::BodyView;
use super::tables::JointSource;
use super::{BodyTable, JointTable, Scene};
use crate::geometry::mesh::Bounds;
use crate::physics::soft::rotation_from_degrees;
use crate::scene::Table;

impl Scene {
    /// `stem`, with a number after it if that name is taken.
    pub(crate) fn free_name(&self, stem: &str) -> String {
        let is_taken = |name: &String| {
            [Table::Body, Table::Collider, Table::Joint, Table::Probe, Table::Emitter]
                .iter()
                .any(|kind| self.groups(&kind(name.clone())).is_some())
                || self.scenery.iter().any(|design| design.site.name == *name)
        };
        let names = std::iter::once(stem.into()).chain((2..).map(|number| format!("{stem}_{number}")));
        { names }.find(|name| !is_taken(name)).unwrap_or_default()
    }

    /// Where a body's table puts it.
    pub(crate) fn start_of(&self, table: &str) -> Option<Vec3> {
        let table = self.bodies.get(table)?;
        let home = || self.with_cache(|cache| table.shape(self, cache, None)).map(|shape| shape.0.home).ok();
        table.source.position.or_else(home)
    }

    /// The table of a body that has no copies and is not torn, and where that puts it.
    fn only(&mut self, body: BodyView<'_>) -> Option<(&mut BodyTable, Vec3)> {
        let start = self.start_of(&body.label.table).filter(|_| body.tears() == 0)?;
        Some((self.bodies.get_mut(body.name()).filter(|table| table.name == body.label.table)?, start))
    }

    /// The body has been moved `by` so much, and its middle is now at `center`.
    pub(crate) fn note_move(&mut self, body: BodyView<'_>, by: Vec3, center: Vec3) {
        let Some((table, start)) = self.only(body) else { return };
        // A free body starts over where it is now, and falls as far as before.
        let position = if body.body.pinned { start + by } else { center.with_y(center.y.max(start.y + by.y)) };
        let step = 10f32.powf((1e-3 * body.body.rest.size).log10().floor()).recip();
        let position = (position * step).round() / step;
        table.source.position = Some(position);
        table.source.pin_region.0.iter_mut().for_each(|part| *part = part.shifted((position - start).into()));
        self.move_attachments(body.name(), position - start);
    }

    /// Keeps joints and probes on their points of a body whose start has been moved `by` so much.
    fn move_attachments(&mut self, body: &str, by: Vec3) {
        for probe in self.probes.values_mut().filter(|probe| probe.body == body) {
            probe.position = probe.position.map(|point| point + by);
        }
        let first_point = |source: &JointSource| source.position.or_else(|| self.start_of(source.bodies.first()?));
        let points: Vec<_> = self.joints.values().map(|own| first_point(&own.source)).collect();
        for (JointTable { source, .. }, point) in self.joints.values_mut().zip(points) {
            let Some(side) = source.bodies.iter().position(|name| name == body) else { continue };
            let is_automatic = source.position.is_none() && side == 0;
            if !source.r#type.spans() {
                source.to = source.to.or(point.map(|point| if is_automatic { point - by } else { point }));
            }
            let own = if side == 0 { &mut source.position } else { &mut source.to };
            *own = own.map(|point| point + by);
        }
    }

    /// The particle has just been pinned or freed.
    pub(crate) fn note_pin(&mut self, body: BodyView<'_>, particle: u32) {
        let Some((BodyTable { source, .. }, start)) = self.only(body) else { return };
        let (rest, shape) = (&body.body.rest, &body.label.shape);
        let follows = |vertex: u32| shape.particle_of(vertex as usize) == Ok(particle);
        let at =
            start + rotation_from_degrees(source.rotation) * (rest.center + rest.surface.positions[particle as usize]);
        if !body.body.is_pinned(particle) {
            source.pins.retain(|&vertex| !follows(vertex));
            source.pin_region.0.retain(|part| part.size() > rest.spacing || part.distance_squared(at.into()) > 0.0);
        } else if let Some(vertex) = (0..shape.model.mesh.positions.len() as u32).find(|&vertex| follows(vertex)) {
            source.pins.push(vertex);
        } else if !source.tumble {
            // A coarse model has no vertex there.
            source.pin_region.0.push(Bounds::of([at]).grown(0.1 * rest.spacing));
        }
    }

    /// Takes out one body, which may be a copy.
    pub(crate) fn remove_body(&mut self, body: BodyView<'_>, is_last_of_table: bool) {
        let table = &body.label.table;
        let number = body
            .whole_name()
            .rsplit_once('-')
            .and_then(|(_, number)| number.parse().ok())
            .filter(|_| !is_last_of_table);
        match (number, self.bodies.get_mut(table)) {
            (Some(number), Some(own)) => {
                own.source.omit.push(number);
                for attached in self.attached_to(|name| name == body.whole_name()) {
                    self.remove_table(&attached);
                }
            }
            _ => self.remove_table(&Table::Body(table.clone())),
        }
    }
}
