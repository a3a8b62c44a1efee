//! Turns edges to join the other two corners of their triangles.
//!
//! ```text
//!     c            c
//!   /   \        / | \
//!  a --- b  ->  a  |  b
//!   \   /        \ | /
//!     d            d
//! ```

use super::Remesher;
use super::editable::Role;
use crate::geometry::mesh::cage::quality::least_sine;

/// The sine of 36°. Triangles this good may be flipped to follow the shape better.
const GOOD_SINE: f32 = 0.59;

impl Remesher<'_> {
    /// Flips edges to raise the minimum angles.
    pub fn flip_for_angles(&mut self) {
        self.flip_where(|this, [a, b, c, d]| this.least_sine([c, d, b, a]) > 1.001 * this.least_sine([a, b, c, d]));
    }

    /// Flips edges to bring each vertex's valence nearer to six.
    pub fn flip_for_valence(&mut self) {
        self.flip_where(|this, [a, b, c, d]| {
            let [at_a, at_b, at_c, at_d] = [a, b, c, d].map(|vertex| this.spare_triangles(vertex));
            // The sum of the squares changes by 2 (c + d − a − b) + 4.
            at_a + at_b - at_c - at_d > 2.01 && this.least_sine([c, d, b, a]) > 0.5 * this.least_sine([a, b, c, d])
        });
    }

    /// Lays edges along ridges and valleys instead of across them.
    pub fn flip_for_shape(&mut self) {
        self.flip_where(|this, [a, b, c, d]| {
            let middle = |p, q| this.editable.point(p).midpoint(this.editable.point(q));
            let gap = |p, q| this.target.surface.nearest(middle(p, q)).distance;
            this.least_sine([c, d, b, a]) > GOOD_SINE.min(this.least_sine([a, b, c, d])) - 0.1
                && this.bend_cosine([a, b, c, d]) < 0.9
                && gap(c, d) < gap(a, b) - 0.08 * this.edge
        });
    }

    fn flip_where(&mut self, better: impl Fn(&Self, [u32; 4]) -> bool) {
        for [a, b] in self.editable.edges().collect::<Vec<_>>() {
            let Some([c, d]) = self.editable.flipped(a, b) else { continue };
            if better(self, [a, b, c, d]) && self.keeps_shape([a, b, c, d]) {
                self.editable.flip(a, b);
            }
        }
    }

    /// Whether a flip neither folds the surface nor cuts a notch in it.
    fn keeps_shape(&self, [a, b, c, d]: [u32; 4]) -> bool {
        let (before, after) = (self.bend_cosine([a, b, c, d]), self.bend_cosine([c, d, b, a]));
        let gap = |p, q| self.target.surface.nearest(self.editable.point(p).midpoint(self.editable.point(q))).distance;
        after > 0.9 || (after > before.min(0.0) && gap(c, d) < gap(a, b) + 0.08 * self.edge)
    }

    fn least_sine(&self, [a, b, c, d]: [u32; 4]) -> f32 {
        least_sine(self.editable.corners([a, b, c])).min(least_sine(self.editable.corners([b, a, d])))
    }

    fn bend_cosine(&self, [a, b, c, d]: [u32; 4]) -> f32 {
        self.editable.unit_normal([a, b, c]).dot(self.editable.unit_normal([b, a, d]))
    }

    /// How many more triangles a vertex has than there is room for at 60° each.
    fn spare_triangles(&self, vertex: u32) -> f32 {
        let editable = &self.editable;
        let angle = |rim: [u32; 2]| {
            let [p, q] = rim.map(|end| (editable.point(end) - editable.point(vertex)).normalize_or_zero());
            p.dot(q).clamp(-1.0, 1.0).acos()
        };
        let room = match editable.role(vertex) {
            Role::Free => 6.0,
            _ => editable.rim(vertex).map(angle).sum::<f32>() / std::f32::consts::FRAC_PI_3,
        };
        editable.fan(vertex).len() as f32 - room
    }
}
