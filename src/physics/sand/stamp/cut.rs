//! One cut of a tool into the ground. The outline is forced into the mesh without changing the surface,
//! so whatever is then done inside it leaves the outside as it was.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::blade::Blade;
use super::outline::{Area, Outline, clip};
use crate::geometry::terrain::{NONE, Terrain, TerrainVertex};

/// The width of a wall, as a fraction of the resolution.
const WALL_WIDTH: f64 = 0.02;
/// A wall lower than this fraction of the resolution is none.
const LOWEST_WALL: f64 = 1e-4;

/// A vertex within this many spacings of where the tool leaves the ground stands in for that point.
const NEAR_CONTOUR: f64 = 0.1;

/// A blade on its way from one point to another.
pub(super) struct Cut<'a> {
    blade: &'a Blade,
    path: [DVec2; 2],
    /// The height of the blade's tip.
    level: f64,
    outline: Outline,
    area: Area,
    hair: f64,
    /// The vertices along both outlines, line by line, with `NONE` between lines.
    outer: Vec<u32>,
    inner: Vec<u32>,
    /// The outline vertices at which nothing is cut off.
    idle: Vec<u32>,
    /// The foot of the wall and the creases, which upkeep must not take for loose sand.
    sharp: Vec<u32>,
    /// The vertices that it moved, in rising order.
    pub moved: Vec<u32>,
    /// What the ground lost, in m³.
    pub volume: f64,
}

