//! Which live type each record of the [`schema`](super::schema) stands for.

use super::convert::{Stored, enums, newtypes, structs};
use super::envelope::damaged;
use super::schema::{geometry, mechanics, motion, scenery, solid, terrain, values};
use super::schema::{physics, world};
use crate::base::arena::Handle;
use crate::base::change_log::ChangeLog;
use crate::base::error::Result;
use crate::base::param::{self, Color, Parameters, Value};
use crate::geometry::animation::{AnimatedNode, Animation, Channel, Interpolation};
use crate::geometry::mesh::{self, lattice, skin};
use crate::geometry::terrain::{Constraint, HalfEdge, HalfEdgeMesh, Terrain, TerrainVertex, VertexId, hints, net};
use crate::physics::contact::{BodyContact, ContactsState, ManifoldForces, Pairing, Partner, Travel};
use crate::physics::id::{BodyId, ColliderId, Object};
use crate::physics::joint::{JointKind, JointState};
use crate::physics::rigid::{Frame, Pose};
use crate::physics::soft::elements::elasticity::Elasticity;
use crate::physics::soft::elements::{hinge::Hinge, shape_memory::ShapeMemory, strut::Strut, volume::Volume};
use crate::physics::soft::{
    Activity, Checkpoint, Coefficients, Cut, Grab, Held, Material, PlasticState, SleepTimer, Spring, Survey,
};
use crate::scene::change::{Change, Glide};
use crate::scene::key::{Key, Table};
use crate::scene::{Warning, WarningKind};
use crate::scenery::{
    Assembly, Batch, MaterialOverride, Part, PartMaterial, Placement, SceneryAddress, SceneryKind, SceneryMesh,
    SceneryModel, SceneryVertex, Sheet, Substance,
};

// Settings and keys.

impl<P: Parameters + Default> Stored<values::Settings> for P {
    fn store(&self) -> values::Settings {
        let entries = self.values().into_iter().map(|(parameter, value)| (parameter.key.into(), value.store()));
        values::Settings(entries.collect())
    }

    fn load(record: values::Settings) -> Result<Self> {
        let mut settings = Self::default();
        for (key, value) in record.0 {
            param::set(&mut [&mut settings], &key, &Value::load(value)?).map_err(|error| damaged(error.cause()))?;
        }
        Ok(settings)
    }
}

newtypes! { Color => values::Color; }
structs! {
    Key => values::Key { table, name };
    Change => motion::Change { at, key, value, pace };
    Glide => motion::Glide { change, start };
    SceneryAddress => values::Site { kind, name, group };
}
enums! {
    Value => values::Value { Flag(flag), Number(number), Text(text), List(items) };
    Table => values::Table {
        World, Camera, Body(name), Collider(name), Joint(name), Probe(name), Terrain, Emitter(name), Stamp(index), Scenery(site)
    };
    SceneryKind => values::SceneryKind { Bridge, Wall, Keep, Gate, City };
}

// Models, cages and skins. A cage is checked together with the order of its particles, by `KnownCage::is_whole`.

structs! {
    mesh::Bounds => geometry::Bounds { min, max };
    mesh::Mesh => geometry::Mesh { positions, triangles };
    mesh::Texture => geometry::Texture { file };
    mesh::MeshModel => geometry::Model { mesh, normals, uvs, colors, paints, textures } if mesh::MeshModel::is_whole;
    mesh::Cage => geometry::Cage { surface, closed, skin, summary, warnings };
    mesh::RenderMesh => geometry::Drawn { triangles, source, uvs, colors, paints };
    skin::Skin => geometry::Skin { frames, binding, particles, drawn, normals } skip { homes };
    skin::ParticleBinding => geometry::Rider { particle, offset };
    skin::frames::Frames => geometry::Frames { cage } skip { facets };
    skin::weights::Blend => geometry::Blend { particles, weights, lever };
}
enums! { skin::Binding => geometry::Binding { Exact(riders), Blended { blends, rest } }; }

// Animations.

structs! {
    Animation => motion::Animation { nodes, unbind, duration } if Animation::is_whole;
    AnimatedNode => motion::AnimatedNode { before, translation, rotation };
    Channel => motion::Channel { interpolation, times, values };
}
enums! { Interpolation => motion::Interpolation { Step, Linear, CubicSpline }; }

// Lattices.

structs! {
    lattice::Lattice => solid::Lattice { nodes, cells, vertices, clamped } if lattice::Lattice::is_whole;
    lattice::Cell => solid::Cell { corners, sides, fill, centroid, variance };
    lattice::CellPoint => solid::CellPoint { cell, at };
    lattice::Clamp => solid::Clamp { rotation, bounds } if lattice::Clamp::is_whole;
    PlasticState => solid::Plastic { numbers, stiffening };
    Elasticity => solid::Elasticity { mu, lambda, retardation, bulk_retardation };
}

// The terrain.

newtypes! { HalfEdge => terrain::Edge; }
structs! {
    Terrain => terrain::Terrain { net, points, corners, resolution, ceiling, hints, moved, touched, gained }
        skip { suspects } if Terrain::is_whole;
    TerrainVertex => terrain::Point { at, height, sunk, generation, marks, stands_at };
    HalfEdgeMesh => terrain::Net { faces, spokes, vacant_faces, vacant_vertices, rewired } skip { rim, placed };
    net::TerrainFace => terrain::Face { corners, twins, holds };
    hints::Hints => terrain::Hints { low, density, cells, faces };
    ChangeLog => terrain::Ledger { now, items, blocks };
}
enums! { Constraint => terrain::Hold { Free, Kept, Forced }; }

