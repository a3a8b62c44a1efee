// The exchange between a solid's cage and its nodes. `embedding.rs` explains it.

// The state at which the nodes put particle `i`, with the rest of it as it is.
fn embedded(job: Job, i: u32) -> Particle {
    var particle = particles[job.first_particle + i];
    particle.position = vec3f();
    particle.velocity = vec3f();
    let word = job.lattice.carriers + CARRIER_WORDS * i;
    for (var corner = 0u; corner < 8u; corner++) {
        let node = particles[job.first_mass + words[word + corner]];
        particle.position += float_at(word + 8u + corner) * node.position;
        particle.velocity += float_at(word + 8u + corner) * node.velocity;
    }
    return particle;
}

// A particle that a node carries, and the node's weight in it.
struct Carried {
    particle: u32,
    weight: f32,
}

fn carried_at(job: Job, word: u32) -> Carried {
    let particle = words[word] / 8u;
    return Carried(particle, float_at(job.lattice.carriers + CARRIER_WORDS * particle + 8u + words[word] % 8u));
}

// Collects the forces of node `i`'s cells, and of the particles that it carries.
fn gather_node(job: Job, i: u32) {
    var force = vec3f();
    var gradient = vec3f();
    let corners = group_at(job.lattice.corners, i);
    for (var word = corners.x; word < corners.y; word++) {
        force += unpacked(end_forces[first_corner_slot(job) + words[word]]);
    }
    let carried = group_at(job.lattice.carried, i);
    for (var word = carried.x; word < carried.y; word++) {
        let own = carried_at(job, word);
        let at = job.first_particle + own.particle;
        force += own.weight * work[at].load;
        if job.has_surface_forces != 0u {
            force += own.weight * work[at].force;
            gradient += own.weight * work[at].volume_gradient;
        }
    }
    work[job.first_mass + i].force = force;
    work[job.first_mass + i].volume_gradient = gradient;
}

// After the integration, takes the particles that are not pinned to where the nodes put them. That state is also kept
// as their start, from which `absorb` tells what the contacts have done.
@compute @workgroup_size(LANES)
fn follow(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !is_solid(job) || thread.index >= job.shape.particle_count || turn.substep >= job.substeps {
        return;
    }
    let at = job.first_particle + thread.index;
    let particle = embedded(job, thread.index);
    work[at].start_position = particle.position;
    work[at].start_velocity = particle.velocity;
    work[at].force = vec3f();
    if particle.inverse_mass > 0.0 {
        particles[at] = particle;
    } else {
        // A skin's stages have moved it.
        particles[at] = particles[plan.previous + at];
    }
}

// After the contacts, hands what they and the pins have done on to the nodes. A node's warm start is the pins' reaction.
@compute @workgroup_size(LANES)
fn absorb(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !is_solid(job) || thread.index >= job.mass_count || turn.substep >= job.substeps {
        return;
    }
    var push = vec3f();
    var impulse = vec3f();
    var by_pins = vec3f();
    let carried = group_at(job.lattice.carried, thread.index);
    for (var word = carried.x; word < carried.y; word++) {
        let own = carried_at(job, word);
        let particle = particles[job.first_particle + own.particle];
        let mass = own.weight * float_at(job.lattice.carriers + CARRIER_WORDS * own.particle + 16u) * job.mass;
        let kick = mass * (particle.velocity - work[job.first_particle + own.particle].start_velocity);
        push += mass * (particle.position - work[job.first_particle + own.particle].start_position);
        impulse += kick;
        by_pins += select(vec3f(), kick, particle.inverse_mass == 0.0);
    }
    let at = job.first_mass + thread.index;
    let inverse_mass = particles[at].inverse_mass;
    particles[at].position += push * inverse_mass;
    particles[at].velocity += impulse * inverse_mass;
    warm_starts[at].force += select(vec3f(), by_pins / job.h, inverse_mass > 0.0);
    work[at].load = warm_starts[at].force;
}

@compute @workgroup_size(LANES)
fn share_velocities(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !is_solid(job) || thread.index >= job.shape.particle_count || turn.substep >= job.substeps {
        return;
    }
    let particle = embedded(job, thread.index);
    if particle.inverse_mass > 0.0 {
        particles[job.first_particle + thread.index].velocity = particle.velocity;
    }
}
