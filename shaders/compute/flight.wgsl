// The kernel that takes a step of every grain, one thread for each. Positions count from the terrain's middle.

struct Grain {
    position: vec3f,
    kind: u32,
    velocity: vec3f,
    state: u32,
    face: u32,
    restitution: f32,
    // A unit vector: the way that it glances.
    aside: vec2f,
    rolled: f32,
    shove: f32,
    is_carried: u32,
}

// What all grains meet in one step. The obstacles are the first `view_count` of `views`.
struct Flight {
    ground_frame: GroundFrame,
    gravity: vec3f,
    drag: f32,
    wind: vec3f,
    repose: f32,
    ground_wind: vec3f,
    seconds: f32,
    skin: f32,
    stopping_speed: f32,
    grain_count: u32,
    view_count: u32,
    resolution: f32,
}

struct Strike {
    point: vec3f,
    normal: vec3f,
    velocity: vec3f,
    // `HUGE` if there is none.
    time: f32,
}

// Where a segment passes through a triangle, or `HUGE`; and 1 if it leaves by the front, or else -1.
fn segment_hit(start: vec3f, along: vec3f, corners: mat3x3f) -> vec2f {
    let a = corners[0] - start;
    let b = corners[1] - start;
    let c = corners[2] - start;
    let sides = along * mat3x3f(cross(a, b), cross(b, c), cross(c, a));
    let time = dot(a, cross(b, c)) / (sides.x + sides.y + sides.z);
    let hits = all((sides > vec3f()) == vec3(sides.x > 0.0)) && any(sides != vec3f()) && time >= 0.0 && time <= 1.0;
    return vec2f(select(HUGE, time, hits), select(-1.0, 1.0, sides.x > 0.0));
}

fn on_body(view: ColliderFrame, position: vec3f, motion: vec3f) -> Strike {
    var first = Strike(vec3f(), vec3f(), vec3f(), HUGE);
    let start = position - view.pivot;
    var search = search_in(view.tree, start + min(motion, vec3f()), start + max(motion, vec3f()));
    while find_next(&search) {
        let hit = segment_hit(start, motion, search.corners);
        if hit.x < first.time && (hit.y < 0.0 || view.half.x == 0.0) {
            let normal = unit_or(doubled_area(search.corners), vec3f(0.0, 1.0, 0.0)) * -hit.y;
            first = Strike(
                position + motion * hit.x + normal * flight.skin, normal, vector_at(search.word - 3u), hit.x,
            );
        }
    }
    return first;
}

fn on_collider(view: ColliderFrame, position: vec3f, own_motion: vec3f, seconds: f32) -> Strike {
    let velocity = motion_at(view, position) / flight.seconds;
    let start = position + velocity * seconds;
    let motion = own_motion - velocity * seconds;
    let inside = in_collider(view, start);
    let home = inside + vec3f(0.0, 1.0, 0.0);
    let hit = sweep(view, Path(inside, motion * view.to_body, home, view.tolerances, seconds, mat4x3f(), true));
    let normal = view.to_body * hit.normal;
    return Strike(
        start + motion * min(hit.time, 1.0) + normal * max(flight.skin - hit.distance, 0.0), normal, velocity, hit.time,
    );
}

fn strike(position: vec3f, motion: vec3f, seconds: f32) -> Strike {
    var first = Strike(vec3f(), vec3f(), vec3f(), HUGE);
    for (var index = 0u; index < flight.view_count; index++) {
        var found: Strike;
        if views[index].kind == BODY {
            found = on_body(views[index], position, motion);
        } else {
            found = on_collider(views[index], position, motion, seconds);
        }
        if found.time < first.time {
            first = found;
        }
    }
    return first;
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

// Two unit vectors square to `n` and to each other, as glam's `any_orthonormal_pair` chooses them.
fn tangents(n: vec3f) -> mat2x3f {
    let side = signum(n.z);
    let lean = vec3f(n.xy / (side + n.z), 1.0);
    return mat2x3f(vec3f(1.0, 0.0, 0.0) - side * n.x * lean, vec3f(0.0, side, 0.0) - n.y * lean);
}

fn pass_obstacles(moving: Grain, whole_motion: vec3f) -> Grain {
    var grain = moving;
    var motion = whole_motion;
    var left = flight.seconds;
    for (var faces = 0; faces < 3 && grain.state != SPENT; faces++) {
        let hit = strike(grain.position, motion, left);
        if hit.time == HUGE {
            grain.position += motion;
            break;
        }
        let relative = grain.velocity - hit.velocity;
        let force = max(-dot(relative, hit.normal) - impact_speed(), 0.0);
        let glance = GLANCE * force + grain.shove * min(ROLLING_DRAG * left, 1.0);
        let bounced = bounce(relative, hit.normal, select(0.0, grain.restitution, force > 0.0), FRICTION);
        let own = bounced / (1.0 + ROLLING_DRAG * left) + tangents(hit.normal) * grain.aside * glance;
        grain.position = hit.point;
        grain.velocity = own + hit.velocity;
        grain.shove = 0.0;
        grain.is_carried = 1u;
        grain.state = select(select(grain.state, PERCHED, squared(own) < 1e-6), SPENT, grain.kind == RAIN);
        left *= 1.0 - hit.time;
        motion = grain.velocity * left;
    }
    return grain;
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
    if grain.position.y > spot.height + 2.0 * flight.skin {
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
        grain.state = LANDED;
    }
    return grain;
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
    grain = keep_within_border(pass_obstacles(grain, motion));
    if grain.position.y <= flight.ground_frame.ceiling + 2.0 * flight.skin {
        grain = meet_ground(grain, start);
    }
    grains[index] = grain;
}
