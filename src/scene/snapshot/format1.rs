//! The reader of format 1: its own records, and their upgrade to format 2. It is frozen, like every released record.

use glam::{DQuat, Vec3};
use serde::Deserialize;

use super::envelope::misfit;
use super::schema::geometry::{Model, Texture};
use super::schema::physics::{
    Activity, Checkpoint, Coefficients, Grab, Material, SharedCage, SleepTimer, Survey, Travel,
};
use super::schema::sand::Sand;
use super::schema::values::{Color, Key, Settings, Site, Value};
use super::schema::{scenery, world};
use crate::base::error::Result;

/// The whole of a snapshot. [`world`] documents the fields, under their later names. Things have no handles, and
/// contacts name them by their indices; the colliders of scenery come after those that have a table.
#[derive(Deserialize)]
pub struct Contents {
    scene: String,
    models: Vec<(String, Model)>,
    cages: Vec<SharedCage>,
    bodies: Vec<BodyLabel>,
    colliders: Vec<Collider>,
    state: State,
    #[serde(default)]
    scenery: Vec<Structure>,
    #[serde(default)]
    textures: Vec<(String, Texture)>,
}

/// Which body this is.
#[derive(Deserialize)]
struct BodyLabel {
    name: String,
    table: String,
    cage: usize,
    default_color: Color,
    #[serde(default)]
    site: Option<Site>,
}

/// A piece of scenery. It is stored because another version might build it differently.
#[derive(Deserialize)]
struct Structure {
    site: Site,
    name: String,
    model: scenery::Model,
    state: Settings,
}

/// A collider. Its shape is built again from its table.
#[derive(Deserialize)]
struct Collider {
    name: String,
    settings: Settings,
    travelled: Travel,
}

/// What changes as a world runs.
#[derive(Deserialize)]
struct State {
    settings: Settings,
    steps: u64,
    epoch: (u64, f64),
    bodies: Vec<BodyState>,
    sand: Option<Sand>,
    script: Vec<(f64, Key, Value)>,
    warnings: Vec<String>,
}

/// Everything about one body that changes.
#[derive(Deserialize)]
struct BodyState {
    body: Body,
    hull: Hull,
    contacts: Contacts,
    checkpoint: Checkpoint,
    drowsiness: SleepTimer,
}

/// A soft body.
#[derive(Deserialize)]
struct Body {
    settings: Settings,
    default_material: Material,
    laws: Coefficients,
    origin: Vec3,
    particles: Vec<[Vec3; 3]>,
    pins: Vec<u32>,
    orientation: DQuat,
    leak: Vec3,
    grab: Option<Grab>,
    activity: Activity,
}

/// What the broad phase knows of a body.
#[derive(Deserialize)]
struct Hull {
    survey: Survey,
    just_placed: bool,
}

/// One body's contacts, as warm starts for the next step.
#[derive(Deserialize)]
struct Contacts {
    footholds: Vec<(Vec3, u32)>,
    is_borne: bool,
    /// They name features in a way that is of no use now, and one substep finds them again.
    #[allow(dead_code, reason = "it only holds a place")]
    touches: serde::de::IgnoredAny,
}

impl Contents {
    pub fn upgrade(self) -> Result<world::Contents> {
        let Self { scene, models, cages, bodies: labels, colliders, state, scenery, textures } = self;
        let State { settings, steps, epoch, bodies, sand, script, warnings } = state;
        if labels.len() != bodies.len() {
            return Err(misfit());
        }
        let id = |index: u32| world::Id { slot: index, generation: index };
        let bodies: Vec<_> = labels
            .into_iter()
            .zip(bodies)
            .zip(0..)
            .map(|((label, own), index)| own.upgrade(id(index), label))
            .collect();
        let collider = |(Collider { name, settings, travelled }, index)| world::Collider {
            id: id(index),
            name,
            settings,
            travelled,
            played: 0.0,
            target: None,
        };
        let colliders: Vec<_> = colliders.into_iter().zip(0..).map(collider).collect();
        let mut next_collider = colliders.len() as u32;
        let structure = |Structure { site, name, model, state }| {
            let count = model.assemblies.iter().filter(|own| !own.collider.triangles.is_empty()).count() as u32;
            next_collider += count;
            world::Structure {
                site,
                name,
                model,
                state,
                colliders: (next_collider - count..next_collider).map(id).collect(),
            }
        };
        Ok(world::Contents {
            scenery: scenery.into_iter().map(structure).collect(),
            next_generations: (bodies.len() as u32, next_collider),
            warnings: warnings.into_iter().map(upgrade_warning).collect(),
            ended_contacts: Vec::new(),
            fillings: Vec::new(),
            parts: Vec::new(),
            paces: Vec::new(),
            glides: Vec::new(),
            arrivals: Vec::new(),
            joints: Vec::new(),
            next_joint_generation: 0,
            probes: Vec::new(),
            scene,
            models,
            textures,
            cages,
            settings,
            steps,
            epoch,
            blown: 0.0,
            cuts: Vec::new(),
            bodies,
            colliders,
            sand,
            script,
        })
    }
}

impl BodyState {
    fn upgrade(self, id: world::Id, BodyLabel { name, table, cage, default_color, site }: BodyLabel) -> world::Body {
        let Self { body, hull: Hull { survey, just_placed }, contacts, checkpoint, drowsiness: sleep_timer } = self;
        let Body {
            settings,
            default_material,
            laws: coefficients,
            origin,
            particles,
            pins,
            orientation,
            leak,
            grab,
            activity,
        } = body;
        let Contacts { footholds: warm_starts, is_borne, .. } = contacts;
        world::Body {
            contacts: world::Contacts {
                warm_starts,
                is_borne,
                pairs: None,
                manifolds: Vec::new(),
                on_colliders: Vec::new(),
                touching: Vec::new(),
            },
            applied: Vec::new(),
            filling: None,
            solid: None,
            plastic: None,
            cut: None,
            whole: None,
            frames: Vec::new(),
            frequency: 0.0,
            steady_tautness: 0.0,
            slimming: 0.0,
            id,
            name,
            table,
            cage,
            default_color,
            site,
            settings,
            default_material,
            coefficients,
            origin,
            particles,
            pins,
            orientation,
            leak,
            grab,
            activity,
            survey,
            just_placed,
            sleep_timer,
            checkpoint,
        }
    }
}

/// Only the wording tells the kind. It matters for the two kinds that later warnings replace.
fn upgrade_warning(message: String) -> world::Warning {
    let table = message.strip_prefix("body `").and_then(|rest| rest.split_once("` has fewer substeps than"));
    let is_of_scenery =
        ["bridge `", "wall `", "keep `", "gate `", "city `"].iter().any(|start| message.starts_with(start));
    let (kind, subject) = match table {
        Some((table, _)) => (world::WarningKind::FewSubsteps, table.into()),
        None if is_of_scenery => (world::WarningKind::Scenery, String::new()),
        None => (world::WarningKind::Other, String::new()),
    };
    world::Warning { kind, message, subject }
}
