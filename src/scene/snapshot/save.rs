//! From a world to a snapshot.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex};

use glam::Vec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attachments::{store_joints, store_probes};
use super::convert::Stored;
use super::cuts::CutWriter;
use super::envelope;
use super::schema::{motion, physics, solid, world};
use crate::base::error::{Error, Result};
use crate::base::param::Scale;
use crate::formats::model::Imported;
use crate::geometry::mesh::Resolution;
use crate::physics::simulation::{BodyState, Clock, SimulationState};
use crate::physics::soft::Filling;
use crate::scene::arrival::{Arrival, Entrance};
use crate::scene::cache::{EMBEDDED, ModelPart};
use crate::scene::labels::{ColliderOrigin, Maker};
use crate::scene::shape::Geometry;
use crate::scene::tables::BodySource;
use crate::scene::{BodyLabel, BodyTable, ColliderTable, Scene, Structure, World, WorldState};
use crate::scenery::{Design, TOWN_FILES};

impl World {
    /// Writes the world to a file that needs no other. The world that [`Scene::open`] and [`Scene::build`] make of it
    /// goes on exactly as this one does, and has the same handles. A [`Process`](crate::Process) of yours is not saved.
    ///
    /// It needs `&mut` only to fetch what a graphics device holds.
    ///
    /// ```
    /// use squishbox::Scene;
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("later.snap");
    /// let mut world = Scene::open("cube")?.build()?;
    /// world.step();
    /// world.save_snapshot(&path)?;
    /// assert_eq!(Scene::open(&path)?.build()?.state_hash(), world.state_hash());
    /// # Ok::<(), squishbox::Error>(())
    /// ```
    pub fn save_snapshot(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.scene.clone().save_snapshot(self, path)
    }
}

impl Scene {
    /// [`World::save_snapshot`], with this scene in the file. It must have the tables that the world was built from.
    pub fn save_snapshot(&self, world: &mut World, path: impl AsRef<Path>) -> Result<()> {
        let (state, path) = (world.capture(), path.as_ref());
        envelope::write(&contents(&self.describing(&state)?, &state, path)?, path)
    }

    /// A copy with tables for the bodies and colliders that a program has added, and none for those that it has
    /// removed. So whatever opens the snapshot can inspect, edit and reset them like any others.
    fn describing(&self, state @ WorldState { simulation, labels, script, .. }: &WorldState) -> Result<Self> {
        let bodies = labels.bodies.values().filter(|label| label.maker == Maker::Table);
        let bodies = bodies.chain(script.arrivals.iter().map(|arrival| &arrival.label));
        let bodies: FxHashSet<_> = bodies.map(|label| &label.table).collect();
        let colliders = labels.colliders.values().filter(|label| label.added_from.is_none());
        let colliders: FxHashSet<_> = colliders.map(|label| &label.name).collect();
        let (mut scene, mut cache) = (self.clone(), self.cache().clone());
        scene.bodies.retain(|name, _| bodies.contains(name));
        scene.colliders.retain(|name, _| colliders.contains(name));
        if (scene.bodies.len(), scene.colliders.len()) != (bodies.len(), colliders.len()) {
            return Err(Error::new(
                "this world has things that its scene has not",
                "save it with the scene that built it",
            ));
        }

        let (mut names, mut numbers) = (FxHashMap::default(), 1..);
        let mut embed = |model: &Arc<Imported>| {
            let name = names.entry(Arc::as_ptr(model)).or_insert_with(|| {
                let mut all = numbers.by_ref().map(|number| format!("{EMBEDDED}{number}.obj"));
                all.find(|name| !cache.models.contains_key(name)).unwrap_or_default()
            });
            cache.models.insert(name.clone(), model.clone());
            name.clone()
        };
        for (label, body) in labels.bodies.values().zip(simulation.bodies.values()) {
            let (Maker::Program, Some(def)) = (&label.maker, &label.shape.def) else { continue };
            if label.whole.is_some() && scene.bodies.contains_key(&label.table) {
                continue;
            }
            let mesh = if let Geometry::Model(model) = &def.geometry { embed(model) } else { String::new() };
            let farthest = Vec3::splat(Scale::POSITION.allowed[1] as f32);
            let position = Some((body.origin + body.survey.bounds.center()).clamp(-farthest, farthest));
            let pinned: FxHashSet<_> = body.pins.iter().map(|&particle| body.rest.in_whole(particle)).collect();
            let pins = label.shape.vertices_of(|particle| pinned.contains(&particle));
            let source = BodySource { mesh, position, pins, ..def.keys() };
            let table = BodyTable { name: label.table.clone(), source, settings: body.settings.clone() };
            scene.bodies.insert(label.table.clone(), table);
        }
        for (handle, label) in labels.colliders.iter() {
            let Some(ColliderOrigin { source, model, animation }) = &label.added_from else { continue };
            let mut source = source.clone();
            match model {
                Some(model) if source.part().is_some() => {
                    let mut all = (1..).map(|number| format!("{EMBEDDED}{number}.glb"));
                    source.mesh = all.find(|name| cache.parts.keys().all(|key| key[0] != *name)).unwrap_or_default();
                    let part = ModelPart { model: model.clone(), animation: animation.clone() };
                    cache.parts.extend(source.part().map(|keys| (keys, part)));
                }
                Some(model) => source.mesh = embed(model),
                None => {}
            }
            let (name, settings) = (label.name.clone(), simulation.colliders[handle.slot].settings.clone());
            scene.colliders.insert(name.clone(), ColliderTable { name, source, settings });
        }
        scene.describe_attachments(state);
        scene.drop_idle_changes();
        Ok(Self { cache: Arc::new(Mutex::new(cache)), ..scene })
    }
}

