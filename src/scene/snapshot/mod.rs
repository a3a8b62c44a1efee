//! Snapshots: a scene, its models and cages, and its world at one moment, in one file. `docs/files.md` gives the
//! format.
//!
//! The names of the fields of all types that are stored here are part of that format.

mod envelope;

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(super) use self::envelope::MAGIC;
use self::envelope::damaged;
use super::Scene;
use super::bodies::KnownCage;
use crate::base::error::{Error, Result};
use crate::base::param::Color;
use crate::formats::model::Imported;
use crate::geometry::mesh::{Cage, Model, Texture};
use crate::physics::contact::{ColliderSettings, Travel};
use crate::scenery::Site;
use crate::scenery::{self, Design, GateState, TOWN_FILES};
use crate::world::{BodyLabel, State, Structure, World, WorldState};

/// What a scene from a snapshot starts from: the world, and the scene that it was made from.
pub(super) struct Saved {
    pub scene: Scene,
    pub moment: WorldState,
}

#[derive(Serialize, Deserialize)]
struct Contents<'a> {
    /// As TOML.
    scene: String,
    /// Under what the `mesh` keys say.
    models: Vec<(String, Cow<'a, Model>)>,
    cages: Vec<StoredCage<'a>>,
    bodies: Vec<StoredLabel>,
    colliders: Vec<StoredCollider>,
    state: State,
    #[serde(default)]
    scenery: Vec<StoredStructure>,
    /// Of scenery, under what the `texture` keys say.
    #[serde(default)]
    textures: Vec<(String, Arc<Texture>)>,
}

/// Like a cage, it is kept because another version might make another.
#[derive(Serialize, Deserialize)]
struct StoredStructure {
    site: Site,
    name: String,
    model: Arc<scenery::Model>,
    state: GateState,
}

/// It is kept, and not made again, because another version might make another.
#[derive(Serialize, Deserialize)]
struct StoredCage<'a> {
    /// A `[body.NAME]` table that it was made for.
    table: String,
    cage: Cow<'a, Cage>,
    /// The place that each of its vertices has in the state.
    particle_of: Cow<'a, [u32]>,
    /// Only for a body of scenery, which has no table.
    #[serde(default)]
    model: Option<Cow<'a, Model>>,
}

#[derive(Serialize, Deserialize)]
struct StoredLabel {
    name: String,
    table: String,
    cage: usize,
    default_color: Color,
    #[serde(default)]
    site: Option<Site>,
}

#[derive(Serialize, Deserialize)]
struct StoredCollider {
    name: String,
    settings: ColliderSettings,
    travelled: Travel,
}

impl Scene {
    /// Writes `world`, which must have been built from this scene, to a file that needs no other. [`Self::open`]
    /// reads it, and the world that is then built goes on exactly as this one does. A [`Process`](crate::Process)
    /// of yours is not saved.
    ///
    /// It needs `&mut` only to fetch what a graphics device holds.
    pub fn save_snapshot(&self, world: &mut World, path: impl AsRef<Path>) -> Result<()> {
        let WorldState { bodies, colliders, scenery, state } = world.capture();
        let is_known = bodies
            .iter()
            .all(|(_, label)| label.site.is_some() || self.bodies.iter().any(|table| table.name == label.table))
            && colliders.iter().all(|(_, label)| self.colliders.iter().any(|table| table.name == label.name));
        if !is_known {
            return Err(Error::new(
                "this world has things that its scene has not",
                "save it with the scene that built it",
            ));
        }
        let files: Vec<_> = self.scenery.iter().flat_map(Design::files).collect();
        let textures = files.iter().filter(|(_, key, _)| *key == "texture");
        let textures =
            textures.filter_map(|(.., name)| Some((name.clone(), self.cache().supplies.textures.get(name)?.clone())));
        let pieces = files.iter().filter(|(_, key, _)| key.ends_with("mesh"));
        let meshes =
            self.bodies.iter().map(|own| &own.source.mesh).chain(self.colliders.iter().map(|own| &own.source.mesh));
        let mut names: Vec<_> = meshes.chain(pieces.map(|(.., name)| name)).collect();
        names.sort();
        names.dedup();
        names.retain(|name| !name.is_empty());
        let models =
            self.with_cache(|cache| names.iter().map(|name| cache.model(self, name)).collect::<Result<Vec<_>>>())?;

        let (mut cages, mut labels) = (Vec::<StoredCage>::new(), Vec::new());
        for (rest, BodyLabel { name, table, figure, default_color, site }) in &bodies {
            let cage = cages.iter().position(|known| std::ptr::eq(&*known.cage, &figure.cage)).unwrap_or_else(|| {
                cages.push(StoredCage {
                    table: table.clone(),
                    cage: Cow::Borrowed(&figure.cage),
                    particle_of: Cow::Borrowed(&rest.particle_of),
                    model: site.as_ref().map(|_| Cow::Borrowed(&figure.model)),
                });
                cages.len() - 1
            });
            labels.push(StoredLabel {
                name: name.clone(),
                table: table.clone(),
                cage,
                default_color: *default_color,
                site: site.clone(),
            });
        }
        let colliders = colliders.into_iter().map(|(collider, label)| StoredCollider {
            name: label.name,
            settings: collider.settings,
            travelled: collider.travelled,
        });
        let contents = Contents {
            // What a town is made from is not kept, and is read again if it is edited.
            scene: self.seen_from(path.as_ref(), |key| TOWN_FILES.contains(&key.name.as_str()))?.to_toml()?,
            models: names
                .into_iter()
                .cloned()
                .zip(models.iter().map(|imported| Cow::Borrowed(&imported.model)))
                .collect(),
            cages,
            bodies: labels,
            colliders: colliders.collect(),
            state,
            scenery: scenery
                .into_iter()
                .map(|Structure { site, name, model, state, .. }| StoredStructure { site, name, model, state })
                .collect(),
            textures: textures.collect(),
        };
        envelope::write(&contents, path.as_ref())
    }
}

