//! The ground's mesh: a height field on a constrained Delaunay triangulation of a rectangle.
//!
//! It is edited here and not in a triangulation library, because every flip changes the surface and the volume of sand.
//! Each flip's change is computed first, and the flip is then refused or the volume corrected.
//!
//! Plan coordinates are a `DVec2` of the world's x and z.

mod api;
mod build;
mod ceiling;
mod check;
mod force;
pub(crate) mod hints;
mod insert;
mod legalize;
mod locate;
pub(crate) mod net;
mod ray;
mod refine;
mod remove;
mod stored;
mod tidy;

use glam::{DVec2, DVec3};

pub use self::api::VertexId;
use self::hints::Hints;
pub(crate) use self::locate::TerrainLocation;
pub(crate) use self::net::{Constraint, HalfEdge, HalfEdgeMesh, NONE};
use crate::base::change_log::ChangeLog;

/// Points closer than this fraction of the resolution to a vertex or an edge are moved onto it.
const SNAP: f64 = 1e-3;
/// Heights that differ by less than this fraction of the resolution differ only by rounding.
const EXACT: f64 = 1e-8;

/// Volumes below this fraction of the resolution cubed are rounding error.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TerrainVertex {
    pub at: DVec2,
    pub height: f64,
    /// How far bodies have pressed it below the loose surface, in m. Pressed sand bears more.
    pub sunk: f32,
    /// Counts the vertices that have had this index.
    pub generation: u16,
    pub marks: u8,
    /// The slope in degrees at which the ground here was loaded, if that was steep; otherwise 0.
    pub stands_at: u8,
}

/// One bit of [`TerrainVertex::marks`].
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    /// Its neighbours are all about one resolution away, so moving it moves little else.
    Fine = 1,
    /// Sand has moved here. Elsewhere, upkeep of the mesh must leave the surface exactly as it is.
    Covered = 2,
    /// A body or a collider is on it, so it neither gives nor takes sand.
    Held = 4,
    /// Reached by the search in progress.
    Seen = 8,
    /// It is beside a wall. No sand slides over a face with three such corners, and upkeep leaves them alone.
    Fence = 16,
    /// Its sand has been disturbed, and has no cohesion until it has come to rest.
    Broken = 32,
}

impl TerrainVertex {
    pub fn is(&self, mark: Mark) -> bool {
        self.marks & mark as u8 != 0
    }

    /// Whether nothing holds it and it is in no fence.
    pub fn is_free(&self) -> bool {
        !self.is(Mark::Held) && !self.is(Mark::Fence)
    }

    pub fn position(&self) -> DVec3 {
        DVec3::new(self.at.x, self.height, self.at.y)
    }
}

/// The ground: heights over x and z, on triangles that are small only where something has happened.
///
/// Lengths are in metres. Inserting, removing and forcing keep its volume; only setting a height
/// changes that. Each of them takes time in proportion to what it changes, not to the whole.
#[derive(Debug, Clone)]
pub struct Terrain {
    pub(crate) net: HalfEdgeMesh,
    pub(crate) points: Vec<TerrainVertex>,
    pub(crate) corners: [DVec2; 2],
    pub(crate) resolution: f64,
    /// An upper bound on the heights.
    pub(crate) ceiling: f64,
    pub(crate) hints: Hints,
    /// Vertices whose height was changed on purpose. Processes are told of these.
    pub(crate) moved: ChangeLog,
    /// Vertices at which anything changed, upkeep included.
    pub(crate) touched: ChangeLog,
    /// Edges that may no longer be Delaunay.
    pub(crate) suspects: Vec<HalfEdge>,
    /// The volume that flips and removals have added since it was last taken, in m³.
    pub(crate) gained: f64,
}

impl Terrain {
    #[inline]
    pub(crate) fn point(&self, vertex: u32) -> &TerrainVertex {
        &self.points[vertex as usize]
    }

    #[inline]
    pub(crate) fn at(&self, vertex: u32) -> DVec2 {
        self.point(vertex).at
    }

    #[inline]
    pub(crate) fn face_points(&self, face: u32) -> [&TerrainVertex; 3] {
        self.net.corners(face).map(|corner| self.point(corner))
    }

    pub(crate) fn ceiling(&self) -> f64 {
        self.ceiling
    }

    /// The middle of the rectangle, at the height of the ceiling: the origin that gives `f32` positions the most
    /// precision.
    pub(crate) fn top_center(&self) -> DVec3 {
        let middle = self.corners[0].midpoint(self.corners[1]);
        DVec3::new(middle.x, self.ceiling, middle.y)
    }

    pub(crate) fn snap(&self) -> f64 {
        SNAP * self.resolution
    }

    #[inline]
    pub(crate) fn contains(&self, at: DVec2) -> bool {
        at.cmpge(self.corners[0]).all() && at.cmple(self.corners[1]).all()
    }

    /// The nearest point of the rectangle; a corner for NaN.
    #[inline]
    pub(crate) fn clamp(&self, at: DVec2) -> DVec2 {
        let [low, high] = self.corners;
        DVec2::new(at.x.max(low.x).min(high.x), at.y.max(low.y).min(high.y))
    }

    pub(crate) fn mark(&mut self, vertex: u32, mark: Mark, on: bool) {
        let marks = &mut self.points[vertex as usize].marks;
        *marks = if on { *marks | mark as u8 } else { *marks & !(mark as u8) };
    }

    /// The volume that the ground gains for each metre that a vertex rises: a third of its faces' area.
    pub(crate) fn share(&self, vertex: u32) -> f64 {
        self.net.fan(vertex).map(|edge| twice_area(self.face_points(edge.face()).map(|point| point.at))).sum::<f64>()
            / 6.0
    }

