//! Keeping a body's particles in their [`Tubes`].

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::tubes::Deviation;
use super::{Body, Cluster, Tube, Tubes};
use crate::base::wide::{Columns, LANES, Lanes, Record, Wide, Wide3};
use crate::geometry::mesh::Bounds;

/// A tube's radius, as a share of the way that its fastest particle goes in the rest of the window.
const STRAY: f32 = 0.25;
/// But it keeps between these shares of an edge. Wider tubes list more pairs, and narrower ones are left sooner.
const RADII: [f32; 2] = [0.01, 0.15];
/// One that has been left is made this many times as wide as would have done.
const WIDENING: f32 = 3.0;
/// A particle that moves this many times the body's size in one substep has blown up.
const RUNAWAY: f32 = 100.0;
/// Fewer clusters than this are not worth a second thread.
const LOOKED_AT_ONCE: usize = 512;

/// The times of one substep, and the end of its window.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: f32,
    pub h: f32,
    pub window_end: f32,
}

/// Which tubes to look at.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Renewal {
    /// A window begins.
    All,
    /// The particles have been integrated.
    Left,
    /// The solver may have moved some.
    LeftByPush,
}

impl Body {
    /// Makes sure that every particle is in its tube through a substep.
    pub fn renew_tubes(&mut self, span: Span, renewal: Renewal) {
        let (clusters, has_self_collision) = (self.rest.clusters(), self.has_self_collision());
        let before: &[Record] = bytemuck::cast_slice(&self.previous);
        let after: &[Record] = bytemuck::cast_slice(&self.particles);
        // One that is unstable would list every pair that there is, just before it is halted.
        let limit = if self.has_few_substeps() { self.rest.size } else { RUNAWAY * self.rest.size };
        let radii = RADII.map(|share| share * self.rest.spacing);
        let tubes = &mut self.tubes;
        let had_moved = tubes.has_moved;
        tubes.has_moved = std::mem::take(&mut tubes.is_pushed) || renewal != Renewal::LeftByPush;
        if renewal == Renewal::All {
            tubes.drift = self.bounds.velocities.center().into();
            tubes.all.resize(clusters.all.len(), Tube::default());
            tubes.paths.resize(LANES * clusters.all.len(), Record::default());
            tubes.deviations.resize(clusters.all.len(), Default::default());
            tubes.seen.resize(clusters.all.len(), Default::default());
        } else if tubes.all.is_empty() || !tubes.has_moved && !had_moved {
            return;
        }
        let Tubes { all, paths, deviations, seen, drift, new_count, has_moved, .. } = tubes;
        if std::mem::take(new_count) > 0 {
            for tube in &mut *all {
                tube.is_new = false;
            }
        }
        if !*has_moved {
            for deviation in deviations {
                deviation.since_look = 0.0;
            }
            return;
        }
        let look = Look { before, after, span, renewal, radii, limit, drift: *drift, has_self_collision };
        let shares = (
            clusters.all.par_chunks(LOOKED_AT_ONCE),
            all.par_chunks_mut(LOOKED_AT_ONCE),
            paths.as_chunks_mut().0.par_chunks_mut(LOOKED_AT_ONCE),
            deviations.par_chunks_mut(LOOKED_AT_ONCE),
            seen.par_chunks_mut(LOOKED_AT_ONCE),
        );
        let counts = shares.into_par_iter().map(|share| dispatch!(Level::new(), simd => look.at(simd, share)));
        match counts.sum() {
            None => tubes.all.clear(),
            Some(0) => {}
            Some(count) => {
                tubes.new_count = count;
                tubes.tree.copy_if_empty(&clusters.tree);
                tubes.tree.refit(|cluster| tubes.all[cluster as usize].bounds);
            }
        }
    }
}

/// One look at where a body's particles have gone.
struct Look<'a> {
    /// The particles at the start of the substep, and now.
    before: &'a [Record],
    after: &'a [Record],
    span: Span,
    renewal: Renewal,
    /// The least and the greatest of a tube, in m.
    radii: [f32; 2],
    /// A cluster that moves farther in the substep has blown up, in m.
    limit: f32,
    /// The body's.
    drift: Vec3A,
    has_self_collision: bool,
}

/// Some clusters, and their parts of [`Tubes`].
type Share<'a> = (&'a [Cluster], &'a mut [Tube], &'a mut [[Record; LANES]], &'a mut [Deviation], &'a mut [[Lanes; 3]]);

