//! The terrain as vertices and indices. Each keeps the slot that it has in the terrain, so an edit
//! changes only the slots around it.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::base::device::Slots;
use crate::geometry::mesh::Bounds;
use crate::geometry::terrain::{Constraint, HalfEdge, NONE, Terrain};

/// The ground is drawn as a slab that reaches this fraction of its width below its lowest point. It is made
/// deeper once digging has left less than half of that.
const SLAB: f32 = 0.05;
/// A forced edge is drawn sharp if the cosine of its bend is less than this: 25°.
const SHARP_IF_FORCED: f64 = 0.9;
/// Any edge is drawn sharp if the cosine of its bend is less than this: 80°.
const SHARP: f64 = 0.17;

/// `SandVertex` in sand.wgsl, which documents the fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(in crate::render) struct SandVertex {
    pub position: Vec3,
    pub pressed: f32,
    pub normal: [i16; 4],
}

/// The ends of a face's three edges. One that is not to be drawn has no length.
type Lines = [[u32; 2]; 3];

#[derive(Debug, Default)]
pub(super) struct Wires {
    pub free: Slots<Lines>,
    pub forced: Slots<Lines>,
}

#[derive(Debug)]
pub(super) struct TerrainMesh {
    /// Positions count from here, so that `f32` resolves a small terrain far from the world's origin.
    pub origin: DVec3,
    /// The bounds of the surface over its whole history, and of the slab beneath it.
    pub bounds: Bounds,
    pub vertices: Slots<SandVertex>,
    /// A vacant face has no area.
    pub triangles: Slots<[u32; 3]>,
    /// The slab's sides and bottom, as whole triangles.
    pub sides: Slots<[SandVertex; 3]>,
    /// Kept only while they are shown.
    pub wires: Option<Wires>,
    /// The versions of the terrain's vertex and face change logs at the last update.
    seen: [u64; 2],
}

impl TerrainMesh {
    pub fn new(terrain: &Terrain) -> Self {
        let origin = terrain.top_center();
        let slots = (0..terrain.net.vertex_slots() as u32).into_par_iter();
        let vertices: Vec<_> = slots.map(|slot| vertex(terrain, origin, slot)).collect();
        let mut bounds = Bounds::of(terrain.net.vertices().map(|slot| vertices[slot as usize].position));
        bounds.min.y -= slab(terrain);
        let mut surface = Self {
            origin,
            bounds,
            vertices: vertices.into_iter().collect(),
            triangles: (0..terrain.net.face_slots() as u32).map(|face| triangle(terrain, face)).collect(),
            sides: Slots::default(),
            wires: None,
            seen: [terrain.touched.now(), terrain.net.rewired.now()],
        };
        surface.build_sides(terrain);
        surface
    }

    /// Updates from `terrain`, in time proportional to what has changed.
    pub fn follow(&mut self, terrain: &Terrain) {
        let net = &terrain.net;
        let [vertices_seen, faces_seen] = std::mem::replace(&mut self.seen, [terrain.touched.now(), net.rewired.now()]);
        let mut stale = Vec::new();
        for face in net.rewired.since(faces_seen) {
            self.triangles.set(face, triangle(terrain, face));
            stale.extend(net.has_face(face).then(|| net.corners(face)).into_iter().flatten());
            if let Some(wires) = &mut self.wires {
                wires.set(terrain, face);
            }
        }
        // A vertex that moves turns its neighbours' normals.
        for slot in terrain.touched.since(vertices_seen).filter(|&slot| net.has_vertex(slot)) {
            stale.extend(net.neighbours(slot).chain([slot]));
        }
        stale.sort_unstable();
        stale.dedup();

        let (origin, base, slab) = (self.origin, self.bounds.min.y, slab(terrain));
        let fresh: Vec<_> = stale.par_iter().with_min_len(1024).map(|&slot| vertex(terrain, origin, slot)).collect();
        for (&slot, vertex) in stale.iter().zip(fresh) {
            self.vertices.set(slot, vertex);
            self.bounds = self.bounds.with(vertex.position.into());
            if vertex.position.y - 0.5 * slab < self.bounds.min.y {
                self.bounds.min.y = vertex.position.y - slab;
            }
        }
        if self.bounds.min.y < base || stale.iter().any(|&slot| net.is_on_border(slot)) {
            self.build_sides(terrain);
        }
    }

