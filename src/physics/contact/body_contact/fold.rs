//! A body against itself.
//!
//! A body's nearest point is always its own neighbourhood, so here each particle is paired with
//! each triangle, and each edge with each edge, that comes close. They push straight apart; the side
//! needs no remembering, because a wide skin keeps them from ever reaching each other.

use glam::{Vec3A, Vec4};

use super::{Fold, Located, Stencil};
use crate::geometry::mesh::{Bounds, nearest_on_segment, nearest_on_triangle};
use crate::physics::contact::response::Tolerances;
use crate::physics::soft::{Body, Rest};

/// Features closer than this many skins at rest are neighbours, and never collide.
const NEIGHBOURS: f32 = 1.5;

impl Fold {
    /// Reports the pairs that may come within a skin of each other in this step.
    pub fn find(body: &Body, mut report: impl FnMut(Self)) {
        let (rest, skin) = (&*body.rest, Tolerances::within(body).skin);
        let (now, at_rest) =
            (|i: u32| body.particles[i as usize].x(), |i: u32| rest.surface.positions[i as usize].into());
        // The spare skin is for parts that fall together until one of them lands.
        let reach = |relative_speed: f32| 2.0 * skin + body.bounds.reach_at(relative_speed);
        let mean = body.live().iter().map(|particle| particle.v()).sum::<Vec3A>() / rest.particle_count() as f32;
        let widest = reach(2.0 * body.live().iter().map(|particle| particle.v().distance(mean)).fold(0.0, f32::max));
        let mut consider = |fold: Self| {
            let Some(Located { stencil, distance, .. }) =
                fold.locate(rest, now).filter(|found| found.distance < widest)
            else {
                return;
            };
            let relative = stencil.sum(&body.particles, &body.particles, |particle| particle.v());
            if distance < reach(relative.length())
                && fold.locate(rest, at_rest).is_some_and(|found| found.distance > NEIGHBOURS * skin)
            {
                report(fold);
            }
        };

        for particle in 0..rest.particle_count() as u32 {
            let near = |bounds: &Bounds| bounds.distance_squared(now(particle)) < widest * widest;
            body.bounds.tree().visit(near, |face| {
                let corners = rest.surface.triangles[face as usize];
                if !corners.contains(&particle) && near(&Bounds::of(corners.map(now))) {
                    consider(Self::Face { particle, face });
                }
            });
        }
        for (link, first) in rest.topology.links.iter().zip(0..) {
            let region = Bounds::of(link.ends.map(now)).grown(widest);
            let visit = |face: u32| {
                for second in rest.topology.sides[face as usize] {
                    let other = &rest.topology.links[second as usize];
                    let is_new = second > first
                        && other.faces[0] == face
                        && !other.ends.iter().any(|end| link.ends.contains(end));
                    if is_new && Bounds::of(other.ends.map(now)).overlaps(&region) {
                        consider(Self::Edges(first, second));
                    }
                }
            };
            body.bounds.tree().visit(|bounds| bounds.overlaps(&region), visit);
        }
    }

    /// The nearest points of the two features; `None` if they coincide.
    pub(super) fn locate(self, rest: &Rest, position: impl Fn(u32) -> Vec3A + Copy) -> Option<Located> {
        let (particles, weights) = match self {
            Self::Face { particle, face } => {
                let corners @ [a, b, c] = rest.surface.triangles[face as usize];
                let weights = -nearest_on_triangle(position(particle), corners.map(position));
                ([particle, a, b, c], Vec4::new(1.0, weights.x, weights.y, weights.z))
            }
            Self::Edges(first, second) => {
                let [[a, b], [c, d]] = [first, second].map(|edge| rest.edges[edge as usize].ends);
                let [s, t] = nearest_between([a, b].map(position), [c, d].map(position));
                ([a, b, c, d], Vec4::new(1.0 - s, s, t - 1.0, -t))
            }
        };
        let offset: Vec3A = (0..4).map(|i| position(particles[i]) * weights[i]).sum();
        let (normal, distance) = offset.normalize_and_length();
        (distance > 0.0).then_some(Located { stencil: Stencil { particles, weights, own: 4 }, normal, distance })
    }
}

/// How far along each of two segments they are nearest to each other.
fn nearest_between([a, b]: [Vec3A; 2], [c, d]: [Vec3A; 2]) -> [f32; 2] {
    let across = (b - a).cross(d - c);
    // The lines' nearest point, kept on the segment; clamping the other and back then settles both.
    let s = ((d - c).cross(a - c).dot(across) / across.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
    let t = nearest_on_segment(a.lerp(b, s), c, d);
    [nearest_on_segment(c.lerp(d, t), a, b), t]
}
