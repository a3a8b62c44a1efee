//! How a row acts on the frames that carry some of its points.

use std::ops::Range;

use glam::Vec3A;

use crate::physics::rigid::{FrameTable, Twist};

#[derive(Clone, Copy, Default)]
struct Lever {
    frame: usize,
    /// The sums over the frame's points of their weights, and of their weighted arms.
    weight: f32,
    arm: Vec3A,
}

impl Lever {
    #[inline]
    fn wrench(&self, force: Vec3A) -> Twist {
        Twist { linear: force * self.weight, angular: self.arm.cross(force) }
    }

    #[inline]
    fn effect(&self, twist: Twist) -> Vec3A {
        twist.linear * self.weight + twist.angular.cross(self.arm)
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Levers {
    all: [Lever; 4],
    count: usize,
    /// What they add to the row's inverse mass along its normal, in 1/kg.
    pub inverse_mass: f32,
    /// The row's effective mass along the surface, over that along its normal.
    pub sideways: f32,
}

impl Levers {
    pub fn add(&mut self, frame: usize, weight: f32, arm: Vec3A) {
        let index = self.all[..self.count].iter().position(|own| own.frame == frame).unwrap_or(self.count);
        let own = &mut self.all[index];
        *own = Lever { frame, weight: own.weight + weight, arm: own.arm + arm * weight };
        self.count = self.count.max(index + 1);
    }

    /// Moves a contact between a rope and something that turns to the rope's axis. A rope's frames have no spin, so friction
    /// at its surface would keep its axis to the speed of a drum's surface, and a rope that is wound up would have to slip.
    ///
    /// `rope` are the frames of the rope, and `collider_turn` is how far a collider on the other side turns in the substep.
    /// Returns what that adds to the row's displacement.
    pub fn reach_axis(&mut self, table: &FrameTable, rope: Range<usize>, normal: Vec3A, collider_turn: Vec3A) -> Vec3A {
        let all = &mut self.all[..self.count];
        let arm: Vec3A = all.iter().filter(|own| rope.contains(&own.frame)).map(|own| own.arm).sum();
        let (way, mut turn) = (normal * normal.dot(arm), collider_turn);
        for own in all.iter_mut().filter(|own| !rope.contains(&own.frame)) {
            (own.arm, turn) = (own.arm + way, table.committed[own.frame][0].angular);
        }
        turn.cross(way)
    }

    /// Returns the row's inverse mass along its normal, of which free particles make up `of_particles`.
    ///
    /// A row corrects all directions at once. So what a push along the normal does along the surface is added to both inverse
    /// masses, which keeps the iteration from overshooting (Gershgorin's bound).
    pub fn weigh(&mut self, table: &FrameTable, normal: Vec3A, of_particles: f32) -> f32 {
        let response = |direction: Vec3A| -> Vec3A {
            self.all[..self.count]
                .iter()
                .map(|own| own.effect(table.mobilities[own.frame].times(own.wrench(direction))))
                .sum()
        };
        let ((u, v), pushed) = (normal.any_orthonormal_pair(), response(normal));
        let (coupling, along_u) = (pushed.reject_from_normalized(normal).length(), response(u));
        let along_surface = along_u.dot(u).max(response(v).dot(v)) + along_u.dot(v).abs() + coupling;
        self.inverse_mass = pushed.dot(normal) + coupling;
        self.sideways = (self.inverse_mass + of_particles) / (along_surface + of_particles).max(f32::MIN_POSITIVE);
        self.inverse_mass + of_particles
    }

    /// What the frames have added to the row's displacement and velocity since their particles last followed them.
    #[inline]
    pub fn pending(&self, table: &FrameTable) -> [Vec3A; 2] {
        self.all[..self.count].iter().fold([Vec3A::ZERO; 2], |[slip, velocity], own| {
            let [shift, speed] = table.changes(own.frame);
            [slip + own.effect(shift), velocity + own.effect(speed)]
        })
    }

    #[inline]
    pub fn apply(&self, table: &mut FrameTable, [push, impulse]: [Vec3A; 2]) {
        for own in &self.all[..self.count] {
            table.apply(own.frame, [own.wrench(push), own.wrench(impulse)]);
        }
    }
}
