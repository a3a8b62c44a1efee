//! Conversion between a world and the records of format 1.

use std::path::Path;
use std::sync::Arc;

use super::convert::{Stored, enums, newtypes, structs};
use super::envelope::misfit;
use super::format1;
use crate::base::error::{Error, Result};
use crate::formats::model::Imported;
use crate::geometry::mesh::Cage;
use crate::physics::contact::body_contact::fold::Fold;
use crate::physics::contact::body_contact::{BodyContact, Pairing, Partner, Stencil, StoredBodyContacts};
use crate::physics::contact::{StoredContacts, StoredHull, Survey, Travel};
use crate::physics::soft::elements::{hinge::Hinge, shape_memory::ShapeMemory, strut::Strut, volume::Volume};
use crate::physics::soft::{Activity, Coefficients, Grab, Held, Material, Spring, StoredBody};
use crate::scene::Scene;
use crate::scene::bodies::KnownCage;
use crate::scenery::{Design, TOWN_FILES};
use crate::world::moment::BodyState;
use crate::world::safety::Checkpoint;
use crate::world::sleep::SleepTimer;
use crate::world::{BodyLabel, State, Structure, WorldState};

newtypes! { StoredBodyContacts => Vec<format1::BodyContact>; }
structs! {
    State => format1::State { settings, steps, epoch, bodies, sand, script, warnings };
    BodyState => format1::BodyState { body, hull, contacts, checkpoint, drowsiness };
    StoredBody => format1::Body {
        settings, default_material, coefficients as laws, origin, particles, pins, orientation, leak, grab, activity
    };
    Spring => format1::Spring { stiffness, damping };
    Grab => format1::Grab { patch, weight, offset, hand, target, velocity };
    Held => format1::Held { particle, share };
    StoredHull => format1::Hull { survey, just_placed };
    Survey => format1::Survey { bounds, top_speed };
    StoredContacts => format1::Contacts { warm_starts as footholds, is_borne, body_contacts as touches };
    BodyContact => format1::BodyContact { key, face, side, stencil, separation, gap, force, deep_steps, way_out };
    Stencil => format1::Stencil { particles, weights, own };
    Checkpoint => format1::Checkpoint { origin, orientation, positions };
    SleepTimer => format1::SleepTimer { quiet, lingered, spot };
    Travel => format1::Travel { drift, turn, phase, pose };
}
enums! {
    Material => format1::Material { Jelly, Rubber, Foam, Balloon, Cloth };
    Activity => format1::Activity { Awake, Asleep, Halted };
    Partner => format1::Partner { Body(index), Collider(index) };
    Pairing => format1::Pairing { Particle(particle), Edges { own, other }, Tip(tip), Sunk(particle), Fold(fold) };
    Fold => format1::Fold { Face { particle, face }, Edges(first, second) };
}

impl Stored<format1::Coefficients> for Coefficients {
    #[deny(unused_variables)]
    fn store(&self) -> format1::Coefficients {
        let Self { strut, hinge, volume, shape, field, drag } = *self;
        let Volume { rest_volume, rest_pressure, initial_pressure: first_pressure, spring } = volume;
        format1::Coefficients {
            strut: strut.spring.store(),
            hinge: hinge.spring.store(),
            volume: spring.store(),
            shape: shape.spring.store(),
            least_firmness: shape.least_firmness,
            rest_volume,
            rest_pressure,
            first_pressure,
            field,
            drag,
        }
    }

    fn load(record: format1::Coefficients) -> Result<Self> {
        let format1::Coefficients { rest_volume, rest_pressure, first_pressure: initial_pressure, .. } = record;
        Ok(Self {
            strut: Strut { spring: Stored::load(record.strut)? },
            hinge: Hinge { spring: Stored::load(record.hinge)? },
            volume: Volume { spring: Stored::load(record.volume)?, rest_volume, rest_pressure, initial_pressure },
            shape: ShapeMemory { spring: Stored::load(record.shape)?, least_firmness: record.least_firmness },
            field: record.field,
            drag: record.drag,
        })
    }
}

