//! Sliding: sand runs down faces that are steeper than the angle of repose.
//!
//! A rule on single edges would let a face be steeper than all three of them, and piles would come out
//! hexagonal. So the limit is on a face's gradient `G = Σ h·∇φ`, with `φ` the fraction of each corner. A sweep
//! makes the least change of heights that brings each face to its limit, and takes the mean of those
//! changes. With `A` a corner's area and `n` its number of faces, the corner gains the volume
//!
//! ```text
//! ΔV = −λ·∇φ·G′      G′ = (1 + λ·K)⁻¹·G      K = Σ ∇φ·∇φᵀ·n / A
//! ```
//!
//! where `λ` makes `|G′|` the limit. The three `∇φ` sum to zero, so no sand is lost. All faces of a sweep
//! read the same heights, so their order does not matter.

use glam::{DMat2, DVec2, DVec3};

use super::crest;
use super::device::{Offload, PackedSlope, SandDevice};
use super::settings::GRAVITY;
use crate::base::error::Result;
use crate::geometry::terrain::{HalfEdge, Mark, NONE, Terrain, TerrainVertex, VertexId};

/// Sand starts to slide this many degrees above the angle of repose.
const START: f64 = 0.2;
/// Sliding aims at this many degrees below the angle of repose, so that it stops in a finite time.
const STOP: f64 = 0.5;
/// On a curved surface, faces are by turns steeper and flatter than the surface itself. The steeper ones
/// are allowed up to this many degrees more, or a cone would be narrower in six directions.
const FACETING: f64 = 1.5;
/// A limit that is within that of a right angle is taken as this, at which a stamp's walls stand.
const UPRIGHT: f64 = 89.999;
/// A face that is too steep by less than this fraction of the resolution, in height, is left alone.
const NEGLIGIBLE: f64 = 1e-3;
/// Sand whose cohesion is broken stands no steeper than this, in degrees.
const BROKEN: f64 = 38.0;
/// Sweeps in the time √(resolution / g). It sets how fast sand runs.
const PACE: f64 = 32.0;
const MAX_SWEEPS: f64 = 64.0;
/// The over-relaxation of the sweeps, which converge with any factor below 2.
const OVER_RELAXATION: f64 = 1.6;

#[derive(Clone, Default)]
pub(crate) struct Slide {
    /// In degrees.
    pub repose_angle: f64,
    /// The vertices to look at in the next tick.
    pub queue: Vec<u32>,
    /// This tick's vertices and faces, and each vertex's place among them.
    pub sites: Vec<SlideVertex>,
    pub heights: Vec<f64>,
    pub slopes: Vec<Slope>,
    pub places: Vec<u32>,
}

#[derive(Clone)]
pub(crate) struct SlideVertex {
    vertex: u32,
    inverse_area: f64,
    faces: f64,
    /// The volume that this sweep brings.
    inflow: f64,
}

#[derive(Clone)]
pub(crate) struct Slope {
    sites: [u32; 3],
    /// The gradient that a unit of height at the second and at the third corner gives.
    gradients: [DVec2; 2],
    /// The compliance `K` of the module's formula.
    give: DMat2,
    limit: f64,
}

/// A tick that has begun.
#[derive(Default)]
pub(crate) struct Tick {
    /// The vertices of crests that have been rounded.
    crumbled: Vec<u32>,
    /// Their number and their over-relaxation, if anything slides.
    sweeps: Option<(u32, f64)>,
    is_on_device: bool,
}

impl Slide {
    /// The first half of a [tick](super::Process::tick). The terrain must not change until [`Self::finish`] has ended it.
    pub fn begin(
        &mut self,
        terrain: &mut Terrain,
        changed: &[VertexId],
        seconds: f64,
        offload: &mut Offload<'_>,
    ) -> Tick {
        self.queue.extend(changed.iter().map(|vertex| vertex.index));
        if !self.can_slide() {
            self.queue.clear();
        }
        self.queue.sort_unstable();
        self.queue.dedup();
        self.queue.retain(|&vertex| terrain.net.has_vertex(vertex));
        let crumbled = crest::round(terrain, &self.queue, self.repose_angle);
        let start = Limit::at(self.repose_angle + START);
        self.queue.retain(|&vertex| is_unstable(terrain, vertex, start));
        if self.queue.is_empty() {
            return Tick { crumbled, ..Tick::default() };
        }
        self.gather(terrain);
        let effort = (PACE * seconds * (GRAVITY / terrain.resolution()).sqrt()).min(MAX_SWEEPS);
        let (count, factor) = (effort.ceil() as u32, OVER_RELAXATION * effort / effort.ceil());
        let is_on_device = offload.attempt(|device| self.start_on(device, count, factor)).is_some();
        Tick { crumbled, sweeps: Some((count, factor)), is_on_device }
    }

