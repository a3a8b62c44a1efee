// A particle's path against the shapes of colliders.

// In the collider's own frame.
struct Path {
    start: vec3f,
    motion: vec3f,
    // A point that decides the side, for a path that starts exactly in a triangle.
    home: vec3f,
    tolerances: Tolerances,
    h: f32,
    // Those of the faces that the particle has met so far, as columns; the rest are zero.
    known: mat4x3f,
}

struct Hit {
    normal: vec3f,
    distance: f32,
    // `HUGE` if there is none.
    time: f32,
}

// The parts of the path that are covered before it reaches a face's skin, and the face itself.
fn face_times(path: Path, normal: vec3f, distance: f32) -> vec2f {
    let approach = -dot(path.motion, normal);
    let gaps = distance - vec2f(path.tolerances.skin, 0.0);
    return select(
        saturate(gaps / max(approach, TINY)), vec2f(), (gaps <= vec2f(path.tolerances.slop)) | vec2(approach < 0.0),
    );
}

// The earlier of `first` and a face, unless the path misses that or already obeys it. The path is over the
// face while no part of `beyond + time * leaving` is positive.
fn try_face(first: Hit, path: Path, normal: vec3f, distance: f32, beyond: vec4f, leaving: vec4f) -> Hit {
    let tolerances = path.tolerances;
    let approach = -dot(path.motion, normal);
    let times = face_times(path, normal, distance);
    let is_over = all(beyond + times.x * leaving <= vec4f()) || all(beyond + times.y * leaving <= vec4f());
    let is_obeyed = allowance(tolerances, distance, path.h) - approach > -0.25 * tolerances.skin
        && any(normal * path.known > vec4f(PARALLEL_FACES));
    if distance - approach < tolerances.skin + tolerances.slop && is_over && !is_obeyed && times.x < first.time {
        return Hit(normal, distance, times.x);
    }
    return first;
}

// The part of a motion before it enters the skin of a sphere about the origin; above 1 if it does not.
fn entry_into_sphere(start: vec3f, motion: vec3f, radius: f32, tolerances: Tolerances) -> f32 {
    let reach = radius + tolerances.skin + tolerances.slop;
    let distance = length(start);
    let outside = (distance - reach) * (distance + reach);
    let towards = -dot(start, motion);
    let discriminant = towards * towards - outside * squared(motion);
    let time = max(outside, 0.0) / max(towards + sqrt(max(discriminant, 0.0)), TINY);
    return select(min(time, 2.0), 2.0, discriminant < 0.0);
}

fn sweep_sphere(first: Hit, path: Path, radius: f32) -> Hit {
    let time = entry_into_sphere(path.start, path.motion, radius, path.tolerances);
    if time > 1.0 {
        return first;
    }
    let normal = unit_or(path.start + path.motion * time, vec3f(0.0, 1.0, 0.0));
    return try_face(first, path, normal, dot(path.start, normal) - radius, vec4f(), vec4f());
}

// Its axis is y.
fn sweep_cylinder(none: Hit, path: Path, radius: f32, half_height: f32) -> Hit {
    var first = none;
    let start = path.start * vec3f(1.0, 0.0, 1.0);
    let motion = path.motion * vec3f(1.0, 0.0, 1.0);
    let beyond_wall = length(start) - radius;
    let beyond_end = abs(path.start.y) - half_height;
    let margin = 0.5 * path.tolerances.skin;
    if beyond_end >= 0.0 || beyond_end > beyond_wall {
        let normal = vec3f(0.0, signum(path.start.y), 0.0);
        let times = face_times(path, normal, beyond_end);
        if min(length(start + motion * times.x), length(start + motion * times.y)) - radius <= margin {
            first = try_face(first, path, normal, beyond_end, vec4f(), vec4f());
        }
    }
    let time = entry_into_sphere(start, motion, radius, path.tolerances);
    if (beyond_wall >= 0.0 || beyond_wall >= beyond_end) && time <= 1.0 {
        let normal = unit_or(start + motion * time, vec3f(1.0, 0.0, 0.0));
        let ends = vec4f(1.0, -1.0, 0.0, 0.0);
        let beyond = path.start.y * ends - half_height - margin;
        first = try_face(first, path, normal, dot(start, normal) - radius, beyond, path.motion.y * ends);
    }
    return first;
}

