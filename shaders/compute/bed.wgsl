// The grains that touch something, and their substep. The twin is src/physics/sand/bed/, whose law.rs has the formulas.
// Masses are volumes.
//
// A grain keeps its slot in `bed_grains` from step to step. Those that move come first, and then the copies of sleepers.
// No result depends on the slots. In every kernel of a step `turn.substep` counts the searches.

struct Ball {
    position: vec3f,
    radius: f32,
    velocity: vec3f,
    // What the stiffness of its contacts goes with.
    contact_mass: f32,
}

// A contact's force on a grain. `other` is the id of a grain or of a wall, but in `bed_pairs` a grain's slot.
struct Link {
    force: vec3f,
    other: u32,
}

struct BedGrain {
    // Substeps read one and write the other in turns. Between searches the first is the true one.
    balls: array<Ball, 2>,
    // Its position and velocity as the search found them.
    start: vec3f,
    volume: f32,
    start_velocity: vec3f,
    id: u32,
    // In the grid, with the next grain of its bucket as `bed_buckets` names it.
    cell: vec3i,
    next: u32,
    holder: u32,
    // The holder that others see until the next search.
    shown_holder: u32,
    role: u32,
    face: u32,
    // The count of searches when its links were last renewed.
    renewed: u32,
    was_caught: u32,
    // In this step: `HAS_STRUCK` and `WAS_CUT`, and how many pairs it has been the first grain of.
    events: u32,
    pairs_found: u32,
    // Of its `MOST_PAIRS` in `bed_pairs`, and its `PLANE_ROOM` in `bed_planes`.
    pair_count: u32,
    plane_count: u32,
    link_count: u32,
    // These carry the forces from one search to the next. Walls come first.
    links: array<Link, LINKS>,
}

// A ball's contact with a wall.
struct BedPlane {
    normal: vec3f,
    // The wall's distance from the origin along its normal.
    offset: f32,
    velocity: vec3f,
    friction: f32,
    force: vec3f,
    other: u32,
    // On the ball, since the search.
    impulse: vec3f,
}

// What stays the same through a step.
struct BedStep {
    ground_frame: GroundFrame,
    gravity: vec3f,
    h: f32,
    up: vec3f,
    stiffness: f32,
    damping: f32,
    relaxation: f32,
    friction: f32,
    adhesion: f32,
    wall_friction: f32,
    grain_size: f32,
    margin: f32,
    cell: f32,
    pace: f32,
    // What `bed_loads` count in.
    impulse_unit: f32,
    // In the step, and from one search to the next.
    substeps: u32,
    interval: u32,
    // Before the step.
    searches: u32,
    wall_count: u32,
    load_count: u32,
    moving_count: u32,
    grain_count: u32,
    edit_count: u32,
    // One less than a power of two.
    bucket_mask: u32,
}

// From this search to the next.
fn search_seconds() -> f32 {
    return f32(min(bed_step.interval, bed_step.substeps - turn.substep * bed_step.interval)) * bed_step.h;
}

// For the end of a kernel whose loops may be long.
fn note_cut_loops(index: u32) {
    bed_grains[index].events |= select(0u, WAS_CUT, is_loop_cut(bed_step.grain_count));
}

// Renews a pair's force, and returns what acts on `ball`.
fn push_pair(ball: Ball, index: u32) -> vec3f {
    let h = bed_step.h;
    let pair = bed_pairs[index];
    let other = bed_grains[pair.other].balls[turn.stage];
    let offset = ball.position - other.position;
    let squared = dot(offset, offset);
    let inverse = inverseSqrt(max(squared, 1e-36));
    let normal = offset * inverse;
    let overlap = (ball.radius + other.radius) - squared * inverse;
    let mass = select(0.0, min(ball.contact_mass, other.contact_mass), min(overlap, squared) > 0.0);
    let stiffness = mass * bed_step.stiffness;
    let damping = mass * bed_step.damping;

    let relative = ball.velocity - other.velocity;
    let old = dot(pair.force, normal);
    let parting = dot(relative, normal);
    let most = stiffness * overlap;
    let spring = max(min((most - old) * bed_step.relaxation * h + old - stiffness * parting * h, most), 0.0);
    let pressed = max(spring - damping * parting, 0.0);
    let slip = relative - normal * parting;
    let shear = pair.force - normal * old - slip * (SHEAR * stiffness * h);
    let wanted = shear - slip * (SHEAR * damping);
    let kept = min(pressed * bed_step.friction * inverseSqrt(max(dot(wanted, wanted), 1e-36)), 1.0);
    bed_pairs[index].force = normal * spring + shear * kept;
    return normal * (pressed - mass * bed_step.adhesion) + wanted * kept;
}

// Renews a plane's force, moves it on, and returns its impulse on `ball`.
fn push_plane(ball: Ball, mass: f32, index: u32) -> vec3f {
    let h = bed_step.h;
    let plane = bed_planes[index];
    let normal = plane.normal;
    let stiffness = bed_step.stiffness * mass;
    let damping = bed_step.damping * mass;
    bed_planes[index].offset += dot(plane.velocity, normal) * h;
    let distance = dot(ball.position, normal) - plane.offset;
    let velocity = ball.velocity - plane.velocity;
    let approach = -dot(velocity, normal);
    let stop = mass * (approach - max(distance - CORE * ball.radius, 0.0) / h);
    let most = stiffness * (ball.radius - distance);
    if most <= 0.0 && stop <= 0.0 {
        bed_planes[index].force = vec3f();
        return vec3f();
    }
    let old = dot(plane.force, normal);
    let slip = velocity + normal * approach;
    let loading = select(approach, 0.0, stop > 0.0);
    let spring = max(min(old + stiffness * loading * h + (most - old) * bed_step.relaxation * h, most), 0.0);
    let pressed = max(max(spring + damping * approach, stop / h), 0.0);
    let shear = plane.force - normal * old - slip * (SHEAR * stiffness * h);
    let wanted = shear - slip * select(SHEAR * damping, mass / h, stop > 0.0);
    let kept = min(plane.friction * pressed * inverseSqrt(max(dot(wanted, wanted), 1e-36)), 1.0);
    let impulse = (normal * pressed + wanted * kept) * h;
    bed_planes[index].force = normal * spring + shear * kept;
    bed_planes[index].impulse += impulse;
    return impulse;
}

// A substep. `turn.stage` is the ball that it reads.
@compute @workgroup_size(LANES)
fn push_balls(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.moving_count {
        return;
    }
    var ball = bed_grains[index].balls[turn.stage];
    let mass = bed_grains[index].volume;
    let pairs = index * MOST_PAIRS + vec2u(0u, bed_grains[index].pair_count);
    let planes = index * PLANE_ROOM + vec2u(0u, bed_grains[index].plane_count);
    var force = vec3f();
    for (var pair = pairs.x; pair < pairs.y; pair++) {
        force += push_pair(ball, pair);
    }
    var impulse = force * bed_step.h;
    for (var plane = planes.x; plane < planes.y; plane++) {
        impulse += push_plane(ball, mass, plane);
    }
    ball.velocity += impulse / mass + bed_step.gravity * bed_step.h;
    ball.position += ball.velocity * bed_step.h;
    for (var plane = planes.x; plane < planes.y; plane++) {
        let normal = bed_planes[plane].normal;
        ball.position += normal * max(CORE * ball.radius + bed_planes[plane].offset - dot(ball.position, normal), 0.0);
    }
    bed_grains[index].balls[1u - turn.stage] = ball;
}