impl Look<'_> {
    /// Returns how many tubes are new, or `None` if the body has blown up.
    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, (clusters, tubes, paths, deviations, seen): Share<'_>) -> Option<usize> {
        let &Self { before, after, span, renewal, radii, limit, drift, has_self_collision } = self;
        let (mut new_count, mut is_sound) = (0, true);
        for (index, ((cluster, deviation), seen)) in clusters.iter().zip(deviations).zip(seen).enumerate() {
            let (now, mut least) = (Columns::gather(simd, after, &cluster.particles), radii[0]);
            let moved = now.first - Wide3::load(simd, seen);
            let moved = moved.dot(moved);
            deviation.since_look = moved.reduce_max().sqrt();
            if renewal == Renewal::LeftByPush && moved.simd_eq(0.0).all_true() {
                continue;
            }
            now.first.store(seen);
            let tube = &mut tubes[index];
            if matches!(renewal, Renewal::Left | Renewal::LeftByPush) {
                let time = Wide::splat(simd, span.start + span.h);
                let expected = Wide3::load(simd, &tube.velocity).mul_add(time, Wide3::load(simd, &tube.start));
                let strayed = now.first - expected;
                let strayed = strayed.dot(strayed);
                deviation.from_path = deviation.from_path.max(strayed.reduce_max().sqrt());
                if strayed.simd_le(tube.radius * tube.radius).all_true() {
                    continue;
                }
                least = (WIDENING * deviation.from_path).min(radii[1]);
            }
            let from = Columns::gather(simd, before, &cluster.particles).first;
            let velocity = (now.first - from) * Wide::splat(simd, span.h.recip());
            *tube = tube_of(simd, [from, velocity], span, drift, [least, radii[1]]);
            let (start, velocity) = (Wide3::load(simd, &tube.start), Wide3::load(simd, &tube.velocity));
            Columns { first: start, extra: start.x, second: velocity }.store(simd, &mut paths[index]);
            deviation.from_path = 0.0;
            let way = (tube.drift - drift).length() * span.h;
            is_sound &= way < limit && tube.bounds.size() < RUNAWAY * limit;
            tube.axes = axes(cluster, tube, span.start);
            if has_self_collision && !cluster.has_notch {
                [tube.flatness, tube.altitude] = flatness(simd, cluster, &paths[index], tube.axes[0], span);
            }
            new_count += 1;
        }
        is_sound.then_some(new_count)
    }
}

/// About paths that pass `from` at the start of the substep.
#[inline(always)]
fn tube_of<S: Simd>(
    simd: S,
    [from, velocity]: [Wide3<S>; 2],
    span: Span,
    body_drift: Vec3A,
    [least, most]: [f32; 2],
) -> Tube {
    let start = velocity.mul_add(Wide::splat(simd, -span.start), from);
    let relative = velocity - Wide3::splat(simd, body_drift.into());
    let first = relative.mul_add(Wide::splat(simd, span.start), start);
    let last = relative.mul_add(Wide::splat(simd, span.window_end), start);
    let bounds = Bounds { min: first.min(last).corners()[0].into(), max: first.max(last).corners()[1].into() };
    let way = velocity.dot(velocity).reduce_max().sqrt() * (span.window_end - span.start);
    let radius = (STRAY * way).max(least).min(most);
    let mut tube = Tube {
        bounds: bounds.grown(radius),
        drift: velocity.sum().as_vec3a() / LANES as f32,
        flatness: -1.0,
        is_new: true,
        radius,
        ..Tube::default()
    };
    start.store(&mut tube.start);
    velocity.store(&mut tube.velocity);
    tube
}

/// The [`Tube::axes`] of a cluster at a time.
#[inline]
fn axes(cluster: &Cluster, tube: &Tube, time: f32) -> [Vec3A; 2] {
    let sides = |face: usize| {
        let [a, b, c] = cluster.faces.corners(face).map(|lane| tube.at(lane, time));
        [b - a, c - a]
    };
    let samples = [0, cluster.faces.count / 2, cluster.faces.count - 1].map(sides);
    let normal = samples.iter().map(|[u, v]| u.cross(*v)).sum::<Vec3A>().normalize_or(Vec3A::Y);
    [normal, normal.cross(samples[0][0]).try_normalize().unwrap_or_else(|| normal.any_orthonormal_vector())]
}

/// [`Tube::flatness`] and [`Tube::altitude`].
#[inline(always)]
fn flatness<S: Simd>(simd: S, cluster: &Cluster, paths: &[Record; LANES], normal: Vec3A, span: Span) -> [f32; 2] {
    // Squares, which keep their sign.
    let (mut flatness, mut altitude) = (Wide::splat(simd, 1.0), Wide::splat(simd, f32::MAX));
    for first in (0..cluster.faces.count).step_by(LANES) {
        let mut corners = [[Wide3::splat(simd, Vec3::ZERO); 3]; 2];
        for (corner, lanes) in cluster.faces.lanes.iter().enumerate() {
            let mut indices = Lanes([0; LANES]);
            for (face, (index, &lane)) in
                (first..).zip(indices.0.iter_mut().zip(&lanes.as_chunks::<LANES>().0[first / LANES]))
            {
                // The first triangle stands in for those that are missing.
                *index = u32::from(if face < cluster.faces.count { lane } else { lanes[0] }) % LANES as u32;
            }
            let path = Columns::gather(simd, paths, &indices);
            corners[0][corner] = path.second.mul_add(Wide::splat(simd, span.start), path.first);
            corners[1][corner] = path.second.mul_add(Wide::splat(simd, span.window_end), path.first);
        }
        for [a, b, c] in corners {
            let (u, v, w) = (b - a, c - a, c - b);
            let area = u.cross(v);
            let (upright, squared) =
                (area.dot(Wide3::splat(simd, normal.into())), area.dot(area).max(f32::MIN_POSITIVE));
            flatness = flatness.min(upright * upright.abs() / squared);
            altitude = altitude.min(squared / u.dot(u).max(v.dot(v)).max(w.dot(w)).max(f32::MIN_POSITIVE));
        }
    }
    [flatness.reduce_min().max(0.0).sqrt(), altitude.reduce_min().sqrt()]
}
