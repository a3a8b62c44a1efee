// The pass over edges, which runs the kernels of struts, hinges and the volume.
// Each edge writes its forces to slots of its own, from which particles gather them in a fixed order.

// The force of a stiffness and a damping against a displacement and its rate.
fn resist(spring: Spring, displacement: f32, rate: f32) -> f32 {
    return -(spring.stiffness * displacement + spring.damping * rate);
}

fn edge_forces(job: Job, index: u32) {
    var edge = edges[job.shape.first_edge + index];
    let has_hinge = all(edge.wings != vec2u(NONE));
    // Without a hinge, the wings collapse on to end 0 and add nothing.
    let wings = job.first_particle + select(edge.ends.xx, edge.wings, has_hinge);
    edge.fullness_scales = select(vec2f(), edge.fullness_scales, has_hinge);
    if job.plastic != NONE && !is_solid(job) {
        let angle = rest_angle(job, index);
        edge.angle = angle_of(angle.y, angle.x);
    }
    let p0 = particles[job.first_particle + edge.ends.x];
    let p1 = particles[job.first_particle + edge.ends.y];
    let p2 = particles[wings.x];
    let p3 = particles[wings.y];
    let x = mat3x3f(p1.position - p0.position, p2.position - p0.position, p3.position - p0.position);
    let v = mat3x3f(p1.velocity - p0.velocity, p2.velocity - p0.velocity, p3.velocity - p0.velocity);
    let bending = hinge(edge, job.coefficients.hinge.spring, x, v);
    let on_end = bending[0] + strut(edge, job.coefficients.strut.spring, x[0], v[0]);

    let slot = job.first_force + index;
    end_forces[3u * slot] = packed(-(on_end + bending[1] + bending[2]));
    end_forces[3u * slot + 1u] = packed(on_end);
    end_forces[3u * slot + 2u] = packed(volume_gradient(x));
    wing_forces[2u * slot] = packed(bending[1]);
    wing_forces[2u * slot + 1u] = packed(bending[2]);
}

// Collects the forces of particle `i`'s edges.
fn gather_edges(job: Job, i: u32) {
    var force = vec3f();
    var gradient = vec3f();
    let ends = group_at(job.shape.ends, i);
    for (var word = ends.x; word < ends.y; word++) {
        let tie = words[word];
        let slot = 3u * (job.first_force + tie / 2u);
        force += unpacked(end_forces[slot + tie % 2u]);
        gradient += unpacked(end_forces[slot + 2u]);
    }
    let wings = group_at(job.shape.wings, i);
    for (var word = wings.x; word < wings.y; word++) {
        force += unpacked(wing_forces[2u * job.first_force + words[word]]);
    }
    let at = job.first_particle + i;
    work[at].force = force;
    work[at].volume_gradient = gradient;
}
