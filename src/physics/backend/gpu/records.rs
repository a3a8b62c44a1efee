//! The twins of the structs in state.wgsl and its neighbours, which document the fields. A `Vec4` stands for a
//! `vec3f` and its padding.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, Vec2, Vec3, Vec3A, Vec4};

use crate::geometry::mesh::Bounds;
use crate::physics::contact::packed::{ContactMaterial, GroundFrame, Tolerances};
use crate::physics::sand::bed::grain::Other;
use crate::physics::sand::bed::walls::MOST_PLANES;
use crate::physics::soft::elements::elasticity::CellShape;
use crate::physics::soft::{Coefficients, Survey};

/// The threads of a workgroup.
pub(super) const LANES: u32 = 128;
/// The particles that one workgroup takes of a body too large for it.
pub(super) const TILE: u32 = 4 * LANES;

/// The bits of `Status::fault`.
pub(super) const GIVEN_UP: u32 = 1;
pub(super) const TOO_COARSE: u32 = 2;

/// The most particles and nodes times pieces in which one workgroup takes a substep again, which bounds its time. Past this a
/// large body takes the whole step again, finer, and a small one is given up.
pub(super) const MOST_RETAKEN: u32 = 32_768;

/// How often the rows of a substep may be solved. One more round checks the last.
pub(super) const ROUNDS: u32 = 8;
/// The most pairs that one particle may hold, and the most tubes. A row's rank is a `u32` made of both and of its round.
pub(super) const MOST_HELD: u32 = 512;
pub(super) const MOST_TUBES: usize = (u32::MAX / MOST_HELD / ROUNDS) as usize;

/// The places in the ledger, and the sizes of its entries. ledger.wgsl describes it.
pub(super) const PAIRS_FOUND: usize = 0;
pub(super) const PAIRS_KEPT: usize = 1;
pub(super) const ROWS_MADE: usize = 2;
pub(super) const MOST_ROWS_MADE: usize = 3;
pub(super) const LATEST_ROW: usize = 4;
pub(super) const LOOPS_CUT: usize = 5;
pub(super) const FIRST_ISLAND: usize = 6;
pub(super) const ISLAND_WORDS: usize = 2;
pub(super) const TALLY_WORDS: usize = size_of::<Tally>() / 4;
/// What a tally's sum comes to if all of its terms are as large as the greatest.
pub(super) const TALLY_UNITS: f32 = (1 << 30) as f32;

/// The words of `Status::survey`.
pub(super) const SURVEYED: usize = 16;

/// The words of a cell, and of a particle's carriers.
pub(super) const CELL_WORDS: usize = 8 + size_of::<CellShape>() / 4;
pub(super) const CARRIER_WORDS: usize = 16;

/// The sizes of what only shaders look into.
pub(super) const TRIPLE_BYTES: usize = 12;
pub(super) const SUMS_BYTES: usize = 160;
pub(super) const ROW_BYTES: usize = 144;
pub(super) const PAIR_BYTES: usize = 96;
pub(super) const TUBE_BYTES: usize = 32;
pub(super) const BOX_BYTES: usize = 64;
pub(super) const BED_GRAIN_BYTES: usize = 320;
pub(super) const BED_PLANE_BYTES: usize = 64;

/// The planes that a grain may have, with that of the ground.
pub(super) const PLANE_ROOM: usize = MOST_PLANES + 1;

