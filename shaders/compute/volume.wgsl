// Pressure in a closed body. `volume.rs` has the formulas.

// An edge's part of ∂V/∂x at each of its ends. `x` holds particles 1 to 3, from particle 0. Each triangle at a
// particle lies beside two of its edges.
fn volume_gradient(x: mat3x3f) -> vec3f {
    return cross(x[0], x[1] - x[2]) / 12.0;
}

fn pressure(job: Job, volume: f32, rate: f32) -> f32 {
    let swell = volume - job.rest_volume;
    let gas = job.rest_volume / max(max(volume, job.rest_volume), TINY);
    return select(0.0, job.rest_pressure * gas + resist(job.volume, swell, rate), job.shape.is_closed != 0u);
}
