//! From a snapshot to a scene, and the state that its world starts from.

use std::path::Path;
use std::sync::Arc;

use super::attachments::{load_joints, load_probes};
use super::convert::Stored;
use super::cuts::CutReader;
use super::envelope::{self, misfit};
use super::format1;
use super::schema::{motion, physics, solid, world};
use crate::base::arena::{Arena, Handle};
use crate::base::error::{Error, Result};
use crate::formats::model::Imported;
use crate::geometry::mesh::lattice::{Lattice, MAX_CELLS};
use crate::physics::id::ColliderId;
use crate::physics::simulation::{BodyState, Clock, SimulationState, SolidState};
use crate::physics::soft::{Body, Filling, Interior, Placement, Rest, WorldSettings};
use crate::scene::arrival::{Arrival, Entrance};
use crate::scene::cache::{Cache, ModelPart};
use crate::scene::change::Change;
use crate::scene::description::Saved;
use crate::scene::labels::{Labels, Maker};
use crate::scene::shape::{KnownCage, ShapeData};
use crate::scene::state::Script;
use crate::scene::{BodyLabel, Scene, Structure, WorldState};

/// No world has a slot this high. Making room for a damaged one could take all memory.
const MAX_SLOT: u32 = 1 << 20;

pub(in crate::scene) fn read(bytes: &[u8], path: &Path) -> Result<Scene> {
    let load = || {
        let contents: world::Contents = match envelope::open(bytes)? {
            (1, packed) => envelope::unpack::<format1::Contents>(packed)?.upgrade()?,
            (_, packed) => envelope::unpack(packed)?,
        };
        let mut scene = Scene::parse(&contents.scene, path)?;
        for body in contents.bodies.iter().filter(|body| body.filling.is_none()) {
            if let Some(table) = scene.bodies.get_mut(&body.table) {
                table.settings.interior = Some(Interior::Hollow);
            }
        }
        let state = scene.with_cache(|cache| state_of(contents, &scene, cache))?;
        Ok(Scene { saved: Some(Arc::new(Saved { scene: scene.clone(), state })), ..scene })
    };
    load().map_err(|error: Error| error.at(path.display()))
}

fn state_of(contents: world::Contents, scene: &Scene, cache: &mut Cache) -> Result<WorldState> {
    for (name, model) in contents.models {
        cache.models.insert(name, Arc::new(Imported { model: Stored::load(model)?, warnings: Vec::new() }));
    }
    for motion::ModelPart { keys, model, animation } in contents.parts {
        let model = Arc::new(Imported { model: Stored::load(model)?, warnings: Vec::new() });
        cache.parts.insert(keys, ModelPart { model, animation: Stored::load(animation)? });
    }
    for (name, texture) in contents.textures {
        cache.assets.textures.insert(name, Stored::load(texture)?);
    }
    let shapes = contents.cages.into_iter().map(|cage| shape_of(cage, scene, cache)).collect::<Result<Vec<_>>>()?;
    let fillings = contents.fillings.into_iter().map(|own| filling_of(own, &shapes)).collect::<Result<Vec<_>>>()?;

    let (mut labels, generations) = (Labels::default(), contents.next_generations);
    let (mut bodies, mut colliders) = (Arena::starting_at(generations.0), Arena::starting_at(generations.1));
    let mut cuts = CutReader::new(contents.cuts)?;
    for record in contents.bodies {
        let (handle, shape) = (vacant(&record.id, &bodies)?, shapes.get(record.cage).ok_or_else(misfit)?);
        let filling = match record.filling {
            None => &shape.filling,
            Some(index) => &fillings.get(index).filter(|(cage, _)| *cage == record.cage).ok_or_else(misfit)?.1,
        };
        let rest = cuts.rest(&shape.rest, record.cut)?;
        let (label, body) = body_of(record, shape.clone(), (rest, filling.clone()))?;
        labels.bodies.put(handle, label);
        bodies.put(handle, body);
    }
    for world::Collider { id, name, settings, travelled, played, target } in contents.colliders {
        let (handle, table) = (vacant(&id, &colliders)?, scene.colliders.get(&name).ok_or_else(misfit)?);
        let (mut collider, label) = table.build(scene, cache, &mut Vec::new())?;
        (collider.settings, collider.travelled, collider.target) = Stored::load((settings, travelled, target))?;
        collider.played = Some(played).filter(|played| (0.0..f64::INFINITY).contains(played)).ok_or_else(misfit)?;
        labels.colliders.put(handle, label);
        colliders.put(handle, collider);
    }
    let mut scenery = Vec::new();
    for world::Structure { site, name, model, state, colliders: ids } in contents.scenery {
        let mut structure = Structure::new(Stored::load(site)?, name, Stored::load(model)?, Stored::load(state)?, None);
        if ids.len() != structure.colliders.len() {
            return Err(misfit());
        }
        for (part, id) in structure.colliders.iter_mut().zip(ids) {
            let handle = vacant(&id, &colliders)?;
            colliders.put(handle, part.placed(&structure.state));
            part.id = Some(ColliderId(handle));
        }
        scenery.push(structure);
    }
    let mut joints = Arena::starting_at(contents.next_joint_generation);
    let awaited = load_joints(contents.joints, &mut labels, &mut joints)?;
    load_probes(contents.probes, &mut labels);
    let simulation = SimulationState {
        joints,
        settings: Stored::load(contents.settings)?,
        clock: Clock { steps: contents.steps, epoch: contents.epoch, blown: contents.blown },
        sand: Stored::load(contents.sand)?,
        ended_contacts: Stored::load(contents.ended_contacts)?,
        bodies,
        colliders,
    };
    if !simulation.is_whole() {
        return Err(misfit());
    }
    let mut script = Script { glides: Stored::load(contents.glides)?, joints: awaited, ..Script::default() };
    let mut paces = contents.paces.into_iter();
    for (at, key, value) in contents.script {
        let pace = paces.next().map(Stored::load).transpose()?.unwrap_or_default();
        script.changes.push_back(Change { at, key: Stored::load(key)?, value: Stored::load(value)?, pace });
    }
    for record in contents.arrivals {
        let (_, filling) = fillings.get(record.filling).filter(|(cage, _)| *cage == record.cage).ok_or_else(misfit)?;
        let shape = shapes.get(record.cage).ok_or_else(misfit)?.clone();
        script.arrivals.push_back(arrival_of(record, shape, filling.clone(), &simulation.settings)?.into());
    }
    let warnings = Stored::load(contents.warnings)?;
    Ok(WorldState { simulation, labels, scenery, script, warnings })
}

