// Vectors, angles and nearest points.

fn squared(v: vec3f) -> f32 {
    return dot(v, v);
}

fn unit_or(v: vec3f, otherwise: vec3f) -> vec3f {
    return select(otherwise, v / sqrt(max(squared(v), TINY)), squared(v) > TINY);
}

fn unit(v: vec3f) -> vec3f {
    return unit_or(v, vec3f());
}

fn is_zero(v: vec3f) -> bool {
    return all(v == vec3f());
}

// By its bits, since compilers may take it that no number is NaN.
fn is_finite(x: f32) -> bool {
    return (bitcast<u32>(x) & 0x7f800000u) != 0x7f800000u;
}

// Never zero.
fn signum(x: f32) -> f32 {
    return select(-1.0, 1.0, x >= 0.0);
}

fn least(v: vec3f) -> f32 {
    return min(min(v.x, v.y), v.z);
}

fn most(v: vec3f) -> f32 {
    return max(max(v.x, v.y), v.z);
}

fn place_of_most(v: vec3f) -> u32 {
    return select(select(2u, 1u, v.y >= v.z), 0u, v.x >= max(v.y, v.z));
}

// A `vec3f` without the padding.
struct Triple {
    x: f32,
    y: f32,
    z: f32,
}

fn packed(v: vec3f) -> Triple {
    return Triple(v.x, v.y, v.z);
}

fn unpacked(t: Triple) -> vec3f {
    return vec3f(t.x, t.y, t.z);
}

// The built-in `atan2` may be off by 1e-4 and more, which would bend every hinge at rest.
fn angle_of(y: f32, x: f32) -> f32 {
    let small = min(abs(x), abs(y));
    let large = max(max(abs(x), abs(y)), TINY);
    // Within π/8 of 0 or of π/4, Taylor's series to the 15th power is as exact as an f32.
    let is_diagonal = small > 0.41421356 * large;
    let t = select(small, small - large, is_diagonal) / select(large, small + large, is_diagonal);
    let s = t * t;
    let tail = 1.0 / 9.0 - s * (1.0 / 11.0 - s * (1.0 / 13.0 - s / 15.0));
    var angle = t - t * s * (1.0 / 3.0 - s * (1.0 / 5.0 - s * (1.0 / 7.0 - s * tail)));
    angle += select(0.0, 0.25 * PI, is_diagonal);
    angle = select(angle, 0.5 * PI - angle, abs(y) > abs(x));
    return signum(y) * select(angle, PI - angle, x < 0.0);
}

fn rotated(q: vec4f, v: vec3f) -> vec3f {
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

fn nearest_on_segment(point: vec3f, start: vec3f, end: vec3f) -> f32 {
    return saturate(dot(point - start, end - start) / max(squared(end - start), TINY));
}

// A triangle is a matrix with its corners as columns, so `corners * weights` is a point of it.
fn nearest_on_triangle(point: vec3f, corners: mat3x3f) -> vec3f {
    let a = corners[0] - point;
    let b = corners[1] - point;
    let c = corners[2] - point;
    let ab = corners[1] - corners[0];
    let ac = corners[2] - corners[0];
    let normal = cross(ab, ac);
    let others = vec2f(dot(cross(ac, a), normal), dot(cross(a, ab), normal));
    let weights = vec3f(squared(normal) - others.x - others.y, others);

    let along = vec3f(
        nearest_on_segment(vec3f(), b, c), nearest_on_segment(vec3f(), c, a), nearest_on_segment(vec3f(), a, b),
    );
    let gaps = vec3f(squared(b + (c - b) * along.x), squared(c + (a - c) * along.y), squared(a + (b - a) * along.z));
    let side = place_of_most(-select(vec3f(HUGE), gaps, weights <= vec3f()));
    var on_side = vec3f(0.0, 1.0 - along.x, along.x);
    on_side = select(on_side, vec3f(along.y, 0.0, 1.0 - along.y), side == 1u);
    on_side = select(on_side, vec3f(1.0 - along.z, along.z, 0.0), side == 2u);
    return select(on_side, weights / max(squared(normal), TINY), least(weights) > 0.0);
}

fn doubled_area(corners: mat3x3f) -> vec3f {
    return cross(corners[1] - corners[0], corners[2] - corners[0]);
}

// Workgroups are dispatched in rows. All but a lone row have the full length, so `num_workgroups` is not needed, which on
// DirectX is right only where an entry point itself reads it.
struct Group {
    @builtin(workgroup_id) id: vec3u,
}

fn number(group: Group) -> u32 {
    return group.id.x + LONGEST_ROW * group.id.y;
}
