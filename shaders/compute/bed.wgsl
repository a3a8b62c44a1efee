// A substep of the grains that touch something, in two kernels. Its twin is src/physics/sand/bed/, whose law.rs has
// the formulas. Masses are volumes.

struct Ball {
    position: vec3f,
    radius: f32,
    velocity: vec3f,
    // What the stiffness of its contacts goes with.
    contact_mass: f32,
}

struct BedBall {
    now: Ball,
    // After this substep.
    next: Ball,
    // Its parts of `bed_pairs` and of `bed_planes`.
    pairs: vec2u,
    planes: vec2u,
    // Zero for one that does not move.
    inverse_mass: f32,
}

// Each of two balls has its own.
struct BedPair {
    force: vec3f,
    other: u32,
}

// A ball's contact with a wall.
struct BedPlane {
    normal: vec3f,
    // The wall's distance from the origin along its normal.
    offset: f32,
    velocity: vec3f,
    friction: f32,
    force: vec3f,
    stiffness: f32,
    // On the ball, over all substeps so far.
    impulse: vec3f,
    damping: f32,
}

struct BedLaw {
    gravity: vec3f,
    h: f32,
    stiffness: f32,
    damping: f32,
    relaxation: f32,
    friction: f32,
    adhesion: f32,
    ball_count: u32,
}

// Renews a pair's force, and returns what acts on `ball`.
fn push_pair(ball: Ball, index: u32) -> vec3f {
    let law = bed_law;
    let pair = bed_pairs[index];
    let other = bed_balls[pair.other].now;
    let offset = ball.position - other.position;
    let squared = dot(offset, offset);
    let inverse = inverseSqrt(max(squared, 1e-36));
    let normal = offset * inverse;
    let overlap = (ball.radius + other.radius) - squared * inverse;
    let mass = select(0.0, min(ball.contact_mass, other.contact_mass), min(overlap, squared) > 0.0);
    let stiffness = mass * law.stiffness;
    let damping = mass * law.damping;

    let relative = ball.velocity - other.velocity;
    let old = dot(pair.force, normal);
    let parting = dot(relative, normal);
    let most = stiffness * overlap;
    let spring = max(min((most - old) * law.relaxation * law.h + old - stiffness * parting * law.h, most), 0.0);
    let pressed = max(spring - damping * parting, 0.0);
    let slip = relative - normal * parting;
    let shear = pair.force - normal * old - slip * (SHEAR * stiffness * law.h);
    let wanted = shear - slip * (SHEAR * damping);
    let kept = min(pressed * law.friction * inverseSqrt(max(dot(wanted, wanted), 1e-36)), 1.0);
    bed_pairs[index].force = normal * spring + shear * kept;
    return normal * (pressed - mass * law.adhesion) + wanted * kept;
}

// Renews a plane's force, moves it on, and returns its impulse on `ball`.
fn push_plane(ball: Ball, mass: f32, index: u32) -> vec3f {
    let h = bed_law.h;
    let plane = bed_planes[index];
    let normal = plane.normal;
    bed_planes[index].offset += dot(plane.velocity, normal) * h;
    let distance = dot(ball.position, normal) - plane.offset;
    let velocity = ball.velocity - plane.velocity;
    let approach = -dot(velocity, normal);
    let stop = mass * (approach - max(distance - CORE * ball.radius, 0.0) / h);
    let most = plane.stiffness * (ball.radius - distance);
    if most <= 0.0 && stop <= 0.0 {
        bed_planes[index].force = vec3f();
        return vec3f();
    }
    let old = dot(plane.force, normal);
    let slip = velocity + normal * approach;
    let loading = select(approach, 0.0, stop > 0.0);
    let spring = max(min(old + plane.stiffness * loading * h + (most - old) * bed_law.relaxation * h, most), 0.0);
    let pressed = max(max(spring + plane.damping * approach, stop / h), 0.0);
    let shear = plane.force - normal * old - slip * (SHEAR * plane.stiffness * h);
    let wanted = shear - slip * select(SHEAR * plane.damping, mass / h, stop > 0.0);
    let kept = min(plane.friction * pressed * inverseSqrt(max(dot(wanted, wanted), 1e-36)), 1.0);
    let impulse = (normal * pressed + wanted * kept) * h;
    bed_planes[index].force = normal * spring + shear * kept;
    bed_planes[index].impulse += impulse;
    return impulse;
}

@compute @workgroup_size(LANES)
fn push_balls(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_law.ball_count || bed_balls[index].inverse_mass == 0.0 {
        return;
    }
    var ball = bed_balls[index].now;
    let pairs = bed_balls[index].pairs;
    let planes = bed_balls[index].planes;
    let inverse_mass = bed_balls[index].inverse_mass;
    var force = vec3f();
    for (var pair = pairs.x; pair < pairs.y; pair++) {
        force += push_pair(ball, pair);
    }
    var impulse = force * bed_law.h;
    for (var plane = planes.x; plane < planes.y; plane++) {
        impulse += push_plane(ball, 1.0 / inverse_mass, plane);
    }
    ball.velocity += impulse * inverse_mass + bed_law.gravity * bed_law.h;
    ball.position += ball.velocity * bed_law.h;
    for (var plane = planes.x; plane < planes.y; plane++) {
        let normal = bed_planes[plane].normal;
        ball.position += normal * max(CORE * ball.radius + bed_planes[plane].offset - dot(ball.position, normal), 0.0);
    }
    bed_balls[index].next = ball;
}

@compute @workgroup_size(LANES)
fn move_balls(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index < bed_law.ball_count {
        bed_balls[index].now = bed_balls[index].next;
    }
}
