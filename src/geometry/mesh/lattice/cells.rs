//! A lattice's cells and nodes, and the clamps that hold them.

use glam::{Quat, Vec3};

use crate::geometry::mesh::{Bounds, Mesh, topology};

/// The most cells that can be asked for.
pub const MAX_CELLS: u32 = 500_000;
/// How far outside a clamp a node is still held, as a share of its cell.
const CLAMP_SLACK: f32 = 0.05;

/// A box, and the material in it. Corner `i` is at the far side along x, y and z if bit 0, 1 and 2 of `i` is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub corners: [u32; 8],
    /// In m.
    pub sides: Vec3,
    /// The material's volume over the box's. It may pass 1, since a cell can carry slivers that lie outside its box.
    pub fill: f32,
    /// The centroid of the filled part, from 0 to 1 along each side.
    pub centroid: Vec3,
    /// Its variance along each side, in the same units: 1/12 for a full box.
    pub variance: Vec3,
}

impl Cell {
    /// Of the filled part, in m³.
    pub fn volume(&self) -> f32 {
        self.fill * self.sides.element_product()
    }
}

/// A point of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellPoint {
    pub cell: u32,
    /// From 0 to 1 along each side, or less than half a side beyond.
    pub at: Vec3,
}

/// Where a corner of a cell is, from 0 to 1 along each side.
pub fn corner_offset(corner: usize) -> Vec3 {
    Vec3::from_array([0, 1, 2].map(|axis| (corner >> axis & 1) as f32))
}

/// The weight of each corner at a point of a cell.
pub fn trilinear_weights(at: Vec3) -> [f32; 8] {
    std::array::from_fn(|corner| (1.0 - corner_offset(corner) - at).element_product() * corner_sign(corner))
}

/// −1 for each side along which the corner is at the far end.
pub fn corner_sign(corner: usize) -> f32 {
    if corner.count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// A box that holds all the material in it still.
#[derive(Clone, Copy, Debug)]
pub struct Clamp {
    /// From the cage's coordinates to the box's.
    pub rotation: Quat,
    pub bounds: Bounds,
}

impl Clamp {
    /// Only a damaged snapshot can make this false.
    pub fn is_whole(&self) -> bool {
        self.rotation.is_normalized() && self.bounds.extent().is_finite()
    }

    pub fn holds(&self, point: Vec3, slack: f32) -> bool {
        self.bounds.distance_squared((self.rotation * point).into()) <= slack * slack
    }

    /// The normal of each face that cuts the cage, and the middle of that cut.
    pub(super) fn cuts(&self, cage: &Mesh) -> Vec<[Vec3; 2]> {
        let points: Vec<_> = cage.positions.iter().map(|&point| self.rotation * point).collect();
        let slack = 1e-4 * cage.bounds().size();
        let cut = |(axis, level): (usize, f32)| {
            let crossing = |side: u32| {
                let [a, b] = topology::ends(&cage.triangles, side).map(|end| points[end as usize]);
                let point = a.lerp(b, (level - a[axis]) / (b[axis] - a[axis]));
                let is_on_face = self.bounds.distance_squared(point.into()) <= slack * slack;
                (a[axis] < level && b[axis] >= level && is_on_face).then_some(point)
            };
            let around = Bounds::of((0..3 * cage.triangles.len() as u32).filter_map(crossing));
            (around.min.x <= around.max.x)
                .then(|| [Vec3::AXES[axis], around.center()].map(|v| self.rotation.inverse() * v))
        };
        (0..3).flat_map(|axis| [(axis, self.bounds.min[axis]), (axis, self.bounds.max[axis])]).filter_map(cut).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    /// In the cage's coordinates. Two may lie in one place.
    pub nodes: Vec<Vec3>,
    pub cells: Vec<Cell>,
    /// Where each vertex of the cage is.
    pub vertices: Vec<CellPoint>,
    /// The nodes that clamps hold, in rising order.
    pub clamped: Vec<u32>,
}

impl Lattice {
    /// A node is held if it is in a clamp, or if the material nearest to it is.
    pub fn nodes_in(&self, clamps: &[Clamp]) -> Vec<u32> {
        let mut held = Vec::new();
        for cell in self.cells.iter().filter(|_| !clamps.is_empty()) {
            let slack = CLAMP_SLACK * cell.sides.min_element();
            // The sides of a box with the same variance.
            let extent = (12.0 * cell.variance).map(f32::sqrt);
            for (corner, &node) in cell.corners.iter().enumerate() {
                let material = self.position(cell, cell.centroid + (corner_offset(corner) - 0.5) * extent);
                let holds =
                    |clamp: &Clamp| clamp.holds(self.nodes[node as usize], slack) || clamp.holds(material, slack);
                held.extend(clamps.iter().any(holds).then_some(node));
            }
        }
        held.sort_unstable();
        held.dedup();
        held
    }

    /// Of a point of a cell, at rest.
    pub fn position(&self, cell: &Cell, at: Vec3) -> Vec3 {
        cell.corners.iter().zip(trilinear_weights(at)).map(|(&node, weight)| weight * self.nodes[node as usize]).sum()
    }

    /// The nodes at the ends of each edge of a cell, once.
    pub fn edges(&self) -> Vec<[u32; 2]> {
        let pairs = (0..8).flat_map(|near| [1, 2, 4].map(|bit| [near, near | bit])).filter(|[near, far]| near != far);
        let of_cell = |&Cell { corners, .. }: &Cell| pairs.clone().map(move |pair| pair.map(|corner| corners[corner]));
        let mut edges: Vec<_> = self.cells.iter().flat_map(of_cell).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// Gives each node the number that `new_number` has for it.
    pub fn renumber_nodes(&mut self, new_number: &[u32]) {
        for (position, &number) in self.nodes.clone().into_iter().zip(new_number) {
            self.nodes[number as usize] = position;
        }
        for node in self.cells.iter_mut().flat_map(|cell| &mut cell.corners).chain(&mut self.clamped) {
            *node = new_number[*node as usize];
        }
        self.clamped.sort_unstable();
    }

    /// Whether its indices and numbers are in range. Only a damaged snapshot can make this false.
    pub fn is_whole(&self) -> bool {
        let is_node = |node: &u32| (*node as usize) < self.nodes.len();
        let is_within = |at: Vec3| (at - 0.5).abs().cmplt(Vec3::ONE).all();
        let is_sound = |cell: &Cell| {
            cell.corners.iter().all(is_node)
                && [cell.sides, cell.variance].iter().all(|v| v.is_finite() && v.min_element() > 0.0)
                && cell.volume().is_normal()
                && cell.fill > 0.0
                && is_within(cell.centroid)
        };
        !self.cells.is_empty()
            && self.nodes.len() <= 8 * self.cells.len()
            && self.cells.iter().all(is_sound)
            && self.nodes.iter().all(|node| node.is_finite())
            && self.clamped.iter().all(is_node)
            && self.vertices.iter().all(|point| (point.cell as usize) < self.cells.len() && is_within(point.at))
    }
}
