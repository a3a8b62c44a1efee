//! The sheet: how far it stretches, whether it crosses itself or the ball, and whether it hangs.

use squishbox::glam::{Vec3, Vec3Swizzles};

use super::bvh::{Bvh, distance_to_triangle};
use super::{Judge, Surface, Verdict};
use crate::job::{Job, Kind};
use crate::mesh::{edges, is_thread};

/// Of any edge along the warp or the weft, while it hangs. Diagonals are free, since cloth must shear to fit a ball.
const STRETCH: f32 = 0.05;
/// It counts as hanging through so many last frames.
const HANGING: usize = 60;
/// A triangle that is deeper in the ball than this has crossed it, in m.
const GRAZE: f32 = 0.001;
/// The sheet's middle may end so far from the top of the ball, in m.
const SLIP: f32 = 0.25;
/// Frames between looks for crossings.
const EVERY: usize = 4;

pub struct Drape {
    radius: f32,
    edges: Vec<[u32; 2]>,
    /// Each with its length at rest.
    threads: Vec<([u32; 2], f32)>,
    middle: u32,
    corners: [u32; 4],
    stretch: f32,
    /// The most at any one look.
    crossings: usize,
    is_draped: bool,
}

impl Drape {
    pub fn new(job: &Job, rest: &Surface) -> Self {
        let nearest = |offset: Vec3| {
            let distance = |vertex: &u32| rest.positions[*vertex as usize].distance(job.bodies[0].position + offset);
            (0..rest.positions.len() as u32).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        let half = 0.5 * job.bodies[0].size.x;
        let edges = edges(&rest.triangles);
        let threads = edges.iter().filter(|&&edge| is_thread(rest.corners(edge)));
        Self {
            radius: job.obstacle.unwrap_or(0.0),
            threads: threads.map(|&edge| (edge, length(rest, edge))).collect(),
            edges,
            middle: nearest(Vec3::ZERO),
            corners: [(half, half), (half, -half), (-half, half), (-half, -half)]
                .map(|(x, z)| nearest(Vec3::new(x, 0.0, z))),
            stretch: 0.0,
            crossings: 0,
            is_draped: true,
        }
    }

    fn count_crossings(&self, surface: &Surface) -> usize {
        let bvh = Bvh::new(surface);
        let through_itself = self.edges.iter().map(|&edge| {
            bvh.crossings(surface.corners(edge), |triangle| !edge.iter().any(|end| triangle.contains(end)))
        });
        let in_ball = surface.faces().filter(|&face| distance_to_triangle(Vec3::ZERO, face) < self.radius - GRAZE);
        through_itself.sum::<usize>() + in_ball.count()
    }
}

fn length(surface: &Surface, edge: [u32; 2]) -> f32 {
    let [from, to] = surface.corners(edge);
    from.distance(to)
}

impl Judge for Drape {
    fn look(&mut self, frame: usize, surfaces: &[Surface]) {
        let surface = &surfaces[0];
        if frame + HANGING > Kind::Sheet.frames() {
            self.stretch = self
                .threads
                .iter()
                .map(|&(edge, rest)| length(surface, edge) / rest - 1.0)
                .fold(self.stretch, f32::max);
        }
        if frame.is_multiple_of(EVERY) {
            self.crossings = self.crossings.max(self.count_crossings(surface));
        }
        if frame == Kind::Sheet.frames() {
            // Hanging straight down, a corner would be 0.63 m below the centre and 0.5 m from the axis.
            let hangs = |corner: &Vec3| corner.y < -0.5 * self.radius && corner.xz().length() < 1.7 * self.radius;
            let is_on_top = surface.positions[self.middle as usize].distance(self.radius * Vec3::Y) < SLIP;
            self.is_draped = is_on_top && surface.corners(self.corners).iter().all(hangs);
        }
    }

    /// One crossing fails, and each tenfold of them adds as much again.
    fn least_error(&self) -> f32 {
        (self.stretch / STRETCH).max(if self.crossings > 0 { 1.5 + (self.crossings as f32).log10() } else { 0.0 })
    }

    fn verdict(&self) -> Verdict {
        let (remark, undraped) = if self.is_draped { ("", 0.0) } else { (", not draped", 10.0) };
        let stretch =
            if self.stretch > 0.0 { format!("stretch {:.1}%, ", 100.0 * self.stretch) } else { String::new() };
        let summary = format!("{stretch}{} crossings{remark}", self.crossings);
        Verdict::new(&[self.least_error()], &[undraped], summary)
    }
}
