// Sums over a body, and what follows from them: its pressure and its rigid fit.

// Particles are at x, move at v, rest at q and have the weight m.
struct Sums {
    // Σ m (x, 1) (q, 1)ᵀ.
    against_rest: mat4x4f,
    // Σ m x xᵀ.
    second: mat3x3f,
    // Σ m v.
    velocity: vec3f,
    volume: f32,
    // Σ m x × v.
    angular: vec3f,
    volume_rate: f32,
    leak: vec3f,
}

// Workgroup memory has room for this many.
const TALLIES = 64u;
var<workgroup> tallies: array<Sums, TALLIES>;

fn plus(a: Sums, b: Sums) -> Sums {
    return Sums(
        a.against_rest + b.against_rest, a.second + b.second, a.velocity + b.velocity, a.volume + b.volume,
        a.angular + b.angular, a.volume_rate + b.volume_rate, a.leak + b.leak,
    );
}

// Adds up the workgroup's sums in a fixed order. Only lane 0 gets the total.
fn total(lane: u32, own: Sums) -> Sums {
    var sums = own;
    for (var lanes = LANES; lanes > 1u;) {
        // Eightfold steps need few barriers, once there is room for them.
        let kept = select(max(lanes / 8u, 1u), lanes - TALLIES, lanes > TALLIES);
        if lane >= kept && lane < lanes {
            tallies[lane - kept] = sums;
        }
        workgroupBarrier();
        for (var slot = lane; lane < kept && slot < lanes - kept; slot += kept) {
            sums = plus(sums, tallies[slot]);
        }
        workgroupBarrier();
        lanes = kept;
    }
    return sums;
}

fn outer(a: vec3f, b: vec3f) -> mat3x3f {
    return mat3x3f(a * b.x, a * b.y, a * b.z);
}

fn trace(m: mat3x3f) -> f32 {
    return m[0].x + m[1].y + m[2].z;
}

fn diagonal(x: f32) -> mat3x3f {
    return mat3x3f(x, 0.0, 0.0, 0.0, x, 0.0, 0.0, 0.0, x);
}

fn solve(m: mat3x3f, right: vec3f) -> vec3f {
    let adjugate = mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return adjugate * right / dot(m[0], adjugate[0]);
}

fn nearest_rotation(a: mat3x3f, guess: vec4f) -> vec4f {
    var q = guess;
    for (var i = 0; i < 32; i++) {
        let back = vec4f(-q.xyz, q.w);
        let b = mat3x3f(rotated(back, a[0]), rotated(back, a[1]), rotated(back, a[2]));
        let slope = vec3f(b[1].z - b[2].y, b[2].x - b[0].z, b[0].y - b[1].x);
        let curvature = diagonal(trace(b)) - (b + transpose(b)) * 0.5;
        let minor = curvature[0].x * curvature[1].y - curvature[0].y * curvature[0].y;
        var step = 0.7 * unit(slope);
        if curvature[0].x > 0.0 && minor > 0.0 && determinant(curvature) > 0.0 {
            step = solve(curvature, slope);
            step /= max(length(step), 1.0);
        }
        // A body that is blowing up must not spoil the guess with which its substep is taken again.
        if !is_finite(squared(step)) {
            break;
        }
        q = normalize(q + 0.5 * vec4f(q.w * step + cross(q.xyz, step), -dot(q.xyz, step)));
        if squared(step) < ROTATION_TOLERANCE * ROTATION_TOLERANCE {
            break;
        }
    }
    return q;
}

fn rigid_fit(job: Job, sums: Sums, guess: vec4f) -> Fit {
    let m = sums.against_rest;
    let mass = m[3].w;
    let center = m[3].xyz / mass;
    let rest = vec3f(m[0].w, m[1].w, m[2].w);
    let spread = sums.second - outer(m[3].xyz, center);
    // Scaled to about 1, so that determinants stay within an f32.
    let scale = 1.0 / max(trace(spread), 1e-30);
    let against_rest = mat3x3f(m[0].xyz, m[1].xyz, m[2].xyz) - outer(center, rest);
    let orientation = nearest_rotation(against_rest * scale, guess);
    let spin = solve(diagonal(1.000001) - spread * scale, (sums.angular - cross(center, sums.velocity)) * scale);
    // All the motion of a clamped solid is damped, and the clamp takes whatever that does not conserve.
    let free = f32(job.lattice.is_held_fast == 0u);
    return Fit(
        orientation, center, pressure(job, sums.volume, sums.volume_rate), rotated(orientation, rest) / -mass,
        free * sums.velocity / mass, free * spin, free * sums.leak,
    );
}