/// The records of a snapshot at `path`.
fn contents(scene: &Scene, state: &WorldState, path: &Path) -> Result<world::Contents> {
    let WorldState { simulation, labels, scenery, script, warnings } = state;
    let SimulationState {
        settings,
        clock: Clock { steps, epoch, blown },
        bodies,
        colliders,
        joints,
        sand,
        ended_contacts,
    } = simulation;

    let files: Vec<_> = scene.scenery.iter().flat_map(Design::files).collect();
    let textures = files.iter().filter(|(_, key, _)| *key == "texture");
    let textures =
        textures.filter_map(|(.., name)| Some((name.clone(), scene.cache().assets.textures.get(name)?.store())));
    let pieces = files.iter().filter(|(_, key, _)| key.ends_with("mesh")).map(|(.., name)| name);
    let (mut wholes, mut parts) = (Vec::new(), Vec::<motion::ModelPart>::new());
    for ColliderTable { source, .. } in scene.colliders.values() {
        match source.part() {
            None => wholes.push(&source.mesh),
            Some(keys) if parts.iter().any(|known| known.keys == keys) => {}
            Some(keys) => {
                let part = scene.cache().part(&scene.path, source)?;
                parts.push(motion::ModelPart {
                    keys,
                    model: part.model.model.store(),
                    animation: part.animation.store(),
                });
            }
        }
    }
    let meshes = scene.bodies.values().map(|own| &own.source.mesh).chain(wholes);
    let names: BTreeSet<_> = meshes.chain(pieces).filter(|name| !name.is_empty()).collect();
    let model = |name: &String| Ok((name.clone(), scene.cache().model(&scene.path, name)?.model.store()));

    let (mut known, mut cages) = (FxHashMap::default(), Vec::new());
    let (mut known_fillings, mut fillings) = (FxHashMap::default(), Vec::new());
    let mut shared = |label: &BodyLabel, own: &Arc<Filling>| {
        let shape = &label.shape;
        let cage = *known.entry(Arc::as_ptr(shape)).or_insert_with(|| {
            let (table, particle_of) = (label.table.clone(), shape.rest.particle_of.clone());
            let model = label.site().map(|_| shape.model.store());
            let asked = match shape.def.as_ref().map(|def| def.cage) {
                Some(Resolution::Particles(count)) => Some(count),
                _ => None,
            };
            cages.push(physics::SharedCage { table, cage: shape.cage.store(), particle_of, model, asked });
            cages.len() - 1
        });
        let filling = *known_fillings.entry(Arc::as_ptr(own)).or_insert_with(|| {
            let lattice = own.lattice().map(Stored::store);
            fillings.push(solid::Filling { cage, cells: own.cells, clamps: own.clamps.store(), lattice });
            fillings.len() - 1
        });
        [cage, filling]
    };
    let (stored_bodies, mut cuts) = (labels.bodies.iter().zip(bodies.values()), CutWriter::default());
    let stored_bodies = stored_bodies
        .map(|((handle, label), body)| {
            body_record(handle.store(), label, (shared(label, &body.filling), cuts.add(&body.rest)), body)
        })
        .collect();
    let arrivals =
        script.arrivals.iter().map(|own| arrival_record(own, shared(&own.label, &own.body.filling))).collect();
    let stored_colliders = labels.colliders.iter().map(|(handle, label)| {
        let own = &colliders[handle.slot];
        let (settings, travelled, target) = (own.settings.store(), own.travelled.store(), own.target);
        world::Collider {
            id: handle.store(),
            name: label.name.clone(),
            settings,
            travelled,
            played: own.played,
            target,
        }
    });
    let structure = |Structure { site, name, model, state, colliders }: &Structure| world::Structure {
        site: site.store(),
        name: name.clone(),
        model: model.store(),
        state: state.store(),
        colliders: colliders.iter().filter_map(|part| part.id.store()).collect(),
    };
    Ok(world::Contents {
        // What a town is made from is not kept, and is read again if it is edited.
        scene: scene.seen_from(path, |key| TOWN_FILES.contains(&key.name.as_str()))?.to_toml()?,
        models: names.into_iter().map(model).collect::<Result<_>>()?,
        parts,
        textures: textures.collect(),
        bodies: stored_bodies,
        cages,
        fillings,
        cuts: cuts.records,
        settings: settings.store(),
        steps: *steps,
        epoch: *epoch,
        blown: *blown,
        next_generations: (bodies.next_generation(), colliders.next_generation()),
        colliders: stored_colliders.collect(),
        scenery: scenery.iter().map(structure).collect(),
        joints: store_joints(state),
        next_joint_generation: joints.next_generation(),
        probes: store_probes(labels),
        sand: sand.store(),
        script: script.changes.iter().map(|change| (change.at, change.key.store(), change.value.store())).collect(),
        paces: script.changes.iter().map(|change| change.pace.store()).collect(),
        glides: script.glides.store(),
        arrivals,
        warnings: warnings.store(),
        ended_contacts: ended_contacts.store(),
    })
}

