//! What something that moves does to the ground. During a step the ground only resists; afterwards it is cut down to the
//! underside, and the sand goes around, ahead or into the air.

use glam::{DVec2, Vec3, Vec3Swizzles};

use super::resistance::{Tread, on_collider};
use super::solid::{HEADROOM, STEEP, Sample, Solid, Span};
use super::sounding::Sounding;
use super::spoil::{Site, Slice};
use crate::geometry::terrain::{HalfEdge, Mark, Terrain, VertexId};
use crate::physics::sand::heap::Hollow;
use crate::physics::sand::settings::GRAVITY;

/// A smaller depth is not pressed, as a fraction of the resolution.
const NEGLIGIBLE: f64 = 1e-3;
/// A surface this near to the ground touches it, as a fraction of the resolution.
const TOUCHING: f64 = 0.02;
/// A body faster than this throws up sand, in m/s.
const SPLASH_SPEED: f64 = 1.0;
/// The largest fraction of the displaced sand that is thrown.
const SPLASH_SHARE: f64 = 0.3;
/// At most so many grains' worth is thrown while a thing goes its own length, so that a huge one costs no more.
const MOST_SPLASHED: f64 = 40_000.0;
/// The top speed of thrown sand, as a fraction of the body's.
const SPLASH_PACE: f64 = 0.6;
/// Sand shears under a body that rocks or rolls. That brakes it by this times g·√(sinkage / size).
const SHEAR: f64 = 0.15;
/// Sand may close over a part of a body that is slower than the first, and is dug out again at the second; in m/s.
const BURIAL_SPEEDS: [f32; 2] = [0.1, 0.4];
/// A wheel that slips drags along a layer of sand as thick as this share of its size.
const DRAGGED_LAYER: f64 = 0.01;

/// The ground that one body or collider lies in.
#[derive(Clone, Default)]
pub(crate) struct Imprint {
    /// The vertices under it, and those at which sand has closed over it; in rising order.
    pub held: Vec<VertexId>,
    pub covered: Vec<VertexId>,
    /// The vertices of the fences along its sides.
    pub fences: Vec<VertexId>,
    /// See [`Footing::slack`](crate::physics::contact::ground::Footing::slack).
    pub slack: f32,
    /// On a collider in the latest step, in N.
    pub force: Vec3,
}

/// What a solid does at a vertex.
#[derive(Clone, Copy)]
enum Bite {
    /// It is under the surface there.
    Covered,
    Cut(Span),
}

/// The ground that a solid holds, and what it has taken from there.
#[derive(Default)]
struct Cutting {
    /// In rising order.
    vertices: Vec<u32>,
    /// In m².
    area: f64,
    /// What is to be banked all round, in m³.
    pressed: f64,
    slices: Vec<Slice>,
}

impl Imprint {
    /// Digs for a step that a solid has just taken. Returns the deceleration that it suffers from the ground, in m/s².
    pub(in crate::physics::sand) fn renew(
        &mut self,
        site: &mut Site<'_>,
        solid: &Solid<'_>,
        sounding: &Sounding,
    ) -> f64 {
        let (spacing, resolution) = (solid.spacing(site.terrain), site.terrain.resolution());
        let samples = &sounding.samples;
        let touching: Vec<_> = samples.iter().copied().filter(|sample| sample.depth > -TOUCHING * resolution).collect();
        let tread = Tread::of(solid, &touching, spacing);
        self.slack = tread.as_ref().map_or(self.slack, |tread| tread.slack(self.slack, site.seconds));
        if solid.obstacle.body().is_none() {
            self.force = on_collider(solid, site.terrain, site.soil, &touching, self.slack).into();
        }

        let bites = self.bites(site, solid, sounding);
        let before = std::mem::replace(self, Self { slack: self.slack, force: self.force, ..Self::default() });
        before.unmark(site.terrain);
        let mut cutting = self.cut(site, solid, &bites, &before);
        self.bar_edges(site.terrain, solid, samples);
        if let Some(tread) = tread {
            drag(site, solid, &tread, &bites, &mut cutting);
        }
        dispose(site, solid, cutting);
        before.loosen(site.terrain);
        let deepest = touching.iter().map(|sample| sample.sinkage).fold(0.0, f64::max);
        SHEAR * (deepest / solid.size).min(1.0).sqrt() * GRAVITY
    }

