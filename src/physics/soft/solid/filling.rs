//! Which bodies are solid, and how a shape is filled once one of its bodies is.

use std::sync::{Arc, OnceLock};

use super::SolidRest;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::geometry::mesh::lattice::{Clamp, Lattice};
use crate::physics::soft::{BodySettings, Interior, Make, Material, Rest, WorldSettings};

impl Interior {
    /// What the settings come to. Without a modulus, any key of the hollow model keeps a body hollow.
    pub(crate) fn choose(body: &BodySettings, world: &WorldSettings, rest: &Rest, material: Material) -> Self {
        if Make::of(rest, material) != Make::Soft {
            return Self::Hollow;
        }
        let times = [body.period, body.decay, body.hinge_period, body.hinge_decay, body.volume_period]
            .into_iter()
            .chain([body.volume_decay, body.shape_period, body.shape_decay, body.limb_period]);
        let is_tuned_as_hollow = times.flatten().count() > 0
            || body.pressure.or(body.tear_strain).is_some()
            || body.substeps.or(world.substeps).is_some()
            || rest.has_interior_struts();
        // The pieces of a cage are held together by shape memory alone.
        let suits = material.is_solid() && rest.volume.is_some() && rest.is_one_piece && !is_tuned_as_hollow;
        body.interior.unwrap_or(if suits || body.young_modulus.is_some() { Self::Solid } else { Self::Hollow })
    }

    /// Refuses keys that contradict each other, or that need an inside on a body that has none.
    pub(crate) fn check(body: &BodySettings, rest: &Rest) -> Result<()> {
        if body.mass.is_some() && body.density.is_some() {
            let remedy = "remove one of them, or set it to \"auto\"; the other then follows from the volume";
            return Err(Error::new("there is both a `mass` and a `density`", remedy).about("density"));
        }
        let needs_inside = [
            ("interior", body.interior == Some(Self::Solid), "remove it"),
            ("young_modulus", body.young_modulus.is_some() && body.interior.is_none(), "give a `stiffness` instead"),
            ("density", body.density.is_some() && rest.whole().volume.is_none(), "give a `mass` instead"),
        ];
        match needs_inside.into_iter().find(|(_, is_given, _)| *is_given && rest.volume.is_none()) {
            Some((key, _, remedy)) => {
                let cause = format!("`{key}` needs a closed body, and this one is an open sheet");
                Err(Error::new(cause, format!("{remedy}, or use a closed shape")).about(key))
            }
            None => Ok(()),
        }
    }
}

/// The recipe for a lattice, which is made when it is first needed and shared by all who have the recipe.
#[derive(Debug, Default)]
pub(crate) struct Filling {
    /// About how many; `None` is automatic.
    pub cells: Option<u32>,
    /// In the coordinates of [`Rest::surface`].
    pub clamps: Vec<Clamp>,
    made: OnceLock<Arc<SolidRest>>,
}

impl Filling {
    pub fn new(cells: Option<u32>, clamps: Vec<Clamp>) -> Self {
        Self { cells, clamps, made: OnceLock::new() }
    }

    /// With a lattice that was made for `rest` before.
    pub fn with_lattice(self, lattice: Lattice, rest: &Rest) -> Self {
        Self { made: Arc::new(SolidRest::new(lattice, rest, &Progress::default())).into(), ..self }
    }

    /// Every call must give the same `rest`, which must be closed.
    pub fn solid(&self, rest: &Rest) -> &Arc<SolidRest> {
        self.solid_with_progress(rest, Progress::default)
    }

    /// [`Self::solid`], which reports to a `task` if there is work to do.
    pub fn solid_with_progress(&self, rest: &Rest, task: impl FnOnce() -> Progress) -> &Arc<SolidRest> {
        self.made.get_or_init(|| {
            let progress = task();
            let lattice = Lattice::new(&rest.surface, self.cells, &self.clamps, &progress.part(0.0, 0.4));
            Arc::new(SolidRest::new(SolidRest::ordered(lattice), rest, &progress.part(0.4, 1.0)))
        })
    }

    pub fn lattice(&self) -> Option<&Lattice> {
        self.made.get().map(|solid| &solid.lattice)
    }
}
