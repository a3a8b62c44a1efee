//! Makes the cage reach as far as the model does, so that the model cannot sink into a floor that its cage
//! rests on.

use super::Remesher;
use super::net::Role;
use super::support::Extreme;

impl Remesher<'_> {
    /// Moves a vertex to each support point that the mesh falls well short of, as a [`Role::Tip`]. Later rounds even
    /// out the triangles.
    pub fn anchor_on_hull(&mut self) {
        let vertices = self.net.vertices();
        for extreme in self.hull {
            if let Some(vertex) = self.falls_short(&vertices, extreme, 0.12)
                && self.net.role(vertex) <= Role::Tip
            {
                (self.net.points[vertex as usize], self.net.roles[vertex as usize]) = (extreme.point, Role::Tip);
            }
        }
    }

    /// Draws a vertex towards each extreme that the mesh falls short of, as far as its triangles allow.
    pub fn reach_for_hull(&mut self) {
        let vertices = self.net.vertices();
        for extreme in self.hull {
            if let Some(vertex) = self.falls_short(&vertices, extreme, 0.03)
                && self.net.role(vertex) != Role::Corner
            {
                let from = self.net.point(vertex);
                [1.0, 0.7, 0.4].into_iter().any(|share| self.move_if_sound(vertex, from.lerp(extreme.point, share)));
            }
        }
    }

    /// The most, in edges, by which the mesh falls short of an extreme.
    pub fn shortfall(&self) -> f32 {
        let vertices = self.net.vertices();
        let short_by = |extreme: &Extreme| {
            let behind = |&vertex: &u32| (extreme.point - self.net.point(vertex)).dot(extreme.direction);
            vertices.iter().map(behind).fold(f32::INFINITY, f32::min)
        };
        self.hull.iter().map(short_by).fold(0.0, f32::max) / self.edge
    }

    /// The vertex nearest to an extreme, if none comes within `slack` edges of reaching as far.
    fn falls_short(&self, vertices: &[u32], extreme: &Extreme, slack: f32) -> Option<u32> {
        let offset = |vertex: u32| extreme.point - self.net.point(vertex);
        if vertices.iter().any(|&vertex| offset(vertex).dot(extreme.direction) < slack * self.edge) {
            return None;
        }
        vertices.iter().copied().min_by_key(|&vertex| offset(vertex).length_squared().to_bits())
    }
}