/// The contents of a snapshot at `path` of `world`, which was built from `scene`.
pub(super) fn store(scene: &Scene, world: WorldState, path: &Path) -> Result<format1::Contents> {
    let WorldState { bodies, colliders, scenery, state } = world;
    let is_known = bodies
        .iter()
        .all(|(_, label)| label.site.is_some() || scene.bodies.iter().any(|table| table.name == label.table))
        && colliders.iter().all(|(_, label)| scene.colliders.iter().any(|table| table.name == label.name));
    if !is_known {
        return Err(Error::new("this world has things that its scene has not", "save it with the scene that built it"));
    }
    let files: Vec<_> = scene.scenery.iter().flat_map(Design::files).collect();
    let textures = files.iter().filter(|(_, key, _)| *key == "texture");
    let textures =
        textures.filter_map(|(.., name)| Some((name.clone(), scene.cache().supplies.textures.get(name)?.store())));
    let pieces = files.iter().filter(|(_, key, _)| key.ends_with("mesh"));
    let meshes =
        scene.bodies.iter().map(|own| &own.source.mesh).chain(scene.colliders.iter().map(|own| &own.source.mesh));
    let mut names: Vec<_> = meshes.chain(pieces.map(|(.., name)| name)).collect();
    names.sort();
    names.dedup();
    names.retain(|name| !name.is_empty());
    let models =
        scene.with_cache(|cache| names.iter().map(|name| cache.model(scene, name)).collect::<Result<Vec<_>>>())?;

    let (mut known, mut cages, mut labels) = (Vec::<&Cage>::new(), Vec::new(), Vec::new());
    for (rest, BodyLabel { name, table, figure, default_color, site }) in &bodies {
        let cage = known.iter().position(|&cage| std::ptr::eq(cage, &figure.cage)).unwrap_or_else(|| {
            known.push(&figure.cage);
            cages.push(format1::SharedCage {
                table: table.clone(),
                cage: figure.cage.store(),
                particle_of: rest.particle_of.clone(),
                model: site.as_ref().map(|_| figure.model.store()),
            });
            cages.len() - 1
        });
        let (default_color, site) = (default_color.store(), site.store());
        labels.push(format1::BodyLabel { name: name.clone(), table: table.clone(), cage, default_color, site });
    }
    let colliders = colliders.into_iter().map(|(collider, label)| format1::Collider {
        name: label.name,
        settings: collider.settings.store(),
        travelled: collider.travelled.store(),
    });
    let scenery = scenery.into_iter().map(|Structure { site, name, model, state, .. }| format1::Structure {
        site: site.store(),
        name,
        model: model.store(),
        state: state.store(),
    });
    Ok(format1::Contents {
        // What a town is made from is not kept, and is read again if it is edited.
        scene: scene.seen_from(path, |key| TOWN_FILES.contains(&key.name.as_str()))?.to_toml()?,
        models: names.into_iter().cloned().zip(models.iter().map(|imported| imported.model.store())).collect(),
        cages,
        bodies: labels,
        colliders: colliders.collect(),
        state: state.store(),
        scenery: scenery.collect(),
        textures: textures.collect(),
    })
}

/// The scene and the world in the contents of the snapshot at `path`.
pub(super) fn load(contents: format1::Contents, path: &Path) -> Result<(Scene, WorldState)> {
    let format1::Contents { scene, models, cages, bodies, colliders, state, scenery, textures } = contents;
    let scene = Scene::parse(&scene, path)?;
    let world = scene.with_cache(|cache| {
        for (name, model) in models {
            cache.models.insert(name, Arc::new(Imported { model: Stored::load(model)?, warnings: Vec::new() }));
        }
        for (name, texture) in textures {
            cache.supplies.textures.insert(name, Stored::load(texture)?);
        }
        let mut shapes = Vec::new();
        for format1::SharedCage { table, cage, particle_of, model } in cages {
            let cage = KnownCage::new(Stored::load(cage)?, particle_of).ok_or_else(misfit)?;
            shapes.push(match model {
                Some(model) => cage.with_model(Stored::load(model)?)?,
                None => {
                    let table = scene.bodies.iter().find(|own| own.name == table).ok_or_else(misfit)?;
                    let blueprint = table.blueprint(&scene, cache, Some(cage))?;
                    (blueprint.rest.clone(), blueprint.figure.clone())
                }
            });
        }
        let body = |format1::BodyLabel { name, table, cage, default_color, site }| {
            let (rest, figure) = shapes.get(cage).cloned().ok_or_else(misfit)?;
            let (default_color, site) = Stored::load((default_color, site))?;
            Ok((rest, BodyLabel { name, table, figure, default_color, site }))
        };
        let structure = |format1::Structure { site, name, model, state }| {
            Ok(Structure::new(Stored::load(site)?, name, Stored::load(model)?, Stored::load(state)?, None))
        };
        let scenery = scenery.into_iter().map(structure).collect::<Result<_>>()?;
        let collider = |format1::Collider { name, settings, travelled }| {
            let table = scene.colliders.iter().find(|own| own.name == name).ok_or_else(misfit)?;
            let (mut collider, label) = table.build(&scene, cache, &mut Vec::new())?;
            (collider.settings, collider.travelled) = Stored::load((settings, travelled))?;
            Ok((collider, label))
        };
        let bodies = bodies.into_iter().map(body).collect::<Result<_>>()?;
        let colliders = colliders.into_iter().map(collider).collect::<Result<_>>()?;
        let state = Stored::load(state)?;
        Some(WorldState { bodies, colliders, scenery, state }).filter(WorldState::is_whole).ok_or_else(misfit)
    })?;
    Ok((scene, world))
}
