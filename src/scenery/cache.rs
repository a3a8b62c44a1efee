//! The build cache: a model is built one assembly at a time, and an assembly is reused if its inputs have not changed.

use std::sync::Arc;

use rayon::prelude::*;

use super::builder::Builder;
use super::ground::Ground;
use super::model::{Assembly, CacheKey, MOST_INSTANCES, SceneryModel};
use super::piece::SceneryAssets;
use crate::base::error::{Error, ErrorKind, Result};

/// The inputs of one assembly, apart from the ground. Equal inputs build equal assemblies.
pub trait AssemblyInputs: PartialEq + Send + Sync + 'static {
    fn build(&self, out: &mut Builder<'_>);
}

pub struct BuildCache<'a> {
    pub ground: Ground<'a>,
    pub assets: &'a SceneryAssets,
    /// The assemblies of the previous build of this model, which may be reused.
    pub earlier: &'a [Arc<Assembly>],
    /// How many more instances the scene may have.
    pub room: usize,
    pub model: SceneryModel,
}

impl BuildCache<'_> {
    pub fn make<J: AssemblyInputs>(&mut self, inputs: J) -> Result<()> {
        self.assembly(inputs).map(|assembly| self.add(assembly))
    }

    /// Builds or reuses an assembly for each of `all_inputs`, in parallel.
    pub fn make_all<J: AssemblyInputs>(&mut self, all_inputs: Vec<J>) -> Result<()> {
        let made = all_inputs.into_par_iter().map(|inputs| self.assembly(inputs)).collect::<Result<Vec<_>>>()?;
        if made.iter().map(|assembly| assembly.instances()).sum::<usize>() > self.room {
            let cause = format!("the scene would have more than {MOST_INSTANCES} pieces");
            return Err(Error::new(cause, "raise `tree_spacing`, or narrow `bounds`").of_kind(ErrorKind::Limit));
        }
        for assembly in made {
            self.add(assembly);
        }
        Ok(())
    }

    fn assembly<J: AssemblyInputs>(&self, inputs: J) -> Result<Arc<Assembly>> {
        let still_holds = |cache_key: &CacheKey| {
            cache_key.inputs.downcast_ref() == Some(&inputs)
                && cache_key.ground_samples.iter().all(|&(point, found)| self.ground.sample(point) == found)
        };
        let kept = self.earlier.iter().find(|own| own.cache_key.as_ref().is_some_and(still_holds));
        if let Some(kept) = kept.filter(|kept| kept.instances() <= self.room) {
            return Ok(kept.clone());
        }
        let mut builder = Builder::new(self.ground, self.room);
        inputs.build(&mut builder);
        let (assembly, ground_samples) = builder.finish()?;
        Ok(Arc::new(Assembly { cache_key: Some(CacheKey { inputs: Box::new(inputs), ground_samples }), ..assembly }))
    }

    fn add(&mut self, assembly: Arc<Assembly>) {
        self.room = self.room.saturating_sub(assembly.instances());
        self.model.warnings.extend(assembly.warnings.iter().cloned());
        self.model.assemblies.push(assembly);
    }
}
