// The kernels that follow each pair through a substep, one thread for each: `locate` makes rows for the solver, and
// `check` makes sure that nothing has crossed.

struct BodyContact {
    // The first `own` are this body's particles. The rest are the partner's, or the number of its ridge or tip.
    corners: vec4u,
    // With these its force has been added to the loads.
    weights: vec4f,
    force: vec3f,
    own: u32,
    // Summed over the substeps so far, in N·s.
    impulse: vec3f,
    skin: f32,
    // The direction along which it was last seen apart.
    axis: vec3f,
    meeting: u32,
    job: u32,
    // Repeats the body if the partner is a collider.
    other_job: u32,
    view: u32,
}

// A pair in one substep.
struct Sides {
    view: ColliderFrame,
    // Its corners in `particles`. A collider's repeat the first.
    at: vec4u,
    is_collider: vec4<bool>,
    start: mat4x3f,
    end: mat4x3f,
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

fn sides_of(contact: BodyContact) -> Sides {
    let view = view_now(contact.view);
    let is_own = vec4u(0u, 1u, 2u, 3u) < vec4u(contact.own);
    let is_collider = !is_own & vec4(view.kind != BODY);
    let all = contact.corners
        + select(vec4u(jobs[contact.other_job].first_particle), vec4u(jobs[contact.job].first_particle), is_own);
    let at = select(all, all.xxxx, is_collider);
    var start = positions_of(plan.previous + at);
    var end = positions_of(at);
    for (var corner = contact.own; corner < 4u; corner++) {
        if view.kind == BODY {
            start[corner] += view.pivot;
            end[corner] += view.pivot;
        } else {
            let ridge_end = view.ridges + 12u * contact.corners.w + 3u * (corner % 2u);
            start[corner] = in_body(view, vector_at(select(ridge_end, view.tips + 3u * contact.corners.w, contact.own == 3u)));
            end[corner] = start[corner] + motion_at(view, start[corner]);
        }
    }
    return Sides(view, at, is_collider, start, end);
}

// Whether the plane across its axis keeps it above the floor, and farther than `range` at the end.
fn is_surely_apart(contact: BodyContact, sides: Sides, range: f32) -> bool {
    return least_of(gaps(contact.own, sides.start, contact.axis)) - sides.view.tip_radius > FLOOR * contact.skin
        && least_of(gaps(contact.own, sides.end, contact.axis)) - sides.view.tip_radius > range;
}

fn passage_of(contact: BodyContact, sides: Sides) -> Passage {
    let floor = FLOOR * contact.skin;
    return sweep_pair(contact.own, sides.start, sides.end, sides.view.tip_radius, floor, min(sides.view.tolerances.slop, floor));
}

fn rises(slope: vec3f, along: vec3f, outward: vec3f) -> bool {
    return dot(unit(slope - along * dot(slope, along)), outward) > CONE_SLACK;
}

// The point lies among the `corners` that `bear` a weight.
fn is_feasible(surface: Surface, corners: vec4u, bears: vec4<bool>, outward: vec3f) -> bool {
    if dot(vec4u(bears), vec4u(1u)) > 2u {
        return true;
    }
    let highest = select(vec4u(), corners, bears);
    let lowest = select(vec4u(NONE), corners, bears);
    let first = min(min(lowest.x, lowest.y), min(lowest.z, lowest.w));
    let second = max(max(highest.x, highest.y), max(highest.z, highest.w));
    let point = position_of(surface, first);
    let along = unit(position_of(surface, second) - point);
    let faces = group_at(surface.shape.around, first);
    for (var word = faces.x; word < faces.y; word++) {
        let triangle = triangle_of(surface, words[word]);
        for (var corner = 0u; corner < 3u && any(triangle == vec3u(second)); corner++) {
            let wing = triangle[corner];
            if wing != first && wing != second && rises(position_of(surface, wing) - point, along, outward) {
                return false;
            }
        }
    }
    return true;
}

fn face_each_other(contact: BodyContact, view: ColliderFrame, found: Closest) -> bool {
    if !is_feasible(surface_of(jobs[contact.job]), contact.corners, found.weights > vec4f(), -found.normal) {
        return false;
    } else if view.kind == BODY {
        return is_feasible(surface_of(jobs[contact.other_job]), contact.corners, found.weights < vec4f(), found.normal);
    } else if contact.own == 3u {
        return true;
    }
    // A ridge is its ends, and then its wings.
    let word = view.ridges + 12u * contact.corners.w;
    let along = unit(vector_at(word + 3u) - vector_at(word));
    let outward = found.normal * view.to_body;
    return !rises(vector_at(word + 6u) - vector_at(word), along, outward)
        && !rises(vector_at(word + 9u) - vector_at(word), along, outward);
}

fn pair_allowance(gap: f32, skin: f32, floor: f32, tolerances: Tolerances, h: f32) -> f32 {
    let spare = gap - skin;
    let recovering = min(max(RECOVERY * spare, -tolerances.gentle_speed * h), max(gap, 0.0) - 2.0 * floor);
    return select(select(recovering, spare, spare >= 0.0), 0.0, abs(spare) < min(tolerances.slop, floor));
}

fn gap_at_start(sides: Sides, found: Closest) -> f32 {
    let heights = found.normal * sides.start;
    return dot(heights - heights.x, found.weights) - sides.view.tip_radius;
}

// The row has no normal if the pair cannot act in this substep. One that only takes back a load has no weights.
fn row_of(index: u32) -> Row {
    let contact = body_contacts[index];
    let sides = sides_of(contact);
    let is_loaded = !is_zero(contact.force);
    let skin = contact.skin * select(1.0, EDGE_SKIN, contact.own == 2u || sides.view.kind != BODY);
    var row = Row();
    if !is_loaded && is_surely_apart(contact, sides, NEAR * skin) {
        return row;
    }
    row.particles = sides.at;
    row.response.normal.y = f32(is_loaded);

    let passage = passage_of(contact, sides);
    var found = passage.closest;
    body_contacts[index].axis = found.normal;
    let apart = found.distance - sides.view.tip_radius;
    let is_on_border = any(found.weights == vec4f()) && (contact.own == 2u || !is_loaded);
    let is_far = (!is_loaded && apart >= NEAR * skin) || (is_on_border && (contact.own == 2u || apart > BORDER * skin));
    let is_doubtful = passage.is_hit || is_on_border || (!is_loaded && apart < 0.5 * skin);
    if passage.is_touching || (is_far && !passage.is_hit) || (is_doubtful && !face_each_other(contact, sides.view, found)) {
        return row;
    }
    if passage.is_hit && gap_at_start(sides, found) < 0.0 {
        found = closest(contact.own, sides.start);
    }
    let weights = select(found.weights, vec4f(), sides.is_collider);
    let inverse_masses = vec4f(
        particles[sides.at.x].inverse_mass, particles[sides.at.y].inverse_mass,
        particles[sides.at.z].inverse_mass, particles[sides.at.w].inverse_mass,
    );
    let inverse_mass = dot(inverse_masses, weights * weights);
    if inverse_mass == 0.0 {
        return row;
    }
    let h = jobs[contact.job].h;
    let tolerances = sides.view.tolerances;
    var room = pair_allowance(gap_at_start(sides, found), skin, FLOOR * contact.skin, tolerances, h);
    let leverage = saturate(dot(sign(inverse_masses), abs(weights)) / LEAST_LEVERAGE - 1.0);
    let force = leverage * contact.force;
    room = max(room, leverage * room);
    room += max(min(COMPLIANCE * length(force) * (0.5 * h * h) * least_of(inverse_masses), -room), 0.0);
    row.weights = weights;
    row.carried = (sides.start - sides.end) * (found.weights - weights);
    let closing = velocities_of(plan.previous + sides.at) * weights - row.carried / h;
    row.response = respond(found.normal, room, 1.0 / inverse_mass, closing, sides.view.material, tolerances);
    row.response.impulse = force * h;
    row.response.push = force * (0.5 * h * h);
    return row;
}

fn is_due(index: u32) -> bool {
    return index < plan.contact_count && turn.substep < jobs[body_contacts[index].job].substeps;
}

@compute @workgroup_size(LANES)
fn locate(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if is_due(index) {
        rows[index] = row_of(index);
    }
}

// Each thread takes a pair, and a particle. The pairs were listed for particles that keep in their tubes.
@compute @workgroup_size(LANES)
fn check(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if is_due(index) {
        let contact = body_contacts[index];
        let sides = sides_of(contact);
        if !is_surely_apart(contact, sides, FLOOR * contact.skin) && passage_of(contact, sides).is_hit {
            atomicOr(&statuses[contact.job].fault, MAY_CROSS);
        }
    }
    let thread = tile_thread(group, lane);
    let job = jobs[thread.job];
    if job.tube_radius == 0.0 || thread.index >= job.shape.particle_count || turn.substep >= job.substeps {
        return;
    }
    let at = job.first_particle + thread.index;
    if turn.substep == 0u {
        particles[2u * plan.previous + at] = particles[plan.previous + at];
    }
    let path = particles[2u * plan.previous + at];
    let strayed = distance(particles[at].position, path.position + path.velocity * (f32(turn.substep + 1u) * job.h));
    if strayed > job.tube_radius || !is_finite(strayed) {
        atomicOr(&statuses[thread.job].fault, MAY_CROSS);
    }
}
