//! The cage: the surface that is simulated in a model's place.

mod draft;
mod quality;
mod remesh;
mod solid;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use self::draft::{ATTEMPT, Candidate, is_about};
use self::quality::{HOPELESS, USABLE};
use super::locator::MeshBvh;
use super::repair::{Manifold, Repaired, with_commas};
use super::skin::Pieces;
use super::topology::{self, NONE};
use super::{Bounds, Mesh, MeshModel, Skin};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::Progress;

/// The particle counts that can be asked for.
const COUNTS: RangeInclusive<usize> = 20..=1_000_000;
/// The count that `Auto` chooses: usually, and for a model that is mostly thin parts.
pub(crate) const AUTO_PARTICLES: (usize, usize) = (1000, 2000);
/// The fraction of a surface that must be thin for the higher count.
const MOSTLY_THIN: f32 = 0.3;
/// `Auto` simulates an even mesh as it is if it has this many vertices.
const AUTO_AS_IT_IS: RangeInclusive<usize> = 90..=2000;
/// The share of the progress after repair that is set aside for finding the surface. The rest is for the skin.
const DRAFTING: f64 = 0.92;

/// How many particles a cage has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resolution {
    /// The model's own vertices.
    Exact,
    /// About a thousand, or twice that for a thin model. An even mesh of such a size is used as it is.
    Auto,
    /// About so many.
    Particles(usize),
}

/// How an open surface is interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CageForm {
    /// A body, to be closed or thickened.
    Solid,
    /// Cloth, which stays open.
    Sheet,
}

/// A surface to simulate, and the model bound to it.
#[derive(Clone, Debug)]
pub struct Cage {
    /// Every vertex is used, no face is degenerate, and each edge has at most two faces, wound alike.
    pub surface: Mesh,
    /// Whether each edge has exactly two faces, which point outward around a positive volume.
    pub closed: bool,
    pub skin: Skin,
    /// One line that says what was done.
    pub summary: String,
    pub warnings: Vec<String>,
}

impl Cage {
    /// Whether its lengths and indices are consistent. Only a damaged snapshot can make this false.
    pub fn is_whole(&self) -> bool {
        self.surface.is_whole() && self.skin.fits(self.surface.positions.len())
    }

    /// Binds a model to an open `surface` that was made for it.
    pub fn of_sheet(model: &MeshModel, surface: Mesh) -> Result<Self> {
        let skin = Skin::blended(model, &Repaired::new(&model.mesh)?, &surface, None, &Progress::default());
        let summary = format!("open cage of {} particles", with_commas(surface.positions.len()));
        Ok(Self { surface, closed: false, skin, summary, warnings: Vec::new() })
    }

    /// The result depends on nothing but the model, the resolution and the form.
    pub fn new(model: &MeshModel, resolution: Resolution, form: CageForm, progress: &Progress) -> Result<Self> {
        if let Resolution::Particles(count) = resolution
            && !COUNTS.contains(&count)
        {
            let [count, least, most] = [count, *COUNTS.start(), *COUNTS.end()].map(with_commas);
            let remedy = format!("ask for {least} to {most}, or for \"auto\" or \"exact\"");
            return Err(
                Error::new(format!("cannot make a cage of {count} particles"), remedy).of_kind(ErrorKind::Limit)
            );
        }
        // Repair is much of the work if nothing is remeshed.
        let repair = progress.part(0.0, if resolution == Resolution::Exact { 0.6 } else { 0.04 });
        let repaired = Repaired::new(&model.mesh)?;
        repair.set(0.6);
        let manifold = Manifold::new(&repaired);
        repair.set(1.0);
        let source = Source { model, repaired: &repaired, manifold: &manifold, bounds: repaired.surface.bounds() };
        let open_sheet = form == CageForm::Sheet && manifold.has_outline;
        let count = if let Resolution::Particles(count) = resolution { count } else { AUTO_PARTICLES.0 };
        let cage = if resolution == Resolution::Exact || source.is_ready(resolution, open_sheet) {
            source.exact(form)
        } else if let Some(sheet) = open_sheet.then(|| source.sheet(count, progress)).flatten() {
            sheet?
        } else {
            let mut cage = source.solid(count, resolution == Resolution::Auto, progress)?;
            if open_sheet {
                cage.warnings.push("the mesh is too broken or tangled to be cloth, so it is one solid".into());
            }
            cage
        };
        progress.set(1.0);
        Ok(cage)
    }
}

/// A model at each stage of repair.
struct Source<'a> {
    model: &'a MeshModel,
    repaired: &'a Repaired,
    manifold: &'a Manifold,
    bounds: Bounds,
}

