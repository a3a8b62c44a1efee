// The planes by which colliders and the ground meet a grain until the next search, and the check that no grain has passed
// through a triangle. The twins are walls.rs and guard.rs in src/physics/sand/bed/.

// A collider at one moment.
struct BedWall {
    rotation: vec4f,
    position: vec3f,
    kind: u32,
    velocity: vec3f,
    tree: u32,
    // In rad/s.
    spin: vec3f,
    friction: f32,
    half: vec3f,
    // What links call it.
    other: u32,
    // The box around it, and the most that it moves from one search to the next.
    low: vec3f,
    travel: f32,
    high: vec3f,
    is_moving: u32,
}

// A grain that looks for walls over the next `seconds`, up to `reach` from its path.
struct Probe {
    position: vec3f,
    radius: f32,
    velocity: vec3f,
    reach: f32,
    seconds: f32,
}

// A plane that touches a wall, and has the grain in front of it.
struct WallTouch {
    point: vec3f,
    // How far the grain has to go to reach the wall; `HUGE` if it does not.
    way: f32,
    normal: vec3f,
    other: u32,
    velocity: vec3f,
    friction: f32,
}

// Those that a grain has so far, nearest first.
var<private> wall_touches: array<WallTouch, PLANE_ROOM>;
var<private> wall_touch_count: u32;

fn wall_at(search: u32, seat: u32) -> BedWall {
    return bed_walls[search * bed_step.wall_count + seat];
}

fn in_wall(wall: BedWall, point: vec3f) -> vec3f {
    return rotated(vec4f(-wall.rotation.xyz, wall.rotation.w), point - wall.position);
}

fn placed_triangle(wall: BedWall, corners: mat3x3f) -> mat3x3f {
    return mat3x3f(
        rotated(wall.rotation, corners[0]) + wall.position,
        rotated(wall.rotation, corners[1]) + wall.position,
        rotated(wall.rotation, corners[2]) + wall.position,
    );
}

fn wall_velocity(wall: BedWall, point: vec3f) -> vec3f {
    return wall.velocity + cross(wall.spin, point - wall.position);
}

// Whether a wall may come within `margin` of a straight path.
fn is_near_path(wall: BedWall, start: vec3f, end: vec3f, margin: f32) -> bool {
    let reach = margin + wall.travel;
    return all((min(start, end) - reach <= wall.high) & (wall.low <= max(start, end) + reach));
}

// For the triangles of a mesh that may.
fn search_near_path(wall: BedWall, start: vec3f, end: vec3f, margin: f32) -> Search {
    let a = in_wall(wall, start);
    let b = in_wall(wall, end);
    return search_in(wall.tree, min(a, b) - (margin + wall.travel), max(a, b) + (margin + wall.travel));
}

// In a primitive's own frame: the direction in which the distance to `point` grows, and that distance.
fn nearest_on_primitive(wall: BedWall, point: vec3f) -> vec4f {
    let half = wall.half;
    let signs = vec3f(signum(point.x), signum(point.y), signum(point.z));
    switch wall.kind {
        case SPHERE: { return vec4f(unit_or(point, vec3f(0.0, 1.0, 0.0)), length(point) - half.x); }
        case BOX: {
            let beyond = abs(point) - half;
            let outside = max(beyond, vec3f());
            let axis = vec3f(vec3u(0u, 1u, 2u) == vec3u(place_of_most(beyond)));
            return vec4f(unit_or(outside, axis) * signs, length(outside) + min(most(beyond), 0.0));
        }
        case CYLINDER: {
            let beyond = vec3f(length(point.xz) - half.x, abs(point.y) - half.y, -HUGE);
            let outside = max(beyond, vec3f());
            let shares = unit_or(outside, vec3f(vec3u(0u, 1u, 2u) == vec3u(place_of_most(beyond))));
            let across = unit_or(point * vec3f(1.0, 0.0, 1.0), vec3f(1.0, 0.0, 0.0));
            return vec4f(across * shares.x + vec3f(0.0, shares.y * signs.y, 0.0), length(outside) + min(most(beyond), 0.0));
        }
        case CAPSULE: {
            let offset = point - vec3f(0.0, clamp(point.y, -half.y, half.y), 0.0);
            return vec4f(unit_or(offset, vec3f(1.0, 0.0, 0.0)), length(offset) - half.x);
        }
        case PLANE, MESH, BODY, default: { return vec4f(0.0, 1.0, 0.0, point.y); }
    }
}

