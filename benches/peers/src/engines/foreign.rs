//! A world behind one of the shims in `cpp/`. The records here are the twins of those in `cpp/shim.h`.

use std::ffi::{CStr, c_char, c_void};
use std::marker::PhantomData;

use anyhow::{Result, ensure};
use squishbox::glam::Vec3;

use super::{Simulation, Stage};
use crate::job::{FRAME, FRICTION};

#[repr(C)]
pub struct Span<'a, T> {
    data: *const T,
    size: usize,
    borrow: PhantomData<&'a T>,
}

impl<'a, T> Span<'a, T> {
    pub fn new(items: &'a [T]) -> Self {
        Self { data: items.as_ptr(), size: items.len(), borrow: PhantomData }
    }
}

#[repr(C)]
struct PartRecord<'a> {
    positions: Span<'a, Vec3>,
    inverse_masses: Span<'a, f32>,
    tetrahedra: Span<'a, [u32; 4]>,
    triangles: Span<'a, [u32; 3]>,
    links: Span<'a, [u32; 2]>,
    strain_rate: Vec3,
}

#[repr(C)]
pub struct StageRecord<'a> {
    parts: Span<'a, PartRecord<'a>>,
    boxes: Span<'a, [Vec3; 2]>,
    obstacle_radius: f32,
    gravity: Vec3,
    friction: f32,
    frame: f32,
    substeps: u32,
    threads: u32,
}

unsafe extern "C" {
    fn shim_error(world: *mut c_void) -> *const c_char;
    fn shim_step(world: *mut c_void);
    fn shim_slow(world: *mut c_void, factor: f32);
    fn shim_vertices(world: *mut c_void, body: usize, out: *mut Vec3, count: usize);
    fn shim_free(world: *mut c_void);
}

struct Foreign {
    /// A `World` of `cpp/shim.h`, not yet freed.
    world: *mut c_void,
    vertex_counts: Vec<usize>,
}

// SAFETY: no world keeps anything that belongs to the thread that made it.
unsafe impl Send for Foreign {}

/// `new` is a shim's constructor, and `settings` its own record.
pub fn start<S>(
    stage: &Stage<'_>,
    new: unsafe extern "C" fn(&StageRecord<'_>, &S) -> *mut c_void,
    settings: &S,
) -> Result<Box<dyn Simulation>> {
    let inverse_masses: Vec<_> = stage.parts.iter().map(|part| part.inverse_masses()).collect();
    let parts: Vec<_> = std::iter::zip(stage.parts, &inverse_masses)
        .map(|(part, inverse_masses)| PartRecord {
            positions: Span::new(&part.mesh.positions),
            inverse_masses: Span::new(inverse_masses),
            tetrahedra: Span::new(&part.mesh.tetrahedra),
            triangles: Span::new(&part.mesh.triangles),
            links: Span::new(&part.links),
            strain_rate: part.strain_rate,
        })
        .collect();
    let boxes = stage.job.boxes();
    let record = StageRecord {
        parts: Span::new(&parts),
        boxes: Span::new(&boxes),
        obstacle_radius: stage.job.obstacle.unwrap_or(0.0),
        gravity: stage.job.gravity,
        friction: FRICTION,
        frame: FRAME,
        substeps: stage.substeps,
        threads: stage.threads,
    };
    let vertex_counts = inverse_masses.iter().map(Vec::len).collect();
    // SAFETY: the spans are alive, and the shim copies what it needs before it returns.
    let foreign = Foreign { world: unsafe { new(&record, settings) }, vertex_counts };
    // SAFETY: the world is alive, and owns the string.
    let error = unsafe { CStr::from_ptr(shim_error(foreign.world)) }.to_string_lossy();
    ensure!(error.is_empty(), "{error}");
    Ok(Box::new(foreign))
}

impl Simulation for Foreign {
    fn step(&mut self) {
        // SAFETY: the world is alive, and only this owns it.
        unsafe { shim_step(self.world) }
    }

    fn slow(&mut self, factor: f32) {
        // SAFETY: the world is alive, and only this owns it.
        unsafe { shim_slow(self.world, factor) }
    }

    fn vertices(&mut self, body: usize) -> Vec<Vec3> {
        let mut vertices = vec![Vec3::NAN; self.vertex_counts[body]];
        // SAFETY: the body exists, and has that many vertices.
        unsafe { shim_vertices(self.world, body, vertices.as_mut_ptr(), vertices.len()) };
        vertices
    }
}

impl Drop for Foreign {
    fn drop(&mut self) {
        // SAFETY: it is freed once, and not used again.
        unsafe { shim_free(self.world) }
    }
}