pub(super) fn read(bytes: &[u8], path: &Path) -> Result<Scene> {
    envelope::unpack(bytes).and_then(|contents| revive(contents, path)).map_err(|error| error.at(path.display()))
}

fn revive(contents: Contents<'_>, path: &Path) -> Result<Scene> {
    let Contents { scene, models, cages, bodies, colliders, state, scenery, textures } = contents;
    let scene = Scene::parse(&scene, path)?;
    let misfit = || damaged("its parts do not fit together");
    let moment = scene.with_cache(|cache| {
        for (name, model) in models {
            let model = Some(model.into_owned()).filter(Model::is_whole).ok_or_else(misfit)?;
            cache.models.insert(name, Arc::new(Imported { model, warnings: Vec::new() }));
        }
        cache.supplies.textures.extend(textures);
        let mut shapes = Vec::new();
        for StoredCage { table, cage, particle_of, model } in cages {
            let cage = KnownCage::new(cage.into_owned(), particle_of.into_owned()).ok_or_else(misfit)?;
            shapes.push(match model {
                Some(model) => cage.with_model(Some(model.into_owned()).filter(Model::is_whole).ok_or_else(misfit)?)?,
                None => {
                    let table = scene.bodies.iter().find(|own| own.name == table).ok_or_else(misfit)?;
                    let blueprint = table.blueprint(&scene, cache, Some(cage))?;
                    (blueprint.rest.clone(), blueprint.figure.clone())
                }
            });
        }
        let body = |StoredLabel { name, table, cage, default_color, site }| {
            let (rest, figure) = shapes.get(cage).cloned().ok_or_else(misfit)?;
            Ok((rest, BodyLabel { name, table, figure, default_color, site }))
        };
        let structure = |StoredStructure { site, name, model, state }| {
            model.is_whole().then(|| Structure::new(site, name, model, state, None)).ok_or_else(misfit)
        };
        let scenery = scenery.into_iter().map(structure).collect::<Result<_>>()?;
        let collider = |StoredCollider { name, settings, travelled }| {
            let table = scene.colliders.iter().find(|own| own.name == name).ok_or_else(misfit)?;
            let (mut collider, label) = table.build(&scene, cache, &mut Vec::new())?;
            (collider.settings, collider.travelled) = (settings, travelled);
            Ok((collider, label))
        };
        let bodies = bodies.into_iter().map(body).collect::<Result<_>>()?;
        let colliders = colliders.into_iter().map(collider).collect::<Result<_>>()?;
        Some(WorldState { bodies, colliders, scenery, state }).filter(WorldState::is_whole).ok_or_else(misfit)
    })?;
    Ok(Scene { saved: Some(Arc::new(Saved { scene: scene.clone(), moment })), ..scene })
}
