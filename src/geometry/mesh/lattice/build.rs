//! Making a lattice, and choosing how fine it is.

use super::clip::Cut;
use super::grid::{Grid, Outline};
use super::parts::Parts;
use super::slivers::SLIVER_FILL;
use super::{Clamp, Lattice, axes};
use crate::base::progress::Progress;
use crate::geometry::mesh::Mesh;

/// An automatic lattice has at most this many cells. Under a coarse cage it has fewer, since contacts and the drawn
/// model could not follow finer ones: in proportion to the particles to the power 1.5, and as many at the second figure.
const AUTO_BUDGET: [f32; 2] = [600.0, 300.0];
/// Grids that are tried for a number of cells.
const TRIES: usize = 8;

impl Lattice {
    /// Fills a closed `cage` with about so many `cells`, or with as many as its shape needs. Cells end where `clamps`
    /// do.
    pub fn new(cage: &Mesh, cells: Option<u32>, clamps: &[Clamp], progress: &Progress) -> Self {
        let cuts: Vec<_> = clamps.iter().flat_map(|clamp| clamp.cuts(cage)).collect();
        let outline = Outline::new(cage, axes::best_axes(cage), &cuts);
        let cut = choose_cut(&outline, cells, &progress.part(0.0, 0.7));
        let mut lattice = Parts::new(&outline, &cut).lattice(&outline, &cut);
        lattice.merge_slivers();
        lattice.clamped = lattice.nodes_in(clamps);
        progress.set(1.0);
        lattice
    }
}

/// The cut by the grid whose number of cells is nearest to what is asked for.
fn choose_cut(outline: &Outline, cells: Option<u32>, progress: &Progress) -> Cut {
    let ([most, even], particles) = (AUTO_BUDGET, outline.positions.len() as f32);
    let budget = (particles * (particles / even).sqrt()).clamp(1.0, most);
    let wanted = cells.map_or(budget.into(), f64::from);
    let mut spacing = outline.spacing_for(wanted);
    let finest = if cells.is_none() { outline.needed_spacing() } else { 0.0 };
    // Spacings that are known to give too many cells, and too few.
    let (mut fine, mut coarse) = (None::<f64>, None::<f64>);
    let mut best = None::<(f64, Cut)>;
    for _ in 0..TRIES {
        spacing = spacing.max(finest);
        let cut = Cut::new(outline, Grid::new(outline, spacing));
        let count = if cells.is_some() { cells_after_merging(&cut) } else { cut.boxes.len() };
        let excess = (count as f64 / wanted).ln();
        progress.next(0.4).set(1.0);
        if excess.abs() < 0.05 || (spacing == finest && excess < 0.0) {
            return cut;
        }
        if best.as_ref().is_none_or(|(least, _)| excess.abs() < *least) {
            best = Some((excess.abs(), cut));
        }
        *(if excess > 0.0 { &mut fine } else { &mut coarse }) = Some(spacing);
        spacing = fine.zip(coarse).map_or(spacing * (excess / 2.5).exp(), |(fine, coarse)| (fine * coarse).sqrt());
    }
    best.expect("there is at least one try").1
}

/// An estimate: of the slivers, those that are less than half as full as the limit nearly all find a host.
fn cells_after_merging(cut: &Cut) -> usize {
    let fills = || cut.boxes.iter().map(|own| own.moments.volume);
    let least = 0.5 * f64::from(SLIVER_FILL) * fills().fold(0.0, f64::max);
    fills().filter(|&fill| fill >= least).count()
}