    /// The height's gradient over a face.
    #[inline]
    pub(crate) fn slope(&self, face: u32) -> DVec2 {
        slope_of(self.face_points(face))
    }

    /// A face's slope as [`TerrainVertex::stands_at`] counts it. The extra degree keeps it clear of the slope at
    /// which sliding stops.
    fn standing(&self, face: u32) -> u8 {
        self.slope(face).length().atan().to_degrees().ceil() as u8 + 1
    }

    /// Makes ground that was loaded steep slide like any other.
    pub(crate) fn loosen(&mut self) {
        for point in &mut self.points {
            point.stands_at = 0;
        }
    }

    /// Moves sand onto a vertex, or off it.
    #[inline]
    pub(crate) fn raise(&mut self, vertex: u32, by: f64) {
        self.place_at(vertex, self.point(vertex).height + by);
    }

    /// Adds a volume to some `vertices`, all by one height.
    pub(crate) fn spread(&mut self, vertices: &[u32], volume: f64) {
        let room: f64 = vertices.iter().map(|&vertex| self.share(vertex)).sum();
        for &vertex in vertices {
            self.raise(vertex, volume / room);
        }
    }

    /// Sets a vertex's height, and marks that sand has moved there.
    pub(crate) fn place_at(&mut self, vertex: u32, height: f64) {
        let point = &mut self.points[vertex as usize];
        point.sunk = (point.sunk - (height - point.height).max(0.0) as f32).max(0.0);
        (point.height, point.marks) = (height, point.marks | Mark::Covered as u8);
        self.ceiling = self.ceiling.max(height);
        self.moved.note(vertex);
        self.touched.note(vertex);
    }

    /// Notes that a vertex has gone down by this much under a load, which packs the sand.
    pub(crate) fn pack(&mut self, vertex: u32, by: f64) {
        self.points[vertex as usize].sunk += by as f32;
    }

    /// Whether sand may slide over a face with these corners.
    #[inline]
    pub(crate) fn is_open(corners: [&TerrainVertex; 3]) -> bool {
        !corners.iter().any(|corner| corner.is(Mark::Held)) && !corners.iter().all(|corner| corner.is(Mark::Fence))
    }

    /// Returns the volume that flips and removals have added, which the caller must account for.
    pub(crate) fn take_gain(&mut self) -> f64 {
        std::mem::take(&mut self.gained)
    }

    /// Cancels the volume of [`Self::take_gain`] by moving those of `vertices` where sand has moved. Each moves in
    /// proportion to how bent the ground is there, so that planes stay flat.
    pub(crate) fn repay(&mut self, vertices: &[u32]) {
        let gained = self.take_gain();
        if gained.abs() <= ROUNDING * self.resolution.powi(3) {
            return;
        }
        let any_covered = vertices.iter().any(|&vertex| self.point(vertex).is(Mark::Covered));
        let payers = vertices.iter().filter(|&&vertex| !any_covered || self.point(vertex).is(Mark::Covered));
        let mut payers: Vec<_> = payers.map(|&vertex| (vertex, self.share(vertex), self.bend(vertex))).collect();
        let most = payers.iter().fold(0.0, |most, payer| payer.2.max(most));
        if payers.iter().map(|payer| payer.1 * payer.2).sum::<f64>() <= 0.3 * self.resolution.powi(2) * most {
            // The correction would fall on too small an area, and make a spike.
            for payer in &mut payers {
                payer.2 = 1.0;
            }
        }
        let total: f64 = payers.iter().map(|payer| payer.1 * payer.2).sum();
        for (vertex, _, weight) in payers {
            let height = &mut self.points[vertex as usize].height;
            *height -= gained * weight / total;
            self.ceiling = self.ceiling.max(*height);
            self.touched.note(vertex);
        }
    }

    /// How far the faces at a vertex are from lying in one plane, as a difference of slopes up to 1.
    fn bend(&self, vertex: u32) -> f64 {
        let mut slopes = self.net.fan(vertex).map(|edge| self.slope(edge.face()));
        let first = slopes.next().unwrap_or_default();
        slopes.fold(0.0, |most, slope| slope.distance_squared(first).max(most)).sqrt().min(1.0)
    }

    /// Replaces faces by others that cover the same ground. See [`HalfEdgeMesh::rewire`].
    fn rewire(&mut self, old: &[u32], new: &[[u32; 3]], holds: &[([u32; 2], Constraint)]) {
        let Self { net, suspects, touched, .. } = self;
        net.rewire(old, new, holds, |face| suspects.extend(HalfEdge::of(face)));
        for &vertex in new.as_flattened() {
            touched.note(vertex);
        }
    }
}

/// Positive for the winding that all faces have.
#[inline]
fn twice_area([a, b, c]: [DVec2; 3]) -> f64 {
    (b - a).perp_dot(c - a)
}

#[inline]
fn slope_of([a, b, c]: [&TerrainVertex; 3]) -> DVec2 {
    let (u, v) = (b.at - a.at, c.at - a.at);
    (u.perp() * (c.height - a.height) - v.perp() * (b.height - a.height)) / u.perp_dot(v)
}

/// The volume between a triangle and the level `base`.
fn volume_under(corners: [&TerrainVertex; 3], base: f64) -> f64 {
    twice_area(corners.map(|point| point.at)) * corners.iter().map(|point| point.height - base).sum::<f64>() / 6.0
}

/// Whether a triangle has the right winding, and is nowhere thinner than `width`.
fn is_wider(corners @ [a, b, c]: [DVec2; 3], width: f64) -> bool {
    let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
    // The second term is more than rounding can make of collinear points.
    twice_area(corners) > width * longest.sqrt() + 1e-14 * longest
}
