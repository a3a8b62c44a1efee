// The kernel that finds where exactly each touch is in one substep, one thread for each.

struct BodyContact {
    // Its stencil: the first `own` particles are this body's, and the rest the partner's.
    particles: vec4u,
    weights: vec4f,
    separation: vec3f,
    gap: f32,
    force: vec3f,
    side: f32,
    way_out: vec3f,
    own: u32,
    // Summed over the substeps so far, in N·s.
    impulse: vec3f,
    // A `ContactKind`. `first` and `second` number its features.
    kind: u32,
    first: u32,
    second: u32,
    face: u32,
    job: u32,
    // Repeats the body if the partner is a collider.
    other_job: u32,
    view: u32,
}

// There is no touch if it has no normal.
struct Located {
    particles: vec4u,
    weights: vec4f,
    own: u32,
    normal: vec3f,
    distance: f32,
}

// The two sides of a touch.
struct Meeting {
    body: Surface,
    other: Surface,
    view: ColliderFrame,
    h: f32,
}

// An edge's ends, and the third corner of each face beside it.
alias Ridge = mat4x3f;

fn ridge_of(surface: Surface, edge: Edge) -> Ridge {
    let second = select(edge.wings.y, edge.wings.x, edge.wings.y == NONE);
    return Ridge(
        position_of(surface, edge.ends.x), position_of(surface, edge.ends.y),
        position_of(surface, edge.wings.x), position_of(surface, second),
    );
}

fn leans_into(ridge: Ridge, normal: vec3f) -> bool {
    let along = unit(ridge[1] - ridge[0]);
    let left = ridge[2] - ridge[0];
    let right = ridge[3] - ridge[0];
    let slopes = mat2x3f(unit(left - along * dot(left, along)), unit(right - along * dot(right, along)));
    return any(normal * slopes > vec2f(CONE_SLACK));
}

struct Crossing {
    along: vec2f,
    // Zero if the edges are parallel.
    normal: vec3f,
    distance: f32,
    // Whether they pass each other within both.
    is_within: bool,
}

fn crossing(start: vec3f, end: vec3f, ridge: Ridge, margin: f32) -> Crossing {
    let u = end - start;
    let v = ridge[1] - ridge[0];
    let offset = start - ridge[0];
    let area = length(cross(u, v));
    let lengths = vec2f(length(u), length(v));
    if area <= PARALLEL_EDGES * lengths.x * lengths.y {
        return Crossing();
    }
    let normal = cross(u, v) / area;
    let along = vec2f(dot(cross(v, offset), normal), dot(cross(u, offset), normal)) / area;
    return Crossing(saturate(along), normal, dot(offset, normal), all(abs(along - 0.5) <= 0.5 + margin / lengths));
}

fn locate_edges(meeting: Meeting, contact: BodyContact) -> Located {
    let view = meeting.view;
    let edge = edges[meeting.body.shape.first_edge + contact.first];
    let own = ridge_of(meeting.body, edge);
    var ridge: Ridge;
    var ridge_motion = motion_at(view, own[0]);
    var theirs = edge.ends.yy;
    if view.kind == BODY {
        let other = edges[meeting.other.shape.first_edge + contact.second];
        ridge = ridge_of(meeting.other, other);
        ridge_motion = velocity_of(meeting.other, other.ends.x) * meeting.h;
        theirs = other.ends;
    } else {
        let word = view.ridges + 12u * contact.second;
        ridge = Ridge(vector_at(word), vector_at(word + 3u), vector_at(word + 6u), vector_at(word + 9u));
    }
    ridge = view.to_body * ridge + Ridge(view.pivot, view.pivot, view.pivot, view.pivot);

    let inset = -0.25 * view.tolerances.skin;
    let now = crossing(own[0], own[1], ridge, inset);
    let start = own[0] + velocity_of(meeting.body, edge.ends.x) * meeting.h - ridge_motion;
    let end = own[1] + velocity_of(meeting.body, edge.ends.y) * meeting.h - ridge_motion;
    let side = signum(select(dot(contact.force, now.normal), now.distance, is_zero(contact.force)));
    let normal = now.normal * side;
    let meets = now.is_within || crossing(start, end, ridge, inset).is_within;
    if !meets || leans_into(ridge, normal) || (view.kind == BODY && leans_into(own, -normal)) {
        return Located();
    }
    let weights = vec4f(
        1.0 - now.along.x, now.along.x, f32(view.kind == BODY) * vec2f(now.along.y - 1.0, -now.along.y),
    );
    return Located(vec4u(edge.ends, theirs), weights, select(4u, 2u, view.kind == BODY), normal, now.distance * side);
}

// A particle on the partner's surface, or a collider's tip on this body's.
fn follow(meeting: Meeting, contact: ptr<function, BodyContact>) -> Located {
    let view = meeting.view;
    let first = (*contact).first;
    let is_tip = (*contact).kind == TIP;
    var point: vec3f;
    var motion: vec3f;
    if is_tip {
        point = in_body(view, vector_at(view.tips + 3u * first));
        motion = motion_at(view, point);
    } else {
        point = position_of(meeting.body, first) - view.pivot;
        motion = velocity_of(meeting.body, first) * meeting.h;
    }
    let surface = meeting.other;
    let closest = approach(surface, point, motion, meeting.h, (*contact).face, view.tolerances.skin);
    (*contact).face = closest.face;
    if closest.on_rim || ((*contact).gap > 0.0 && closest.distance * (*contact).side < -0.25 * surface.shape.spacing) {
        (*contact).side = signum(closest.distance);
    }
    let side = (*contact).side;
    let normal = normal_in_cone(surface, closest, side, select((*contact).force, -(*contact).force, is_tip), view.tolerances.skin);
    let ids = triangle_of(surface, closest.face);
    if is_tip {
        return Located(ids.xyzz, vec4f(closest.weights, 0.0), 4u, -normal, closest.distance * side - view.tip_radius);
    }
    return Located(vec4u(first, ids), vec4f(1.0, -closest.weights), 1u, normal, closest.distance * side);
}

