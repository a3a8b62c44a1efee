// Shape memory. `shape_memory.rs` has the formulas.

struct ShapeMemory {
    spring: Spring,
    least_firmness: f32,
}

fn firmness(job: Job, i: u32) -> f32 {
    return max(float_at(job.masses + 5u * i + 4u), job.coefficients.shape.least_firmness);
}

// The acceleration of point mass `i`.
fn shape_memory(job: Job, fit: Fit, i: u32, particle: Particle) -> vec3f {
    let arm = particle.position - fit.center;
    let astray = fit.offset + rotated(fit.orientation, vector_at(job.masses + 5u * i)) - arm;
    let lag = fit.velocity + cross(fit.spin, arm) - particle.velocity;
    let spring = job.coefficients.shape.spring;
    let pull = firmness(job, i) * (spring.stiffness * astray + spring.damping * lag);
    return select(pull, vec3f(), spring.stiffness == 0.0 && spring.damping == 0.0);
}
