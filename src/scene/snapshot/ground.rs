//! Sand, to and from its records.

use fastrand::Rng;

use super::convert::{Stored, enums, newtypes, structs};
use super::envelope::misfit;
use super::schema::{bed, sand};
use crate::base::error::Result;
use crate::physics::contact::Bearing;
use crate::physics::sand::bed::Bed;
use crate::physics::sand::bed::grain::{BedGrain, Link, Links, Other, Role};
use crate::physics::sand::bed::law::{Basis, Law};
use crate::physics::sand::dig::Imprint;
use crate::physics::sand::{Emitter, Sand, Soil, StampShape, grains, process, rain, slide, stamp, upkeep};

newtypes! { stamp::outline::Outline => Vec<Vec<glam::DVec2>>; }
structs! {
    Sand => sand::Sand {
        terrain, summary, settings, soil, emitters, stamps, held_tool, held_jug, grains, runoff, imprints, slide,
        upkeep, poured, removed, bed, collider_imprints, downwind
    } skip { footings };
    Soil => sand::Soil { repose_angle, bearing, erosion, grain_size, color };
    Bearing => sand::Bearing { firmness, cohesion, exponent, density, friction };
    Emitter => sand::Emitter { name, settings };
    stamp::Stamp => sand::Stamp { settings, blade, tip, strides_done };
    stamp::blade::Blade => sand::Blade { shape, radius, depth, spacing, axis, outline };
    rain::Runoff => sand::Runoff { position, velocity, load, run, face };
    slide::Slide => sand::Slide { repose_angle, queue } skip { sites, heights, slopes, places };
    process::ChangeCursor => sand::Inbox { seen } skip { changed };
    upkeep::Upkeep => sand::Upkeep { moments, done } skip { due };
}
enums! {
    StampShape => sand::StampShape { Circle, Square, Sphere, Cone, Pyramid, Polygon };
    grains::GrainKind => sand::GrainKind { Sand, Blown, Rain, Dug };
}

impl Stored<sand::Grains> for grains::Grains {
    fn store(&self) -> sand::Grains {
        sand::Grains { all: self.all.store(), rng: self.rng.store(), are_moving: true }
    }

    fn load(record: sand::Grains) -> Result<Self> {
        Ok(Self { all: Stored::load(record.all)?, rng: Stored::load(record.rng)?, bedded: 0 })
    }
}

/// Between steps every grain in flight is moving. One that format 1 has at rest on something comes to the bed in the next.
impl Stored<sand::Grain> for grains::Grain {
    fn store(&self) -> sand::Grain {
        let &Self { position, velocity, volume, kind, state: _, face, luck, rolled } = self;
        let (kind, state) = (kind.store(), sand::GrainState::Moving);
        sand::Grain {
            position,
            velocity,
            volume,
            kind,
            state,
            face,
            luck,
            rolled,
            carried: 0.0,
            is_carried: false,
            shove: 0.0,
        }
    }

    fn load(record: sand::Grain) -> Result<Self> {
        let sand::Grain { position, velocity, volume, kind, face, luck, rolled, .. } = record;
        Ok(Self { face, luck, rolled, ..Self::new(Stored::load(kind)?, position, velocity, volume) })
    }
}

impl Stored<u64> for Rng {
    fn store(&self) -> u64 {
        self.get_seed()
    }

    fn load(record: u64) -> Result<Self> {
        Ok(Self::with_seed(record))
    }
}

/// A body that format 1 has buried is dug out again, and sand then closes over it.
impl Stored<sand::Imprint> for Imprint {
    fn store(&self) -> sand::Imprint {
        let Self { held, covered, fences, slack, force } = self;
        let (held, covered, fences) = (held.store(), covered.store(), fences.store());
        sand::Imprint { held, is_buried: self.is_buried(), covered, fences, slack: *slack, force: *force }
    }

    fn load(record: sand::Imprint) -> Result<Self> {
        let sand::Imprint { held, is_buried: _, covered, fences, slack, force } = record;
        let (held, covered, fences) = (Stored::load(held)?, Stored::load(covered)?, Stored::load(fences)?);
        (0.0..=1.0).contains(&slack).then_some(Self { held, covered, fences, slack, force }).ok_or_else(misfit)
    }
}

newtypes! { Other => u32; }
structs! {
    Link => bed::Link { other, force };
    BedGrain => bed::Grain {
        position, velocity, volume, radius, luck, face, id, holder, drift, quiet, adrift, renewed, links
    } skip { role } if BedGrain::is_whole;
}

impl Stored<Vec<bed::Link>> for Links {
    fn store(&self) -> Vec<bed::Link> {
        self.all().iter().map(Stored::store).collect()
    }

    fn load(record: Vec<bed::Link>) -> Result<Self> {
        record.into_iter().map(Link::load).collect()
    }
}

impl Stored<bed::Bed> for Bed {
    fn store(&self) -> bed::Bed {
        let Self { awake, sleepers, law, next_id, searches, load_rate, loads } = self;
        debug_assert!(awake.iter().all(|grain| grain.role == Role::Awake));
        bed::Bed {
            awake: awake.store(),
            asleep: sleepers.grains().map(Stored::store).collect(),
            conditions: (!self.is_empty()).then_some(bed::Conditions {
                grain_size: law.basis.grain_size,
                repose_angle: law.basis.repose_angle,
                density: law.basis.density,
                gravity: law.basis.gravity,
            }),
            next_id: *next_id,
            searches: *searches,
            load_rate: *load_rate,
            loads: loads.store(),
        }
    }

    fn load(record: bed::Bed) -> Result<Self> {
        let bed::Bed { awake, asleep, conditions, next_id, searches, load_rate, loads } = record;
        let basis = conditions.map(|own| {
            let bed::Conditions { grain_size, repose_angle, density, gravity } = own;
            Basis { grain_size, repose_angle, density, gravity }
        });
        let is_whole = basis.as_ref().map_or(awake.is_empty() && asleep.is_empty(), Basis::is_whole);
        if !is_whole || next_id >= Other::BODIES || searches > u64::MAX / 2 || !load_rate.is_finite() {
            return Err(misfit());
        }
        let (law, awake, loads) = (basis.map(Law::new).unwrap_or_default(), Stored::load(awake)?, Stored::load(loads)?);
        let mut bed = Self { awake, sleepers: Default::default(), law, next_id, searches, load_rate, loads };
        for grain in asleep {
            bed.sleepers.add(Stored::load(grain)?, &law);
        }
        Ok(bed)
    }
}