impl Stored<terrain::VertexId> for VertexId {
    fn store(&self) -> terrain::VertexId {
        let Self { index, generation } = *self;
        (index, generation)
    }

    fn load((index, generation): terrain::VertexId) -> Result<Self> {
        Ok(Self { index, generation })
    }
}

// Scenery.

structs! {
    SceneryModel => scenery::Model { assemblies, looks, warnings, counts } if SceneryModel::is_whole;
    Assembly => scenery::Assembly { batches, collider, counts, warnings, travel, sheet } skip { cache_key };
    Sheet => scenery::Sheet { mesh, pins, mass, period };
    Batch => scenery::Batch { material as stuff, surface, is_unit, placements, runs };
    Placement => scenery::Placement { position, turn, scale };
    SceneryMesh => scenery::Surface { vertices, triangles };
    SceneryVertex => scenery::Vertex { position, normal, uv };
    PartMaterial => scenery::Stuff { part, substance, color, tile, is_cladding, detail };
    MaterialOverride => scenery::Look { settings, texture };
}
enums! {
    Substance => scenery::Substance {
        Plain, Stone, Masonry, Shingles, Concrete, Wood, Asphalt, Steel, Glass, Turf, Facade
    };
    Part => scenery::Part {
        Deck, Road, Pavement, Kerb, PavementSide, Beam, Pillar, Tower, Cable, Hanger, Arch, Cutwater, Railing, Post,
        Guardrail, DeckAnchor, TowerAnchor, Wall, Walkway, Battlement, Corbel, Hoarding, Roof, Window, Door, Trim,
        Portcullis, Courtyard, Rubble, Ground, Grass, Woods, Field, Water, Path, Railway, CarPark, Marking, Car, Lamp,
        Tree, Bench, Figure, Aerial
    };
}

// Bodies, contacts and colliders.

newtypes! {
    BodyId => world::Id;
    ColliderId => world::Id;
}
structs! {
    Handle => world::Id { slot, generation };
    Spring => physics::Spring { stiffness, damping };
    Grab => physics::Grab { patch, weight, offset, hand, target, velocity };
    Held => physics::Held { particle, share };
    Survey => physics::Survey { bounds, top_speed };
    BodyContact => physics::BodyContact { key, weights, force };
    Pairing => physics::Pairing { own, corners };
    Checkpoint => physics::Checkpoint { origin, orientation, positions };
    SleepTimer => physics::SleepTimer { quiet, lingered, spot };
    Travel => physics::Travel { drift, turn, phase, pose };
    Pose => mechanics::Pose { position, rotation } if Pose::is_whole;
    Frame => mechanics::Frame { pose, velocity, momentum };
    ManifoldForces => mechanics::Manifold { partner, points };
    JointState => mechanics::JointState { coordinate, force, torque, frequency, is_broken } skip { glide, is_breaking };
    Warning => world::Warning { kind, message, subject };
}
enums! {
    Material => physics::Material { Jelly, Rubber, Foam, Balloon, Cloth, Rigid, Clay };
    JointKind => mechanics::JointKind { Fixed, Ball, Hinge, Slider, Spring, Tether };
    Cut => physics::Cut { Edges(edges), Piece(face), Length(first, last) };
    Activity => physics::Activity { Awake, Asleep, Halted };
    Object => world::Object { Body(id), Collider(id), Terrain };
    Partner => physics::Partner { Body(slot), Collider(slot) };
    WarningKind => world::WarningKind { Model, Overlap, FewSubsteps, BlewUp, Device, Terrain, Scenery, Setting, Other };
}

impl Stored<world::Contacts> for ContactsState {
    fn store(&self) -> world::Contacts {
        let Self { warm_starts, is_borne, body_contacts, manifolds, on_colliders, touching } = self;
        let (manifolds, on_colliders) = (manifolds.store(), on_colliders.clone());
        let (warm_starts, pairs) = (warm_starts.store(), Some(body_contacts.store()));
        world::Contacts { warm_starts, is_borne: *is_borne, pairs, manifolds, on_colliders, touching: touching.store() }
    }

    fn load(record: world::Contacts) -> Result<Self> {
        let world::Contacts { warm_starts, is_borne, pairs, manifolds, on_colliders, touching } = record;
        let (manifolds, touching) = Stored::load((manifolds, touching))?;
        let (warm_starts, body_contacts) = (Stored::load(warm_starts)?, Stored::load(pairs.unwrap_or_default())?);
        Ok(Self { warm_starts, is_borne, body_contacts, manifolds, on_colliders, touching })
    }
}

impl Stored<physics::Coefficients> for Coefficients {
    #[deny(unused_variables)]
    fn store(&self) -> physics::Coefficients {
        // The elasticity is stored with the solid.
        let Self { strut, hinge, volume, shape, elasticity: _, field, drag } = *self;
        let Volume { rest_volume, rest_pressure, initial_pressure: first_pressure, spring } = volume;
        physics::Coefficients {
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

    fn load(record: physics::Coefficients) -> Result<Self> {
        let physics::Coefficients { rest_volume, rest_pressure, first_pressure: initial_pressure, .. } = record;
        Ok(Self {
            strut: Strut { spring: Stored::load(record.strut)? },
            hinge: Hinge { spring: Stored::load(record.hinge)? },
            volume: Volume { spring: Stored::load(record.volume)?, rest_volume, rest_pressure, initial_pressure },
            shape: ShapeMemory { spring: Stored::load(record.shape)?, least_firmness: record.least_firmness },
            elasticity: Elasticity::default(),
            field: record.field,
            drag: record.drag,
        })
    }
}
