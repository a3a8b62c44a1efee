//! The check that no grain has passed through a triangle. Planes are found ahead of the motion, and may miss what a blow
//! brings about.

use glam::{Vec3, Vec3A};

use super::ball::Ball;
use super::grid::clusters;
use super::law::{CORE, Law};
use crate::geometry::mesh::{Bounds, blend, nearest_on_triangle};
use crate::physics::contact::{Obstacle, Obstacles};

/// A grain that is put back through one triangle may have crossed its neighbour. So many are undone.
pub(crate) const ROUNDS: usize = 4;
/// A path that passes within this share of a radius of a triangle has crossed it.
pub(crate) const GRAZING: f32 = 0.1;
/// A grain is put back this share of the way towards the triangle's middle, so that in a crease it is not left behind the next.
pub(crate) const INWARDS: f32 = 0.01;

/// The obstacles as they are now, and where their triangles were at the search.
pub(super) struct Guard<'a> {
    pub obstacles: &'a Obstacles<'a>,
    /// For each body, its particles then, and the farthest that any has gone.
    pub before: &'a [(Vec<Vec3A>, f32)],
    /// Since then.
    pub seconds: f32,
}

/// A triangle then and now, each with its normal, and whether it stops grains from behind too.
struct Sweep {
    ends: [([Vec3A; 3], Vec3A); 2],
    is_two_sided: bool,
}

impl Guard<'_> {
    /// Puts back each of the `balls` that has passed through something since it was at its place in `starts`.
    pub fn check(&self, law: &Law, starts: &[Vec3A], balls: &mut [Ball]) {
        let mut sweeps = Vec::new();
        if self.obstacles.all.iter().all(Obstacle::is_primitive) {
            return;
        }
        for cluster in clusters(&balls[..starts.len()], law).collect::<Vec<_>>() {
            let (starts, balls) = (&starts[cluster.clone()], &mut balls[cluster]);
            let region = Bounds::of(starts.iter().zip(&*balls).flat_map(|(&start, ball)| [start, ball.x()]));
            self.gather(&region.grown(GRAZING * law.grain_size), &mut sweeps);
            for (&start, ball) in starts.iter().zip(balls).filter(|_| !sweeps.is_empty()) {
                for _ in 0..ROUNDS {
                    let crossings = sweeps.iter().filter_map(|sweep| Some((sweep.crossing(start, ball)?, sweep)));
                    let Some(((_, side), sweep)) = crossings.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) else { break };
                    let [(then, _), (now, front)] = sweep.ends;
                    let (weights, normal) = (nearest_on_triangle(ball.x(), now), front * side);
                    let closing = ((blend(now, weights) - blend(then, weights)) / self.seconds - ball.v()).dot(normal);
                    let point = blend(now, weights.lerp(Vec3::splat(1.0 / 3.0), INWARDS));
                    ball.position = (point + normal * (CORE * CORE * ball.radius)).into();
                    ball.velocity += Vec3::from(normal * closing.max(0.0));
                }
            }
        }
    }

    fn gather(&self, region: &Bounds, sweeps: &mut Vec<Sweep>) {
        sweeps.clear();
        for (seat, obstacle) in self.obstacles.all.iter().enumerate().filter(|own| !own.1.is_primitive()) {
            let before = obstacle.body().zip(self.before.get(seat));
            let region = region.grown(before.map_or(obstacle.travel, |own| own.1.1));
            if !obstacle.bounds.overlaps(&region) {
                continue;
            }
            let back = obstacle.since(self.seconds);
            obstacle.facets(&region, |facet| {
                let then = match before {
                    Some((body, (all, _))) => body.rest.surface.triangles[facet.face as usize].map(|i| all[i as usize]),
                    None => facet.corners.map(|corner| back.transform_point3a(corner)),
                };
                let ends = [then, facet.corners].map(|own @ [a, b, c]| (own, (b - a).cross(c - a).normalize_or_zero()));
                sweeps.push(Sweep { ends, is_two_sided: !obstacle.is_closed_body() });
            });
        }
    }
}

impl Sweep {
    /// When a ball from `start` has passed through, from 0 to 1, and 1 if that was from the front or else −1.
    #[inline]
    fn crossing(&self, start: Vec3A, ball: &Ball) -> Option<(f32, f32)> {
        let [(then, first), (now, last)] = self.ends;
        let (from, to) = ((start - then[0]).dot(first), (ball.x() - now[0]).dot(last));
        if (from > 0.0) == (to > 0.0) || from <= 0.0 && !self.is_two_sided {
            return None;
        }
        let time = from / (from - to);
        let (at, corners) = (start.lerp(ball.x(), time), [0, 1, 2].map(|corner| then[corner].lerp(now[corner], time)));
        // The triangle has turned meanwhile, so the time is not exact. Only the way along it tells of a miss.
        let missed = (at - blend(corners, nearest_on_triangle(at, corners))).reject_from(first + last).length();
        (missed < GRAZING * ball.radius).then_some((time, if from > 0.0 { 1.0 } else { -1.0 }))
    }
}