    /// Whether sand has closed over most of it.
    pub fn is_buried(&self) -> bool {
        self.covered.len() > self.held.len()
    }

    /// Releases the ground that was held by something that has gone, or has jumped.
    pub fn lift(self, terrain: &mut Terrain) {
        self.unmark(terrain);
        self.loosen(terrain);
    }

    fn unmark(&self, terrain: &mut Terrain) {
        for (vertices, mark) in [(&self.held, Mark::Held), (&self.fences, Mark::Fence)] {
            for &vertex in vertices {
                if let Some(vertex) = terrain.index(vertex) {
                    terrain.mark(vertex, mark, false);
                }
            }
        }
    }

    /// Lets those of its vertices that are no longer held slide.
    fn loosen(&self, terrain: &mut Terrain) {
        for &vertex in self.held.iter().chain(&self.fences) {
            if let Some(vertex) = terrain.index(vertex).filter(|&vertex| !terrain.point(vertex).is(Mark::Held)) {
                terrain.moved.note(vertex);
                terrain.touched.note(vertex);
            }
        }
    }

    /// The vertices that a solid reaches, in rising order.
    fn bites(
        &self,
        site: &mut Site<'_>,
        solid: &Solid<'_>,
        sounding @ Sounding { samples, .. }: &Sounding,
    ) -> Vec<(u32, Bite)> {
        let (terrain, seconds, repose) = (&mut *site.terrain, site.seconds as f32, site.soil.repose());
        let (spacing, resolution) = (solid.spacing(terrain), terrain.resolution());
        let mut seeds = Vec::new();
        for sample in samples {
            let spot = terrain.fine_spot(sample.point.xz(), sample.ground);
            seeds.extend(terrain.net.corners(spot.face));
        }
        let (is_body, is_sweeping) =
            (solid.obstacle.body().is_some(), samples.iter().any(|own| own.normal.y.abs() < STEEP));
        let mut bites = terrain.explore(&seeds, spacing, |terrain, vertex| {
            let (point, was_covered) = (terrain.point(vertex), self.covered.binary_search(&terrain.id(vertex)).is_ok());
            let reaches = |span: &Span| span.under < point.height + HEADROOM * resolution;
            let swept = || is_sweeping.then(|| solid.swept(point.at, seconds, point.height)).flatten().filter(reaches);
            let span = sounding.lowest_span(solid, terrain, vertex).filter(reaches).or_else(swept)?;
            let speed = span.velocities[1].length();
            let is_still = is_body && speed < BURIAL_SPEEDS[usize::from(was_covered)];
            let is_out_of_reach =
                point.height - span.top > solid.size && !point.is(Mark::Held) && (was_covered || !is_body);
            let is_covered = is_still && (was_covered || solid.is_overtopped(terrain, vertex, span.top, repose));
            Some(if is_covered || is_out_of_reach { Bite::Covered } else { Bite::Cut(span) })
        });
        let deepest = samples.iter().max_by(|a, b| a.sinkage.total_cmp(&b.sinkage)).filter(|own| own.depth > 0.0);
        let is_small = solid.size < 4.0 * spacing || bites.is_empty();
        if let Some(deepest) = deepest.filter(|_| is_body && is_small) {
            // It may lie between vertices. The nearest one sinks as far as the body has, which leaves the surface no lower
            // than the body.
            let vertex = terrain.fine_vertex(deepest.point.xz(), deepest.ground);
            let under = terrain.point(vertex).height - deepest.sinkage + f64::from(terrain.point(vertex).sunk);
            let top = samples.iter().map(|sample| sample.point.y).fold(under, f64::max).max(solid.top());
            let was_covered = self.covered.binary_search(&terrain.id(vertex)).is_ok();
            let is_covered = solid.velocity.length() < BURIAL_SPEEDS[usize::from(was_covered)]
                && (was_covered || solid.is_overtopped(terrain, vertex, top, repose));
            match bites.iter_mut().find(|own| own.0 == vertex) {
                Some((_, Bite::Cut(span))) => span.under = span.under.min(under),
                Some(_) => {}
                None if is_covered => bites.push((vertex, Bite::Covered)),
                None => bites.push((vertex, Bite::Cut(Span { under, top: f64::MAX, velocities: [solid.velocity; 2] }))),
            }
        }
        bites.sort_unstable_by_key(|own| own.0);
        bites
    }

