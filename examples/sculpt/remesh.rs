//! Adaptive isotropic remeshing: split long edges, collapse short ones, flip, relax, and repeat.

use glam::DVec3;

use crate::clay::Sculpture;
use crate::surface::{Rings, Surface, area_normal, smallest_angle};

const ROUNDS: usize = 30;
/// Rounds of flipping and relaxing alone, at the end.
const POLISHING_ROUNDS: usize = 8;
/// The most that the wanted edge length may grow per metre of surface.
const GRADING: f64 = 0.4;
/// The most that the colour should change along an edge.
const COLOR_STEP: f64 = 0.3;

struct Remesher<'a> {
    sculpture: &'a Sculpture,
    mesh: Rings,
    /// The edge length wanted at each vertex.
    sizes: Vec<f64>,
}

/// `rough` must be closed, manifold, and close to the sculpture's surface.
pub fn remesh(rough: Surface, sculpture: &Sculpture) -> Surface {
    let mut remesher = Remesher { sculpture, mesh: Rings::new(rough), sizes: Vec::new() };
    for round in 0..ROUNDS + POLISHING_ROUNDS {
        remesher.choose_sizes();
        if round < ROUNDS {
            remesher.split_long_edges();
            remesher.collapse_short_edges();
        }
        remesher.flip_edges(round < ROUNDS);
        remesher.relax();
    }
    remesher.mesh.into_surface()
}

impl Remesher<'_> {
    fn choose_sizes(&mut self) {
        let Self { sculpture, mesh, sizes } = self;
        let [shortest, longest] = sculpture.edges;
        let look = |v: usize| (sculpture.normal(mesh.points[v]), (sculpture.paint)(mesh.points[v]));
        let looks: Vec<_> = (0..mesh.points.len())
            .map(|v| if mesh.rings[v].is_empty() { Default::default() } else { look(v) })
            .collect();
        let edges: Vec<_> =
            mesh.edges().into_iter().map(|(a, b)| (a, b, mesh.points[a].distance(mesh.points[b]))).collect();
        *sizes = vec![longest; mesh.points.len()];
        for &(a, b, length) in &edges {
            // A chord of length L on a curve of curvature k sags by k L² / 8.
            let curvature = looks[a].0.distance(looks[b].0) / length;
            let for_shape = (8.0 * sculpture.tolerance / curvature).sqrt();
            let for_paint = COLOR_STEP * length / looks[a].1.distance(looks[b].1);
            for v in [a, b] {
                sizes[v] = sizes[v].min(for_shape).min(for_paint).max(shortest);
            }
        }
        for &(a, b, length) in edges.iter().cycle().take(5 * edges.len()) {
            sizes[a] = sizes[a].min(sizes[b] + GRADING * length);
            sizes[b] = sizes[b].min(sizes[a] + GRADING * length);
        }
    }

    /// The length from `point` to the vertex `b`, over the length wanted between `a` and `b`.
    fn stretch(&self, point: DVec3, a: usize, b: usize) -> f64 {
        2.0 * point.distance(self.mesh.points[b]) / (self.sizes[a] + self.sizes[b])
    }

    fn middle(&self, a: usize, b: usize) -> DVec3 {
        self.sculpture.project(self.mesh.points[a].midpoint(self.mesh.points[b]))
    }

    fn faces_outwards(&self, corners: [DVec3; 3]) -> bool {
        let center = corners.iter().sum::<DVec3>() / 3.0;
        area_normal(corners).normalize_or_zero().dot(self.sculpture.normal(center)) > 0.5
    }

    fn split_long_edges(&mut self) {
        for (a, b) in self.mesh.edges() {
            if self.stretch(self.mesh.points[a], a, b) > 4.0 / 3.0 {
                self.mesh.split(a, b, self.middle(a, b));
                self.sizes.push(0.5 * (self.sizes[a] + self.sizes[b]));
            }
        }
    }

    fn collapse_short_edges(&mut self) {
        for (a, b) in self.mesh.edges() {
            let points = &self.mesh.points;
            if self.mesh.wings(a, b).is_none() || self.stretch(points[a], a, b) > 0.8 {
                continue;
            }
            let middle = self.middle(a, b);
            let is_sound = |[v, p, q]: [usize; 3]| {
                let vanishes = [p, q].iter().any(|&corner| corner == a || corner == b);
                vanishes
                    || self.stretch(middle, v, p) < 4.0 / 3.0 && self.faces_outwards([middle, points[p], points[q]])
            };
            if self.mesh.fan(a).chain(self.mesh.fan(b)).all(is_sound) {
                self.mesh.collapse(a, b, middle);
            }
        }
    }

    /// Flips towards six neighbours a vertex if `by_valence`, and otherwise towards wider angles.
    fn flip_edges(&mut self, by_valence: bool) {
        for (a, b) in self.mesh.edges() {
            let Some([c, d]) = self.mesh.wings(a, b) else { continue };
            let corners = |triangle: [usize; 3]| triangle.map(|v| self.mesh.points[v]);
            let (old, new) = ([[a, b, c], [b, a, d]].map(corners), [[a, d, c], [b, c, d]].map(corners));
            let valence = |v: usize| self.mesh.rings[v].len();
            let worst = |pair: [[DVec3; 3]; 2]| smallest_angle(pair[0]).min(smallest_angle(pair[1]));
            let is_better = if by_valence {
                // A flip lowers the sum of (valence - 6)² exactly when this holds.
                valence(a) + valence(b) > valence(c) + valence(d) + 2
            } else {
                worst(new) > worst(old)
            };
            if is_better && new.into_iter().all(|triangle| self.faces_outwards(triangle)) {
                self.mesh.flip(a, b);
            }
        }
    }

    /// Slides each vertex along the surface, to the centre of its triangles weighted by how oversized they are.
    fn relax(&mut self) {
        for v in 0..self.mesh.points.len() {
            let point = self.mesh.points[v];
            let (mut pull, mut weights) = (DVec3::ZERO, 0.0);
            for triangle in self.mesh.fan(v) {
                let corners = triangle.map(|v| self.mesh.points[v]);
                let size: f64 = triangle.iter().map(|&v| self.sizes[v]).sum();
                let weight = area_normal(corners).length() / (size * size);
                pull += weight * (corners.iter().sum::<DVec3>() / 3.0 - point);
                weights += weight;
            }
            if weights > 0.0 {
                let normal = self.sculpture.normal(point);
                self.mesh.points[v] = self.sculpture.project(point + (pull / weights).reject_from_normalized(normal));
            }
        }
    }
}