/// The handle that a record has, if it can be given to something new.
fn vacant<T>(&world::Id { slot, generation }: &world::Id, arena: &Arena<T>) -> Result<Handle> {
    if slot < MAX_SLOT && arena.at(slot).is_none() { Ok(Handle { slot, generation }) } else { Err(misfit()) }
}

fn shape_of(
    physics::SharedCage { table, cage, particle_of, model, asked }: physics::SharedCage,
    scene: &Scene,
    cache: &mut Cache,
) -> Result<Arc<ShapeData>> {
    let known = Some(KnownCage { cage: Stored::load(cage)?, particle_of, asked })
        .filter(KnownCage::is_whole)
        .ok_or_else(misfit)?;
    match model {
        Some(model) => ShapeData::in_place(Stored::load(model)?, known.cage, Some(known.particle_of)),
        None => Ok(scene.bodies.get(&table).ok_or_else(misfit)?.shape(scene, cache, Some(known))?.0),
    }
}

/// With the index of its cage.
fn filling_of(record: solid::Filling, shapes: &[Arc<ShapeData>]) -> Result<(usize, Arc<Filling>)> {
    let (rest, lattice): (_, Option<Lattice>) =
        (&shapes.get(record.cage).ok_or_else(misfit)?.rest, Stored::load(record.lattice)?);
    let fits = |lattice: &Lattice| rest.volume.is_some() && lattice.vertices.len() == rest.particle_count();
    if !(lattice.as_ref().is_none_or(fits) && record.cells.is_none_or(|cells| (1..=MAX_CELLS).contains(&cells))) {
        return Err(misfit());
    }
    let filling = Filling::new(record.cells, Stored::load(record.clamps)?);
    Ok((record.cage, Arc::new(if let Some(lattice) = lattice { filling.with_lattice(lattice, rest) } else { filling })))
}

fn arrival_of(
    record: motion::Arrival,
    shape: Arc<ShapeData>,
    filling: Arc<Filling>,
    world: &WorldSettings,
) -> Result<Arrival> {
    let motion::Arrival { at, name, table, center, rotation, velocity, spin, pins, .. } = record;
    let is_finite = at.is_finite() && [center, velocity, spin].iter().all(|vector| vector.is_finite());
    if !(is_finite && rotation.is_normalized() && pins.iter().all(|&pin| (pin as usize) < shape.rest.particle_count()))
    {
        return Err(misfit());
    }
    let (settings, material) = Stored::load((record.settings, record.default_material))?;
    let placement = Placement { center, rotation, velocity, spin };
    let mut body = Body::new((shape.rest.clone(), filling), settings, material, world, &placement)?;
    for particle in pins {
        body.pin(particle);
    }
    let label = BodyLabel::new([name, table], shape, Stored::load(record.default_color)?, Maker::Table);
    Ok(Arrival::new(Entrance { at, velocity, spin }, body, label, world))
}

fn body_of(
    record: world::Body,
    shape: Arc<ShapeData>,
    (rest, filling): (Arc<Rest>, Arc<Filling>),
) -> Result<(BodyLabel, BodyState)> {
    let mut body = BodyState {
        rest,
        filling,
        solid: None,
        plastic: Stored::load(record.plastic)?,
        frames: Stored::load(record.frames)?,
        frequency: record.frequency,
        steady_tautness: record.steady_tautness,
        slimming: record.slimming.clamp(0.0, 1.0),
        settings: Stored::load(record.settings)?,
        default_material: Stored::load(record.default_material)?,
        coefficients: Stored::load(record.coefficients)?,
        origin: record.origin,
        particles: record.particles,
        applied: record.applied,
        pins: record.pins,
        orientation: record.orientation,
        leak: record.leak,
        grab: Stored::load(record.grab)?,
        activity: Stored::load(record.activity)?,
        survey: Stored::load(record.survey)?,
        may_cross: record.just_placed || record.contacts.pairs.is_none(),
        sleep_timer: Stored::load(record.sleep_timer)?,
        checkpoint: Stored::load(record.checkpoint)?,
        contacts: Stored::load(record.contacts)?,
    };
    if let Some(solid::Solid { nodes, stiffening, elasticity }) = record.solid {
        (body.solid, body.coefficients.elasticity) =
            (Some(SolidState { nodes, stiffening }), Stored::load(elasticity)?);
    }
    if record.filling.is_none() {
        body.settings.interior = Some(Interior::Hollow);
    }
    let maker = record.site.map(Stored::load).transpose()?.map_or(Maker::Table, Maker::Scenery);
    let default_color = Stored::load(record.default_color)?;
    Ok((BodyLabel { name: record.name, table: record.table, whole: record.whole, shape, default_color, maker }, body))
}
