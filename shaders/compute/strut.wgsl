// Struts. `strut.rs` has the formulas.

struct Strut {
    spring: Spring,
}

// The force on end 1.
fn strut(edge: Edge, spring: Spring, h: vec3f, velocity: vec3f) -> vec3f {
    let u = unit(h);
    return edge.strut_weight * resist(spring, length(h) - edge.length, dot(velocity, u)) * u;
}
