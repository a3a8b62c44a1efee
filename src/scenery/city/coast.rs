//! The sea, which a map gives only as coastlines with the water on their right.

use glam::DVec2;

use super::features::ProjectedMap;
use super::plane::{Segment, crossing, nearest, segments};
use crate::formats::geo::Rect;

#[derive(Default)]
pub struct Coast(pub Vec<Segment>);

/// The coast in one tile.
pub struct Shore {
    pub lines: Vec<Segment>,
    /// A point, and whether it is at sea.
    known: (DVec2, bool),
}

impl Coast {
    pub fn read(projected: &ProjectedMap<'_>) -> Self {
        let ways = projected.map.ways.iter().filter(|way| way.tags.get("natural") == "coastline");
        Self(
            ways.flat_map(|way| projected.runs(way))
                .flat_map(|run| Vec::from_iter(segments(&projected.line(run))))
                .collect(),
        )
    }

    /// By the side of the nearest line; at a corner, by the one of its two that the point faces more squarely.
    fn is_sea(&self, point: DVec2) -> bool {
        let least = self.0.iter().map(|&line| nearest(line, point).1).fold(f64::INFINITY, f64::min);
        let closest = self.0.iter().filter(|&&line| nearest(line, point).1 < least + 1e-6);
        closest.map(|&[from, to]| (to - from).normalize().perp_dot(point - from)).sum::<f64>() > 0.0
    }

    pub fn shore(&self, rect: Rect) -> Shore {
        // Off the middle, where a line of a drawn map may well pass.
        let point = rect.low + rect.size() * DVec2::new(0.4871, 0.5213);
        Shore { lines: self.0.iter().filter_map(|&line| rect.clip(line)).collect(), known: (point, self.is_sea(point)) }
    }
}

impl Shore {
    pub fn is_sea(&self, point: DVec2) -> bool {
        let crossings = self.lines.iter().filter(|&&line| crossing(line, [self.known.0, point]).is_some());
        self.known.1 != (crossings.count() % 2 == 1)
    }
}
