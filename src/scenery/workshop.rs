//! The build cache: a model is built one assembly at a time, and an assembly is reused if its inputs have not changed.

use std::sync::Arc;

use rayon::prelude::*;

use super::builder::Builder;
use super::ground::Ground;
use super::model::{Assembly, MOST_INSTANCES, Model, Recipe};
use super::piece::Supplies;
use crate::base::error::{Error, ErrorKind, Result};

/// The inputs of one assembly, apart from the ground. Equal inputs build equal assemblies.
pub trait Job: PartialEq + Send + Sync + 'static {
    fn build(&self, out: &mut Builder<'_>);
}

pub struct Workshop<'a> {
    pub ground: Ground<'a>,
    pub supplies: &'a Supplies,
    /// The assemblies of the previous build of this model, which may be reused.
    pub earlier: &'a [Arc<Assembly>],
    /// How many more instances the scene may have.
    pub room: usize,
    pub model: Model,
}

impl Workshop<'_> {
    pub fn make<J: Job>(&mut self, job: J) -> Result<()> {
        self.assembly(job).map(|assembly| self.add(assembly))
    }

    /// Builds or reuses an assembly for each of `jobs`, in parallel.
    pub fn make_all<J: Job>(&mut self, jobs: Vec<J>) -> Result<()> {
        let made = jobs.into_par_iter().map(|job| self.assembly(job)).collect::<Result<Vec<_>>>()?;
        if made.iter().map(|assembly| assembly.instances()).sum::<usize>() > self.room {
            let cause = format!("the scene would have more than {MOST_INSTANCES} pieces");
            return Err(Error::new(cause, "raise `tree_spacing`, or narrow `bounds`").of_kind(ErrorKind::Limit));
        }
        made.into_iter().for_each(|assembly| self.add(assembly));
        Ok(())
    }

    fn assembly<J: Job>(&self, job: J) -> Result<Arc<Assembly>> {
        let still_holds = |recipe: &Recipe| {
            recipe.job.downcast_ref() == Some(&job)
                && recipe.soundings.iter().all(|&(point, found)| self.ground.sound(point) == found)
        };
        let kept = self.earlier.iter().find(|own| own.recipe.as_ref().is_some_and(still_holds));
        if let Some(kept) = kept.filter(|kept| kept.instances() <= self.room) {
            return Ok(kept.clone());
        }
        let mut builder = Builder::new(self.ground, self.room);
        job.build(&mut builder);
        let (assembly, soundings) = builder.finish()?;
        Ok(Arc::new(Assembly { recipe: Some(Recipe { job: Box::new(job), soundings }), ..assembly }))
    }

    fn add(&mut self, assembly: Arc<Assembly>) {
        self.room = self.room.saturating_sub(assembly.instances());
        self.model.warnings.extend(assembly.warnings.iter().cloned());
        self.model.assemblies.push(assembly);
    }
}
