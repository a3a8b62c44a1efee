// What one point mass does in a stage of the integrator. `i` counts from its body's first.

// Before the first stage.
fn begin(job: Job, i: u32, h: f32) {
    let at = job.first_mass + i;
    let particle = particles[at];
    work[at].start_position = particle.position;
    work[at].start_velocity = particle.velocity;
    work[at].dx = vec3f();
    work[at].dv = vec3f();
    // So that a step depends on nothing that a snapshot lacks.
    if turn.substep == 0u {
        work[at].pull = job.leak;
    }
    particles[at].position = particle.position + float_at(job.scheme) * h * particle.velocity;
}

fn stage_count(job: Job) -> u32 {
    return words[job.scheme + 2u];
}

// Collects its forces, and returns its part of the body's sums.
fn gather(job: Job, i: u32) -> Sums {
    if is_solid(job) {
        gather_node(job, i);
    } else {
        gather_edges(job, i);
    }
    let at = job.first_mass + i;
    let gradient = work[at].volume_gradient;
    let x = particles[at].position;
    let v = particles[at].velocity;
    let q = vector_at(job.masses + 5u * i);
    let share = float_at(job.masses + 5u * i + 3u);
    let m = share * firmness(job, i) * vec4f(x, 1.0);
    return Sums(
        mat4x4f(m * q.x, m * q.y, m * q.z, m), outer(m.xyz, x), m.w * v, dot(x, gradient) / 3.0,
        cross(m.xyz, v), dot(v, gradient), share * work[at].pull,
    );
}

// Returns the square of the change to its trial velocity.
fn stage(job: Job, fit: Fit, i: u32, index: u32, h: f32) -> f32 {
    let at = job.first_mass + i;
    let particle = particles[at];
    let own = work[at];
    let pull = shape_memory(job, fit, i, particle);
    work[at].pull = pull;
    work[at].force = vec3f();
    if particle.inverse_mass == 0.0 {
        return 0.0;
    }
    // What rounding left in the last stage's pulls is made up for in this one, so momentum does not drift.
    let force = own.force + fit.pressure * own.volume_gradient + own.load;
    let v = particle.velocity;
    let field = unpacked(job.coefficients.field);
    let a = particle.inverse_mass * force + (pull - fit.leak) + field - job.coefficients.drag * v;

    let powers = vec3f(h, h * h, h);
    let sum = vector_at(job.scheme + 3u + 6u * index) * powers;
    let next = vector_at(job.scheme + 6u + 6u * index) * powers;
    let dx = own.dx + (sum.x * v + sum.y * a);
    let dv = own.dv + sum.z * a;
    work[at].dx = dx;
    work[at].dv = dv;
    let is_last = index + 1u == stage_count(job);
    let velocity = own.start_velocity + select(next.z * a, dv, is_last);
    particles[at].position = own.start_position + select(next.x * v + next.y * a, dx, is_last);
    particles[at].velocity = velocity;
    return select(0.0, squared(velocity - v), is_last);
}
