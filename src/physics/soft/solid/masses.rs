//! The masses of a lattice's nodes.

use glam::{DMat3, DVec3, Vec3};

use crate::geometry::mesh::lattice::{Cell, Lattice, trilinear_weights};
use crate::physics::rigid::outer;
use crate::physics::soft::elements::elasticity::CellShape;

/// Every node has at least this share of the mass for its stiffness that it would have among full cells.
const LEAST_INERTIA: f32 = 0.8;

/// Each node's share of the mass, and the centre of mass.
///
/// A cell gives each corner its weight at the centroid, so gravity loads it as it should. The far corner of a nearly
/// empty cell would then be so light that it set the time step, so such nodes get more. The rest is scaled to keep the
/// total, and tilted to keep the centre.
pub(super) fn mass_shares(lattice: &Lattice) -> (Vec<f32>, Vec3) {
    let (mut lumped, mut floors) = (vec![0.0; lattice.nodes.len()], vec![0.0; lattice.nodes.len()]);
    for cell in &lattice.cells {
        let full = Cell { centroid: Vec3::splat(0.5), variance: Vec3::splat(1.0 / 12.0), ..*cell };
        let per_stiffness = LEAST_INERTIA * cell.volume() / 8.0 / corner_stiffness(&full, 0);
        for (corner, (&node, weight)) in cell.corners.iter().zip(trilinear_weights(cell.centroid)).enumerate() {
            lumped[node as usize] += f64::from(weight * cell.volume());
            floors[node as usize] += f64::from(per_stiffness * corner_stiffness(cell, corner));
        }
    }
    let positions = || lattice.nodes.iter().map(|node| node.as_dvec3());
    let center_of =
        |masses: &[f64]| positions().zip(masses).map(|(x, &mass)| mass * x).sum::<DVec3>() / masses.iter().sum::<f64>();
    let center = center_of(&lumped);
    // A node that no cell has is found only in a damaged snapshot.
    let least = 1e-9 * lumped.iter().sum::<f64>() / lumped.len() as f64;
    let mut masses: Vec<_> = lumped.iter().zip(floors).map(|(mass, floor)| mass.max(floor).max(least)).collect();
    let (shifted, total) = (center_of(&masses), masses.iter().sum::<f64>());
    let spread: DMat3 =
        positions().zip(&masses).map(|(x, mass)| outer(x - shifted, x - shifted) * (mass / total)).sum();
    let tilt = spread.inverse_or_zero() * (center - shifted);
    for (mass, x) in masses.iter_mut().zip(positions()) {
        *mass *= (1.0 + tilt.dot(x - shifted)).max(0.5);
    }
    let total: f64 = masses.iter().sum();
    (masses.iter().map(|mass| (mass / total) as f32).collect(), center_of(&masses).as_vec3())
}

/// In proportion to the stiffness with which a cell holds one corner.
fn corner_stiffness(cell: &Cell, corner: usize) -> f32 {
    let shape = CellShape::of(cell);
    let [first, second] = shape.weights(corner).map(Vec3::as_dvec3);
    let across = (shape.moments.element_sum() - shape.moments).as_dvec3();
    let own = f64::from(shape.volume) * first.length_squared() + 0.5 * across.dot(second * second);
    own as f32 + shape.warping
}