    pub fn show_wires(&mut self, terrain: &Terrain, are_shown: bool) {
        if are_shown != self.wires.is_some() {
            self.wires = are_shown.then(|| {
                let mut wires = Wires::default();
                for face in terrain.net.faces() {
                    wires.set(terrain, face);
                }
                wires
            });
        }
    }

    fn build_sides(&mut self, terrain: &Terrain) {
        let Bounds { min, max } = self.bounds;
        let base = min.y;
        let top = |slot: u32| self.vertices.values()[slot as usize].position;
        let corner = terrain.corners()[0];
        let first = terrain.nearest_vertex(corner, terrain.locate(corner, NONE).face);
        // A border vertex's first edge runs along the border.
        let next = |slot: u32| terrain.net.neighbours(slot).next();
        let border = std::iter::successors(Some(first), |&slot| next(slot).filter(|&next| next != first));
        let walls = border.take_while(|&slot| terrain.net.is_on_border(slot)).flat_map(|slot| {
            let [a, b] = [slot, next(slot).unwrap_or(slot)].map(top);
            [[a, b, b.with_y(base)], [a, b.with_y(base), a.with_y(base)]]
        });
        let [a, b, c, d] =
            [(min.x, min.z), (max.x, min.z), (max.x, max.z), (min.x, max.z)].map(|(x, z)| Vec3::new(x, base, z));
        let packed = |position| SandVertex { position, pressed: 0.7, normal: [0; 4] };
        self.sides.replace([[a, b, c], [a, c, d]].into_iter().chain(walls).map(|corners| corners.map(packed)));
    }
}

impl Wires {
    fn set(&mut self, terrain: &Terrain, face: u32) {
        let net = &terrain.net;
        let lines = |is_free: bool| {
            HalfEdge::of(face).map(|edge| {
                let ends @ [from, to] = net.ends(edge);
                // Two faces share it, and one draws it.
                let is_ours = net.has_face(face) && (from < to || net.twin(edge).is_none());
                if is_ours && (net.hold(edge) == Constraint::Free) == is_free { ends } else { [0; 2] }
            })
        };
        self.free.set(face, lines(true));
        self.forced.set(face, lines(false));
    }
}

fn slab(terrain: &Terrain) -> f32 {
    let [low, high] = terrain.corners();
    SLAB * (high - low).max_element() as f32
}

/// Anticlockwise seen from above.
fn triangle(terrain: &Terrain, face: u32) -> [u32; 3] {
    let [a, b, c] = terrain.net.corners(face);
    if terrain.net.has_face(face) { [a, c, b] } else { [0; 3] }
}

fn vertex(terrain: &Terrain, origin: DVec3, slot: u32) -> SandVertex {
    if !terrain.net.has_vertex(slot) {
        return SandVertex::default();
    }
    let point = terrain.point(slot);
    let normal = smooth_normal(terrain, slot).map(|normal| normal.extend(1.0)).unwrap_or_default();
    SandVertex {
        position: (point.position() - origin).as_vec3(),
        pressed: (point.sunk / (0.5 * terrain.resolution() as f32)).min(1.0),
        normal: normal.to_array().map(|part| (part * f64::from(i16::MAX)) as i16),
    }
}

/// `None` on a crease, where each face keeps its own normal.
fn smooth_normal(terrain: &Terrain, slot: u32) -> Option<DVec3> {
    let (mut sum, mut previous) = (DVec3::ZERO, None);
    for edge in terrain.net.fan(slot) {
        let [a, b, c] = terrain.face_points(edge.face()).map(|point| point.position());
        let area = (c - a).cross(b - a);
        let normal = area.normalize_or(DVec3::Y);
        let across = previous.replace(normal).or_else(|| Some(terrain.normal(terrain.net.twin(edge)?.face())));
        let limit = if terrain.net.hold(edge) == Constraint::Free { SHARP } else { SHARP_IF_FORCED };
        if across.is_some_and(|across| across.dot(normal) < limit) {
            return None;
        }
        // Weight large faces heavily, or a small dent would streak the flat ground around it.
        sum += normal * area.y * area.y;
    }
    sum.try_normalize()
}