// Its axis is y, and `half_height` is half of its straight part.
fn sweep_capsule(first: Hit, path: Path, radius: f32, half_height: f32) -> Hit {
    let across = vec3f(1.0, 0.0, 1.0);
    let top = vec3f(0.0, half_height, 0.0);
    let wall = entry_into_sphere(path.start * across, path.motion * across, radius, path.tolerances);
    let balls = min(
        entry_into_sphere(path.start - top, path.motion, radius, path.tolerances),
        entry_into_sphere(path.start + top, path.motion, radius, path.tolerances),
    );
    let time = select(balls, min(balls, wall), abs(path.start.y + path.motion.y * wall) <= half_height);
    if time > 1.0 {
        return first;
    }
    let point = path.start + path.motion * time;
    let normal = unit_or(point - clamp(point, -top, top), vec3f(1.0, 0.0, 0.0));
    let distance = dot(path.start, normal) - abs(normal.y) * half_height - radius;
    return try_face(first, path, normal, distance, vec4f(), vec4f());
}

fn sweep_box(none: Hit, path: Path, half: vec3f) -> Hit {
    var first = none;
    let gaps = abs(path.start) - half;
    for (var axis = 0u; axis < 3u; axis++) {
        if gaps[axis] >= 0.0 || axis == place_of_most(gaps) {
            let normal = select(vec3f(), vec3f(signum(path.start[axis])), vec3u(0u, 1u, 2u) == vec3u(axis));
            let u = (axis + 1u) % 3u;
            let v = (axis + 2u) % 3u;
            let signs = vec4f(1.0, 1.0, -1.0, -1.0);
            let beyond = vec2f(path.start[u], path.start[v]).xyxy * signs - vec2f(half[u], half[v]).xyxy;
            let leaving = vec2f(path.motion[u], path.motion[v]).xyxy * signs;
            first = try_face(first, path, normal, gaps[axis], beyond - 0.5 * path.tolerances.skin, leaving);
        }
    }
    return first;
}

fn sweep_triangle(first: Hit, path: Path, corners: mat3x3f) -> Hit {
    let a = corners[0];
    let b = corners[1];
    let c = corners[2];
    let front = unit(cross(b - a, c - a));
    if is_zero(front) {
        return first;
    }
    let height = dot(path.start - a, front);
    let side = signum(select(dot(path.home - a, front), height, abs(height) > path.tolerances.slop));
    let outward = mat3x3f(cross(b - a, front), cross(c - b, front), cross(a - c, front));
    let margins = 0.5 * path.tolerances.skin * vec3f(distance(a, b), distance(b, c), distance(c, a));
    let beyond = vec3f(
        dot(path.start - a, outward[0]), dot(path.start - b, outward[1]), dot(path.start - c, outward[2]),
    );
    return try_face(
        first, path, front * side, height * side, vec4f(beyond - margins, 0.0), vec4f(path.motion * outward, 0.0),
    );
}

fn sweep_mesh(none: Hit, path: Path, tree: u32) -> Hit {
    var first = none;
    let margin = 2.0 * path.tolerances.skin;
    var search = search_in(
        tree, path.start + min(path.motion, vec3f()) - margin, path.start + max(path.motion, vec3f()) + margin,
    );
    while find_next(&search) {
        first = sweep_triangle(first, path, search.corners);
    }
    return first;
}

fn sweep(view: ColliderFrame, path: Path) -> Hit {
    let none = Hit(vec3f(), 0.0, HUGE);
    switch view.kind {
        case PLANE: { return try_face(none, path, vec3f(0.0, 1.0, 0.0), path.start.y, vec4f(), vec4f()); }
        case SPHERE: { return sweep_sphere(none, path, view.half.x); }
        case BOX: { return sweep_box(none, path, view.half); }
        case CYLINDER: { return sweep_cylinder(none, path, view.half.x, view.half.y); }
        case CAPSULE: { return sweep_capsule(none, path, view.half.x, view.half.y); }
        case MESH: { return sweep_mesh(none, path, view.tree); }
        case BODY, default: { return none; }
    }
}
