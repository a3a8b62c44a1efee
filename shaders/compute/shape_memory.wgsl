// Shape memory. `shape_memory.rs` has the formulas.

fn firmness(job: Job, i: u32) -> f32 {
    return max(float_at(job.shape.masses + 5u * i + 4u), job.least_firmness);
}

// The acceleration of particle `i`.
fn shape_memory(job: Job, fit: Fit, i: u32, particle: Particle) -> vec3f {
    let arm = particle.position - fit.center;
    let astray = fit.offset + rotated(fit.orientation, vector_at(job.shape.masses + 5u * i)) - arm;
    let lag = fit.velocity + cross(fit.spin, arm) - particle.velocity;
    return select(firmness(job, i) * (job.memory.x * astray + job.memory.y * lag), vec3f(), all(job.memory == vec2f()));
}
