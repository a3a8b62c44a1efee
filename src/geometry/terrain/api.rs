//! The terrain's public API.

use glam::{DVec2, DVec3};

use super::{Constraint, HalfEdge, NONE, Terrain, volume_under};
use crate::base::error::{Error, ErrorKind, Result};

/// Heights are refused beyond this, in m.
const MAX_HEIGHT: f64 = 1e6;

/// A vertex of a [`Terrain`]. Once the vertex is removed, as upkeep may do in any step, it names nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId {
    pub(crate) index: u32,
    pub(crate) generation: u16,
}

impl Terrain {
    pub(crate) fn id(&self, index: u32) -> VertexId {
        VertexId { index, generation: self.point(index).generation }
    }

    pub(crate) fn index(&self, vertex: VertexId) -> Option<u32> {
        (self.net.has_vertex(vertex.index) && self.id(vertex.index) == vertex).then_some(vertex.index)
    }

    fn known(&self, vertex: VertexId) -> Result<u32> {
        self.index(vertex).ok_or_else(|| {
            Error::new("this vertex has been removed", "find it again by its position").of_kind(ErrorKind::NotFound)
        })
    }

    /// The lowest and the highest x and z.
    pub fn corners(&self) -> [DVec2; 2] {
        self.corners
    }

    /// The finest spacing to which it is refined.
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// The volume between the surface and y = 0, negative below it, summed from the triangles.
    pub fn volume(&self) -> f64 {
        let base = self.ceiling;
        let below: f64 = self.net.faces().map(|face| volume_under(self.face_points(face), base)).sum();
        below + base * (self.corners[1] - self.corners[0]).element_product()
    }

    /// The height at this x and z; `None` beyond the border.
    pub fn height(&self, at: DVec2) -> Option<f64> {
        self.contains(at).then(|| self.height_of(&self.locate(at, NONE)))
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.net.vertex_count()
    }

    /// All vertices.
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + '_ {
        self.net.vertices().map(|index| self.id(index))
    }

    /// All triangles, anticlockwise seen from above.
    pub fn triangles(&self) -> impl Iterator<Item = [VertexId; 3]> + '_ {
        self.net.faces().map(|face| self.net.corners(face)).map(|[a, b, c]| [a, c, b].map(|index| self.id(index)))
    }

    /// The edges that may not be flipped: outlines, ridges, ravines, and any whose flip would change the ground.
    pub fn forced_edges(&self) -> impl Iterator<Item = [VertexId; 2]> + '_ {
        let held = self.net.faces().flat_map(HalfEdge::of).filter(|&edge| self.net.hold(edge) != Constraint::Free);
        held.map(|edge| self.net.ends(edge)).filter(|ends| ends[0] < ends[1]).map(|ends| ends.map(|end| self.id(end)))
    }

    /// Where a vertex is; `None` once it is removed.
    pub fn position(&self, vertex: VertexId) -> Option<DVec3> {
        self.index(vertex).map(|index| self.point(index).position())
    }

    /// The volume that the ground gains for each metre that a vertex rises; `None` once it is removed.
    pub fn area(&self, vertex: VertexId) -> Option<f64> {
        self.index(vertex).map(|index| self.share(index))
    }

    /// The vertices that share an edge with this one, in turn; none once it is removed.
    pub fn neighbours(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> + '_ {
        self.index(vertex).into_iter().flat_map(|index| self.net.neighbours(index)).map(|index| self.id(index))
    }

    /// Adds a vertex on the surface. One within 1/500 of the resolution is used instead.
    pub fn insert(&mut self, at: DVec2) -> Result<VertexId> {
        if !self.contains(at) {
            let [low, high] = self.corners;
            return Err(Error::new(
                format!("{at} is not on the terrain"),
                format!("give a point from {low} to {high}"),
            ));
        }
        let index = self.insert_at(at, NONE);
        Ok(self.id(index))
    }

    /// Sets the height at this x and z, inserting a vertex unless one is there. All its faces tilt with it,
    /// so for a small change call [`Self::refine`] first.
    pub fn set_height(&mut self, at: DVec2, height: f64) -> Result<VertexId> {
        if !(-MAX_HEIGHT..=MAX_HEIGHT).contains(&height) {
            return Err(Error::new(format!("a height cannot be {height}"), format!("give one within ±{MAX_HEIGHT} m")));
        }
        let vertex = self.insert(at)?;
        self.place_at(vertex.index, height);
        Ok(vertex)
    }

    /// Inserts vertices until this one's neighbours are all about one resolution away.
    pub fn refine(&mut self, vertex: VertexId) -> Result<()> {
        self.refine_around(self.known(vertex)?, self.resolution);
        Ok(())
    }

    /// Removes a vertex. Its neighbours rise or fall to keep the volume.
    pub fn remove(&mut self, vertex: VertexId) -> Result<()> {
        let refusal = || Error::new("this vertex is a corner, or only slivers could replace it", "leave it in place");
        let removal = self.plan_removal(self.known(vertex)?).ok_or_else(refusal)?;
        self.carry_out(&removal);
        for &neighbour in &removal.ring {
            self.moved.note(neighbour);
        }
        Ok(())
    }

    /// Joins two vertices by a line of forced edges that follows the surface, with a vertex wherever it
    /// crosses a crease. It lasts until sand moves over it or a newer line crosses it on level ground.
    pub fn force_edge(&mut self, from: VertexId, to: VertexId) -> Result<()> {
        let mut chain = Vec::new();
        self.force(self.known(from)?, self.known(to)?, &mut chain);
        self.legalize();
        self.repay(&chain);
        self.uncover(&chain);
        Ok(())
    }
}