    pub fn finish(&mut self, tick: Tick, terrain: &mut Terrain, offload: &mut Offload<'_>) {
        if let Some((count, factor)) = tick.sweeps {
            if !tick.is_on_device || offload.attempt(|device| self.finish_on(device)).is_none() {
                for _ in 0..count {
                    self.sweep(factor);
                }
            }
            self.move_vertices(terrain);
        }
        self.queue.extend(tick.crumbled);
    }

    /// Gives the terrain the heights that the sweeps have found, and queues the vertices that move.
    fn move_vertices(&mut self, terrain: &mut Terrain) {
        // Broken sand stays so where it comes to lie.
        for slope in self.slopes.iter().filter(|_| self.repose_angle > BROKEN) {
            let corners = slope.sites.map(|site| (self.sites[site as usize].vertex, self.heights[site as usize]));
            let change = |&(vertex, height): &(u32, f64)| height - terrain.point(vertex).height;
            let is_fed = corners.iter().any(|own| terrain.point(own.0).is(Mark::Broken));
            let takers = corners.map(|own| is_fed && change(&own) > NEGLIGIBLE * terrain.resolution());
            for (own, _) in corners.iter().zip(takers).filter(|own| own.1) {
                terrain.mark(own.0, Mark::Broken, true);
            }
        }
        for (site, &height) in self.sites.iter().zip(&self.heights) {
            self.places[site.vertex as usize] = NONE;
            if height != terrain.point(site.vertex).height {
                terrain.place_at(site.vertex, height);
                self.queue.push(site.vertex);
            }
        }
    }

    /// How many vertices are queued.
    pub fn active(&self) -> usize {
        let mut queue = self.queue.clone();
        queue.sort_unstable();
        queue.dedup();
        queue.len()
    }

