//! Improves the worst triangles one by one, since the worst one sets the solver's time step.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3A};

use super::Remesher;
use super::editable::Role;
use crate::geometry::mesh::cage::quality::{cross, hinge_grade, triangle_grade};

/// Triangles with this grade are left alone: their angles are 36° or more.
const GOOD: f32 = 1.18;
/// Fitting the shape may lower a grade to this: angles of 33°.
const AFFORDABLE: f32 = 1.1;
/// A place with a lower grade after polishing is a knot.
const KNOT: f32 = 1.01;
/// How far a vertex is tried from its place in each round, as a fraction of an edge.
const STEPS: [f32; 8] = [0.16, 0.08, 0.16, 0.08, 0.04, 0.08, 0.04, 0.02];

impl Remesher<'_> {
    /// Never lowers the worst grade, and keeps the count.
    pub fn polish(&mut self) {
        let mut poor = self.editable.vertices();
        for (round, step) in STEPS.into_iter().enumerate() {
            poor.retain(|&vertex| self.grade_at(vertex, self.editable.point(vertex)) < GOOD);
            for &vertex in &poor {
                self.flip_around(vertex);
                self.nudge(vertex, step * self.edge, round as f32);
            }
        }
    }

    /// Removes a vertex from each place that polishing left poor, to give it a fresh start. A `stubborn`
    /// place loses its creases too. Returns whether there was any.
    pub fn break_up_knots(&mut self, stubborn: bool) -> bool {
        let mut knots = self.editable.vertices();
        knots.retain(|&vertex| self.grade_at(vertex, self.editable.point(vertex)) < KNOT);
        let mut disturbed = vec![false; self.editable.points.len()];
        for &vertex in &knots {
            let mut around: Vec<_> = self.editable.rim(vertex).flatten().collect();
            around.sort_by_key(|&other| (self.editable.length([vertex, other]).to_bits(), other));
            around.dedup();
            let crowds = |&other: &u32| {
                self.editable.role(other) == Role::Corner && self.editable.length([vertex, other]) < 0.7 * self.edge
            };
            let expendable = match self.editable.role(vertex) {
                Role::Free | Role::Tip => true,
                Role::Crease => stubborn,
                Role::Corner => stubborn && around.iter().any(crowds),
            };
            if expendable {
                self.editable.release(vertex);
            }
            if !disturbed[vertex as usize]
                && around.iter().take(2).any(|&other| self.try_collapse(vertex, other, 1.6 * self.edge))
            {
                for other in around {
                    disturbed[other as usize] = true;
                }
            }
        }
        !knots.is_empty()
    }

    /// Moves a vertex unless that makes its triangles poor, or poorer. Returns whether it did.
    pub fn move_if_sound(&mut self, vertex: u32, place: Vec3A) -> bool {
        let sound = self.grade_at(vertex, place) >= self.grade_at(vertex, self.editable.point(vertex)).min(AFFORDABLE);
        if sound {
            self.editable.points[vertex as usize] = place;
        }
        sound
    }

    /// The worst grade among the triangles of `vertex` and their hinges, were it at `place`.
    fn grade_at(&self, vertex: u32, place: Vec3A) -> f32 {
        let point = |at: u32| if at == vertex { place } else { self.editable.point(at) };
        let corners = |[a, b, c]: [u32; 3]| [point(a), point(b), point(c)];
        let normal = |triangle| cross(corners(triangle)).normalize_or_zero();
        let mut worst = f32::INFINITY;
        for [p, q] in self.editable.rim(vertex) {
            worst = worst.min(triangle_grade(corners([vertex, p, q]), self.edge));
            let own = normal([vertex, p, q]);
            for (from, to) in [(p, vertex), (q, p)] {
                if let Some(wing) = self.editable.wing(from, to) {
                    worst = worst.min(hinge_grade(own, normal([from, to, wing.apex])));
                }
            }
        }
        worst
    }

    /// Tries places `step` away on the target. The directions are turned by `phase` radians.
    fn nudge(&mut self, vertex: u32, step: f32, phase: f32) {
        let (point, role) = (self.editable.point(vertex), self.editable.role(vertex));
        let mut best = self.grade_at(vertex, point);
        if role == Role::Corner || best >= if role == Role::Tip { AFFORDABLE } else { GOOD } {
            return;
        }
        let normal = self.editable.vertex_normal(vertex).normalize_or(Vec3A::Y);
        let (x, y) = normal.any_orthonormal_pair();
        for heading in (0..6).map(|turn| Vec2::from_angle(phase + turn as f32 * TAU / 6.0)) {
            let place = self.target.project(point + step * (heading.x * x + heading.y * y), normal, role);
            let grade = self.grade_at(vertex, place);
            if grade > best {
                (best, self.editable.points[vertex as usize]) = (grade, place);
            }
        }
    }

    /// Flips an edge at `a` if that raises the worst grade around it.
    fn flip_around(&mut self, a: u32) {
        let better = |&b: &u32| {
            self.editable.flipped(a, b).is_some_and(|[c, d]| {
                let before = self.pair_grade([a, b, c, d]);
                before < GOOD && self.pair_grade([c, d, b, a]) > before + 0.01
            })
        };
        let found = self.editable.rim(a).map(|rim| rim[0]).find(better);
        if let Some(b) = found {
            self.editable.flip(a, b);
        }
    }

    /// The worst grade among the triangles `a b c` and `b a d`, which need not exist yet, and their hinges.
    fn pair_grade(&self, [a, b, c, d]: [u32; 4]) -> f32 {
        let editable = &self.editable;
        let (left, right) = (editable.unit_normal([a, b, c]), editable.unit_normal([b, a, d]));
        let beyond =
            |(own, from, to)| Some(hinge_grade(own, editable.unit_normal([from, to, editable.wing(from, to)?.apex])));
        let hinges = [(left, c, b), (left, a, c), (right, d, a), (right, b, d)].into_iter().filter_map(beyond);
        let triangles = [[a, b, c], [b, a, d]].map(|triangle| triangle_grade(editable.corners(triangle), self.edge));
        hinges.chain(triangles).fold(hinge_grade(left, right), f32::min)
    }
}
