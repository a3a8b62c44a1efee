//! The records of solids.

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

use super::geometry::Bounds;

/// How a cage is filled when its body is solid. Bodies may share one. Positions are measured from the centre of mass of
/// the cage's surface.
#[derive(Serialize, Deserialize)]
pub struct Filling {
    /// An index into [`Contents::cages`](super::world::Contents::cages).
    pub cage: usize,
    /// About how many were asked for; `None` is automatic.
    pub cells: Option<u32>,
    /// The boxes of `pin_region`.
    pub clamps: Vec<Clamp>,
    /// `None` if no body has needed it. It is stored because another version might make a different one.
    pub lattice: Option<Lattice>,
}

/// A box that holds the material in it still.
#[derive(Serialize, Deserialize)]
pub struct Clamp {
    /// From the cage's axes to the box's.
    pub rotation: Quat,
    /// In the box's axes, in m.
    pub bounds: Bounds,
}

/// Box-shaped cells that fill a cage.
#[derive(Serialize, Deserialize)]
pub struct Lattice {
    /// At rest, in m.
    pub nodes: Vec<Vec3>,
    /// Each holds one connected part of the material.
    pub cells: Vec<Cell>,
    /// Where each particle is.
    pub vertices: Vec<CellPoint>,
    /// The nodes that the clamps hold.
    pub clamped: Vec<u32>,
}

/// A box, and the material in it.
#[derive(Serialize, Deserialize)]
pub struct Cell {
    /// Its nodes. Corner `i` is at the far end of its first, second and third side if bit 0, 1 and 2 of `i` is set.
    pub corners: [u32; 8],
    /// In m.
    pub sides: Vec3,
    /// The material's volume over the box's. Some of the material may lie just outside the box.
    pub fill: f32,
    /// Of the filled part, from 0 to 1 along each side.
    pub centroid: Vec3,
    /// Of the filled part along each side, in the same units.
    pub variance: Vec3,
}

/// A point of a cell.
#[derive(Serialize, Deserialize)]
pub struct CellPoint {
    /// Its index.
    pub cell: u32,
    /// From 0 to 1 along each side, or less than half a side beyond.
    pub at: Vec3,
}

/// The state of a solid's inside. Its body's `applied` forces and its grab are for the nodes, and its checkpoint has
/// their positions after those of the particles.
#[derive(Serialize, Deserialize)]
pub struct Solid {
    /// Each node's position in m, and velocity in m/s.
    pub nodes: Vec<[Vec3; 2]>,
    /// How many times as stiff as at rest its stiffest cell was in the latest step.
    pub stiffening: f32,
    /// The one in force.
    pub elasticity: Elasticity,
}

/// The material of a solid.
#[derive(Serialize, Deserialize)]
pub struct Elasticity {
    /// The shear modulus, in Pa.
    pub mu: f32,
    /// Lamé's first parameter, in Pa.
    pub lambda: f32,
    /// The viscosity over `mu`, in s.
    pub retardation: f32,
    /// The bulk viscosity over `lambda`, in s.
    #[serde(default)]
    pub bulk_retardation: f32,
}

/// The rest shape of a body that may yield.
#[derive(Serialize, Deserialize)]
pub struct Plastic {
    /// For a solid, 24 for each cell: the inverse of its plastic deformation gradient by columns; its mixed second
    /// derivatives across x, y and z and its third derivative, all in its own axes; its thinnest side over what that was; and
    /// two zeros. For any other body, the cosine and the sine of the rest angle of each edge.
    pub numbers: Vec<f32>,
    /// How many times as stiff as it was made its thinnest cell is.
    pub stiffening: f32,
}
