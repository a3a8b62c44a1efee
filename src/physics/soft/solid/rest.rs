//! The rest data of a solid: everything that follows from its lattice.

use glam::Vec3;

use super::Embedding;
use super::masses::mass_shares;
use crate::base::progress::Progress;
use crate::geometry::mesh::lattice::Lattice;
use crate::physics::soft::elements::elasticity::CellShape;
use crate::physics::soft::order::{inverse, spatial_order};
use crate::physics::soft::spectrum::{Inertia, Spectrum, largest_eigenvalue};
use crate::physics::soft::{Layout, Rest};

#[derive(Debug)]
pub(crate) struct SolidRest {
    pub lattice: Lattice,
    /// Each node's share of the mass.
    pub mass_shares: Vec<f32>,
    /// All 1: shape memory acts alike on every node.
    pub firmness: Vec<f32>,
    /// Of mass.
    pub center: Vec3,
    pub embedding: Embedding,
    pub layout: Layout,
    pub(in crate::physics::soft) spectrum: Spectrum,
}

impl SolidRest {
    /// With its nodes in storage order.
    pub(super) fn ordered(mut lattice: Lattice) -> Lattice {
        lattice.renumber_nodes(&inverse(&spatial_order(&lattice.nodes)));
        lattice
    }

    pub(super) fn new(lattice: Lattice, rest: &Rest, progress: &Progress) -> Self {
        let (mass_shares, center) = mass_shares(&lattice);
        let embedding = Embedding::new(&lattice, &mass_shares);
        let inertia = Inertia { shares: &mass_shares, embedding: Some(&embedding) };
        let of_skin = Spectrum::of_surface(&rest.surface, &rest.edges, &rest.mass_shares, &inertia);
        progress.set(0.2);
        let shear = largest_eigenvalue(&mass_shares, |x, kx| add_linear_forces(&lattice, x, kx, shear_stresses));
        progress.set(0.6);
        let bulk = largest_eigenvalue(&mass_shares, |x, kx| add_linear_forces(&lattice, x, kx, bulk_stresses));
        progress.set(1.0);
        Self {
            layout: Layout::of_lattice(&lattice, &mass_shares),
            spectrum: Spectrum { shear, bulk, ..of_skin },
            firmness: vec![1.0; mass_shares.len()],
            lattice,
            mass_shares,
            center,
            embedding,
        }
    }

    /// Whether its clamps leave it no rigid motion. It takes the four nodes of a face.
    pub fn has_firm_clamp(&self) -> bool {
        self.lattice.clamped.len() >= 4
    }
}

/// A displacement's first and second derivatives in a cell, in the lattice's axes; or the stresses that go with them.
type Derivatives = [[Vec3; 3]; 2];

/// Adds K x to `kx`, for the stiffness at rest. Turning every displacement alike changes no eigenvalue, so they are
/// taken to be in the lattice's axes.
fn add_linear_forces(lattice: &Lattice, x: &[Vec3], kx: &mut [Vec3], law: fn(&CellShape, Derivatives) -> Derivatives) {
    for cell in &lattice.cells {
        let shape = CellShape::of(cell);
        let weights: [_; 8] = std::array::from_fn(|corner| shape.weights(corner));
        let corners = || cell.corners.iter().map(|&node| node as usize).zip(&weights);
        let derivative = |order: usize, axis: usize| corners().map(|(node, own)| own[order][axis] * x[node]).sum();
        let stresses = law(&shape, [0, 1].map(|order| [0, 1, 2].map(|axis| derivative(order, axis))));
        for (node, own) in corners() {
            kx[node] += (0..6).map(|entry| own[entry / 3][entry % 3] * stresses[entry / 3][entry % 3]).sum::<Vec3>();
        }
    }
}

/// For μ = 1, with the bending stiffness of ν = ½, which is the greatest. Warping is far softer, and is left out.
fn shear_stresses(shape: &CellShape, [slopes, bends]: Derivatives) -> Derivatives {
    let mut couples = [Vec3::ZERO; 3];
    for k in 0..3 {
        let (i, j, moment) = ((k + 1) % 3, (k + 2) % 3, shape.moments[k]);
        couples[j][i] = moment * (4.0 * bends[j][i] + 2.0 * bends[i][j]);
        couples[i][j] = moment * (4.0 * bends[i][j] + 2.0 * bends[j][i]);
        couples[i][i] += moment * (bends[i][i] + bends[j][j]);
        couples[j][j] += moment * (bends[i][i] + bends[j][j]);
    }
    [[0, 1, 2].map(|k| shape.volume * (slopes[k] + Vec3::from_array(slopes.map(|slope| slope[k])))), couples]
}

/// For λ = 1.
fn bulk_stresses(shape: &CellShape, [slopes, _]: Derivatives) -> Derivatives {
    let swell = slopes[0].x + slopes[1].y + slopes[2].z;
    [Vec3::AXES.map(|axis| shape.volume * swell * axis), [Vec3::ZERO; 3]]
}