impl<'a> Cut<'a> {
    /// Makes the cut. Its vertices stay until it is [finished](Self::finish).
    pub fn make(terrain: &mut Terrain, blade: &'a Blade, path: [DVec2; 2], level: f64) -> Self {
        let hair = (WALL_WIDTH * terrain.resolution()).min(0.05 * blade.radius).max(8.0 * terrain.snap());
        let outline = blade.outline(path);
        let area = outline.area(path, blade.is_convex());
        let [outer, inner, idle, sharp, moved] = Default::default();
        let mut cut = Self { blade, path, level, outline, area, hair, outer, inner, idle, sharp, moved, volume: 0.0 };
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

    /// The depth to which the ground penetrates the tool at a point.
    fn bite(&self, at: DVec2, height: f64) -> f64 {
        self.blade.depth.signum() * (height - self.level) - self.blade.rise(at, self.path)
    }

    fn bite_at(&self, terrain: &Terrain, vertex: u32) -> f64 {
        self.bite(terrain.at(vertex), terrain.point(vertex).height)
    }

    /// Whether sand may be put here.
    pub fn leaves_free(&self, point: &TerrainVertex) -> bool {
        !self.blade.is_flat() && self.bite(point.at, point.height) < -self.hair || self.area.misses(point.at, self.hair)
    }

    /// Forces the lines. A newer one wins over an older, so the outer outline comes last.
    fn scribe(&mut self, terrain: &mut Terrain) {
        let (mut creases, [from, to]) = (Vec::new(), self.path);
        // The back of a dragged tool is in its own furrow.
        let leads = |&[a, b]: &[DVec2; 2]| {
            self.blade.depth == 0.0 || (b - a).perp_dot(to - from) <= 1e-6 * a.distance(b) * from.distance(to)
        };
        let (mut inner, mut outer) = Default::default();
        if self.blade.depth != 0.0 {
            self.force_lines(terrain, self.blade.creases(self.path).into_iter(), &mut creases);
            self.force_lines(terrain, self.outline.inset(self.hair).sides().filter(leads), &mut inner);
        }
        self.force_lines(terrain, self.outline.sides().filter(leads), &mut outer);
        (self.inner, self.outer) = (inner, outer);
        let all: Vec<_> = [&self.outer, &self.inner].into_iter().flatten().copied().filter(|&v| v != NONE).collect();
        terrain.uncover(&all);
        terrain.legalize();
        creases.retain(|&vertex| vertex != NONE);
        terrain.repay(&[&all[..], &creases].concat());
        self.sharp = self.inner.iter().copied().filter(|&vertex| vertex != NONE).chain(creases).collect();
        if self.blade.depth != 0.0 {
            let lowest = LOWEST_WALL * terrain.resolution();
            // A sloping tool may meet the ground just at its outline, and leave a crease there.
            let lowest = if self.blade.is_flat() { lowest } else { -lowest };
            self.idle = all.into_iter().filter(|&vertex| self.bite_at(terrain, vertex) < lowest).collect();
            self.idle.sort_unstable();
        }
    }

    /// Forces the parts of `lines` that are on the terrain, with vertices at most a spacing apart.
    fn force_lines(&self, terrain: &mut Terrain, lines: impl Iterator<Item = [DVec2; 2]>, chain: &mut Vec<u32>) {
        let (spacing, mut face) = (self.blade.spacing, NONE);
        for line in lines {
            let Some([from, to]) = clip(line, terrain.corners()) else { continue };
            let pieces = (from.distance(to) / spacing - 0.1).ceil().max(1.0);
            for piece in 0..pieces as u32 {
                let ends = [piece, piece + 1].map(|end| from.lerp(to, f64::from(end) / pieces));
                let is_clear =
                    |&at: &DVec2| self.bite(at, terrain.height_of(&terrain.locate(at, face))) < -0.5 * spacing;
                // A sloping tool needs no wall where it is clear of the ground.
                if !self.blade.is_flat() && self.blade.depth != 0.0 && ends.iter().all(is_clear) {
                    continue;
                }
                let [first, second] = ends.map(|end| terrain.split_at(end, face));
                if chain.last().is_some_and(|&last| last != first) {
                    chain.push(NONE);
                }
                terrain.force(first, second, chain);
                face = terrain.face_at(second);
            }
        }
    }

    fn dig(&mut self, terrain: &mut Terrain, bounds: [DVec2; 2]) {
        let spacing = self.blade.spacing;
        if !self.blade.is_flat() {
            let wanted = |at, height| self.bite(at, height) > 0.0 && self.area.holds(at, 0.4 * spacing);
            terrain.refine_where(bounds, spacing, wanted);
        }
        let mut inside = terrain.vertices_near(bounds);
        inside.retain(|&vertex| self.is_bitten(terrain.point(vertex).position()));
        inside.sort_unstable();
        self.moved = self.follow_contour(terrain, &inside);
        self.lower(terrain);
        self.release(terrain);
        terrain.legalize();
        self.volume -= terrain.take_gain();
        if !self.blade.is_flat() {
            // Each stride leaves vertices between those of the lattice. Thinning them roughens the rest.
            for &vertex in &self.moved {
                terrain.thin_out(vertex);
            }
            self.moved.retain(|&vertex| terrain.net.has_vertex(vertex));
            self.lower(terrain);
        }
    }

    fn is_bitten(&self, point: DVec3) -> bool {
        self.bite(point.xz(), point.y) > LOWEST_WALL * self.hair && self.area.holds(point.xz(), 0.4 * self.hair)
    }

    /// Brings the vertices to be moved to the tool's underside.
    fn lower(&mut self, terrain: &mut Terrain) {
        for &vertex in &self.moved {
            let height = self.level + self.blade.depth.signum() * self.blade.rise(terrain.at(vertex), self.path);
            self.volume += terrain.share(vertex) * (terrain.point(vertex).height - height);
            terrain.place_at(vertex, height);
        }
        terrain.uncover(&self.sharp);
    }

    /// Cuts edges where they leave the tool, so that the ground beyond stays as it is. Returns the `bitten`
    /// vertices, less those that stand in for such a cut.
    fn follow_contour(&self, terrain: &mut Terrain, bitten: &[u32]) -> Vec<u32> {
        let (near, mut kept) = (NEAR_CONTOUR * self.blade.spacing, Vec::with_capacity(bitten.len()));
        let (mut crossings, mut outer) = (Vec::new(), self.outer.clone());
        outer.sort_unstable();
        for &vertex in bitten {
            let from = terrain.point(vertex).position();
            crossings.clear();
            for other in terrain.net.neighbours(vertex).filter(|other| bitten.binary_search(other).is_err()) {
                let to = terrain.point(other).position();
                let length = from.xz().distance(to.xz());
                if length > near
                    && outer.binary_search(&other).is_err()
                    && !self.is_bitten(to.lerp(from, near / length))
                {
                    let (mut inside, mut outside) = (0.0, 1.0);
                    while (outside - inside) * length > 0.1 * self.hair {
                        let middle = 0.5 * (inside + outside);
                        *if self.is_bitten(from.lerp(to, middle)) { &mut inside } else { &mut outside } = middle;
                    }
                    crossings.push((other, outside, outside * length));
                }
            }
            if self.bite(from.xz(), from.y) < near && crossings.iter().any(|crossing| crossing.2 < near) {
                continue;
            }
            for &(other, along, _) in &crossings {
                if let Some(edge) = terrain.net.edge_between(vertex, other) {
                    terrain.split_edge(edge, if terrain.net.origin(edge) == vertex { along } else { 1.0 - along });
                }
            }
            kept.push(vertex);
        }
        kept
    }

    /// Releases the outlines where they made no wall.
    fn release(&self, terrain: &mut Terrain) {
        let is_idle = |vertex: &u32| self.idle.binary_search(vertex).is_ok();
        for pair in self.outer.windows(2).chain(self.inner.windows(2)).filter(|pair| pair.iter().all(is_idle)) {
            terrain.release_edge(pair[0], pair[1]);
        }
    }

    /// Removes the vertices that are now needless.
    pub fn finish(self, terrain: &mut Terrain) {
        for &vertex in self.moved.iter().chain(&self.idle) {
            terrain.remove_if_needless(vertex);
        }
    }
}
