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
    // Whether a face counts only if the path closes in on it, or starts behind it.
    must_close: bool,
}

struct Hit {
    normal: vec3f,
    distance: f32,
    // `HUGE` if there is none.
    time: f32,
}

// The earlier of `first` and a face, unless the path misses that or already obeys it. The path is over the
// face while no part of `beyond + time * leaving` is positive.
fn try_face(first: Hit, path: Path, normal: vec3f, distance: f32, beyond: vec4f, leaving: vec4f) -> Hit {
    let tolerances = path.tolerances;
    let approach = -dot(path.motion, normal);
    let gaps = distance - vec2f(tolerances.skin, 0.0);
    let times = select(
        saturate(gaps / max(approach, TINY)), vec2f(), (gaps <= vec2f(tolerances.slop)) | vec2(approach < 0.0),
    );
    let is_over = all(beyond + times.x * leaving <= vec4f()) || all(beyond + times.y * leaving <= vec4f());
    let is_obeyed = allowance(tolerances, distance, path.h) - approach > -0.25 * tolerances.skin
        && any(normal * path.known > vec4f(PARALLEL_FACES));
    let counts = is_over && !is_obeyed && (!path.must_close || approach > tolerances.slop || distance < 0.0);
    if distance - approach < tolerances.skin + tolerances.slop && counts && times.x < first.time {
        return Hit(normal, distance, times.x);
    }
    return first;
}

fn sweep_sphere(first: Hit, path: Path, radius: f32) -> Hit {
    let reach = radius + path.tolerances.skin + path.tolerances.slop;
    let distance = length(path.start);
    let outside = (distance - reach) * (distance + reach);
    let towards = -dot(path.start, path.motion);
    let discriminant = towards * towards - outside * squared(path.motion);
    let time = max(outside, 0.0) / max(towards + sqrt(max(discriminant, 0.0)), TINY);
    if discriminant < 0.0 || time > 1.0 {
        return first;
    }
    let normal = unit_or(path.start + path.motion * time, vec3f(0.0, 1.0, 0.0));
    return try_face(first, path, normal, dot(path.start, normal) - radius, vec4f(), vec4f());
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
        case MESH: { return sweep_mesh(none, path, view.tree); }
        case BODY, default: { return none; }
    }
}
