// The air's push on the triangles. `air.rs` has the formulas, and `wind.rs` the gusts.

struct Wind {
    mean: vec3f,
    is_gusty: u32,
    phases: array<mat4x4f, 2>,
    swings: array<mat4x4f, 2>,
}

struct Airflow {
    wind: Wind,
    spread: mat4x4f,
    density: f32,
    flatness: f32,
}

fn waveform(cycles: vec4f) -> vec4f {
    let part = 2.0 * (cycles - round(cycles));
    return 4.0 * part * (1.0 - abs(part));
}

// The air's velocity past a particle.
fn flow_past(wind: Wind, particle: Particle, elapsed: f32) -> vec3f {
    let upwind = vec4f(particle.position - wind.mean * elapsed, 1.0);
    let gust = wind.swings[0] * waveform(wind.phases[0] * upwind) + wind.swings[1] * waveform(wind.phases[1] * upwind);
    return wind.mean + gust.xyz - particle.velocity;
}

fn rest_position(job: Job, particle: u32) -> vec3f {
    return vector_at(job.shape.masses + 5u * particle);
}

// One thread for each particle, before a substep.
@compute @workgroup_size(LANES)
fn blow(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let job = jobs[thread.job];
    if thread.index >= job.shape.particle_count || turn.substep >= job.substeps {
        return;
    }
    let air = airflows[thread.job];
    let elapsed = f32(turn.substep) * job.h;
    let own = particles[job.first_particle + thread.index];
    let past = flow_past(air.wind, own, elapsed);
    let is_closed = job.shape.is_closed != 0u;
    let arm = rest_position(job, thread.index) - air.spread[3].xyz;
    var force = vec3f();
    var drag = 0.0;
    let around = group_at(job.shape.around, thread.index);
    for (var word = around.x; word < around.y; word++) {
        let triangle = triple_at(job.shape.triangles + 3u * words[word]);
        let corners = job.first_particle + triangle;
        let a = particles[corners.x];
        let b = particles[corners.y];
        let c = particles[corners.z];
        let area = cross(b.position - a.position, c.position - a.position);
        let mean = (flow_past(air.wind, a, elapsed) + flow_past(air.wind, b, elapsed) + flow_past(air.wind, c, elapsed)) / 3.0;
        let normal = unit(area);
        let facing = -dot(unit(mean), normal);
        let glancing = 1.0 - facing * facing;
        let bluff = 0.5 * abs(facing) * (1.0 + abs(facing));
        let plate = PLATE_DRAG + PLATE_LIFT * glancing * glancing;
        let scale = air.density * length(mean) * length(area) / 12.0;
        let across = cross(unit(mean), normal);
        let start = rest_position(job, triangle.x);
        let downstream = unit(
            (rest_position(job, triangle.z) - start) * dot(across, b.position - a.position)
                - (rest_position(job, triangle.y) - start) * dot(across, c.position - a.position)
        );
        let variance = max(dot(downstream, (air.spread * vec4f(downstream, 0.0)).xyz), 1e-30);
        let lean = -NOSE * air.flatness * sqrt(max(glancing, 0.0) / variance) * dot(downstream, arm);
        let pressing = scale * (1.0 + clamp(lean, -1.0, 1.0)) * select(mix(bluff, plate, air.flatness), 0.0, is_closed && facing < 0.0);
        let friction = scale * SKIN_FRICTION * select(2.0, 1.0, is_closed);
        force += normal * (pressing * dot(normal, past)) + friction * past;
        drag += pressing + friction;
    }
    if own.inverse_mass > 0.0 {
        work[job.first_particle + thread.index].load += force / max(job.h * drag * own.inverse_mass, 1.0);
    }
}
