//! An island's frames in one substep, as the solvers of contacts and joints see them.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, Vec3, Vec3A, Vec3Swizzles};
use rayon::prelude::*;

use super::Pose;

/// The frame of all that stands still.
pub(crate) const WORLD: u32 = 0;

/// A motion and a turn, a velocity and a spin, or a force and a torque. It is laid out as a
/// [`Record`](crate::base::wide::Record).
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Twist {
    pub linear: Vec3A,
    pub angular: Vec3A,
}

impl Twist {
    /// A `force` at the end of an `arm`.
    #[inline]
    pub fn of_force(force: Vec3A, arm: Vec3A) -> Self {
        Self { linear: force, angular: arm.cross(force) }
    }

    /// The motion or the velocity at the end of an `arm`.
    #[inline]
    pub fn at(&self, arm: Vec3A) -> Vec3A {
        self.linear + self.angular.cross(arm)
    }

    /// Adds `factor` times `more`.
    #[inline]
    pub fn add(&mut self, more: Self, factor: f32) {
        self.linear += more.linear * factor;
        self.angular += more.angular * factor;
    }

    #[inline]
    pub fn since(mut self, earlier: Self) -> Self {
        self.add(earlier, -1.0);
        self
    }
}

/// The inverse mass, and the inverse inertia along the world's axes. It is laid out as a record too.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Mobility {
    diagonal: Vec3,
    /// In 1/kg.
    pub inverse_mass: f32,
    /// The entries yz, xz and xy.
    products: Vec3A,
}

impl Mobility {
    #[inline]
    pub fn new(inverse_mass: f64, DMat3 { x_axis, y_axis, z_axis }: DMat3) -> Self {
        Self {
            diagonal: Vec3::new(x_axis.x as f32, y_axis.y as f32, z_axis.z as f32),
            inverse_mass: inverse_mass as f32,
            products: Vec3A::new(y_axis.z as f32, x_axis.z as f32, x_axis.y as f32),
        }
    }

    /// What an impulse does to the velocity and the spin.
    #[inline]
    pub fn times(&self, Twist { linear, angular }: Twist) -> Twist {
        let off = self.products.zzy() * angular.yxx() + self.products.yxx() * angular.zzy();
        Twist { linear: linear * self.inverse_mass, angular: Vec3A::from(self.diagonal) * angular + off }
    }

    pub fn inverse_inertia(&self) -> DMat3 {
        let (Vec3 { x, y, z }, [yz, xz, xy]) = (self.diagonal, self.products.to_array());
        glam::Mat3::from_cols_array(&[x, xy, xz, xy, y, yz, xz, yz, z]).as_dmat3()
    }

    /// No less than the greatest eigenvalue of the inverse inertia.
    pub fn most_angular(&self) -> f32 {
        self.diagonal.element_sum()
    }
}

/// The solvers change only `shifts` and `speeds`. Those changes are *committed* to the bodies now and then.
#[derive(Default)]
pub(crate) struct FrameTable {
    /// In the world, at the start of the substep and at the latest commit.
    pub starts: Vec<Pose>,
    pub poses: Vec<Pose>,
    /// Since the start of the substep.
    pub shifts: Vec<Twist>,
    /// At its end, and at its start.
    pub speeds: Vec<Twist>,
    pub start_speeds: Vec<Twist>,
    /// The shift and the speed at the latest commit.
    pub committed: Vec<[Twist; 2]>,
    pub mobilities: Vec<Mobility>,
    /// Where the frames of each member of the island begin. That of a rigid body comes right after the world's, in its order.
    pub firsts: Vec<u32>,
}

impl FrameTable {
    /// Adds frames that stand still at the world's origin, or takes some away.
    pub fn resize(&mut self, count: usize) {
        for poses in [&mut self.starts, &mut self.poses] {
            poses.resize(count, Pose::default());
        }
        for twists in [&mut self.shifts, &mut self.speeds, &mut self.start_speeds] {
            twists.resize(count, Twist::default());
        }
        self.committed.resize(count, Default::default());
        self.mobilities.resize(count, Mobility::default());
    }

    /// Returns its index.
    pub fn add(&mut self) -> u32 {
        self.resize(self.starts.len() + 1);
        self.starts.len() as u32 - 1
    }

