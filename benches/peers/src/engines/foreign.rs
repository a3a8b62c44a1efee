//! A world behind one of the shims in `cpp/`.

use std::ffi::c_void;

use squishbox::glam::Vec3;

use super::Simulation;
use crate::work::{FRICTION, MASS, STEP, Work};

/// See `cpp/shim.h`.
#[repr(C)]
pub struct Drop {
    positions: *const Vec3,
    triangles: *const [u32; 3],
    places: *const Vec3,
    counts: [u32; 3],
    threads: u32,
    mass: f32,
    friction: f32,
    step: f32,
}

/// A shim's functions, for its settings `S`.
pub struct Shim<S> {
    pub new: unsafe extern "C" fn(&Drop, &S) -> *mut c_void,
    pub step: unsafe extern "C" fn(*mut c_void),
    pub positions: unsafe extern "C" fn(*mut c_void, u32, *mut Vec3),
    pub free: unsafe extern "C" fn(*mut c_void),
}

struct Foreign<S> {
    shim: Shim<S>,
    /// From `shim.new`, and not yet freed.
    world: *mut c_void,
    particles: usize,
    copies: usize,
}

impl<S: 'static> Shim<S> {
    pub fn start(self, work: &Work, settings: &S) -> Box<dyn Simulation> {
        let drop = Drop {
            positions: work.positions.as_ptr(),
            triangles: work.triangles.as_ptr(),
            places: work.places.as_ptr(),
            counts: [work.positions.len(), work.triangles.len(), work.places.len()].map(|count| count as u32),
            threads: rayon::current_num_threads() as u32,
            mass: MASS,
            friction: FRICTION,
            step: STEP,
        };
        // SAFETY: the arrays have the lengths given, and the shim copies them before it returns.
        let world = unsafe { (self.new)(&drop, settings) };
        Box::new(Foreign { shim: self, world, particles: work.positions.len(), copies: work.places.len() })
    }
}

impl<S> Simulation for Foreign<S> {
    fn step(&mut self) {
        // SAFETY: the world is alive, and only this owns it.
        unsafe { (self.shim.step)(self.world) }
    }

    fn positions(&self, copy: usize) -> Vec<Vec3> {
        assert!(copy < self.copies);
        let mut positions = vec![Vec3::ZERO; self.particles];
        // SAFETY: the copy exists, and there is room for its particles.
        unsafe { (self.shim.positions)(self.world, copy as u32, positions.as_mut_ptr()) };
        positions
    }
}

impl<S> std::ops::Drop for Foreign<S> {
    fn drop(&mut self) {
        // SAFETY: it is freed once, and not used again.
        unsafe { (self.shim.free)(self.world) }
    }
}
