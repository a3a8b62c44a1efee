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

// Whether a thread has one of a solid's `count` particles or nodes to work on in this substep.
fn has_turn(job: Job, thread: TileThread, count: u32) -> bool {
    return is_solid(job) && thread.index < count && turn.substep < job.substeps;
}

// After the integration, takes the particles that are not pinned to where the nodes put them. That state is also kept
// as their start, from which `absorb` tells what the contacts have done.
@compute @workgroup_size(LANES)
fn follow_nodes(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !has_turn(job, thread, job.shape.particle_count) {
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

// What the contacts have added to the position of particle `i`, and to its velocity.
fn change_of(job: Job, i: u32) -> mat2x3f {
    let at = job.first_particle + i;
    return mat2x3f(particles[at].position - work[at].start_position, particles[at].velocity - work[at].start_velocity);
}

// Stage 0 of a turn is before the integration, and stage 1 after the contacts.
fn claim_of(job: Job, i: u32) -> f32 {
    let at = job.first_particle + i;
    if turn.stage == 0u {
        return select(length(work[at].load), PIN_CLAIM * job.mass, particles[at].inverse_mass == 0.0);
    }
    let change = change_of(job, i);
    return length(change[0]) + job.h * length(change[1]);
}

@compute @workgroup_size(LANES)
fn sum_claims(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !has_turn(job, thread, job.mass_count) {
        return;
    }
    var sum = 0.0;
    let carried = group_at(job.lattice.carried, thread.index);
    for (var word = carried.x; word < carried.y; word++) {
        let own = carried_at(job, word);
        sum += own.weight * claim_of(job, own.particle);
    }
    work[job.first_mass + thread.index].splitting = sum / float_at(job.masses + 5u * thread.index + 3u);
}

@compute @workgroup_size(LANES)
fn split_masses(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !has_turn(job, thread, job.shape.particle_count) {
        return;
    }
    var crowding = 0.0;
    var inverse_share_alone = 0.0;
    let word = job.lattice.carriers + CARRIER_WORDS * thread.index;
    for (var corner = 0u; corner < 8u; corner++) {
        let node = words[word + corner];
        let weight = float_at(word + 8u + corner);
        crowding += weight * work[job.first_mass + node].splitting;
        inverse_share_alone += weight * weight / float_at(job.masses + 5u * node + 3u);
    }
    let at = job.first_particle + thread.index;
    let claim = claim_of(job, thread.index);
    let share = claim / max(max(crowding, claim), TINY);
    work[at].splitting = share;
    if turn.stage == 0u {
        work[at].contact_mass = max(share, float_at(word + 16u));
        particles[at].inverse_mass = f32(particles[at].inverse_mass > 0.0) / (work[at].contact_mass * job.mass);
    } else if particles[at].inverse_mass == 0.0 && work[at].contact_mass * inverse_share_alone <= ALONE {
        // A pin that shares its nodes is a spring, and moves none of them.
        work[at].load += work[at].contact_mass * job.mass / (job.h * job.h) * change_of(job, thread.index)[0];
        work[at].splitting = 0.0;
    }
}

// Hands what the contacts and the pins have done on to the nodes. A node's warm start is the pins' reaction.
@compute @workgroup_size(LANES)
fn absorb(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if !has_turn(job, thread, job.mass_count) {
        return;
    }
    var push = vec3f();
    var impulse = vec3f();
    var by_pins = vec3f();
    let carried = group_at(job.lattice.carried, thread.index);
    for (var word = carried.x; word < carried.y; word++) {
        let own = carried_at(job, word);
        let at = job.first_particle + own.particle;
        let change = change_of(job, own.particle) * (own.weight * job.mass);
        let contact_share = work[at].contact_mass;
        push += work[at].splitting * (change[0] + LEAD * job.h * change[1]);
        impulse += contact_share * change[1];
        by_pins += select(vec3f(), contact_share * change[1], particles[at].inverse_mass == 0.0 && work[at].splitting > 0.0);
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
    if !has_turn(job, thread, job.shape.particle_count) {
        return;
    }
    let particle = embedded(job, thread.index);
    if particle.inverse_mass > 0.0 {
        particles[job.first_particle + thread.index].velocity = particle.velocity;
    }
}
