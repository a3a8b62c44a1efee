// What the kernels read and write. The files of this folder are joined into one module.
// Each struct has a twin of the same name in Rust, and each function one in the CPU backend, which explains it.
// Constants that Rust also has are prepended by `gpu/constants.rs`.
// Units are SI, and positions count from their body's origin.

struct Particle {
    position: vec3f,
    // Zero if pinned.
    inverse_mass: f32,
    velocity: vec3f,
    // 1 if a collider or the ground bears on it.
    is_borne: f32,
}

struct Edge {
    ends: vec2u,
    wings: vec2u,
    length: f32,
    strut_weight: f32,
    hinge_weight: f32,
    angle: f32,
    fullness_scales: vec2f,
}

// Where a body's rest data is: its edges in `edges`, and all else in `words`.
struct Shape {
    particle_count: u32,
    first_edge: u32,
    edge_count: u32,
    is_closed: u32,
    // For each particle: its rest position, its share of the mass and its firmness.
    masses: u32,
    // Groups by particle, of twice an edge's number plus which end or wing the particle is.
    ends: u32,
    wings: u32,
    // Groups by particle, of the triangles there.
    around: u32,
    // For each triangle: its corners.
    triangles: u32,
    gentle_speed: f32,
}

// Where a solid's rest data is in `words`. A hollow body has no cells.
struct Lattice {
    cell_count: u32,
    // For each cell: its nodes, and its `CellShape`.
    cells: u32,
    // Groups by node, of eight times a cell's number plus which corner the node is.
    corners: u32,
    // For each particle: the nodes that carry it, and their weights.
    carriers: u32,
    // Groups by node, of eight times a particle's number plus which of its carriers the node is.
    carried: u32,
    is_held_fast: u32,
}

struct Tolerances {
    slop: f32,
    skin: f32,
    gentle_speed: f32,
}

struct ContactMaterial {
    friction: f32,
    restitution: f32,
}

// A point of the world at `cell * STATION_CELL + rest`.
struct Station {
    cell: vec3i,
    rest: vec3f,
}

// The ground as one body meets it.
struct GroundFrame {
    // The body's.
    origin: Station,
    // The terrain's corners in x and z.
    low: vec2f,
    high: vec2f,
    tolerances: Tolerances,
    material: ContactMaterial,
    // Negative if it does not yield.
    modulus: f32,
    exponent: f32,
    density: f32,
    // One near the body; `NONE` if there is no ground.
    face: u32,
    face_count: u32,
    // No ground is higher.
    ceiling: f32,
}

// A hand's spring, and where the patch that it holds starts and ends in `held`.
struct Pull {
    hand: vec3f,
    stiffness: f32,
    velocity: vec3f,
    damping: f32,
    most: f32,
    mass: f32,
    span: vec2u,
}

struct Spring {
    stiffness: f32,
    damping: f32,
}

struct Held {
    particle: u32,
    share: f32,
}

// What the search for pairs needs of a body.
struct Searching {
    // Its number among the islands that have meetings; `NONE` if the body has none, and then the rest means nothing.
    island: u32,
    // Whether its workgroup stands for the whole island.
    is_leader: u32,
    // In `words`: see tubes.wgsl.
    fans: u32,
    first_tube: u32,
    first_box: u32,
    // The usual length of an edge.
    spacing: f32,
}

// One awake body's work in this step.
struct Job {
    ground_frame: GroundFrame,
    shape: Shape,
    search: Searching,
    // To be taken from every position, and to multiply every velocity, before the step.
    shift: vec3f,
    brake: f32,
    // That of the last step's last stage.
    leak: vec3f,
    pull: Pull,
    h: f32,
    substeps: u32,
    // In `words`: the lead, the fall, the number of stages, and then `sum` and `next` of each.
    scheme: u32,
    // The square of `Tuning::correction_limit`.
    correction_limit: f32,
    first_particle: u32,
    first_force: u32,
    // Of the kernels that have a thread for each particle or node.
    first_group: u32,
    first_tile: u32,
    tile_count: u32,
    // Of the colliders near it.
    first_view: u32,
    view_count: u32,
    // Those in which it is the one that searches.
    first_meeting: u32,
    meeting_count: u32,
    lattice: Lattice,
    // The point masses that are integrated: a hollow body's particles, or a solid's nodes, which follow its particles.
    first_mass: u32,
    mass_count: u32,
    // In `words`, as `Shape::masses` is.
    masses: u32,
    // Of a solid.
    tied_mass: f32,
    // Whether struts, hinges and the volume are evaluated.
    has_surface_forces: u32,
    // Where its own rest data starts in `particles`; `NONE` if it has none.
    plastic: u32,
    // The yield stress of a solid, or the cosine of the angle at which hinges yield.
    yield_limit: f32,
    // Its struct is generated from the Rust one.
    coefficients: Coefficients,
}

