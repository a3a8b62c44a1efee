// Hinges. `hinge.rs` draws the four particles and has the formulas.

struct Hinge {
    spring: Spring,
}

// The forces on particles 1 to 3, as columns. Their positions `x` and velocities `v` count from particle 0's.
fn hinge(edge: Edge, spring: Spring, x: mat3x3f, v: mat3x3f) -> mat3x3f {
    let h = x[0];
    let a = x[1];
    let b = x[2];
    let left = cross(h, a);
    let right = cross(b, h);
    let span = length(h);
    let fullness = vec2f(squared(left), squared(right)) * edge.fullness_scales;
    let scales = -span / max(fullness, vec2f(MIN_FULLNESS));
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
    let pushes = 2.0 * (1.0 - q) * edge.fullness_scales * strengths.yx
        * (edge.hinge_weight * spring.stiffness * bend * bend);
    let on_left = pushes.x * left;
    let on_right = pushes.y * right;
    return mat3x3f(
        torque * g1 + cross(on_left, a) - cross(on_right, b),
        torque * g2 - cross(on_left, h),
        torque * g3 + cross(on_right, h),
    );
}