// Follows the grain's path by conservative advancement to a primitive, or to the triangle of a mesh that has these `corners`
// and is `facing` the grain.
fn approach_wall(probe: Probe, wall: BedWall, corners: mat3x3f, facing: vec3f) -> WallTouch {
    var time = 0.0;
    var at = probe.position;
    for (var advance = 1u;; advance++) {
        var point: vec3f;
        var normal: vec3f;
        if wall.kind == MESH {
            let weights = nearest_on_triangle(at, corners);
            point = corners * weights;
            normal = select(unit_or(at - point, facing), facing, least(weights) > 0.0);
        } else {
            let nearest = nearest_on_primitive(wall, in_wall(wall, at));
            normal = rotated(wall.rotation, nearest.xyz);
            point = at - normal * nearest.w;
        }
        let velocity = wall_velocity(wall, point);
        let gap = dot(at - point, normal);
        if gap < probe.reach || advance > WALL_ADVANCES {
            return WallTouch(point, distance(at, probe.position) + gap, normal, wall.other, velocity, wall.friction);
        }
        let relative = probe.velocity - velocity;
        let left = probe.seconds - time;
        let closing = -dot(relative, normal);
        if closing * left < gap - probe.reach {
            break;
        }
        time += min((gap - probe.radius) / max(closing, TINY), left);
        at = probe.position + relative * time;
    }
    return no_touch();
}

fn no_touch() -> WallTouch {
    return WallTouch(vec3f(), HUGE, vec3f(), NOTHING, vec3f(), 0.0);
}

// `touch` if it is nearer than `nearest` and no plane so far hides it, as each does itself.
fn nearer_touch(nearest: WallTouch, touch: WallTouch, probe: Probe) -> WallTouch {
    var is_new = touch.way < nearest.way;
    for (var known = 0u; known < wall_touch_count && is_new; known++) {
        let near = wall_touches[known];
        is_new = near.other != touch.other || dot(touch.point - near.point, near.normal) >= HIDING * probe.radius;
    }
    if is_new {
        return touch;
    }
    return nearest;
}

// The nearest plane of a collider that is not among those so far. A search for each needs no list of all candidates.
fn next_touch(probe: Probe) -> WallTouch {
    var nearest = no_touch();
    let motion = probe.velocity * probe.seconds;
    let end = probe.position + motion;
    for (var seat = 0u; seat < bed_step.wall_count; seat++) {
        let wall = wall_at(turn.substep, seat);
        if !is_near_path(wall, probe.position, end, probe.reach) {
            continue;
        }
        if wall.kind != MESH {
            nearest = nearer_touch(nearest, approach_wall(probe, wall, mat3x3f(), vec3f()), probe);
            continue;
        }
        var search = search_near_path(wall, probe.position, end, probe.reach);
        while find_next(&search) {
            let corners = placed_triangle(wall, search.corners);
            let front = unit(doubled_area(corners));
            let height = dot(probe.position - corners[0], front);
            let facing = front * signum(height);
            if !is_zero(front) && abs(height) + min(dot(motion, facing), 0.0) <= probe.reach + wall.travel {
                nearest = nearer_touch(nearest, approach_wall(probe, wall, corners, facing), probe);
            }
        }
    }
    return nearest;
}

// The plane of the ground under the grain at `index`, if it may reach that.
fn ground_touch(index: u32, probe: Probe) -> WallTouch {
    let ground_frame = bed_step.ground_frame;
    let at = probe.position;
    let reach = probe.reach + length(probe.velocity) * probe.seconds;
    if at.y - reach > ground_frame.ceiling {
        return no_touch();
    }
    let spot = locate_on_ground(ground_frame, at.xz, starting_face(ground_frame, at.xz, bed_grains[index].face));
    bed_grains[index].face = spot.face;
    let height = at.y - spot.height;
    let way = select(HUGE, height, height < 2.0 * reach);
    return WallTouch(vec3f(at.x, spot.height, at.z), way, spot.normal, GROUND, vec3f(), bed_step.wall_friction);
}

// The force that a grain last had from this wall, in about this direction. `taken` has a bit for each link that another plane has.
fn last_force(index: u32, touch: WallTouch, taken: ptr<function, u32>) -> vec3f {
    let least_cosine = ALIGNED * inverseSqrt(1.0 + touch.friction * touch.friction);
    for (var place = 0u; place < bed_grains[index].link_count; place++) {
        let link = bed_grains[index].links[place];
        let is_free = (*taken & (1u << place)) == 0u;
        if link.other == touch.other && is_free && dot(link.force, touch.normal) > least_cosine * length(link.force) {
            *taken |= 1u << place;
            return link.force;
        }
    }
    return vec3f();
}