impl Source<'_> {
    /// Whether the model is one connected piece that needed no cutting.
    fn is_whole(&self) -> bool {
        self.manifold.cuts == 0 && self.manifold.surface.is_one_piece()
    }

    /// Whether the model is already the cage that is asked for.
    fn is_ready(&self, resolution: Resolution, open_sheet: bool) -> bool {
        let vertices = self.manifold.surface.positions.len();
        let right_size = match resolution {
            Resolution::Particles(count) => is_about(vertices, count),
            _ => AUTO_AS_IT_IS.contains(&vertices),
        };
        right_size && (self.manifold.closed || open_sheet) && self.is_whole() && {
            let surface = self.to_unit_size(&self.manifold.surface);
            quality::grade(&surface) >= USABLE && !quality::crosses_itself(&MeshBvh::new(&surface))
        }
    }

    fn exact(&self, form: CageForm) -> Cage {
        let Manifold { surface, closed, actions, .. } = self.manifold;
        let mut warnings = Vec::new();
        if !closed && form == CageForm::Solid {
            warnings.push("the mesh is not closed, so it has no volume to keep; `cage = \"auto\"` closes it".into());
        }
        let skin = Skin::exact(self.model, self.repaired, self.manifold);
        Cage {
            surface: surface.clone(),
            closed: *closed,
            skin,
            summary: self.summary(actions, surface, *closed),
            warnings,
        }
    }

    fn solid(&self, count: usize, may_add: bool, progress: &Progress) -> Result<Cage> {
        let clean = (self.manifold.closed && self.is_whole()).then(|| self.to_unit_size(&self.manifold.surface));
        let drafting = progress.next(DRAFTING);
        let attempt = |count| {
            let remeshed = clean.as_ref().and_then(|clean| Candidate::remeshed(clean, count, &drafting.next(ATTEMPT)));
            remeshed.or_else(|| Candidate::wrapped(&self.to_unit_size(&self.repaired.surface), count, &drafting))
        };
        let mut draft = attempt(count)
            .ok_or_else(|| Error::new("no cage fits this mesh", "ask for another number of particles"))?;
        if may_add && draft.thin > MOSTLY_THIN {
            draft = attempt(AUTO_PARTICLES.1).filter(|finer| finer.grade >= USABLE).unwrap_or(draft);
        }
        let actions = [
            (draft.thin > 0.02).then(|| "thickened thin parts".to_owned()),
            (draft.bridges > 0).then(|| format!("joined {} parts", with_commas(draft.bridges + 1))),
        ];
        self.bind(draft, None, &actions.into_iter().flatten().collect::<Vec<_>>(), &progress.next(1.0))
    }

    /// Remeshes each piece with its part of `count`. Pieces too small for a few triangles are skinned to the others.
    /// `None` if those are much of the model, or if remeshing fails.
    fn sheet(&self, count: usize, progress: &Progress) -> Option<Result<Cage>> {
        let whole = self.to_unit_size(&self.manifold.surface);
        let (pieces, area) = (whole.pieces(), whole.area());
        let kept = |piece: &Mesh| piece.area() / area * count as f64 >= 5.0;
        let kept_area: f64 = pieces.iter().filter(|piece| kept(piece)).map(Mesh::area).sum();
        if kept_area < 0.9 * area {
            return None;
        }
        let (mut surface, mut of_particle) = (Mesh::default(), Vec::new());
        let (drafting, mut done) = (progress.next(DRAFTING), 0.0);
        for (number, piece) in (0..).zip(&pieces).filter(|(_, piece)| kept(piece)) {
            let share = piece.area() / kept_area;
            let part = drafting.part(done, done + share);
            surface.append(&Candidate::sheet(piece, (share * count as f64).round() as usize, &part).surface);
            done += share;
            of_particle.resize(surface.positions.len(), number);
        }
        let draft = Candidate::of(surface);
        if draft.grade < HOPELESS || 10 * draft.surface.positions.len().abs_diff(count) > count {
            return None;
        }
        let is_kept: Vec<_> = pieces.iter().map(kept).collect();
        let mut of_vertex = topology::pieces(whole.positions.len(), &whole.triangles).0;
        for piece in of_vertex.iter_mut().filter(|piece| !is_kept[**piece as usize]) {
            *piece = NONE;
        }
        let pieces = Pieces { manifold: self.manifold, of_vertex, of_particle };
        let apart = is_kept.iter().filter(|&&kept| kept).count();
        Some(self.bind(draft, Some(&pieces), &self.manifold.actions, &progress.next(1.0)).map(|mut cage| {
            if apart > 1 {
                cage.warnings.push(format!("the cloth is in {apart} pieces that no edge joins"));
            }
            cage
        }))
    }

    /// Moves a draft to where the model is, and binds the model to it.
    fn bind(&self, draft: Candidate, pieces: Option<&Pieces>, actions: &[String], progress: &Progress) -> Result<Cage> {
        let mut surface = draft.surface;
        for point in &mut surface.positions {
            *point = *point * self.bounds.size() + self.bounds.center();
        }
        let grade = quality::grade(&self.to_unit_size(&surface));
        if grade <= 0.5 * draft.grade {
            let cause = "the mesh is too far from the origin, for its size, to hold a cage this fine";
            return Err(
                Error::new(cause, "move it nearer to the origin, or ask for fewer particles").of_kind(ErrorKind::Limit)
            );
        }
        let mut warnings = Vec::new();
        if grade < USABLE {
            warnings.push("the cage has uneven triangles, which slow the simulation; try more particles".into());
        }
        let closed =
            !topology::twins(surface.positions.len(), &surface.triangles).contains(&NONE) && surface.volume() > 0.0;
        let skin = Skin::blended(self.model, self.repaired, &surface, pieces, &progress.part(0.1, 1.0));
        Ok(Cage { summary: self.summary(actions, &surface, closed), surface, closed, skin, warnings })
    }

    fn to_unit_size(&self, mesh: &Mesh) -> Mesh {
        let positions = mesh.positions.iter().map(|&point| (point - self.bounds.center()) / self.bounds.size());
        Mesh { positions: positions.collect(), triangles: mesh.triangles.clone() }
    }

    fn summary(&self, more_actions: &[String], surface: &Mesh, closed: bool) -> String {
        let actions = [&self.repaired.actions, more_actions].concat().join(", ");
        let (kind, count) = (if closed { "closed" } else { "open" }, with_commas(surface.positions.len()));
        format!("{actions}{}{kind} cage of {count} particles", if actions.is_empty() { "" } else { "; " })
    }
}