fn arrival_record(Arrival { entrance, body, label }: &Arrival, [cage, filling]: [usize; 2]) -> motion::Arrival {
    let Entrance { at, velocity, spin } = *entrance;
    motion::Arrival {
        at,
        name: label.name.clone(),
        table: label.table.clone(),
        cage,
        filling,
        default_color: label.default_color.store(),
        settings: body.settings.store(),
        default_material: body.default_material.store(),
        center: body.origin,
        rotation: body.orientation.as_quat(),
        velocity,
        spin,
        pins: body.pins().collect(),
    }
}

fn body_record(
    id: world::Id,
    label: &BodyLabel,
    ([cage, filling], cut): ([usize; 2], Option<usize>),
    body: &BodyState,
) -> world::Body {
    world::Body {
        id,
        name: label.name.clone(),
        table: label.table.clone(),
        cage,
        cut,
        whole: label.whole.clone(),
        filling: Some(filling),
        solid: body.solid.as_ref().map(|own| solid::Solid {
            nodes: own.nodes.clone(),
            stiffening: own.stiffening,
            elasticity: body.coefficients.elasticity.store(),
        }),
        plastic: body.plastic.store(),
        frames: body.frames.store(),
        frequency: body.frequency,
        steady_tautness: body.steady_tautness,
        slimming: body.slimming,
        default_color: label.default_color.store(),
        site: label.site().map(Stored::store),
        settings: body.settings.store(),
        default_material: body.default_material.store(),
        coefficients: body.coefficients.store(),
        origin: body.origin.store(),
        particles: body.particles.store(),
        applied: body.applied.store(),
        pins: body.pins.store(),
        orientation: body.orientation.store(),
        leak: body.leak.store(),
        grab: body.grab.store(),
        activity: body.activity.store(),
        survey: body.survey.store(),
        just_placed: body.may_cross.store(),
        sleep_timer: body.sleep_timer.store(),
        checkpoint: body.checkpoint.store(),
        contacts: body.contacts.store(),
    }
}
