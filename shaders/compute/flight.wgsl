// The kernels that take a step of every grain, one thread for each. Positions count from the terrain's middle.

struct Grain {
    position: vec3f,
    kind: u32,
    velocity: vec3f,
    has_landed: u32,
    face: u32,
    restitution: f32,
    rolled: f32,
    // In `grains`.
    place: u32,
}

// What all grains meet in one step.
struct Flight {
    ground_frame: GroundFrame,
    gravity: vec3f,
    drag: f32,
    wind: vec3f,
    repose: f32,
    ground_wind: vec3f,
    seconds: f32,
    // How near to the ground counts as on it.
    reach: f32,
    stopping_speed: f32,
    grain_count: u32,
    resolution: f32,
    new_count: u32,
}

fn bounce(velocity: vec3f, normal: vec3f, restitution: f32, friction: f32) -> vec3f {
    let closing = max(-dot(velocity, normal), 0.0);
    let along = velocity + normal * closing;
    let braking = friction * (1.0 + restitution) * closing;
    return along * (1.0 - braking / max(max(length(along), braking), TINY)) + normal * (restitution * closing);
}

fn impact_speed() -> f32 {
    return flight.stopping_speed + length(flight.gravity) * flight.seconds;
}

fn keep_within_border(moved: Grain) -> Grain {
    var grain = moved;
    let ground_frame = flight.ground_frame;
    let at = grain.position.xz;
    let inside = clamp(at, ground_frame.low, ground_frame.high);
    if grain.kind == BLOWN && any(inside != at) {
        let size = ground_frame.high - ground_frame.low;
        let across = at - size * floor((at - ground_frame.low) / size);
        let left = locate_on_ground(ground_frame, inside, grain.face);
        let entered = locate_on_ground(ground_frame, across, grain.face);
        grain.position = vec3f(across.x, grain.position.y + entered.height - left.height, across.y);
        grain.face = entered.face;
    } else {
        grain.position = vec3f(inside.x, grain.position.y, inside.y);
        grain.velocity *= vec3f(f32(inside.x == at.x), 1.0, f32(inside.y == at.y));
    }
    return grain;
}

fn meet_ground(moved: Grain, start: vec3f) -> Grain {
    var grain = moved;
    let spot = locate_on_ground(flight.ground_frame, grain.position.xz, grain.face);
    if grain.position.y > spot.height + flight.reach {
        grain.face = spot.face;
        return grain;
    }
    grain.rolled += flight.seconds;
    let way = distance(start.xz, grain.position.xz);
    if way > 0.0 && spot.height - start.y > 3.0 * way + flight.resolution {
        grain.position = vec3f(start.x, grain.position.y, start.z);
        grain.velocity = vec3f(0.0, grain.velocity.y, 0.0);
        return grain;
    }
    let is_impact = -dot(grain.velocity, spot.normal) > impact_speed();
    let friction = clamp(flight.repose, select(0.0, IMPACT_FRICTION, is_impact), 2.0);
    let velocity = bounce(grain.velocity, spot.normal, grain.restitution, friction);
    let away = spot.normal * dot(velocity, spot.normal);
    grain.velocity = away + (velocity - away) / (1.0 + GROUND_DRAG * flight.seconds);
    grain.position.y = spot.height;
    grain.face = spot.face;
    let can_rest = length(spot.normal.xz) <= (flight.repose + FOOTHOLD) * spot.normal.y;
    if grain.kind == RAIN || grain.rolled > LONGEST_ROLL
        || (can_rest && length(grain.velocity) < flight.stopping_speed) {
        grain.has_landed = 1u;
    }
    return grain;
}

// Puts in the grains that the CPU has added, or moved to the places of those that have gone.
@compute @workgroup_size(LANES)
fn place_grains(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index < flight.new_count {
        grains[new_grains[index].place] = new_grains[index];
    }
}

@compute @workgroup_size(LANES)
fn fly(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= flight.grain_count {
        return;
    }
    var grain = grains[index];
    let start = grain.position;
    let h = flight.seconds;
    let drag = min(flight.drag, 2.0 / h);
    let a1 = flight.gravity + (select(flight.wind, flight.ground_wind, grain.kind == BLOWN) - grain.velocity) * drag;
    let a2 = a1 - a1 * (0.5 * h * drag);
    let a3 = a1 - a2 * (0.5 * h * drag);
    let a4 = a1 - a3 * (h * drag);
    let motion = grain.velocity * h + (a1 + a2 + a3) * (h * h / 6.0);
    grain.velocity += (a1 + 2.0 * (a2 + a3) + a4) * (h / 6.0);
    grain.position += motion;
    grain = keep_within_border(grain);
    if grain.position.y <= flight.ground_frame.ceiling + flight.reach {
        grain = meet_ground(grain, start);
    }
    grains[index] = grain;
}
