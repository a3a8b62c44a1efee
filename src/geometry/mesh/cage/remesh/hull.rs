//! Makes the cage reach as far as the model does, so that the model cannot sink into a floor that its cage
//! rests on.

use super::Remesher;
use super::editable::Role;
use super::support::SupportPoint;

impl Remesher<'_> {
    /// Moves a vertex to each support point that the mesh falls well short of, as a [`Role::Tip`]. Later rounds even
    /// out the triangles.
    pub fn anchor_on_support(&mut self) {
        let vertices = self.editable.vertices();
        for support_point in self.hull {
            if let Some(vertex) = self.falls_short(&vertices, support_point, 0.12)
                && self.editable.role(vertex) <= Role::Tip
            {
                (self.editable.points[vertex as usize], self.editable.roles[vertex as usize]) =
                    (support_point.point, Role::Tip);
            }
        }
    }

    /// Draws a vertex towards each extreme that the mesh falls short of, as far as its triangles allow.
    pub fn reach_for_support(&mut self) {
        let vertices = self.editable.vertices();
        for support_point in self.hull {
            if let Some(vertex) = self.falls_short(&vertices, support_point, 0.03)
                && self.editable.role(vertex) != Role::Corner
            {
                let from = self.editable.point(vertex);
                [1.0, 0.7, 0.4]
                    .into_iter()
                    .any(|share| self.move_if_sound(vertex, from.lerp(support_point.point, share)));
            }
        }
    }

    /// The most, in edges, by which the mesh falls short of an extreme.
    pub fn shortfall(&self) -> f32 {
        let vertices = self.editable.vertices();
        let short_by = |support_point: &SupportPoint| {
            let behind =
                |&vertex: &u32| (support_point.point - self.editable.point(vertex)).dot(support_point.direction);
            vertices.iter().map(behind).fold(f32::INFINITY, f32::min)
        };
        self.hull.iter().map(short_by).fold(0.0, f32::max) / self.edge
    }

    /// The vertex nearest to an extreme, if none comes within `slack` edges of reaching as far.
    fn falls_short(&self, vertices: &[u32], support_point: &SupportPoint, slack: f32) -> Option<u32> {
        let offset = |vertex: u32| support_point.point - self.editable.point(vertex);
        if vertices.iter().any(|&vertex| offset(vertex).dot(support_point.direction) < slack * self.edge) {
            return None;
        }
        vertices.iter().copied().min_by_key(|&vertex| offset(vertex).length_squared().to_bits())
    }
}
