// Struts. `strut.rs` has the formulas.

struct Strut {
    spring: Spring,
    buckling: f32,
}

// The force on end 1.
fn strut(edge: Edge, own: Strut, h: vec3f, velocity: vec3f) -> vec3f {
    let u = unit(h);
    let stretch = length(h) - edge.length;
    return edge.strut_weight * resist(own.spring, max(stretch, stretch * (1.0 - own.buckling)), dot(velocity, u)) * u;
}
