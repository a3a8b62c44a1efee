// The kernel that follows each listed pair through a substep. In the first round it makes rows of those that bear a load
// or come within their skin. In each later one it makes rows of those that the solver has left on a path to cross, and
// of those that it has brought close, which the next push would make cross. The rounds end when none would cross; if the
// last still finds one, the island is given up.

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

fn partner_in(meeting: Meeting) -> ColliderFrame {
    if meeting.view != NONE {
        return view_now(meeting.view);
    }
    var view = ColliderFrame();
    view.kind = BODY;
    view.pivot = meeting.shift;
    view.tolerances = meeting.tolerances;
    view.material = meeting.material;
    return view;
}

fn sides_of(contact: BodyContact, meeting: Meeting) -> Sides {
    let view = partner_in(meeting);
    let is_own = vec4u(0u, 1u, 2u, 3u) < vec4u(contact.own);
    let is_collider = !is_own & vec4(view.kind != BODY);
    let all = contact.corners
        + select(vec4u(jobs[meeting.other_job].first_particle), vec4u(jobs[meeting.job].first_particle), is_own);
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

fn face_each_other(contact: BodyContact, meeting: Meeting, view: ColliderFrame, found: Closest) -> bool {
    if !is_feasible(surface_of(jobs[meeting.job]), contact.corners, found.weights > vec4f(), -found.normal) {
        return false;
    } else if view.kind == BODY {
        return is_feasible(surface_of(jobs[meeting.other_job]), contact.corners, found.weights < vec4f(), found.normal);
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

// The meeting's skin; but parts of one body that are close at rest keep only half of that distance.
fn skin_of(contact: BodyContact, meeting: Meeting) -> f32 {
    if meeting.is_kin == 0u {
        return meeting.tolerances.skin;
    }
    let is_own = vec4u(0u, 1u, 2u, 3u) < vec4u(contact.own);
    let at = 5u * contact.corners
        + select(vec4u(jobs[meeting.other_job].shape.masses), vec4u(jobs[meeting.job].shape.masses), is_own);
    let at_rest = mat4x3f(vector_at(at.x), vector_at(at.y), vector_at(at.z), vector_at(at.w));
    return min(meeting.tolerances.skin, 0.5 * closest(contact.own, at_rest).distance);
}

// The gap that a pair is to keep.
fn kept_gap(contact: BodyContact, sides: Sides) -> f32 {
    return contact.skin * select(1.0, EDGE_SKIN, contact.own == 2u || sides.view.kind != BODY);
}

// Whether a pair is near enough for a row, and faces its partner.
fn is_in_touch(contact: BodyContact, meeting: Meeting, sides: Sides, passage: Passage) -> bool {
    let is_loaded = !is_zero(contact.force);
    let skin = kept_gap(contact, sides);
    let apart = passage.closest.distance - sides.view.tip_radius;
    let is_on_border = any(passage.closest.weights == vec4f()) && (contact.own == 2u || !is_loaded);
    let is_far = (!is_loaded && apart >= NEAR * skin) || (is_on_border && (contact.own == 2u || apart > BORDER * skin));
    let is_doubtful = passage.is_hit || is_on_border || (!is_loaded && apart < 0.5 * skin);
    if passage.is_touching || (is_far && !passage.is_hit) {
        return false;
    }
    return !is_doubtful || face_each_other(contact, meeting, sides.view, passage.closest);
}

// It has no weights if the pair has nothing that can move.
fn row_of(contact: BodyContact, sides: Sides, passage: Passage, h: f32) -> Row {
    var found = passage.closest;
    if passage.is_hit && gap_at_start(sides, found) < 0.0 {
        found = closest(contact.own, sides.start);
    }
    let weights = select(found.weights, vec4f(), sides.is_collider);
    let inverse_masses = vec4f(
        particles[sides.at.x].inverse_mass, particles[sides.at.y].inverse_mass,
        particles[sides.at.z].inverse_mass, particles[sides.at.w].inverse_mass,
    );
    let inverse_mass = dot(inverse_masses, weights * weights);
    var row = Row();
    if inverse_mass == 0.0 {
        return row;
    }
    let tolerances = sides.view.tolerances;
    var room = pair_allowance(gap_at_start(sides, found), kept_gap(contact, sides), FLOOR * contact.skin, tolerances, h);
    let leverage = saturate(dot(sign(inverse_masses), abs(weights)) / LEAST_LEVERAGE - 1.0);
    let force = select(vec3f(), leverage * contact.force, turn.stage == 0u);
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

fn comes_before(a: u32, b: BodyContact) -> bool {
    let kinds = vec2u(4u * body_contacts[a].meeting + body_contacts[a].own, 4u * b.meeting + b.own);
    let differs = body_contacts[a].corners != b.corners;
    let is_less = body_contacts[a].corners < b.corners;
    let by_corners = select(select(select(is_less.w, is_less.z, differs.z), is_less.y, differs.y), is_less.x, differs.x);
    return select(kinds.x < kinds.y, by_corners, kinds.x == kinds.y);
}

// Different for every row, and never 0. It follows from the round and from its pair's name among those of its holder. It is
// scrambled, or rows along a surface would each wait for the last.
fn rank_of(contact: BodyContact, meeting: Meeting) -> u32 {
    let holder = holder_of(meeting, contact.own, contact.corners);
    var before = 0u;
    for (var other = atomicLoad(&ledger[plan.pair_lists + holder]); other != 0u; other = body_contacts[other].next) {
        before += u32(comes_before(other, contact));
    }
    if before >= MOST_HELD {
        give_up(jobs[meeting.job].search.island);
    }
    return ((holder * MOST_HELD + before) * ROUNDS + turn.stage + 1u) * 0x9e3779b1u;
}

// If there is no room, the count tells the CPU so, and the step is taken again.
fn add_row(island: u32, row: Row) {
    let index = atomicAdd(&ledger[ROWS_MADE], 1u) + 1u;
    atomicMax(&ledger[MOST_ROWS_MADE], index);
    if index < plan.pair_room {
        rows[index] = row;
        rows[index].next = atomicExchange(&ledger[plan.row_lists + LANES * island + (row.rank >> 16u) % LANES], index);
    }
}

fn locate_pair(index: u32) {
    let meeting = meetings[body_contacts[index].meeting];
    if !is_due(meeting.job) {
        return;
    }
    var contact = body_contacts[index];
    if contact.skin < 0.0 {
        contact.skin = skin_of(contact, meeting);
        body_contacts[index].skin = contact.skin;
    }
    let sides = sides_of(contact, meeting);
    let is_first = turn.stage == 0u;
    let has_load = is_first && !is_zero(contact.force);
    let has_row = contact.row_substep == turn.substep + 1u;
    let wants_only_hits = has_row || turn.stage == ROUNDS;
    if !has_load && is_surely_apart(contact, sides, select(NEAR * kept_gap(contact, sides), FLOOR * contact.skin, wants_only_hits)) {
        return;
    }
    let passage = passage_of(contact, sides);
    body_contacts[index].axis = passage.closest.normal;
    let would_cross = passage.is_hit && !is_first;
    let is_wanted = would_cross || (!wants_only_hits && is_in_touch(contact, meeting, sides, passage));
    // One with no weights only takes back a load.
    var row = Row();
    if is_wanted {
        row = row_of(contact, sides, passage, jobs[meeting.job].h);
    }
    let island = jobs[meeting.job].search.island;
    let has_weights = any(row.weights != vec4f());
    if would_cross && (turn.stage == ROUNDS || passage.is_touching || !has_weights) {
        give_up(island);
    } else if has_weights || has_load {
        row.particles = sides.at;
        row.is_tied = u32(is_solid(jobs[meeting.job]) || is_solid(jobs[meeting.other_job]));
        row.is_new = 1u;
        row.pair = index;
        row.rank = rank_of(contact, meeting);
        add_row(island, row);
        body_contacts[index].row_substep = turn.substep + 1u;
        if is_zero(contact.force) {
            body_contacts[index].weights = row.weights;
        }
        if is_first || would_cross {
            note_row(island);
        }
    }
}

@compute @workgroup_size(LANES)
fn locate(group: Group, @builtin(local_invocation_index) lane: u32) {
    let first = 1u + number(group) * LANES + lane;
    let count = pair_count();
    for (var index = first; index <= count; index += plan.pair_threads) {
        locate_pair(index);
    }
    // No loop would run now to tell whose pairs were left out.
    if were_loops_cut() {
        atomicStore(&ledger[LOOPS_CUT], 1u);
    }
}