    /// Holds the ground that is bitten, and lowers it to the underside. `before` is the imprint of the step before.
    fn cut(&mut self, site: &mut Site<'_>, solid: &Solid<'_>, bites: &[(u32, Bite)], before: &Self) -> Cutting {
        let (mut cutting, resolution) = (Cutting::default(), site.terrain.resolution());
        let was_held = before.held.iter().filter_map(|&id| site.terrain.index(id));
        let deepest = was_held.map(|vertex| site.terrain.point(vertex).sunk).fold(0.0, f32::max);
        let fall = -f64::from(solid.velocity.y.min(0.0)) * site.seconds;
        for &(vertex, bite) in bites {
            let (id, height, share) =
                (site.terrain.id(vertex), site.terrain.point(vertex).height, site.terrain.share(vertex));
            let Bite::Cut(span) = bite else {
                self.covered.push(id);
                continue;
            };
            site.terrain.mark(vertex, Mark::Held, true);
            self.held.push(id);
            cutting.vertices.push(vertex);
            cutting.area += share;
            let depth = height - span.under;
            if depth <= NEGLIGIBLE * resolution {
                continue;
            }
            // What its descent does not explain, it has met from the side.
            let descent = -1.5 * f64::from(span.velocities[0].y.min(solid.velocity.y).min(0.0)) * site.seconds;
            let (is_new, mut volume) = (before.held.binary_search(&id).is_err(), depth * share);
            let is_uncovered = before.covered.binary_search(&id).is_ok();
            let cover = height - span.top;
            if is_new && cover > 0.5 * site.soil.grain_size + if is_uncovered { 0.0 } else { descent } {
                volume -= site.loosen(solid, vertex, [span.top, height], cover * share);
            }
            let velocity = span.velocities[0].xz().as_dvec2();
            // The rim of a wheel goes back as the wheel cuts ahead.
            let velocity = if velocity.dot(solid.velocity.xz().as_dvec2()) > 0.0 || solid.is_near_still(site.seconds) {
                velocity
            } else {
                solid.velocity.xz().as_dvec2()
            };
            let is_pushed = is_new && depth > descent + 0.5 * resolution;
            match is_pushed {
                true => cutting.slices.push(Slice { vertex, volume, depth: volume / share, velocity }),
                false => cutting.pressed += volume,
            }
            site.terrain.raise(vertex, -depth);
            let sunk = || {
                before.sinkage_near(site.terrain, vertex, deepest) + fall - f64::from(site.terrain.point(vertex).sunk)
            };
            site.terrain.pack(vertex, if is_pushed { sunk().clamp(0.0, depth) } else { depth });
        }
        cutting
    }

    /// The most by which it had packed the ground next to a vertex. Sand that is pushed aside packs nothing, but what bore
    /// the solid there bears it here. One that has come further in a step has its `deepest` sinkage.
    fn sinkage_near(&self, terrain: &Terrain, vertex: u32, deepest: f32) -> f64 {
        let held = terrain.net.neighbours(vertex).filter(|&other| self.held.binary_search(&terrain.id(other)).is_ok());
        let most = held.map(|other| terrain.point(other).sunk).reduce(f32::max);
        most.unwrap_or(deepest).into()
    }

