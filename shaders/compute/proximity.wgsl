// How near a vertex and a triangle, or two edges, come to each other. The four corners are a matrix's columns, and the
// first `own` of them are one primitive.

struct Closest {
    weights: vec4f,
    normal: vec3f,
    distance: f32,
}

fn with_normal(weights: vec4f, offset: vec3f, direction: vec3f, along: vec3f) -> Closest {
    let normal = unit(direction - along * (dot(direction, along) / max(squared(along), TINY)));
    let height = dot(normal, offset);
    return Closest(weights, normal * signum(height), abs(height));
}

fn vertex_and_face(vertex: vec3f, a: vec3f, b: vec3f, c: vec3f) -> Closest {
    let corners = mat3x3f(a - vertex, b - vertex, c - vertex);
    let w = nearest_on_triangle(vec3f(), corners);
    let offset = -(corners * w);
    let bears = w > vec3f();
    var along = select(vec3f(), c - b, bears.y && bears.z);
    along = select(along, c - a, bears.x && bears.z);
    along = select(along, b - a, bears.x && bears.y);
    let direction = select(offset, doubled_area(corners), all(bears));
    return with_normal(vec4f(1.0, -w), offset, direction, select(along, vec3f(), all(bears)));
}

fn two_edges(x: mat4x3f) -> Closest {
    let u = x[1] - x[0];
    let v = x[3] - x[2];
    let between = x[2] - x[0];
    let across = cross(u, v);
    let first = saturate(dot(cross(between, v), across) / max(squared(across), TINY));
    let t = nearest_on_segment(u * first, between, between + v);
    let s = nearest_on_segment(between + v * t, vec3f(), u);
    let offset = u * s - (between + v * t);
    let is_within = (vec2f(s, t) > vec2f()) & (vec2f(s, t) < vec2f(1.0));
    let is_askew = squared(across) > PARALLEL_EDGES * squared(u) * squared(v);
    let along = select(select(vec3f(), v, is_within.y), u, is_within.x);
    let weights = vec4f(1.0 - s, s, t - 1.0, -t);
    let by_offset = with_normal(weights, offset, offset, along);
    let by_product = with_normal(weights, offset, across, u);
    let corners = mat4x3f(vec3f(), u, between, between + v);
    let is_better = least_of(gaps(2u, corners, by_product.normal)) > least_of(gaps(2u, corners, by_offset.normal));
    if select(by_product.distance > 0.0 && is_better, all(is_within), is_askew) {
        return by_product;
    }
    return by_offset;
}

fn closest(own: u32, x: mat4x3f) -> Closest {
    if own == 2u {
        return two_edges(x);
    }
    var y = x;
    if own == 3u {
        y = mat4x3f(x[3], x[0], x[1], x[2]);
    }
    let found = vertex_and_face(y[0], y[1], y[2], y[3]);
    if own == 3u {
        return Closest(-found.weights.yzwx, -found.normal, found.distance);
    }
    return found;
}

fn gaps(own: u32, x: mat4x3f, axis: vec3f) -> vec4f {
    let heights = axis * x;
    let of_face = select(heights.xyzz - heights.w, heights.x - heights.yzww, own == 1u);
    return select(of_face, heights.xxyy - heights.zwzw, own == 2u);
}

fn least_of(v: vec4f) -> f32 {
    return min(least(v.xyz), v.w);
}

struct Passage {
    // It would come closer than is allowed, or it starts too close to tell.
    is_hit: bool,
    is_touching: bool,
    closest: Closest,
}

fn sweep_pair(own: u32, start: mat4x3f, end: mat4x3f, radius: f32, floor: f32, slop: f32) -> Passage {
    let last = closest(own, end);
    if min(last.distance, least_of(gaps(own, start, last.normal))) > radius + floor {
        return Passage(false, false, last);
    }
    var corners = start;
    var now = closest(own, start);
    if now.distance <= 0.25 * slop {
        return Passage(true, true, now);
    }
    let limit = min(now.distance, radius + floor);
    let aim = limit - 0.75 * min(floor, limit);
    for (var advance = 0u; advance < MAX_ADVANCES; advance++) {
        let here = gaps(own, corners, now.normal);
        let there = gaps(own, end, now.normal);
        let sinks = there < vec4f(aim);
        if !any(sinks) {
            return Passage(last.distance < limit - 0.25 * slop, false, last);
        }
        let shares = select(vec4f(1.0), (here - aim) / max(here - there, vec4f(TINY)), sinks);
        corners += (end - corners) * saturate(least_of(shares));
        let next = closest(own, corners);
        let is_hit = next.distance < limit - 0.5 * min(floor, limit);
        if !is_hit || dot(next.normal, now.normal) > 0.0 {
            now = next;
        }
        if is_hit {
            break;
        }
    }
    return Passage(true, false, now);
}
