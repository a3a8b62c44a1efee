//! One cut of a tool into the ground. The outline is forced into the mesh without changing the surface,
//! so whatever is then done inside it leaves the outside as it was.

use glam::DVec2;

use super::blade::Blade;
use super::outline::{Outline, clip};
use crate::terrain::{NONE, Point, Terrain};

/// The width of a wall, as a share of the resolution.
const HAIR: f64 = 0.02;
/// A wall lower than this share of the resolution is none.
const LOWEST_WALL: f64 = 1e-4;

/// A blade on its way from one point to another.
pub(super) struct Cut<'a> {
    blade: &'a Blade,
    path: [DVec2; 2],
    /// The height of the blade's tip.
    level: f64,
    outline: Outline,
    hair: f64,
    /// The vertices along both outlines, line by line, with `NONE` between lines.
    outer: Vec<u32>,
    inner: Vec<u32>,
    /// Those of them at which nothing is cut off.
    idle: Vec<u32>,
    /// The vertices that it moved, in rising order.
    pub moved: Vec<u32>,
    /// What the ground lost, in m³.
    pub volume: f64,
}

impl<'a> Cut<'a> {
    /// Makes the cut. It must be [finished](Self::finish) before anything is removed from the mesh.
    pub fn make(terrain: &mut Terrain, blade: &'a Blade, path: [DVec2; 2], level: f64) -> Self {
        let hair = (HAIR * terrain.resolution()).min(0.05 * blade.radius).max(8.0 * terrain.snap());
        let [outer, inner, idle, moved] = Default::default();
        let mut cut =
            Self { blade, path, level, outline: blade.outline(path), hair, outer, inner, idle, moved, volume: 0.0 };
        let bounds = cut.outline.bounds().map(|corner| terrain.clamp(corner));
        if bounds[0].cmpge(bounds[1]).any() {
            return cut;
        }
        terrain.relieve(bounds);
        cut.scribe(terrain);
        if blade.depth != 0.0 {
            cut.dig(terrain, bounds);
        }
        cut
    }

    /// How far the ground reaches into the tool at a point.
    fn bite(&self, at: DVec2, height: f64) -> f64 {
        self.blade.depth.signum() * (height - self.level) - self.blade.rise(at, self.path)
    }

    fn bite_at(&self, terrain: &Terrain, vertex: u32) -> f64 {
        self.bite(terrain.at(vertex), terrain.point(vertex).height)
    }

    /// Whether sand may be put here.
    pub fn leaves_free(&self, point: &Point) -> bool {
        !self.blade.is_flat() && self.bite(point.at, point.height) < -self.hair
            || self.outline.misses(point.at, self.hair)
    }

    /// Forces the lines. A newer one wins over an older, so the outer outline comes last.
    fn scribe(&mut self, terrain: &mut Terrain) {
        let (mut creases, spacing) = (Vec::new(), self.blade.spacing);
        if self.blade.depth != 0.0 {
            force_lines(terrain, self.blade.creases(self.path).into_iter(), spacing, &mut creases);
            force_lines(terrain, self.outline.inset(self.hair).sides(), spacing, &mut self.inner);
        }
        force_lines(terrain, self.outline.sides(), spacing, &mut self.outer);
        let all: Vec<_> = [&self.outer, &self.inner].into_iter().flatten().copied().filter(|&v| v != NONE).collect();
        terrain.uncover(&all);
        terrain.legalize();
        terrain.repay(&all);
        if self.blade.depth != 0.0 {
            let lowest = LOWEST_WALL * terrain.resolution();
            // A sloping tool may meet the ground just at its outline, and leave a crease there.
            let lowest = if self.blade.is_flat() { lowest } else { -lowest };
            self.idle = all.into_iter().filter(|&vertex| self.bite_at(terrain, vertex) < lowest).collect();
            self.idle.sort_unstable();
        }
    }

    fn dig(&mut self, terrain: &mut Terrain, bounds: [DVec2; 2]) {
        let spacing = self.blade.spacing;
        if !self.blade.is_flat() {
            let wanted = |at, height| self.bite(at, height) > -spacing && self.outline.holds(at, 0.4 * spacing);
            terrain.refine_where(bounds, spacing, wanted);
        }
        let mut inside = terrain.vertices_near(bounds);
        inside.retain(|&vertex| {
            self.bite_at(terrain, vertex) > 0.0 && self.outline.holds(terrain.at(vertex), 0.4 * self.hair)
        });
        inside.sort_unstable();
        self.follow_contour(terrain, &inside);

        let sign = self.blade.depth.signum();
        for &vertex in &inside {
            let height = self.level + sign * self.blade.rise(terrain.at(vertex), self.path);
            self.volume += terrain.share(vertex) * (terrain.point(vertex).height - height);
            terrain.place_at(vertex, height);
        }
        self.inner.iter().filter(|&&vertex| vertex != NONE).for_each(|&vertex| terrain.uncover(&[vertex]));
        terrain.legalize();
        self.volume -= terrain.take_gain();
        self.moved = inside;
    }

    /// Cuts long edges where they leave the tool, so that ground which is deeper already stays as it is.
    fn follow_contour(&self, terrain: &mut Terrain, bitten: &[u32]) {
        let (long, mut crossings) = (1.5 * self.blade.spacing, Vec::new());
        for &vertex in bitten {
            let is_far = |&other: &u32| terrain.at(other).distance_squared(terrain.at(vertex)) > long * long;
            let below =
                terrain.net.neighbours(vertex).filter(is_far).filter(|&other| self.bite_at(terrain, other) < 0.0);
            crossings.extend(below.map(|other| [vertex, other]));
        }
        for [above, below] in crossings {
            let Some(edge) = terrain.net.edge_between(above, below) else { continue };
            let [over, under] = terrain.net.ends(edge).map(|end| self.bite_at(terrain, end));
            let along = over / (over - under);
            if along.min(1.0 - along) * terrain.at(above).distance(terrain.at(below)) > self.hair {
                terrain.split_edge(edge, along);
            }
        }
    }

    /// Releases the outlines where they made no wall, and removes the vertices that are now needless.
    pub fn finish(self, terrain: &mut Terrain) {
        let is_idle = |vertex: &u32| self.idle.binary_search(vertex).is_ok();
        for pair in self.outer.windows(2).chain(self.inner.windows(2)).filter(|pair| pair.iter().all(is_idle)) {
            terrain.release_edge(pair[0], pair[1]);
        }
        terrain.legalize();
        terrain.repay(&self.idle);
        self.moved.iter().chain(&self.idle).for_each(|&vertex| terrain.remove_if_needless(vertex));
    }
}

/// Forces the parts of `lines` that are on the terrain, with vertices at most `spacing` apart.
fn force_lines(terrain: &mut Terrain, lines: impl Iterator<Item = [DVec2; 2]>, spacing: f64, chain: &mut Vec<u32>) {
    let mut last = NONE;
    for line in lines {
        let Some([from, to]) = clip(line, terrain.corners()) else { continue };
        let pieces = (from.distance(to) / spacing - 0.1).ceil().max(1.0);
        for piece in 0..=pieces as u32 {
            let hint = if last == NONE { NONE } else { terrain.face_at(last) };
            let vertex = terrain.split_at(from.lerp(to, f64::from(piece) / pieces), hint);
            if piece > 0 {
                terrain.force(last, vertex, chain);
            } else if vertex != last {
                chain.push(NONE);
            }
            last = vertex;
        }
    }
}
