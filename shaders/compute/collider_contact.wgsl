// The kernel that takes particles out of colliders and the ground, one thread for each. After the first round of a
// substep it only puts back those that rows have pushed in.

struct WarmStart {
    // What the particle bore in the last substep.
    force: vec3f,
    // The face of the terrain that it was last over.
    face: u32,
    // Its share of the surface as an outward vector, at the start of the step.
    vector_area: vec3f,
    // What it has received in this step, from each source.
    impulses: array<ImpulseSum, MAX_FACES>,
}

struct ImpulseSum {
    impulse: vec3f,
    // Which of the job's colliders, counted from 0; `NONE` for the ground.
    source: u32,
}

// The sums are filled in order, and the last takes whatever has no room.
fn add_impulse(at: u32, source: u32, impulse: vec3f) {
    var index = 0u;
    while index + 1u < MAX_FACES && warm_starts[at].impulses[index].source != source
        && !is_zero(warm_starts[at].impulses[index].impulse) {
        index++;
    }
    if !is_zero(impulse) {
        warm_starts[at].impulses[index] = ImpulseSum(warm_starts[at].impulses[index].impulse + impulse, source);
    }
}

struct Face {
    response: Response,
    motion: vec3f,
    strength: f32,
}

// The face has no normal if there is none. `known` holds the normals of those met so far. Which collider it
// belongs to is left in `source`.
fn first_face(job: Job, before: Particle, motion: vec3f, known: mat4x3f, source: ptr<function, u32>) -> Face {
    var first = Face();
    var first_time = HUGE;
    for (var index = 0u; index < job.view_count; index++) {
        let view = view_now(job.first_view + index);
        let carried = motion_at(view, before.position);
        let start = in_collider(view, before.position);
        let home = in_collider(view, vec3f());
        let slip = (motion - carried) * view.to_body;
        let hit = sweep(view, Path(start, slip, home, view.tolerances, job.h, transpose(view.to_body) * known));
        if hit.time < first_time {
            let room = allowance(view.tolerances, hit.distance, job.h);
            let approach = before.velocity - carried / job.h;
            let response = respond(
                view.to_body * hit.normal, room, 1.0 / before.inverse_mass, approach, view.material, view.tolerances,
            );
            first = Face(response, carried, HUGE);
            first_time = hit.time;
            *source = index;
        }
    }
    return first;
}

// Returns the force to expect in the next substep.
fn resolve_particle(job: Job, i: u32, expected: vec3f) -> vec3f {
    let at = job.first_particle + i;
    let particle = particles[at];
    let before = particles[plan.previous + at];
    let h = job.h;
    let given = expected * (particle.inverse_mass * h);
    let fall = select(float_at(job.scheme + 1u), 0.5, is_solid(job));
    var motion = (particle.position - before.position) - given * (fall * h);
    var velocity = particle.velocity - given;

    var faces: array<Face, MAX_FACES>;
    var sources = vec4u();
    var count = 0u;
    // Ground that gives way has done all that it can in the first round.
    var has_met_ground = turn.stage > 0u && job.ground_frame.modulus >= 0.0;
    var is_wedged = false;
    loop {
        let normals = mat4x3f(
            faces[0].response.normal, faces[1].response.normal, faces[2].response.normal, faces[3].response.normal,
        );
        var source = NONE;
        var next = first_face(job, before, motion, normals, &source);
        // The ground comes after the colliders, and only once, since it may give way.
        if is_zero(next.response.normal) && !has_met_ground {
            has_met_ground = true;
            next = meet(job, i, before, motion, velocity);
        }
        if is_zero(next.response.normal) {
            break;
        }
        if count == MAX_FACES {
            var slowest = 0u;
            for (var index = 1u; index < MAX_FACES; index++) {
                slowest = select(slowest, index, length(faces[index].motion) < length(faces[slowest].motion));
            }
            motion = faces[slowest].motion;
            add_impulse(at, sources[slowest], (motion / h - velocity) / particle.inverse_mass);
            velocity = motion / h;
            is_wedged = true;
            count = 0u;
            break;
        }
        faces[count] = next;
        sources[count] = source;
        count++;
        for (var visit = 0u; visit < select(CORNER_PASSES * count, 1u, count == 1u); visit++) {
            let face = faces[visit % count];
            let push = correct_position(face.response, motion - face.motion, 0.5 * h * h * face.strength);
            motion += (push - face.response.push) * particle.inverse_mass;
            faces[visit % count].response.push = push;
        }
    }
    var force = vec3f();
    let visits = select(CORNER_PASSES * count, 1u, count == 1u);
    for (var visit = 0u; visit < visits; visit++) {
        var face = faces[visit % count];
        let impulse = correct_velocity(
            face.response, motion - face.motion, velocity - face.motion / h, h * face.strength,
        );
        velocity += (impulse - face.response.impulse) * particle.inverse_mass;
        face.response.impulse = impulse;
        faces[visit % count].response.impulse = impulse;
        force += select(vec3f(), lasting_force(face.response, h, is_solid(job)), visit + count >= visits);
    }
    for (var index = 0u; index < count; index++) {
        add_impulse(at, sources[index], faces[index].response.impulse);
    }
    if count > 0u || is_wedged || !is_zero(expected) {
        particles[at].position = before.position + motion;
        particles[at].velocity = velocity;
    }
    return force;
}

@compute @workgroup_size(LANES)
fn resolve_collider_contacts(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let i = thread.index;
    let at = jobs[thread.job].first_particle + i;
    let is_first = turn.stage == 0u;
    if i >= jobs[thread.job].shape.particle_count || turn.substep >= jobs[thread.job].substeps
        || !(is_first || work[at].pushed_in != 0u) {
        return;
    }
    let job = jobs[thread.job];
    work[at].pushed_in = 0u;
    if moment() == 1u {
        warm_starts[at].impulses = array<ImpulseSum, MAX_FACES>();
    }
    if moment() == 1u && job.ground_frame.face != NONE {
        warm_starts[at].vector_area = vector_area(job, i);
    }
    var force = vec3f();
    if particles[at].inverse_mass != 0.0 {
        force = resolve_particle(job, i, select(vec3f(), warm_starts[at].force, is_first));
    }
    if is_first {
        warm_starts[at].force = force;
        particles[at].is_borne = f32(!is_zero(force));
        work[at].load = work[at].force + force;
    }
}