// What a stage needs to know of the whole body.
struct Fit {
    orientation: vec4f,
    center: vec3f,
    pressure: f32,
    offset: vec3f,
    velocity: vec3f,
    spin: vec3f,
    leak: vec3f,
}

struct Status {
    fit: Fit,
    // The bits of the largest squared correction so far in this substep.
    correction: atomic<u32>,
    fault: atomic<u32>,
    // As `survey` leaves it.
    survey: array<atomic<u32>, SURVEYED>,
    // The bits of a solid's greatest stiffening in this step.
    stiffening: atomic<u32>,
    // The bits of `Plastic::stiffening`.
    thinning: atomic<u32>,
}

// A particle's or a node's working memory.
struct Work {
    start_position: vec3f,
    // Both crowdings are of a solid's node: see `count_carried`.
    free_crowding: f32,
    start_velocity: vec3f,
    // Of a solid's particle in this step.
    contact_mass: f32,
    // Summed over the stages so far.
    dx: vec3f,
    // Not 0 if a row has moved it since it last met the colliders: see `solve_row`.
    pushed_in: u32,
    dv: vec3f,
    // Of the elements in a stage. After the last, it collects the forces of touches.
    force: vec3f,
    volume_gradient: vec3f,
    // The acceleration by shape memory in the latest stage.
    pull: vec3f,
    load: vec3f,
    pinned_crowding: f32,
}

// What is the same for all dispatches of a step.
struct Plan {
    job_count: u32,
    group_count: u32,
    tile_count: u32,
    // Large bodies come first.
    large_job_count: u32,
    large_tile_count: u32,
    // Where `particles` has the state from the start of the substep.
    previous: u32,
    applied_count: u32,
    // The length of `body_contacts`, and how many threads go through it.
    pair_room: u32,
    pair_threads: u32,
    // Of `kept`.
    kept_count: u32,
    sums_impulses: u32,
    // Where the parts of `ledger` start: see ledger.wgsl.
    loaded: u32,
    tallies: u32,
    row_lists: u32,
    pair_lists: u32,
    claims: u32,
}

struct Turn {
    substep: u32,
    // Of the integrator, or the round of the contacts.
    stage: u32,
}