fn nearest_between(x: mat4x3f) -> vec2f {
    let across = cross(x[1] - x[0], x[3] - x[2]);
    let s = saturate(dot(cross(x[3] - x[2], x[0] - x[2]), across) / max(squared(across), TINY));
    let t = nearest_on_segment(mix(x[0], x[1], s), x[2], x[3]);
    return vec2f(nearest_on_segment(mix(x[2], x[3], t), x[0], x[1]), t);
}

fn locate_fold(body: Surface, contact: BodyContact) -> Located {
    var ids: vec4u;
    if contact.kind == FOLDED_FACE {
        ids = vec4u(contact.first, triangle_of(body, contact.second));
    } else {
        ids = vec4u(edges[body.shape.first_edge + contact.first].ends, edges[body.shape.first_edge + contact.second].ends);
    }
    let x = positions_of(body.first_particle + ids);
    let along = nearest_between(x);
    let on_face = vec4f(1.0, -nearest_on_triangle(x[0], mat3x3f(x[1], x[2], x[3])));
    let weights = select(vec4f(1.0 - along.x, along.x, along.y - 1.0, -along.y), on_face, contact.kind == FOLDED_FACE);
    return Located(ids, weights, 4u, unit(x * weights), length(x * weights));
}

fn positions_of(at: vec4u) -> mat4x3f {
    return mat4x3f(
        particles[at.x].position, particles[at.y].position, particles[at.z].position, particles[at.w].position,
    );
}

fn velocities_of(at: vec4u) -> mat4x3f {
    return mat4x3f(
        particles[at.x].velocity, particles[at.y].velocity, particles[at.z].velocity, particles[at.w].velocity,
    );
}

// Where the particles of a touch's stencil are in `particles`.
fn stencil_of(contact: BodyContact) -> vec4u {
    let is_own = vec4u(0u, 1u, 2u, 3u) < vec4u(contact.own);
    return contact.particles
        + select(vec4u(jobs[contact.other_job].first_particle), vec4u(jobs[contact.job].first_particle), is_own);
}

fn is_surely_apart(contact: BodyContact) -> bool {
    let moved = positions_of(stencil_of(contact)) * contact.weights - contact.separation;
    let is_still = views[contact.view].each_substep == 0u;
    return contact.gap > 0.0 && is_zero(contact.force) && is_still && squared(moved) < 0.5 * contact.gap * contact.gap;
}

// The row has no normal if the touch cannot act in this substep.
fn row_of(contact: ptr<function, BodyContact>) -> Row {
    let job = jobs[(*contact).job];
    let meeting = Meeting(surface_of(job), surface_of(jobs[(*contact).other_job]), view_now((*contact).view), job.h);
    let tolerances = meeting.view.tolerances;
    var located: Located;
    switch (*contact).kind {
        case PARTICLE, TIP: { located = follow(meeting, contact); }
        case EDGES: { located = locate_edges(meeting, *contact); }
        case SUNK: {
            located = Located((*contact).particles, (*contact).weights, (*contact).own, (*contact).way_out, -job.shape.size);
        }
        case FOLDED_FACE, FOLDED_EDGES, default: { located = locate_fold(meeting.body, *contact); }
    }
    if is_zero(located.normal) {
        (*contact).gap = 0.0;
        return Row();
    }
    (*contact).gap = located.distance - tolerances.skin;
    (*contact).particles = located.particles;
    (*contact).weights = located.weights;
    (*contact).own = located.own;
    let at = stencil_of(*contact);
    let separation = positions_of(plan.previous + at) * located.weights;
    (*contact).separation = separation;

    let carried = motion_at(meeting.view, separation);
    let slip = length(positions_of(at) * located.weights - separation - carried);
    let is_wanted = (*contact).gap < slip + tolerances.skin || !is_zero((*contact).force);
    let is_sane = is_finite(slip) && slip < 10.0 * (job.shape.size + meeting.other.shape.size);
    let inverse_masses = vec4f(
        particles[at.x].inverse_mass, particles[at.y].inverse_mass,
        particles[at.z].inverse_mass, particles[at.w].inverse_mass,
    );
    let inverse_mass = dot(inverse_masses, located.weights * located.weights);
    if !is_wanted || !is_sane || inverse_mass == 0.0 {
        return Row();
    }
    let closing = velocities_of(plan.previous + at) * located.weights - carried / job.h;
    let room = allowance(tolerances, located.distance, job.h);
    var response = respond(located.normal, room, 1.0 / inverse_mass, closing, meeting.view.material, tolerances);
    response.friction = select(response.friction, 0.0, (*contact).kind == SUNK);
    response.impulse = (*contact).force * job.h;
    response.push = (*contact).force * (0.5 * job.h * job.h);
    return Row(response, at, located.weights, separation, NONE, carried, 0u);
}

@compute @workgroup_size(LANES)
fn locate(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= plan.contact_count || turn.substep >= jobs[body_contacts[index].job].substeps {
        return;
    }
    var contact = body_contacts[index];
    if is_surely_apart(contact) {
        rows[index].response.normal = vec3f();
        return;
    }
    let row = row_of(&contact);
    if is_zero(row.response.normal) {
        // The integrator has applied this force, and no row takes it back.
        contact.impulse += contact.force * jobs[contact.job].h;
        contact.force = vec3f();
    }
    body_contacts[index] = contact;
    rows[index] = row;
}
