//! A parapet with merlons, carried out over a wall's face on corbels.

use glam::Vec3;

use super::settings::{BattlementSettings, Masonry};
use crate::base::error::Error;
use crate::scenery::builder::{Builder, FaceStyle, Slice};
use crate::scenery::curve::{Curve, distinct, divide, middle, parts};
use crate::scenery::material::Part;
use crate::scenery::model::Placement;

const CORBEL_STEPS: u32 = 3;

/// The top edge of a face, with sides that suit things of this half-width.
pub fn edge_for(edge: &Curve, reach: f32) -> Option<Curve> {
    let points = distinct(&edge.points().collect::<Vec<_>>(), edge.is_closed);
    (points.len() >= 2 + usize::from(edge.is_closed)).then(|| Curve::polyline(&points, edge.is_closed).squared(reach))
}

impl BattlementSettings {
    /// `edge` is the top edge of a face that looks to its right. `group` names these settings in errors.
    pub fn build(&self, out: &mut Builder<'_>, masonry: &Masonry, edge: &Curve, group: &str) {
        let laterals = [self.overhang - self.merlon_depth, self.overhang];
        let Some(edge) = edge_for(edge, self.overhang.max(-laterals[0])).filter(|_| self.enabled) else { return };
        if edge.kink(laterals).is_some() {
            let cause =
                format!("the battlements have no room at a corner for this `{group}.merlon_depth` and overhang");
            return out.refuse(Error::new(cause, "make them smaller").about(&format!("{group}.merlon_depth")));
        }
        let (stations, sill) = (edge.stations(edge.whole(), []), -masonry.brick.y);
        let slices = |stations: &[_], laterals, heights| {
            stations.iter().map(|station| Slice::beside(station, laterals, heights)).collect::<Vec<_>>()
        };
        // A sill below the walk closes the gap that an overhang leaves.
        if laterals[0] > 0.0 {
            masonry.build(
                out,
                [Part::Battlement, Part::Walkway],
                &slices(&stations, [0.0, laterals[0]], [sill, 0.0]),
                true,
            );
        }
        let foot = if self.overhang > 0.0 { sill } else { 0.0 };
        masonry.build(out, [Part::Battlement; 2], &slices(&stations, laterals, [foot, self.parapet]), false);
        // The collider is one unbroken parapet, since no body that is worth simulating fits between two merlons.
        let top = self.parapet + self.merlon_height;
        out.sweep(FaceStyle::UNSEEN, &stations, laterals, [foot, top]);

        let pitch = self.merlon_width + self.merlon_spacing;
        if self.merlon_height > 0.0 && out.affords(4.0 * edge.length() / pitch, &format!("{group}.merlon_width")) {
            for range in self.merlons(&edge) {
                let slices = slices(&edge.stations(range, []), laterals, [self.parapet, top]);
                masonry.build(out, [Part::Battlement; 2], &slices, false);
                out.count("merlons", 1);
            }
        }
        let corbels = CORBEL_STEPS as f32 * edge.length() / self.corbel_spacing;
        if self.overhang > 0.05 && self.corbel_height > 0.0 && out.affords(corbels, &format!("{group}.corbel_spacing"))
        {
            self.corbels(out, masonry, &edge, sill);
        }
    }

    /// One stands on each corner and at each end, and the rest evenly between.
    fn merlons(&self, edge: &Curve) -> Vec<std::ops::Range<f32>> {
        let (pitch, mut merlons) = (self.merlon_width + self.merlon_spacing, Vec::new());
        let mut half = 0.0;
        for bay in edge.runs().into_iter().flat_map(|run| parts(divide(run, pitch))) {
            let before = std::mem::replace(&mut half, 0.5 * (bay.end - bay.start) * self.merlon_width / pitch);
            merlons.push(bay.start - before..bay.start + half);
        }
        match edge.is_closed {
            true => merlons[0].start = -half,
            false => merlons.push(edge.length() - half..edge.length()),
        }
        merlons
    }

    fn corbels(&self, out: &mut Builder<'_>, masonry: &Masonry, edge: &Curve, top: f32) {
        let height = self.corbel_height / CORBEL_STEPS as f32;
        for bay in edge.runs().into_iter().flat_map(|run| parts(divide(run, self.corbel_spacing))) {
            let station = edge.at(middle(&bay));
            for step in 0..CORBEL_STEPS {
                let reach = self.overhang * (CORBEL_STEPS - step) as f32 / CORBEL_STEPS as f32;
                let center = station.at(0.5 * reach - 0.05, top - (step as f32 + 0.5) * height);
                let size = Vec3::new(self.corbel_thickness, height, reach + 0.1);
                out.blocks(masonry.material(Part::Corbel)).push(Placement::new(center, station.turn(), size));
            }
        }
    }
}
