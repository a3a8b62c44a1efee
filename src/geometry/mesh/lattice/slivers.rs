//! Merging slivers into their neighbours (cell aggregation: Badia, Verdugo and Martín 2018).
//!
//! A *sliver* is a cell that the surface barely cuts. So little material holds its far corners that a blow throws them
//! metres, and they can come to rest with the cell folded. Its material and its vertices go to a fuller cell, its *host*,
//! whose motion is extrapolated to them.

use glam::Vec3;

use super::{Cell, CellPoint, Lattice};

/// A sliver is filled less than this.
pub(super) const SLIVER_FILL: f32 = 0.2;
/// Its host is at least so many times as full.
const HOST_RATIO: f32 = 2.0;
/// How far beyond its box a host's motion is trusted, as a share of its sides.
const REACH: f32 = 0.45;

impl Lattice {
    /// Keeps the volume, the centre and the variances of the material, and all that it joins.
    pub(super) fn merge_slivers(&mut self) {
        let mut cells_at = vec![Vec::new(); self.nodes.len()];
        for (index, cell) in self.cells.iter().enumerate() {
            for node in cell.corners {
                cells_at[node as usize].push(index);
            }
        }
        let mut vertices_in = vec![Vec::new(); self.cells.len()];
        for (vertex, point) in self.vertices.iter().enumerate() {
            vertices_in[point.cell as usize].push(vertex);
        }
        let mut slivers: Vec<_> = (0..self.cells.len()).filter(|&own| self.cells[own].fill < SLIVER_FILL).collect();
        slivers.sort_by(|&a, &b| self.cells[a].fill.total_cmp(&self.cells[b].fill));

        let mut fates = vec![Fate::Kept; self.cells.len()];
        for sliver in slivers {
            let own = self.cells[sliver];
            let mut around: Vec<_> = own.corners.iter().flat_map(|&node| &cells_at[node as usize]).copied().collect();
            around.retain(|&other| other != sliver && fates[other] != Fate::Merged);
            around.sort_unstable();
            around.dedup();
            if fates[sliver] == Fate::Host || self.is_link(&own, &around) {
                continue;
            }
            // The corners of a box with the same variance, and the vertices.
            let half = (3.0 * own.variance).map(f32::sqrt);
            let points = || {
                let vertices = vertices_in[sliver].iter().map(|&vertex| self.vertices[vertex].at);
                [own.centroid - half, own.centroid + half].into_iter().chain(vertices)
            };
            let can_host = |&other: &usize| {
                let host = &self.cells[other];
                host.fill >= HOST_RATIO * own.fill
                    && points().all(|at| is_within(self.seen_from(host, &own, at), REACH))
                    && is_within(self.merged(host, &own).centroid, 0.0)
            };
            let by_fill = |a: &usize, b: &usize| self.cells[*a].fill.total_cmp(&self.cells[*b].fill);
            let Some(host) = around.into_iter().filter(can_host).max_by(by_fill) else { continue };
            for &vertex in &vertices_in[sliver] {
                let at = self.seen_from(&self.cells[host], &own, self.vertices[vertex].at);
                self.vertices[vertex] = CellPoint { cell: host as u32, at };
            }
            self.cells[host] = self.merged(&self.cells[host], &own);
            (fates[sliver], fates[host]) = (Fate::Merged, Fate::Host);
        }
        self.keep_cells(|cell| fates[cell] != Fate::Merged);
    }

    /// Whether the cells that share faces with `own` would lose hold of each other without it. `around` are those that
    /// share a node with it.
    fn is_link(&self, own: &Cell, around: &[usize]) -> bool {
        let mut apart: Vec<_> = around.iter().map(|&other| &self.cells[other]).collect();
        let Some(first) = apart.iter().position(|other| share_a_face(own, other)) else { return true };
        let mut reached = vec![apart.swap_remove(first)];
        while let Some(cell) = reached.pop() {
            reached.extend(apart.extract_if(.., |other| share_a_face(cell, other)));
        }
        apart.iter().any(|other| share_a_face(own, other))
    }

    /// A point of the cell `own`, in the coordinates of `host`.
    fn seen_from(&self, host: &Cell, own: &Cell, at: Vec3) -> Vec3 {
        let node = |corner: usize| self.nodes[host.corners[corner] as usize];
        let offset = self.position(own, at) - node(0);
        Vec3::from_array([1, 2, 4].map(|corner| offset.dot(node(corner) - node(0)))) / (host.sides * host.sides)
    }

    /// By the parallel axis theorem.
    fn merged(&self, host: &Cell, sliver: &Cell) -> Cell {
        let share = sliver.volume() / (host.volume() + sliver.volume());
        let (apart, scale) = (self.seen_from(host, sliver, sliver.centroid) - host.centroid, sliver.sides / host.sides);
        Cell {
            fill: host.fill / (1.0 - share),
            centroid: host.centroid + share * apart,
            variance: host.variance.lerp(sliver.variance * scale * scale, share)
                + share * (1.0 - share) * apart * apart,
            ..*host
        }
    }

    /// Drops the other cells, in which no vertex may lie, and the nodes that only they had.
    fn keep_cells(&mut self, is_kept: impl Fn(usize) -> bool) {
        let (cells, nodes) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.nodes));
        let (mut new_cell, mut new_node) = (Vec::new(), vec![None; nodes.len()]);
        for (index, cell) in cells.into_iter().enumerate() {
            new_cell.push(self.cells.len() as u32);
            if is_kept(index) {
                let corners = cell.corners.map(|node| {
                    *new_node[node as usize].get_or_insert_with(|| {
                        self.nodes.push(nodes[node as usize]);
                        self.nodes.len() as u32 - 1
                    })
                });
                self.cells.push(Cell { corners, ..cell });
            }
        }
        for point in &mut self.vertices {
            point.cell = new_cell[point.cell as usize];
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Kept,
    Host,
    Merged,
}

fn share_a_face(a: &Cell, b: &Cell) -> bool {
    a.corners.iter().filter(|node| b.corners.contains(node)).count() >= 4
}

/// Whether a point of a cell is no more than `margin` outside its box.
fn is_within(at: Vec3, margin: f32) -> bool {
    (at - 0.5).abs().max_element() <= 0.5 + margin
}
