//! Wraps any triangles in one closed surface, by way of a distance field.

mod bridge;
mod contour;
mod field;
mod fill;
mod thicken;
mod winding;

pub use self::winding::WindingNumber;

use self::field::DistanceField;
use crate::base::progress::Progress;
use crate::geometry::mesh::Mesh;

/// The solid that approximates a model.
pub struct Solid {
    /// One closed, outward manifold, with uneven triangles.
    pub surface: Mesh,
    /// The side of the cells that were used.
    pub cell: f32,
    /// The fraction of the model's surface that was thickened.
    pub thin: f32,
    /// How many rods join separate parts.
    pub bridges: usize,
}

impl Solid {
    /// Holes are capped, hollows and gaps under two cells wide are filled, parts under about three cells
    /// thick are thickened to that, and separate parts are joined. Elsewhere the surface is the model's.
    pub fn new(model: &WindingNumber, cell: f32, progress: &Progress) -> Self {
        let mut field = DistanceField::new(model.surface.tree.bounds(), cell);
        let samples = fill::fill(&mut field, model, &progress.part(0.0, 0.55));
        let thin = thicken::thicken(&mut field, &samples);
        progress.set(0.6);
        let bridges = bridge::bridge(&mut field);
        progress.set(0.7);
        thicken::fill_gaps(&mut field);
        progress.set(0.85);
        // The other pieces are the walls of hollows.
        let pieces = contour::contour(&field).pieces().into_iter().map(|piece| (piece.volume(), piece));
        let surface = pieces.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
        progress.set(1.0);
        Self { surface, cell: field.cell, thin, bridges }
    }
}
