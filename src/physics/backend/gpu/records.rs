//! The twins of the structs in state.wgsl and its neighbours, which document the fields. A `Vec4` stands for a
//! `vec3f` and its padding.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, Vec2, Vec3, Vec3A, Vec4};

use crate::geometry::mesh::Bounds;
use crate::physics::contact::packed::GroundFrame;
use crate::physics::soft::elements::elasticity::CellShape;
use crate::physics::soft::{Coefficients, Survey};

/// The threads of a workgroup.
pub(super) const LANES: u32 = 128;
/// The particles that one workgroup takes of a body too large for it.
pub(super) const TILE: u32 = 4 * LANES;

/// The bits of `Status::fault`.
pub(super) const LOOP_CUT_SHORT: u32 = 1;
pub(super) const TOO_COARSE: u32 = 2;
pub(super) const MAY_CROSS: u32 = 4;

/// The words of `Status::survey`.
pub(super) const SURVEYED: usize = 8;

/// The words of a cell, and of a particle's carriers.
pub(super) const CELL_WORDS: usize = 8 + size_of::<CellShape>() / 4;
pub(super) const CARRIER_WORDS: usize = 16;

/// The sizes of what only shaders look into.
pub(super) const TRIPLE_BYTES: usize = 12;
pub(super) const SUMS_BYTES: usize = 160;
pub(super) const ROW_BYTES: usize = 128;

macro_rules! bindings {
    ($($name:ident)*) => {
        /// Named and numbered as in state.wgsl.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Binding { $($name),* }

        impl Binding {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

bindings!(
    Turn Plan Jobs Words Edges Statuses Particles Work EndForces WingForces TileSums Views WarmStarts GroundPoints
    GroundFaces BodyContacts Rows Claims Flight Grains Sweeping Slopes Flows Sites SiteFaces Held Applied
    BedLaw BedBalls BedPairs BedPlanes Airflows
);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Shape {
    pub particle_count: u32,
    pub first_edge: u32,
    pub edge_count: u32,
    pub is_closed: u32,
    pub masses: u32,
    pub ends: u32,
    pub wings: u32,
    pub around: u32,
    pub triangles: u32,
    pub gentle_speed: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Lattice {
    pub cell_count: u32,
    pub cells: u32,
    pub corners: u32,
    pub carriers: u32,
    pub carried: u32,
    pub is_held_fast: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pull {
    pub hand: Vec3,
    pub stiffness: f32,
    pub velocity: Vec3,
    pub damping: f32,
    pub most: f32,
    pub mass: f32,
    pub span: [u32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Job {
    pub ground_frame: GroundFrame,
    pub shape: Shape,
    pub tube_radius: f32,
    pub alignment: u32,
    pub shift: Vec3,
    pub brake: f32,
    pub leak: Vec4,
    pub pull: Pull,
    pub h: f32,
    pub substeps: u32,
    pub scheme: u32,
    pub correction_limit: f32,
    pub first_particle: u32,
    pub first_force: u32,
    pub first_tile: u32,
    pub tile_count: u32,
    pub first_view: u32,
    pub view_count: u32,
    pub first_contact: u32,
    pub contact_count: u32,
    pub lattice: Lattice,
    pub first_mass: u32,
    pub mass_count: u32,
    pub masses: u32,
    pub tied_mass: f32,
    pub has_surface_forces: u32,
    pub plastic: u32,
    pub yield_limit: f32,
    pub coefficients: Coefficients,
    /// To a multiple of 16 bytes. What comes before the coefficients is 4 more than one.
    pub padding: [u8; (4 + size_of::<Coefficients>()).wrapping_neg() % 16],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Fit {
    pub orientation: Vec4,
    pub center: Vec3,
    pub pressure: f32,
    pub offset: Vec4,
    pub velocity: Vec4,
    pub spin: Vec4,
    pub leak: Vec4,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Status {
    pub fit: Fit,
    pub correction: u32,
    pub fault: u32,
    pub survey: [u32; SURVEYED],
    pub stiffening: f32,
    pub thinning: f32,
}

impl Status {
    /// What survey.wgsl found, and whether a collider or the ground bears on the body.
    pub fn survey(&self) -> (Survey, bool) {
        let [x, y, z, speed, minus_x, minus_y, minus_z, is_borne] = self.survey;
        let float = |rank: u32| f32::from_bits(if rank >> 31 == 1 { rank & !(1 << 31) } else { !rank });
        let [min, max] = [[minus_x, minus_y, minus_z], [x, y, z]].map(|ranks| Vec3A::from_array(ranks.map(float)));
        (Survey { bounds: Bounds { min: -min, max }, top_speed: f32::from_bits(speed).sqrt() }, is_borne != 0)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Work {
    pub start_position: Vec3,
    pub free_crowding: f32,
    pub start_velocity: Vec3,
    pub contact_mass: f32,
    pub dx: Vec4,
    pub dv: Vec4,
    pub force: Vec4,
    pub volume_gradient: Vec4,
    pub pull: Vec4,
    pub load: Vec3,
    pub pinned_crowding: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct WarmStart {
    pub force: Vec3,
    pub face: u32,
    pub vector_area: Vec4,
    pub impulses: [ImpulseSum; 4],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ImpulseSum {
    pub impulse: Vec3,
    pub source: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct AppliedForce {
    pub force: Vec3,
    pub particle: u32,
    pub substeps: u32,
    pub padding: [u32; 3],
}

#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct GroundPoint {
    pub cell: IVec3,
    pub sunk: f32,
    pub rest: Vec4,
}

#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct GroundFace {
    pub corners: [u32; 3],
    pub across: [u32; 3],
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Plan {
    pub job_count: u32,
    pub tile_count: u32,
    pub large_job_count: u32,
    pub large_tile_count: u32,
    pub contact_count: u32,
    pub previous: u32,
    pub applied_count: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Turn {
    pub substep: u32,
    pub stage: u32,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Flow {
    pub latest: Vec2,
    pub total: Vec2,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Site {
    pub rise: f32,
    pub inverse_area: f32,
    pub faces: [u32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sweep {
    pub factor: f32,
    pub slope_count: u32,
    pub site_count: u32,
}