// What one lane writes before a `storageBarrier` for another to read must be `@coherent`. WGSL promises that of every
// buffer, but naga does not see to it, and a card may then keep a write in a cache that is the lane's own.
@group(0) @binding(0) var<uniform> turn: Turn;
@group(0) @binding(1) var<uniform> plan: Plan;
@group(0) @binding(2) var<storage> jobs: array<Job>;
@group(0) @binding(3) var<storage> words: array<u32>;
@group(0) @binding(4) var<storage> edges: array<Edge>;
@group(0) @binding(5) @coherent var<storage, read_write> statuses: array<Status>;
@group(0) @binding(6) @coherent var<storage, read_write> particles: array<Particle>;
@group(0) @binding(7) @coherent var<storage, read_write> work: array<Work>;
// For each edge: the force on each end, and what it adds to the volume gradient of both. After a body's edges, for
// each of its cells: the force on each corner.
@group(0) @binding(8) @coherent var<storage, read_write> end_forces: array<Triple>;
@group(0) @binding(9) @coherent var<storage, read_write> wing_forces: array<Triple>;
@group(0) @binding(10) var<storage, read_write> tile_sums: array<Sums>;
@group(0) @binding(11) var<storage> views: array<ColliderFrame>;
@group(0) @binding(12) var<storage, read_write> warm_starts: array<WarmStart>;
@group(0) @binding(13) var<storage> ground_points: array<GroundPoint>;
@group(0) @binding(14) var<storage> ground_faces: array<GroundFace>;
@group(0) @binding(15) @coherent var<storage, read_write> body_contacts: array<BodyContact>;
@group(0) @binding(16) @coherent var<storage, read_write> rows: array<Row>;
@group(0) @binding(17) @coherent var<storage, read_write> ledger: array<atomic<u32>>;
@group(0) @binding(18) var<storage> flight: Flight;
@group(0) @binding(19) var<storage, read_write> grains: array<Grain>;
@group(0) @binding(20) var<storage> sweeping: Sweep;
@group(0) @binding(21) var<storage> slopes: array<Slope>;
@group(0) @binding(22) var<storage, read_write> flows: array<Flow>;
@group(0) @binding(23) var<storage, read_write> sites: array<Site>;
@group(0) @binding(24) var<storage> site_faces: array<u32>;
@group(0) @binding(25) var<storage> held: array<Held>;
@group(0) @binding(26) var<storage> applied: array<AppliedForce>;
@group(0) @binding(27) var<storage> bed_step: BedStep;
@group(0) @binding(28) var<storage, read_write> bed_grains: array<BedGrain>;
@group(0) @binding(29) var<storage, read_write> bed_pairs: array<Link>;
@group(0) @binding(30) var<storage, read_write> bed_planes: array<BedPlane>;
// One for each job, if there is air.
@group(0) @binding(31) var<storage> airflows: array<Airflow>;
@group(0) @binding(32) var<storage> meetings: array<Meeting>;
@group(0) @binding(33) @coherent var<storage, read_write> tubes: array<Tube>;
@group(0) @binding(34) @coherent var<storage, read_write> boxes: array<SweptBox>;
// The pairs that bore a load after the last step, and those that do after this one.
@group(0) @binding(35) var<storage> kept: array<KeptPair>;
@group(0) @binding(36) var<storage, read_write> keeping: array<KeptPair>;
// For the number that a meeting has in `kept`, its number now; `NONE` if it has ended.
@group(0) @binding(37) var<storage> renumbering: array<u32>;
@group(0) @binding(38) var<storage> new_grains: array<Grain>;
// The sizes of dispatches that the device decides on: see `plan_round`.
@group(0) @binding(39) var<storage, read_write> launches: array<u32>;
// The first grain of each bucket of the grid: its slot plus one, or zero. All are zero between searches.
@group(0) @binding(40) var<storage, read_write> bed_buckets: array<atomic<u32>>;
// All walls at each search, and at the end of the step.
@group(0) @binding(41) var<storage> bed_walls: array<BedWall>;
@group(0) @binding(42) var<storage, read_write> bed_loads: array<BedLoad>;
@group(0) @binding(43) var<storage> bed_edits: array<BedEdit>;
@group(0) @binding(44) var<storage, read_write> bed_reports: array<BedReport>;
// Those on their way from the CPU or to it.
@group(0) @binding(45) var<storage, read_write> bed_links: array<Link>;
// How many grains' links the CPU wants, and then their slots.
@group(0) @binding(46) var<storage> bed_wanted: array<u32>;

fn job_of_tile(tile: u32) -> u32 {
    var low = 0u;
    var high = plan.job_count;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if jobs[middle].first_tile <= tile { low = middle; } else { high = middle; }
    }
    return low;
}

// One of the threads of a kernel that has one for each particle or node.
struct PointThread {
    job: u32,
    // From the job's first.
    index: u32,
}

fn point_thread(group: Group, lane: u32) -> PointThread {
    var low = 0u;
    var high = plan.job_count;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if jobs[middle].first_group <= number(group) { low = middle; } else { high = middle; }
    }
    return PointThread(low, (number(group) - jobs[low].first_group) * LANES + lane);
}

fn is_solid(job: Job) -> bool {
    return job.lattice.cell_count > 0u;
}

fn has_skin(job: Job) -> bool {
    return is_solid(job) && job.has_surface_forces != 0u;
}

fn float_at(word: u32) -> f32 {
    return bitcast<f32>(words[word]);
}

fn triple_at(word: u32) -> vec3u {
    return vec3u(words[word], words[word + 1u], words[word + 2u]);
}

fn vector_at(word: u32) -> vec3f {
    return bitcast<vec3f>(triple_at(word));
}

// Where the words of one of some `groups` start and end.
fn group_at(groups: u32, key: u32) -> vec2u {
    return vec2u(words[groups + key], words[groups + key + 1u]);
}

// Mesa's software adapter ends every loop once a thread has taken 65,535 turns in all, and says nothing.
// A loop of two turns then takes only one, which gives it away.
fn were_loops_cut() -> bool {
    return is_loop_cut(plan.job_count);
}

// `positive` is any such number that the compiler cannot know.
fn is_loop_cut(positive: u32) -> bool {
    var turns = 0u;
    while turns <= min(positive, 1u) {
        turns++;
    }
    return turns != 2u;
}
