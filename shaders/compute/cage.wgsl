// The exchange between a solid's cage and its nodes. `embedding.rs` explains it.

// The state at which the nodes put particle `i`, with the rest of it as it is. They are in `particles` from `nodes` on.
fn embedded(job: Job, nodes: u32, i: u32) -> Particle {
    var particle = particles[job.first_particle + i];
    particle.position = vec3f();
    particle.velocity = vec3f();
    let word = job.lattice.carriers + CARRIER_WORDS * i;
    for (var corner = 0u; corner < 8u; corner++) {
        let node = particles[nodes + words[word + corner]];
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
fn has_turn(job: Job, thread: PointThread, count: u32) -> bool {
    return is_solid(job) && thread.index < count && turn.substep < job.substeps;
}

// Before a step: the sums of a node's weights in the free particles, and in the pinned ones, over its share of the mass.
@compute @workgroup_size(LANES)
fn count_carried(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let job = jobs[thread.job];
    if !is_solid(job) || thread.index >= job.mass_count {
        return;
    }
    var borne = vec2f();
    let carried = group_at(job.lattice.carried, thread.index);
    for (var word = carried.x; word < carried.y; word++) {
        let own = carried_at(job, word);
        let is_pinned = particles[job.first_particle + own.particle].inverse_mass == 0.0;
        borne += abs(own.weight) * select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), is_pinned);
    }
    let crowding = borne * select(2.0, 1.0, any(borne == vec2f())) / float_at(job.masses + 5u * thread.index + 3u);
    work[job.first_mass + thread.index].free_crowding = crowding.x;
    work[job.first_mass + thread.index].pinned_crowding = crowding.y;
}

@compute @workgroup_size(LANES)
fn split_masses(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let job = jobs[thread.job];
    if !is_solid(job) || thread.index >= job.shape.particle_count {
        return;
    }
    var crowding = vec2f();
    let word = job.lattice.carriers + CARRIER_WORDS * thread.index;
    for (var corner = 0u; corner < 8u; corner++) {
        let node = job.first_mass + words[word + corner];
        crowding += abs(float_at(word + 8u + corner)) * vec2f(work[node].free_crowding, work[node].pinned_crowding);
    }
    let at = job.first_particle + thread.index;
    let is_pinned = particles[at].inverse_mass == 0.0;
    let mass = job.tied_mass / select(crowding.x, crowding.y, is_pinned);
    work[at].contact_mass = mass;
    particles[at].inverse_mass = select(1.0 / mass, 0.0, is_pinned);
}

// After the integration, takes the particles that are not pinned to where the nodes put them, and as far from there as
// their loads and their slack stretch their ties. The nodes' velocity is kept, from which `absorb` tells what the contacts have done.
@compute @workgroup_size(LANES)
fn follow_nodes(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let job = jobs[thread.job];
    if !has_turn(job, thread, job.shape.particle_count) {
        return;
    }
    let at = job.first_particle + thread.index;
    var particle = embedded(job, job.first_mass, thread.index);
    work[at].start_velocity = particle.velocity;
    if particle.inverse_mass > 0.0 {
        let stretch = work[at].load * (0.5 * job.h * job.h * particle.inverse_mass);
        let before = embedded(job, plan.previous + job.first_mass, thread.index);
        let slack = particles[plan.previous + at].position - before.position - stretch;
        let taken_up = max(job.shape.gentle_speed * job.h / max(length(slack), TINY), job.h / SLACK_TIME);
        particle.position += slack * max(1.0 - taken_up, 0.0);
        particle.position += stretch;
        particles[at] = particle;
        work[at].force = vec3f();
    } else {
        // A skin's stages have moved it.
        particles[at] = particles[plan.previous + at];
        work[at].force = (particles[at].position - particle.position) * (2.0 * work[at].contact_mass / (job.h * job.h));
    }
}

// Hands the impulses of contacts and pins on to the nodes.
@compute @workgroup_size(LANES)
fn absorb(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let job = jobs[thread.job];
    if !has_turn(job, thread, job.mass_count) {
        return;
    }
    var impulse = vec3f();
    let carried = group_at(job.lattice.carried, thread.index);
    for (var word = carried.x; word < carried.y; word++) {
        let own = carried_at(job, word);
        let at = job.first_particle + own.particle;
        impulse += own.weight * work[at].contact_mass * (particles[at].velocity - work[at].start_velocity);
    }
    let at = job.first_mass + thread.index;
    particles[at].velocity += impulse * particles[at].inverse_mass;
    work[at].load = vec3f();
}
