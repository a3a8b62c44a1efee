//! Grains that come into the bed before a step, and those that leave it or fall asleep after one.

use glam::{DVec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::grain::{BedGrain, Other, Role, Summary};
use super::law::Law;
use super::sleep::{BlockKey, around, block_at, blocks_of};
use super::state::Bed;
use super::walls::{Nearby, Probe, Walls};
use crate::geometry::terrain::{Mark, Terrain};
use crate::physics::contact::{Obstacles, Partner};
use crate::physics::sand::grains::{BATCH, Grain, GrainKind, GrainState, Grains, deposit};
use crate::physics::soft::Body;

/// A grain that has touched nothing for this many seconds is in flight again.
const ADRIFT_TIME: f32 = 0.05;
/// A block sleeps when its grains and those around it have been quiet for this many seconds.
const QUIET_TIME: f32 = 0.25;
/// A grain is quiet while its mean speed over the next figure, in seconds, is under the first, and its own speed is under the
/// last. Both are in [paces](Law::pace).
const QUIET_SPEED: f32 = 0.02;
const MEMORY: f32 = 0.08;
const RATTLING_SPEED: f32 = 0.5;
/// A grain that comes down on the ground joins it. Beside something that moves in the ground it must be quiet for this many
/// seconds first, or a scoop would lose what it has just cut.
const MERGING_TIME: f32 = 0.1;
/// A grain of more than so many times the usual volume is split as it comes in, but into no more than the next figure.
const LARGEST: f64 = 1.3;
const MOST_PARTS: f64 = 8.0;

impl Bed {
    /// Takes in the `flying` grains that may meet something in the coming `seconds`. Raindrops that would are spent. Returns the
    /// bodies that are met.
    pub fn admit(
        &mut self,
        flying: &mut Grains,
        obstacles: &Obstacles<'_>,
        terrain: &Terrain,
        seconds: f32,
    ) -> Vec<Other> {
        let (law, occupancy) = (self.law, self.occupancy());
        let (walls, offset) = (Walls { law: &law, obstacles, terrain, seconds }, obstacles.origin.as_vec3a());
        let in_batch = |grains: &mut [Grain]| {
            let (mut nearby, mut bodies) = (Nearby::default(), Vec::new());
            for grain in grains {
                let (position, velocity) = ((grain.position - obstacles.origin).as_vec3a(), grain.velocity.as_vec3a());
                let probe = Probe { position, velocity, radius: 0.6 * law.grain_size };
                let (region, is_rain) = (walls.swept(&probe), grain.kind == GrainKind::Rain);
                let mut meets = grain.kind == GrainKind::Dug || !is_rain && occupancy.meets(&region.shifted(offset));
                if !meets && obstacles.may_meet(&region) {
                    walls.gather(&region, &mut nearby);
                    // Where a body will be cannot be foreseen well enough.
                    meets =
                        !is_rain && nearby.seats().any(|seat| obstacles.all[seat].body().is_some_and(Body::is_awake));
                    for touch in walls.touches(&probe, &mut nearby).iter().filter(|touch| !walls.is_buried(touch.point))
                    {
                        bodies.extend(
                            (!is_rain && touch.other.is_body() && !bodies.contains(&touch.other))
                                .then_some(touch.other),
                        );
                        meets = true;
                    }
                }
                if meets {
                    grain.state = if is_rain { GrainState::Spent } else { GrainState::Admitted };
                }
            }
            bodies
        };
        let bodies = flying.all.par_chunks_mut(BATCH).flat_map_iter(in_batch).collect();
        flying.take(GrainState::Spent);
        let usual = f64::from(law.grain_size).powi(3);
        for grain in flying.take(GrainState::Admitted) {
            let parts =
                if grain.volume > LARGEST * usual { (grain.volume / usual).ceil().min(MOST_PARTS) } else { 1.0 };
            let role = if grain.kind == GrainKind::Dug { Role::Awake } else { Role::Arriving };
            self.add(&Grain { volume: grain.volume / parts, ..grain }, role);
            for _ in 1..parts as u32 {
                // They start all but together, so that none is put through a wall.
                let position = grain.position + 0.1 * f64::from(law.grain_size) * flying.in_disc().extend(0.0).xzy();
                self.add(&Grain { position, volume: grain.volume / parts, luck: flying.rng.f32(), ..grain }, role);
            }
        }
        bodies
    }

    /// The places of the grains that will fall asleep after a step of `seconds`, if nothing stirs them.
    pub(super) fn about_to_sleep(&self, seconds: f32) -> Vec<usize> {
        let is_due = |grain: &BedGrain| grain.quiet + seconds >= QUIET_TIME;
        let awake = || self.awake.iter().enumerate().filter(|own| own.1.role == Role::Awake);
        let mut places: Vec<_> = awake().filter(|own| is_due(own.1)).map(|own| own.0).collect();
        if !places.is_empty() {
            let restless = blocks_near(awake().map(|own| own.1).filter(|grain| !is_due(grain)), &self.law);
            places.retain(|&place| !restless.contains(&block_at(self.awake[place].position, &self.law)));
        }
        places
    }

    /// Ends a step of `seconds`. Grains that touch nothing go back to those `flying`, those on the ground join it, and quiet
    /// blocks fall asleep unless they rest on something that `is_moving`. The ground may stand through a sheet between
    /// its vertices, so it takes no grain that `is_on_sheet`.
    pub fn settle(
        &mut self,
        flying: &mut Grains,
        terrain: &mut Terrain,
        seconds: f32,
        is_moving: impl Fn(Partner) -> bool + Sync,
        is_on_sheet: impl Fn(DVec3) -> bool + Sync,
    ) {
        let (law, ground) = (self.law, &*terrain);
        let fate = |grain: &mut BedGrain| {
            if grain.role == Role::Still {
                return Fate::Copy;
            }
            let is_carried = grain.links.are_reported(Summary::CARRIED)
                || grain.bearers().filter_map(Other::partner).any(&is_moving);
            grain.drift /= 1.0 + seconds / MEMORY;
            let is_slow = grain.drift.length() < QUIET_SPEED * MEMORY * law.pace;
            let is_quiet = is_slow && grain.velocity.length() < RATTLING_SPEED * law.pace && !is_carried;
            grain.quiet = if is_quiet { grain.quiet + seconds } else { 0.0 };
            grain.adrift = if grain.links.is_empty() { grain.adrift + seconds } else { 0.0 };
            match () {
                _ if grain.role == Role::Arriving || grain.adrift > ADRIFT_TIME => Fate::Flies,
                _ if may_merge(grain, ground, &law, is_carried) && !is_on_sheet(grain.position) => Fate::Merges,
                _ => Fate::Stays,
            }
        };
        let mut fates: Vec<_> = self.awake.par_iter_mut().with_min_len(BATCH).map(fate).collect();
        let staying = || self.awake.iter().zip(&fates).filter(|own| *own.1 == Fate::Stays).map(|own| own.0);
        if staying().any(|grain| grain.quiet >= QUIET_TIME) {
            let restless = blocks_near(staying().filter(|grain| grain.quiet < QUIET_TIME), &law);
            for (grain, fate) in self.awake.iter().zip(&mut fates).filter(|own| own.0.quiet >= QUIET_TIME) {
                // A sleeper needs its links. One that was not foreseen to sleep gets them in the next step.
                let may_sleep = *fate == Fate::Stays && !grain.links.are_on_device();
                if may_sleep && !restless.contains(&block_at(grain.position, &law)) {
                    *fate = Fate::Sleeps;
                }
            }
        }
        let mut sleeping = super::sleep::Sleepers::default();
        // From the back, so that the last grain can fill each gap.
        for (index, fate) in fates.into_iter().enumerate().rev().filter(|own| own.1 != Fate::Stays) {
            let grain = self.awake.swap_remove(index);
            let BedGrain { position, volume, luck, face, .. } = grain;
            match fate {
                Fate::Flies => {
                    let velocity: DVec3 = grain.velocity.as_dvec3();
                    flying.all.push(Grain { face, luck, ..Grain::new(GrainKind::Sand, position, velocity, volume) });
                }
                Fate::Merges => {
                    let spot = terrain.fine_spot(position.xz(), face);
                    deposit(terrain, &spot, volume);
                }
                Fate::Sleeps => {
                    sleeping.add(grain, &law);
                    self.sleepers.add(grain, &law);
                }
                Fate::Copy | Fate::Stays => {}
            }
        }
        // Those that have just fallen asleep are in this step's loads already.
        for (other, load) in self.loads.iter_mut().filter(|_| sleeping.count > 0) {
            *load -= (sleeping.force_on(*other) * f64::from(law.density)).as_vec3();
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Stays,
    Sleeps,
    Flies,
    Merges,
    /// It stood in for a sleeper.
    Copy,
}

/// The blocks of some grains, and those around them.
fn blocks_near<'a>(grains: impl Iterator<Item = &'a BedGrain>, law: &Law) -> FxHashSet<BlockKey> {
    blocks_of(grains, law).into_iter().flat_map(around).collect()
}

/// Whether a grain lies on or under ground that can take it. It `is_carried` if it touches something that moves.
fn may_merge(grain: &BedGrain, terrain: &Terrain, law: &Law, is_carried: bool) -> bool {
    if grain.position.y - 2.0 * f64::from(grain.radius) > terrain.ceiling() {
        return false;
    }
    let spot = terrain.locate(grain.position.xz(), grain.face);
    let held = terrain.face_points(spot.face).iter().filter(|corner| corner.is(Mark::Held)).count();
    let summary = grain.links.summary(law.up);
    let is_on_it = summary.has(Summary::ON_GROUND);
    if !is_on_it && grain.position.y - terrain.height_of(&spot) > 1.1 * f64::from(grain.radius) {
        return false;
    }
    let is_stuck = is_on_it && !is_carried && grain.holder == Other::GROUND;
    // A thin floor may lie at the level of the ground.
    let is_wedged = !summary.has(Summary::BORNE) && (summary.has(Summary::TRODDEN | Summary::PINCHED) || is_stuck);
    held == 0 || is_wedged || held < 3 && grain.quiet > MERGING_TIME
}
