//! The lattice: box-shaped cells that fill a closed cage, lined up with its faces.
//!
//! The surface cuts cells freely, and each cell knows how much of it is filled, and where. Where two parts of the body
//! pass through one box of the grid, each gets a cell and nodes of its own (Teran et al. 2005, *Creating and
//! Simulating Skeletal Muscle from the Visible Human Data Set*), so that they move apart freely.

mod axes;
mod build;
mod cells;
mod clip;
mod grid;
mod parts;
mod slivers;
#[cfg(test)]
mod tests;

pub use self::cells::{Cell, CellPoint, Clamp, Lattice, MAX_CELLS, corner_offset, corner_sign, trilinear_weights};
