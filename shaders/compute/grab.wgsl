// The kernels that add outside forces to the loads: those that a program has applied, and a hand's.

struct AppliedForce {
    force: vec3f,
    // Its place in `particles`.
    particle: u32,
    // Of its body.
    substeps: u32,
}

// One thread for each, before a substep.
@compute @workgroup_size(LANES)
fn apply_forces(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index < plan.applied_count && turn.substep < applied[index].substeps {
        work[applied[index].particle].load += applied[index].force;
    }
}

var<workgroup> hand_force: vec3f;

// One workgroup for each body, before a substep.
@compute @workgroup_size(LANES)
fn resolve_grab(group: Group, @builtin(local_invocation_index) lane: u32) {
    let job = jobs[number(group)];
    let pull = job.pull;
    if number(group) >= plan.job_count || turn.substep >= job.substeps || pull.span.x == pull.span.y {
        return;
    }
    // Two of the sums stand in for the patch's position and velocity.
    var sums = Sums();
    for (var slot = pull.span.x + lane; slot < pull.span.y; slot += LANES) {
        let particle = particles[job.first_mass + held[slot].particle];
        sums.angular += held[slot].share * particle.position;
        sums.velocity += held[slot].share * particle.velocity;
    }
    sums = total(lane, sums);
    if lane == 0u {
        let astray = pull.hand + pull.velocity * (f32(turn.substep) * job.h) - sums.angular;
        let wanted = pull.stiffness * astray + pull.damping * (pull.velocity - sums.velocity);
        hand_force = pull.mass * wanted * min(1.0, pull.most / max(length(wanted), 1e-20));
    }
    let force = workgroupUniformLoad(&hand_force);
    for (var slot = pull.span.x + lane; slot < pull.span.y; slot += LANES) {
        work[job.first_mass + held[slot].particle].load += held[slot].share * force;
    }
}