/// What a kernel of the contacts has a workgroup for, in the order of the sizes in `launches`.
#[derive(Clone, Copy)]
pub(super) enum Launch {
    Jobs,
    Particles,
    Pairs,
}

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
    GroundFaces BodyContacts Rows Ledger Flight Grains Sweeping Slopes Flows Sites SiteFaces Held Applied
    BedStep BedGrains BedPairs BedPlanes Airflows Meetings Tubes Boxes Kept Keeping Renumbering NewGrains Launches
    BedBuckets BedWalls BedLoads BedEdits BedReports BedLinks BedWanted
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
pub(super) struct Searching {
    pub island: u32,
    pub is_leader: u32,
    pub fans: u32,
    pub first_tube: u32,
    pub first_box: u32,
    pub spacing: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Meeting {
    pub shift: Vec3,
    pub job: u32,
    pub tolerances: Tolerances,
    pub other_job: u32,
    pub material: ContactMaterial,
    pub view: u32,
    pub is_kin: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct KeptPair {
    pub corners: [u32; 4],
    pub weights: Vec4,
    pub force: Vec3,
    pub own: u32,
    pub meeting: u32,
    pub padding: [u32; 3],
}

/// A meeting's impulse in a step, as kept.wgsl sums it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    count: u32,
    greatest: [f32; 2],
    impulse: IVec3,
    weight: i32,
    moment: IVec3,
}

impl Tally {
    /// The impulse on the body that searches, in N·s, and its mean point from that body's origin.
    pub fn impulse(&self) -> Option<[Vec3; 2]> {
        let [unit, moment_unit] = self.greatest.map(|greatest| greatest * (self.count as f32 / TALLY_UNITS));
        let point = || self.moment.as_vec3() / self.weight as f32 * (moment_unit / unit);
        (self.weight > 0 && unit > 0.0).then(|| [self.impulse.as_vec3() * unit, point()])
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Job {
    pub ground_frame: GroundFrame,
    pub shape: Shape,
    pub search: Searching,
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
    pub first_group: u32,
    pub first_tile: u32,
    pub tile_count: u32,
    pub first_view: u32,
    pub view_count: u32,
    pub first_meeting: u32,
    pub meeting_count: u32,
    pub lattice: Lattice,
    pub first_mass: u32,
    pub mass_count: u32,
    pub masses: u32,
    pub tied_mass: f32,
    pub has_surface_forces: u32,
    pub plastic: u32,
    pub yield_limit: f32,
    pub coefficients: Coefficients,
    /// To a multiple of 16 bytes. What comes before the coefficients is 8 more than one.
    pub padding: [u8; (8 + size_of::<Coefficients>()).wrapping_neg() % 16],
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
    pub fn survey(&self) -> Survey {
        Survey { bounds: self.ranked_bounds(0), top_speed: f32::from_bits(self.survey[3]).sqrt() }
    }

    /// Whether a collider or the ground bears on the body.
    pub fn is_borne(&self) -> bool {
        self.survey[7] != 0
    }

    /// Whether a solid is certain not to have collapsed.
    pub fn is_standing(&self) -> bool {
        self.survey[11] == 0
    }

    /// Around the particles' velocities.
    pub fn velocities(&self) -> Bounds {
        self.ranked_bounds(8)
    }

    fn ranked_bounds(&self, first: usize) -> Bounds {
        let float = |rank: u32| f32::from_bits(if rank >> 31 == 1 { rank & !(1 << 31) } else { !rank });
        let vector = |first: usize| Vec3A::from_array([0, 1, 2].map(|axis| float(self.survey[first + axis])));
        Bounds { min: -vector(first + 4), max: vector(first) }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Work {
    pub start_position: Vec3,
    pub free_crowding: f32,
    pub start_velocity: Vec3,
    pub contact_mass: f32,
    pub dx: Vec3,
    pub pushed_in: u32,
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
    pub group_count: u32,
    pub tile_count: u32,
    pub large_job_count: u32,
    pub large_tile_count: u32,
    pub previous: u32,
    pub applied_count: u32,
    pub pair_room: u32,
    pub pair_threads: u32,
    pub kept_count: u32,
    pub sums_impulses: u32,
    pub loaded: u32,
    pub tallies: u32,
    pub row_lists: u32,
    pub pair_lists: u32,
    pub claims: u32,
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

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BedLoad {
    pub other: Other,
    pub words: [u32; 6],
}
