//! The measurements that are plotted.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::physics::soft::Energy;
use crate::scene::{PhaseTimes, Table, World};

/// How long they are kept, and the least time between two; in simulated seconds.
const SPAN: f64 = 10.0;
const INTERVAL: f64 = 0.03;

#[derive(Clone)]
pub(in crate::app) struct Sample {
    pub time: f64,
    /// Of all bodies and springs.
    pub energy: Energy,
    /// Over the rest volume: that of all closed bodies, and that of the most squeezed one.
    pub volume: Option<[f64; 2]>,
    /// Of one step since the sample before.
    pub milliseconds: [(&'static str, f64); 4],
    /// A probe's position and velocity; a joint's force, its torque, and its coordinate as x; the force on a collider.
    pub traces: Arc<FxHashMap<Table, [Vec3; 3]>>,
}

fn traces(world: &World) -> FxHashMap<Table, [Vec3; 3]> {
    let probes = world.probes().map(|own| (Table::Probe(own.name.into()), [own.position, own.velocity, Vec3::ZERO]));
    let joints = world
        .joints()
        .map(|own| (Table::Joint(own.name().into()), [own.force(), own.torque(), own.coordinate() * Vec3::X]));
    let colliders = world.colliders().filter_map(|own| {
        Some((Table::Collider(own.name().into()), [world.collider_force(own.id()).ok()?, Vec3::ZERO, Vec3::ZERO]))
    });
    probes.chain(joints).chain(colliders).collect()
}

#[derive(Default)]
pub(super) struct Charts {
    pub samples: VecDeque<Sample>,
    /// The world's steps and phases at the latest sample.
    last: Option<(u64, PhaseTimes)>,
}

impl Charts {
    /// Forgets all after `time`.
    pub fn cut_at(&mut self, time: f64) {
        self.samples.retain(|sample| sample.time <= time);
        self.last = None;
    }

    /// Call it after each step.
    pub fn note(&mut self, world: &mut World) {
        let time = world.time();
        if self.samples.back().is_some_and(|last| last.time >= time) {
            self.cut_at(time - world.step_duration());
        }
        let (steps, before) = *self.last.get_or_insert((world.steps(), world.phase_times()));
        if steps >= world.steps() || self.samples.back().is_some_and(|last| time < last.time + INTERVAL) {
            return;
        }
        world.download();
        let gravity = world.settings().gravity;
        let each: Vec<_> = world
            .simulation()
            .bodies()
            .iter()
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|body| (body.energy(gravity), body.measure()))
            .collect();
        let closed = each
            .iter()
            .filter(|entry| entry.1.rest_volume > 0.0)
            .map(|entry| [entry.1.volume, entry.1.rest_volume].map(f64::from));
        let sums = closed.clone().fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        let (now, before, count) = (world.phase_times().by_name(), before.by_name(), (world.steps() - steps) as f64);
        let mut energy: Energy = each.iter().map(|entry| entry.0).sum();
        energy.elastic += world.joints().map(|view| view.joint.energy()).sum::<f64>();
        self.samples.push_back(Sample {
            time,
            energy,
            traces: Arc::new(traces(world)),
            volume: closed.map(|own| own[0] / own[1]).reduce(f64::min).map(|least| [sums[0] / sums[1], least]),
            milliseconds: std::array::from_fn(|phase| {
                (now[phase].0, 1e3 * now[phase].1.saturating_sub(before[phase].1).as_secs_f64() / count)
            }),
        });
        self.last = Some((world.steps(), world.phase_times()));
        while self.samples.pop_front_if(|first| first.time < time - SPAN).is_some() {}
    }
}
