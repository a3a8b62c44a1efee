//! Sliding: sand runs down faces that are steeper than the angle of repose.
//!
//! A rule on single edges would let a face be steeper than all three of them, and piles would come out
//! hexagonal. So the excess is that of a face's gradient. With `g` the rate at which a corner's height
//! steepens the face, `A` the corner's area and `n` its number of faces, a sweep moves the volume
//!
//! ```text
//! ΔV = −g · excess / Σ(g²·n / A)
//! ```
//!
//! at each corner. The three `g` sum to zero, so no sand is lost. All faces of a sweep read the same
//! heights, so their order does not matter.

use glam::{DVec2, DVec3};

use super::{GRAVITY, Process};
use crate::terrain::{Mark, NONE, Terrain, VertexId};

/// Sand starts to slide this many degrees above the angle of repose,
const START: f64 = 0.4;
/// and then runs towards this many below it, so that it stops in a finite time.
const STOP: f64 = 0.4;
/// A face that is too steep by less than this share of the resolution, in height, is left alone.
const NEGLIGIBLE: f64 = 1e-3;
/// Sweeps in the time √(resolution / g). It sets how fast sand runs.
const PACE: f64 = 32.0;
const MAX_SWEEPS: f64 = 64.0;
/// Sweeps converge with any factor below 2.
const HASTE: f64 = 1.6;

#[derive(Clone, Default)]
pub(super) struct Slide {
    /// In degrees.
    pub repose_angle: f64,
    /// The vertices to look at in the next tick.
    queue: Vec<u32>,
    /// This tick's vertices and faces, and each vertex's place among them.
    sites: Vec<Site>,
    heights: Vec<f64>,
    slopes: Vec<Slope>,
    places: Vec<u32>,
}

#[derive(Clone)]
struct Site {
    vertex: u32,
    inverse_area: f64,
    faces: f64,
    /// The volume that this sweep brings.
    inflow: f64,
}

#[derive(Clone)]
struct Slope {
    sites: [u32; 3],
    /// The gradient that a unit of height at the second and at the third corner gives.
    gradients: [DVec2; 2],
    /// `n / A` of each corner.
    give: DVec3,
}

impl Process for Slide {
    fn tick(&mut self, terrain: &mut Terrain, changed: &[VertexId], seconds: f64) {
        self.queue.extend(changed.iter().map(|vertex| vertex.index));
        if self.repose_angle + START >= 90.0 {
            self.queue.clear();
        }
        self.queue.sort_unstable();
        self.queue.dedup();
        let start = (self.repose_angle + START).to_radians().tan();
        self.queue.retain(|&vertex| terrain.net.has_vertex(vertex) && is_unstable(terrain, vertex, start));
        if self.queue.is_empty() {
            return;
        }
        self.gather(terrain);
        let effort = (PACE * seconds * (GRAVITY / terrain.resolution()).sqrt()).min(MAX_SWEEPS);
        let stop = (self.repose_angle - STOP).to_radians().tan();
        for _ in 0..effort.ceil() as u32 {
            self.sweep(stop, HASTE * effort / effort.ceil());
        }
        for (site, &height) in self.sites.iter().zip(&self.heights) {
            self.places[site.vertex as usize] = NONE;
            if height != terrain.point(site.vertex).height {
                terrain.place_at(site.vertex, height);
                self.queue.push(site.vertex);
            }
        }
    }
}

impl Slide {
    /// How many vertices are queued.
    pub fn active(&self) -> usize {
        let mut queue = self.queue.clone();
        queue.sort_unstable();
        queue.dedup();
        queue.len()
    }

    pub fn is_at_rest(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn look_everywhere(&mut self, terrain: &Terrain) {
        self.queue = terrain.net.vertices().collect();
    }

    /// Refines ahead of the flow, and lists the queued vertices, their neighbours, and the faces among them.
    fn gather(&mut self, terrain: &mut Terrain) {
        let resolution = terrain.resolution();
        self.queue.iter().for_each(|&vertex| terrain.refine_around(vertex, resolution));
        self.places.resize(terrain.net.vertex_slots(), NONE);
        self.sites.clear();
        for vertex in self.queue.iter().flat_map(|&vertex| terrain.net.neighbours(vertex).chain([vertex])) {
            if self.places[vertex as usize] == NONE && !terrain.point(vertex).is(Mark::Held) {
                self.places[vertex as usize] = self.sites.len() as u32;
                self.sites.push(Site { vertex, inverse_area: 0.0, faces: 0.0, inflow: 0.0 });
            }
        }
        self.sites.iter().for_each(|site| terrain.refine_around(site.vertex, resolution));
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
                if sites[1..].iter().all(|&other| other != NONE && other > place) {
                    let gradients = [(a - c).perp() / twice, (b - a).perp() / twice];
                    self.slopes.push(Slope { sites, gradients, give: DVec3::ZERO });
                }
            }
            site.inverse_area = area.recip();
            self.heights.push(terrain.point(site.vertex).height);
        }
        for slope in &mut self.slopes {
            slope.give = slope.sites.map(|site| &self.sites[site as usize]).map(|s| s.faces * s.inverse_area).into();
        }
    }

    fn sweep(&mut self, limit: f64, factor: f64) {
        for Slope { sites, gradients: [second, third], give } in &self.slopes {
            let [a, b, c] = sites.map(|site| self.heights[site as usize]);
            let gradient = second * (b - a) + third * (c - a);
            if gradient.length_squared() > limit * limit {
                // Each `g` is kept multiplied by the steepness, which saves a division.
                let (steepness, [b, c]) = (gradient.length(), [second, third].map(|own| own.dot(gradient)));
                let rates = DVec3::new(-b - c, b, c);
                let volumes = rates * (factor * (steepness - limit) * steepness / (rates * rates).dot(*give));
                (0..3).for_each(|corner| self.sites[sites[corner] as usize].inflow -= volumes[corner]);
            }
        }
        for (site, height) in self.sites.iter_mut().zip(&mut self.heights) {
            *height += std::mem::take(&mut site.inflow) * site.inverse_area;
        }
    }
}

/// Whether a face at this vertex, with no body on it, is steeper than `limit`.
fn is_unstable(terrain: &Terrain, vertex: u32, limit: f64) -> bool {
    terrain.net.fan(vertex).any(|edge| {
        let slope = terrain.slope(edge.face());
        slope.length_squared() > limit * limit && {
            let corners = terrain.face_points(edge.face());
            let [a, b, c] = corners.map(|corner| corner.at);
            // The run over which the excess adds up to a height: the face's width, seen along its slope.
            let across = [b - a, c - b, a - c].map(|side| side.perp_dot(slope).abs() / slope.length());
            let run = (b - a).perp_dot(c - a) / DVec3::from(across).max_element();
            (slope.length() - limit) * run > NEGLIGIBLE * terrain.resolution()
                && !corners.iter().any(|corner| corner.is(Mark::Held))
        }
    })
}