    /// The bytes of its working memory.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.sites)
            + size_of_val(&*self.heights)
            + size_of_val(&*self.slopes)
            + size_of_val(&*self.places)
    }

    pub fn is_at_rest(&self) -> bool {
        self.queue.is_empty()
    }

    /// Queues vertices that are unstable.
    pub fn look_at(&mut self, terrain: &Terrain, vertices: impl Iterator<Item = u32>) {
        let start = Limit::at(self.repose_angle + START);
        if self.can_slide() {
            self.queue.extend(vertices.filter(|&vertex| is_unstable(terrain, vertex, start)));
        }
    }

    fn can_slide(&self) -> bool {
        self.repose_angle < 90.0
    }

    /// Refines ahead of the flow, and lists the queued vertices, their neighbours, and the faces among them.
    fn gather(&mut self, terrain: &mut Terrain) {
        let (resolution, before) = (terrain.resolution(), terrain.moved.now());
        let stop = Limit::at(self.repose_angle - STOP);
        // A wall that has fallen leaves pairs of vertices a hair apart.
        for &vertex in &self.queue {
            terrain.thin_out(vertex);
        }
        self.queue.extend(terrain.moved.since(before));
        self.queue.retain(|&vertex| terrain.net.has_vertex(vertex));
        for &vertex in &self.queue {
            terrain.refine_around(vertex, resolution);
        }
        self.places.resize(terrain.net.vertex_slots(), NONE);
        self.sites.clear();
        for vertex in self.queue.iter().flat_map(|&vertex| terrain.net.neighbours(vertex).chain([vertex])) {
            if self.places[vertex as usize] == NONE && !terrain.point(vertex).is(Mark::Held) {
                self.places[vertex as usize] = self.sites.len() as u32;
                self.sites.push(SlideVertex { vertex, inverse_area: 0.0, faces: 0.0, inflow: 0.0 });
            }
        }
        for site in &self.sites {
            terrain.refine_around(site.vertex, resolution);
        }
        self.places.resize(terrain.net.vertex_slots(), NONE);

        self.slopes.clear();
        self.heights.clear();
        for (site, place) in self.sites.iter_mut().zip(0..) {
            let mut area = 0.0;
            for edge in terrain.net.fan(site.vertex) {
                let corners = [edge, edge.next(), edge.previous()].map(|edge| terrain.net.origin(edge));
                let [a, b, c] = corners.map(|corner| terrain.at(corner));
                let twice = (b - a).perp_dot(c - a);
                (area, site.faces) = (area + twice / 6.0, site.faces + 1.0);
                let sites = corners.map(|corner| self.places[corner as usize]);
                let points = corners.map(|corner| terrain.point(corner));
                if sites[1..].iter().all(|&other| other != NONE && other > place) && Terrain::is_open(points) {
                    let gradients = [(a - c).perp() / twice, (b - a).perp() / twice];
                    self.slopes.push(Slope {
                        sites,
                        gradients,
                        give: DMat2::ZERO,
                        limit: stop.on(points, -STOP).of(terrain, edge.face()),
                    });
                }
            }
            site.inverse_area = area.recip();
            self.heights.push(terrain.point(site.vertex).height);
        }
        for Slope { sites, gradients: [second, third], give, .. } in &mut self.slopes {
            for (site, own) in sites.iter().zip([-*second - *third, *second, *third]) {
                let site = &self.sites[*site as usize];
                *give += DMat2::from_cols(own * own.x, own * own.y) * (site.faces * site.inverse_area);
            }
        }
    }

    fn sweep(&mut self, factor: f64) {
        for slope in &self.slopes {
            let gradient = slope.gradient(&self.heights);
            if gradient.length_squared() > slope.limit * slope.limit {
                let push = factor * slope.push(gradient);
                slope.pass(slope.gradients.map(|own| own.dot(push)), &mut self.sites);
            }
        }
        self.settle();
    }

    fn start_on(&self, device: &mut dyn SandDevice, sweeps: u32, factor: f64) -> Result<()> {
        let slopes: Vec<_> = self.slopes.iter().map(|slope| slope.packed(&self.heights)).collect();
        let inverse_areas: Vec<_> = self.sites.iter().map(|site| site.inverse_area as f32).collect();
        device.start_slide(&slopes, &inverse_areas, sweeps, factor as f32)
    }

    fn finish_on(&mut self, device: &mut dyn SandDevice) -> Result<()> {
        let flows = device.finish_slide()?;
        for (slope, flow) in self.slopes.iter().zip(flows).filter(|(_, flow)| flow.is_finite()) {
            slope.pass(flow.as_dvec2().to_array(), &mut self.sites);
        }
        self.settle();
        Ok(())
    }

    /// Turns the inflows into heights.
    fn settle(&mut self) {
        for (site, height) in self.sites.iter_mut().zip(&mut self.heights) {
            *height += std::mem::take(&mut site.inflow) * site.inverse_area;
        }
    }
}

impl Slope {
    #[inline]
    fn gradient(&self, heights: &[f64]) -> DVec2 {
        let ([a, b, c], [second, third]) = (self.sites.map(|site| heights[site as usize]), self.gradients);
        second * (b - a) + third * (c - a)
    }

    /// Moves these volumes from the second and the third corner to the first.
    #[inline]
    fn pass(&self, [b, c]: [f64; 2], sites: &mut [SlideVertex]) {
        for (&site, volume) in self.sites.iter().zip([b + c, -b, -c]) {
            sites[site as usize].inflow += volume;
        }
    }

    /// In the axes in which `give` is diagonal.
    fn packed(&self, heights: &[f64]) -> PackedSlope {
        let DMat2 { x_axis, y_axis } = self.give;
        let axis = DVec2::from_angle(0.5 * (2.0 * x_axis.y).atan2(x_axis.x - y_axis.y));
        let turned = |vector: DVec2| DVec2::new(vector.dot(axis), vector.dot(axis.perp())).as_vec2();
        let give = DVec2::from([axis, axis.perp()].map(|axis| axis.dot(self.give * axis))).max(DVec2::ZERO).as_vec2();
        let [second, third] = self.gradients.map(turned);
        PackedSlope {
            sites: self.sites,
            limit: self.limit as f32,
            second,
            third,
            gradient: turned(self.gradient(heights)),
            give,
        }
    }

