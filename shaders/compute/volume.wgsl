// Pressure in a closed body. `volume.rs` has the formulas.

struct Volume {
    spring: Spring,
    rest_volume: f32,
    rest_pressure: f32,
    initial_pressure: f32,
}

// An edge's part of ∂V/∂x at each of its ends. `x` holds particles 1 to 3, from particle 0. Each triangle at a
// particle lies beside two of its edges.
fn volume_gradient(x: mat3x3f) -> vec3f {
    return cross(x[0], x[1] - x[2]) / 12.0;
}

fn pressure(job: Job, volume: f32, rate: f32) -> f32 {
    let own = job.coefficients.volume;
    let swell = volume - own.rest_volume;
    let gas = own.rest_volume / max(max(volume, own.rest_volume), TINY);
    return select(0.0, own.rest_pressure * gas + resist(own.spring, swell, rate), job.shape.is_closed != 0u);
}
