//! A signed distance field on a grid.

use glam::{IVec3, Vec3A};

use crate::geometry::mesh::Bounds;

/// Distances are known up to this many cells.
pub const FAR: f32 = 3.5;
/// Nodes around the model, so that the neighbours of any node near the solid exist.
const MARGIN: i32 = 9;
/// A limit on memory and time.
const MOST_NODES: f32 = 12e6;

/// The distance to a solid at each node of a grid, in cells; negative inside.
pub struct DistanceField {
    pub values: Vec<f32>,
    pub size: IVec3,
    origin: Vec3A,
    /// The side of a cell.
    pub cell: f32,
}

impl DistanceField {
    /// An empty field around `bounds`, with cells of side `cell`, or larger if there would be too many.
    pub fn new(bounds: Bounds, mut cell: f32) -> Self {
        let nodes = |cell: f32| ((bounds.max - bounds.min) / cell).ceil() + (2 * MARGIN + 2) as f32;
        while nodes(cell).element_product() > MOST_NODES {
            cell *= 1.05;
        }
        let size = nodes(cell).as_ivec3();
        // The odd fractions keep nodes off the faces of boxes.
        let origin = bounds.min - (Vec3A::new(0.437, 0.461, 0.419) + MARGIN as f32) * cell;
        Self { values: vec![FAR; size.element_product() as usize], size, origin, cell }
    }

    #[inline]
    pub fn index(&self, node: IVec3) -> usize {
        (node.x + self.size.x * (node.y + self.size.y * node.z)) as usize
    }

    #[inline]
    pub fn node(&self, index: usize) -> IVec3 {
        let (index, size) = (index as i32, self.size);
        IVec3::new(index % size.x, index / size.x % size.y, index / (size.x * size.y))
    }

    /// From cells to the model's space.
    pub fn to_model(&self, point: Vec3A) -> Vec3A {
        self.origin + point * self.cell
    }

    pub fn to_cells(&self, point: Vec3A) -> Vec3A {
        (point - self.origin) / self.cell
    }

    /// The differences in index to the next node along each axis.
    #[inline]
    pub fn strides(&self) -> [usize; 3] {
        [1, self.size.x as usize, (self.size.x * self.size.y) as usize]
    }

    /// The six nodes beside one that is not on the border, in opposite pairs.
    #[inline]
    pub fn beside(&self, index: usize) -> [usize; 6] {
        let [x, y, z] = self.strides();
        [index - x, index + x, index - y, index + y, index - z, index + z]
    }

    #[inline]
    pub fn is_inside(&self, index: usize) -> bool {
        self.values[index] < 0.0
    }

    /// The interface nodes: those with a neighbour on the other side of the surface.
    pub fn interface(&self) -> Vec<usize> {
        let layer = self.strides()[2];
        let differs =
            |&index: &usize| self.beside(index).iter().any(|&other| self.is_inside(other) != self.is_inside(index));
        (layer..self.values.len() - layer).filter(differs).collect()
    }

    /// The differences in index and in place to the nodes within `radius` of any node, nearest first.
    pub fn stencil(&self, radius: f32) -> Vec<(isize, Vec3A)> {
        let span = || -(radius as i32)..=radius as i32;
        let mut offsets: Vec<_> =
            span().flat_map(|z| span().flat_map(move |y| span().map(move |x| IVec3::new(x, y, z)))).collect();
        offsets.retain(|offset| offset.length_squared() as f32 <= radius * radius);
        offsets.sort_by_key(|offset| offset.length_squared());
        offsets.into_iter().map(|offset| (self.index(offset) as isize, offset.as_vec3a())).collect()
    }

    /// Adds a ball, given in cells, to the solid. Distances stay true to a cell beyond it.
    pub fn add_ball(&mut self, center: Vec3A, radius: f32) {
        let (low, high) = ((center - radius - 1.0).ceil().as_ivec3(), (center + radius + 1.0).floor().as_ivec3());
        for z in low.z..=high.z {
            for y in low.y..=high.y {
                for node in (low.x..=high.x).map(|x| IVec3::new(x, y, z)) {
                    let index = self.index(node);
                    self.values[index] = self.values[index].min(node.as_vec3a().distance(center) - radius);
                }
            }
        }
    }

    /// Redistancing: keeps the distances at the interface, and finds the others by solving `|∇φ| = 1`.
    pub fn redistance(&mut self) {
        let mut band = self.interface();
        let interface = band.len();
        let mut listed = vec![false; self.values.len()];
        for &index in &band {
            listed[index] = true;
        }
        for (value, _) in self.values.iter_mut().zip(&listed).filter(|entry| !entry.1) {
            *value = FAR.copysign(*value);
        }
        let mut visited = 0;
        while let Some(&index) = band.get(visited) {
            if visited >= interface {
                self.renew_distance(index);
            }
            if self.values[index].abs() < FAR - 0.6 {
                band.extend(
                    self.beside(index).into_iter().filter(|&other| !std::mem::replace(&mut listed[other], true)),
                );
            }
            visited += 1;
        }
        for &index in &band[interface..] {
            self.renew_distance(index);
        }
    }

    /// Godunov's upwind update: the `d` for which `Σ max(d − nearer neighbour, 0)² = 1` over the axes.
    fn renew_distance(&mut self, index: usize) {
        let mut nearer =
            self.strides().map(|step| self.values[index - step].abs().min(self.values[index + step].abs()));
        nearer.sort_unstable_by(f32::total_cmp);
        let (mut distance, mut sum, mut squares) = (FAR, 0.0, 0.0);
        for (axes, value) in [1.0, 2.0, 3.0].into_iter().zip(nearer) {
            if value < distance {
                (sum, squares) = (sum + value, squares + value * value);
                distance = (sum + (sum * sum - axes * (squares - 1.0)).max(0.0).sqrt()) / axes;
            }
        }
        self.values[index] = distance.min(FAR).copysign(self.values[index]);
    }
}