    /// `λ·G′`, for a gradient past the limit.
    #[inline]
    fn push(&self, gradient: DVec2) -> DVec2 {
        let (give, steepness) = (self.give, gradient.length());
        if (give.x_axis.x + give.y_axis.y).powi(2) < 6.0 * give.determinant() {
            // A well-shaped face is equally compliant in all directions, so `G′` is parallel to `G`.
            return gradient * ((steepness - self.limit) * steepness / gradient.dot(give * gradient));
        }
        // Newton's method on 1/|G′|, which rises to the root and never passes it.
        let (mut lambda, mut eased, mut inverse) = (0.0, gradient, DMat2::IDENTITY);
        for _ in 0..12 {
            let length = eased.length();
            if length - self.limit < 0.1 * (steepness - self.limit) {
                break;
            }
            lambda += (length / self.limit - 1.0) * length * length / eased.dot(inverse * (give * eased));
            inverse = (DMat2::IDENTITY + give * lambda).inverse();
            eased = inverse * gradient;
        }
        Some(eased * lambda).filter(|push| push.is_finite()).unwrap_or_default()
    }
}

/// The steepest that the surface may be, and that any one face may be; as rise over run.
#[derive(Clone, Copy)]
struct Limit {
    degrees: f64,
    surface: f64,
    face: f64,
}

impl Limit {
    fn at(degrees: f64) -> Self {
        let angles = if degrees + FACETING < 90.0 { [degrees, degrees + FACETING] } else { [UPRIGHT; 2] };
        let [surface, face] = angles.map(|angle| angle.to_radians().tan());
        Self { degrees, surface, face }
    }

    /// Ground that was loaded steeper has that slope in place of the angle of repose, which is `margin`
    /// degrees below this limit. Sand that comes down from a broken vertex has [`BROKEN`].
    fn on(self, corners: [&TerrainVertex; 3], margin: f64) -> Self {
        let highest = corners.into_iter().fold(corners[0], |a, b| if b.height > a.height { b } else { a });
        if self.degrees > BROKEN + margin && highest.is(Mark::Broken) {
            return Self::at(BROKEN + margin);
        }
        let loaded = f64::from(corners.iter().map(|corner| corner.stands_at).min().unwrap_or(0)) + margin;
        if loaded > self.degrees { Self::at(loaded) } else { self }
    }

    /// A face is allowed as much more as it is steeper than the surface around it.
    fn of(self, terrain: &Terrain, face: u32) -> f64 {
        let own = terrain.slope(face).length();
        let beside = HalfEdge::of(face)
            .map(|edge| terrain.net.twin(edge).map_or(own, |twin| terrain.slope(twin.face()).length()));
        (self.surface + 0.5 * (own - beside.iter().sum::<f64>() / 3.0)).clamp(self.surface, self.face)
    }
}

/// Whether a face at this vertex, with nothing on it, is steeper than `limit`.
fn is_unstable(terrain: &Terrain, vertex: u32, limit: Limit) -> bool {
    terrain.net.fan(vertex).any(|edge| {
        let slope = terrain.slope(edge.face());
        let corners = terrain.face_points(edge.face());
        let is_broken = limit.degrees > BROKEN && corners.iter().any(|corner| corner.is(Mark::Broken));
        (slope.length_squared() > limit.surface * limit.surface || is_broken && slope != DVec2::ZERO) && {
            let steepness = slope.length();
            let limit = limit.on(corners, START);
            let excess = steepness - if steepness > limit.face { limit.face } else { limit.of(terrain, edge.face()) };
            let [a, b, c] = corners.map(|corner| corner.at);
            // The run over which the excess adds up to a height: the face's width, seen along its slope.
            let across = [b - a, c - b, a - c].map(|side| side.perp_dot(slope).abs());
            let run = (b - a).perp_dot(c - a) * steepness / DVec3::from(across).max_element();
            excess * run > NEGLIGIBLE * terrain.resolution() && Terrain::is_open(corners)
        }
    })
}