    /// Holds the lower end of each edge that a wall too thin to cover a vertex stands across.
    fn bar_edges(&mut self, terrain: &mut Terrain, solid: &Solid<'_>, samples: &[Sample]) {
        let walls = samples.iter().filter(|sample| sample.normal.y.abs() < 0.9);
        let mut faces: Vec<_> = walls.map(|sample| terrain.locate(sample.point.xz(), sample.ground).face).collect();
        faces.sort_unstable();
        faces.dedup();
        let mut corners: Vec<_> =
            faces.into_iter().flat_map(|face| HalfEdge::of(face).map(|edge| terrain.net.origin(edge))).collect();
        corners.sort_unstable();
        corners.dedup();
        for from in corners {
            for to in terrain.net.neighbours(from).collect::<Vec<_>>() {
                let [a, b] = [from, to].map(|end| terrain.point(end));
                if !a.is(Mark::Held) && !b.is(Mark::Held) && solid.barrier(terrain, from, to).is_some() {
                    let lower = if a.height < b.height { from } else { to };
                    if self.covered.binary_search(&terrain.id(lower)).is_err() {
                        terrain.mark(lower, Mark::Held, true);
                        self.held.push(terrain.id(lower));
                    }
                }
            }
        }
        self.held.sort_unstable();
    }
}

/// A wheel that slips digs itself in, and leaves the sand behind it.
fn drag(site: &mut Site<'_>, solid: &Solid<'_>, tread: &Tread, bites: &[(u32, Bite)], cutting: &mut Cutting) {
    let (terrain, speed) = (&mut *site.terrain, tread.slip.length().min(tread.rolling));
    let depth = DRAGGED_LAYER * solid.size * speed * site.seconds / tread.length;
    if depth < 0.1 * NEGLIGIBLE * terrain.resolution() {
        return;
    }
    for &(vertex, bite) in bites {
        if matches!(bite, Bite::Cut(span) if terrain.point(vertex).height > span.under - TOUCHING * terrain.resolution())
        {
            terrain.raise(vertex, -depth);
            cutting.slices.push(Slice { vertex, volume: depth * terrain.share(vertex), depth, velocity: tread.slip });
        }
    }
}

/// Puts all that has been cut somewhere.
fn dispose(site: &mut Site<'_>, solid: &Solid<'_>, Cutting { vertices, area, pressed, slices }: Cutting) {
    if pressed == 0.0 && slices.is_empty() {
        return;
    }
    site.shock(&slices);
    let Site { terrain, grains, soil, seconds, .. } = site;
    let heading = solid.velocity.as_dvec3().normalize_or_zero().xz();
    // An impact drives the sand up to a quarter further.
    let spread = 0.6 * area.sqrt() * (1.25 - 0.25 * SPLASH_SPEED / SPLASH_SPEED.max((-solid.velocity.y).into()));
    let mut hollow = Hollow { vertices: &vertices, volume: pressed, heading, spread };
    let rim = hollow.rim(terrain);
    let mut splash = |terrain: &mut Terrain, volume: f64, (speed, carried): (f64, DVec2), front: DVec2| {
        let share = SPLASH_SHARE * (1.0 - SPLASH_SPEED / speed).max(0.0);
        let most = MOST_SPLASHED * soil.grain_size.powi(3) * speed * *seconds / solid.size;
        grains.throw(terrain, soil, &rim, front, (share * volume).min(most), (SPLASH_PACE * speed, carried))
    };
    let front = if heading.length() > 0.7 { heading } else { DVec2::ZERO };
    hollow.volume -= splash(terrain, pressed, (solid.velocity.length().into(), DVec2::ZERO), front);

    let (volume, momentum) =
        slices.iter().fold((0.0, DVec2::ZERO), |sums, own| (sums.0 + own.volume, sums.1 + own.velocity * own.volume));
    let thrown = if volume > 0.0 {
        splash(terrain, volume, (momentum.length() / volume, momentum / volume), momentum.normalize_or_zero()) / volume
    } else {
        0.0
    };
    let spacing = solid.spacing(terrain);
    for slice in slices.into_iter().map(|own| Slice { volume: own.volume * (1.0 - thrown), ..own }) {
        if !slice.push(terrain, spacing, solid.size) {
            hollow.volume += slice.volume;
        }
    }
    if hollow.volume != 0.0 {
        hollow.bank(terrain, &rim, soil.repose(), |_| true);
    }
}