@compute @workgroup_size(LANES)
fn find_planes(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.moving_count {
        return;
    }
    let ball = bed_grains[index].balls[0];
    let seconds = search_seconds();
    let reach = ball.radius + bed_step.margin + length(bed_step.gravity) * seconds * seconds;
    let probe = Probe(ball.position, ball.radius, ball.velocity, reach, seconds);
    for (wall_touch_count = 0u; wall_touch_count < MOST_PLANES; wall_touch_count++) {
        let touch = next_touch(probe);
        if touch.way == HUGE {
            break;
        }
        wall_touches[wall_touch_count] = touch;
    }
    let ground = ground_touch(index, probe);
    wall_touches[wall_touch_count] = ground;
    let count = wall_touch_count + u32(ground.way != HUGE);
    var taken = 0u;
    for (var place = 0u; place < count; place++) {
        let touch = wall_touches[place];
        let normal = touch.normal;
        let force = last_force(index, touch, &taken);
        var offset = dot(touch.point, normal);
        if touch.other == GROUND {
            // Ground that has risen into a grain does not push it out.
            let sunk = max(dot(force, normal), 0.0) / (bed_step.stiffness * bed_grains[index].volume);
            offset = min(offset, dot(ball.position, normal) - ball.radius + sunk);
        }
        bed_planes[index * PLANE_ROOM + place] =
            BedPlane(normal, offset, touch.velocity, touch.friction, force, touch.other, vec3f());
    }
    bed_grains[index].plane_count = count;
    note_cut_loops(index);
}

// When a ball from `start` has passed through a triangle that has gone from `before` to `now`, from 0 to 1, or else `HUGE`.
fn crossing_time(start: vec3f, ball: Ball, before: mat3x3f, now: mat3x3f) -> f32 {
    let fronts = mat2x3f(unit(doubled_area(before)), unit(doubled_area(now)));
    let heights = vec2f(dot(start - before[0], fronts[0]), dot(ball.position - now[0], fronts[1]));
    if (heights.x > 0.0) == (heights.y > 0.0) {
        return HUGE;
    }
    let time = heights.x / (heights.x - heights.y);
    let at = mix(start, ball.position, time);
    let corners = before + (now - before) * time;
    let offset = at - corners * nearest_on_triangle(at, corners);
    let front = unit(fronts[0] + fronts[1]);
    return select(HUGE, time, length(offset - front * dot(offset, front)) < GRAZING * ball.radius);
}

// Puts back a grain that has passed through a mesh since the search. `turn.stage` is its true ball.
@compute @workgroup_size(LANES)
fn guard_grains(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.moving_count {
        return;
    }
    var ball = bed_grains[index].balls[turn.stage];
    let start = bed_grains[index].start;
    let margin = GRAZING * bed_step.grain_size;
    for (var undone = 0u; undone < GUARD_ROUNDS; undone++) {
        // The triangle that it has crossed first.
        var earliest = HUGE;
        var before = mat3x3f();
        var now = mat3x3f();
        for (var seat = 0u; seat < bed_step.wall_count; seat++) {
            let wall = wall_at(turn.substep + 1u, seat);
            let earlier = wall_at(turn.substep, seat);
            // The path as the wall sees it begins here.
            let carried = rotated(wall.rotation, in_wall(earlier, start)) + wall.position;
            if wall.kind != MESH || !is_near_path(wall, carried, ball.position, margin) {
                continue;
            }
            var search = search_near_path(wall, carried, ball.position, margin);
            while find_next(&search) {
                let own_before = placed_triangle(earlier, search.corners);
                let own_now = placed_triangle(wall, search.corners);
                let time = crossing_time(start, ball, own_before, own_now);
                if time < earliest {
                    earliest = time;
                    before = own_before;
                    now = own_now;
                }
            }
        }
        if earliest == HUGE {
            break;
        }
        let side = select(-1.0, 1.0, dot(start - before[0], unit(doubled_area(before))) > 0.0);
        let normal = unit(doubled_area(now)) * side;
        let weights = nearest_on_triangle(ball.position, now);
        let closing = dot((now - before) * weights / search_seconds() - ball.velocity, normal);
        ball.position = now * mix(weights, vec3f(1.0 / 3.0), INWARDS) + normal * (CORE * CORE * ball.radius);
        ball.velocity += normal * max(closing, 0.0);
    }
    bed_grains[index].balls[turn.stage] = ball;
    note_cut_loops(index);
}
