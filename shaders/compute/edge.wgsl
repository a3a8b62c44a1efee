// Struts and hinges. `soft/edge.rs` draws the four particles.
// Each edge writes its forces to slots of its own, from which particles gather them in a fixed order.

// Below this fullness a hinge has no strength to speak of.
const EMPTY = 1e-8;

fn resist(spring: vec2f, displacement: f32, rate: f32) -> f32 {
    return -(spring.x * displacement + spring.y * rate);
}

// The force on end 1.
fn strut(edge: Edge, spring: vec2f, h: vec3f, velocity: vec3f) -> vec3f {
    let u = unit(h);
    return edge.strut_weight * resist(spring, length(h) - edge.length, dot(velocity, u)) * u;
}

// The forces on particles 1 to 3, as columns. Their positions `x` and velocities `v` count from particle 0's.
fn hinge(edge: Edge, spring: vec2f, x: mat3x3f, v: mat3x3f) -> mat3x3f {
    let h = x[0];
    let a = x[1];
    let b = x[2];
    let left = cross(h, a);
    let right = cross(b, h);
    let span = length(h);
    let fullness = vec2f(squared(left), squared(right)) * edge.fullness_scales;
    let scales = -span / max(fullness, vec2f(EMPTY));
    let g2 = left * edge.fullness_scales.x * scales.x;
    let g3 = right * edge.fullness_scales.y * scales.y;
    let g1 = -(dot(a, h) * g2 + dot(b, h) * g3) / max(span * span, TINY);
    var bend = angle_of(-span * dot(right, a), dot(left, right)) - edge.angle;
    bend -= 2.0 * PI * round(bend / (2.0 * PI));

    let q = min(fullness, vec2f(1.0));
    let strengths = q * (2.0 - q);
    let rate = dot(g1, v[0]) + dot(g2, v[1]) + dot(g3, v[2]);
    let torque = strengths.x * strengths.y * edge.hinge_weight * resist(spring, bend, rate);
    // The fade of a crushed triangle is part of the energy, so it pushes too.
    let pushes = 2.0 * (1.0 - q) * edge.fullness_scales * strengths.yx * (edge.hinge_weight * spring.x * bend * bend);
    let on_left = pushes.x * left;
    let on_right = pushes.y * right;
    return mat3x3f(
        torque * g1 + cross(on_left, a) - cross(on_right, b),
        torque * g2 - cross(on_left, h),
        torque * g3 + cross(on_right, h),
    );
}

fn edge_forces(job: Job, index: u32) {
    var edge = edges[job.shape.first_edge + index];
    let has_hinge = all(edge.wings != vec2u(NONE));
    // Without a hinge, the wings collapse on to end 0 and add nothing.
    let wings = job.first_particle + select(edge.ends.xx, edge.wings, has_hinge);
    edge.fullness_scales = select(vec2f(), edge.fullness_scales, has_hinge);
    let p0 = particles[job.first_particle + edge.ends.x];
    let p1 = particles[job.first_particle + edge.ends.y];
    let p2 = particles[wings.x];
    let p3 = particles[wings.y];
    let x = mat3x3f(p1.position - p0.position, p2.position - p0.position, p3.position - p0.position);
    let v = mat3x3f(p1.velocity - p0.velocity, p2.velocity - p0.velocity, p3.velocity - p0.velocity);
    let bending = hinge(edge, job.hinge, x, v);
    let on_end = bending[0] + strut(edge, job.strut, x[0], v[0]);

    let slot = job.first_force + index;
    end_forces[3u * slot] = packed(-(on_end + bending[1] + bending[2]));
    end_forces[3u * slot + 1u] = packed(on_end);
    // Each triangle at a particle lies beside two of its edges.
    end_forces[3u * slot + 2u] = packed(cross(x[0], x[1] - x[2]) / 12.0);
    wing_forces[2u * slot] = packed(bending[1]);
    wing_forces[2u * slot + 1u] = packed(bending[2]);
}