    pub fn entry(&mut self, frame: usize) -> Entry<'_> {
        Entry {
            start: &mut self.starts[frame],
            pose: &mut self.poses[frame],
            shift: &mut self.shifts[frame],
            speed: &mut self.speeds[frame],
            start_speed: &mut self.start_speeds[frame],
            committed: &mut self.committed[frame],
            mobility: &mut self.mobilities[frame],
        }
    }

    /// One for each of so many members of the island. Only that of a rigid body is in use.
    pub fn of_members(&mut self, count: usize) -> impl IndexedParallelIterator<Item = Entry<'_>> {
        let own = || WORLD as usize + 1..=count;
        let poses = (&mut self.starts[own()], &mut self.poses[own()]);
        let twists = (&mut self.shifts[own()], &mut self.speeds[own()], &mut self.start_speeds[own()]);
        let all = (poses, twists, &mut self.committed[own()], &mut self.mobilities[own()]).into_par_iter();
        all.map(|((start, pose), (shift, speed, start_speed), committed, mobility)| Entry {
            start,
            pose,
            shift,
            speed,
            start_speed,
            committed,
            mobility,
        })
    }

    /// What the solvers have added to the shift and the speed since the latest commit.
    #[inline]
    pub fn changes(&self, frame: usize) -> [Twist; 2] {
        [self.shifts[frame].since(self.committed[frame][0]), self.speeds[frame].since(self.committed[frame][1])]
    }

    /// With those changes.
    #[inline]
    pub fn pose_now(&self, frame: usize) -> Pose {
        let shift = self.changes(frame)[0];
        self.poses[frame].moved(shift.linear.as_dvec3(), shift.angular.as_dvec3())
    }

    /// Makes a frame move without turning, from the start of the substep.
    pub fn translate(&mut self, frame: usize, motion: Vec3A, velocity: Vec3A) {
        self.shifts[frame] = Twist { linear: motion, angular: Vec3A::ZERO };
        self.speeds[frame] = Twist { linear: velocity, angular: Vec3A::ZERO };
        (self.poses[frame].rotation, self.committed[frame][0].angular) = (self.starts[frame].rotation, Vec3A::ZERO);
    }

    /// Adds a position impulse in kg·m, and an impulse in N·s.
    #[inline]
    pub fn apply(&mut self, frame: usize, [push, impulse]: [Twist; 2]) {
        let mobility = &self.mobilities[frame];
        self.shifts[frame].add(mobility.times(push), 1.0);
        self.speeds[frame].add(mobility.times(impulse), 1.0);
    }

    /// Adds what a steady `load` does in `h` seconds.
    #[inline]
    pub fn apply_load(&mut self, frame: usize, load: Twist, h: f32) {
        let acceleration = self.mobilities[frame].times(load);
        self.shifts[frame].add(acceleration, 0.5 * h * h);
        self.speeds[frame].add(acceleration, h);
    }
}

/// One frame of a [`FrameTable`], which documents the fields.
pub(crate) struct Entry<'a> {
    pub start: &'a mut Pose,
    pub pose: &'a mut Pose,
    shift: &'a mut Twist,
    speed: &'a mut Twist,
    pub start_speed: &'a mut Twist,
    committed: &'a mut [Twist; 2],
    pub mobility: &'a mut Mobility,
}

impl Entry<'_> {
    /// How far the frame has moved in the substep, at most, within `radius` of its centre.
    pub fn travel(&self, radius: f32) -> f32 {
        self.shift.linear.length() + self.shift.angular.length() * radius
    }

    /// Begins a substep where the last has ended.
    #[inline]
    pub fn restart(&mut self) {
        (*self.start, *self.start_speed) = (*self.pose, *self.speed);
    }

    /// Says where the frame has got to by itself.
    #[inline]
    pub fn set_free(&mut self, pose: Pose, speed: Twist) {
        let linear = (pose.position - self.start.position).as_vec3a();
        let shift = Twist { linear, angular: pose.turn_from(self.start).as_vec3a() };
        (*self.pose, *self.shift, *self.speed, *self.committed) = (pose, shift, speed, [shift, speed]);
    }

    /// Returns what the solvers have added to the shift and the speed, which the caller hands on to the body.
    #[inline]
    pub fn commit(&mut self) -> [Twist; 2] {
        let changes @ [shift, _] = [self.shift.since(self.committed[0]), self.speed.since(self.committed[1])];
        if shift != Twist::default() {
            *self.pose = self.pose.moved(shift.linear.as_dvec3(), shift.angular.as_dvec3());
        }
        *self.committed = [*self.shift, *self.speed];
        changes
    }
}
