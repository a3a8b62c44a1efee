// The kernel that lists the pairs that may touch, one thread for each fan. It looks only where a tube is new, and
// takes nothing off the list before the step ends.

// A thread that would take more turns than this gives up, so that a body that blows up cannot hold up the device.
const MOST_TURNS = 20000u;

var<private> turns_taken: u32;

fn may_go_on() -> bool {
    turns_taken++;
    return turns_taken < MOST_TURNS;
}

// A vertex, an edge or a triangle at two times, with its last corner repeated if need be.
struct Primitive {
    corners: vec3u,
    // The greatest of its tubes'.
    radius: f32,
    early: mat3x3f,
    late: mat3x3f,
    is_new: bool,
}

fn primitive_at(first_tube: u32, word: u32, shift: vec3f, times: vec2f) -> Primitive {
    let corners = triple_at(word);
    let a = tubes[first_tube + corners.x];
    let b = tubes[first_tube + corners.y];
    let c = tubes[first_tube + corners.z];
    let starts = mat3x3f(a.start + shift, b.start + shift, c.start + shift);
    let velocities = mat3x3f(a.velocity, b.velocity, c.velocity);
    return Primitive(
        corners, max(max(a.radius, b.radius), c.radius), starts + velocities * times.x, starts + velocities * times.y,
        max(max(a.renewed, b.renewed), c.renewed) == moment(),
    );
}

fn lowest_of(corners: mat3x3f) -> vec3f {
    return min(min(corners[0], corners[1]), corners[2]);
}

fn highest_of(corners: mat3x3f) -> vec3f {
    return max(max(corners[0], corners[1]), corners[2]);
}

fn around_primitive(primitive: Primitive) -> SweptBox {
    let radius = primitive.radius;
    return SweptBox(
        lowest_of(primitive.early) - radius, 0.0, highest_of(primitive.early) + radius, 0u,
        lowest_of(primitive.late) - radius, highest_of(primitive.late) + radius,
    );
}

// A node's box, from this substep on.
fn box_at(node: u32, shift: vec3f, times: vec2f) -> SweptBox {
    let box = boxes[node];
    let passed = (times.x - box.since) / (times.y - box.since);
    return SweptBox(
        mix(box.early_low, box.late_low, passed) + shift, times.x, mix(box.early_high, box.late_high, passed) + shift,
        box.renewed, box.late_low + shift, box.late_high + shift,
    );
}

fn stay_apart(a: SweptBox, b: SweptBox, margin: f32) -> bool {
    let above = min(a.early_low - b.early_high, a.late_low - b.late_high);
    let below = min(b.early_low - a.early_high, b.late_low - a.late_high);
    return most(max(above, below)) > margin;
}

// The four corners of a pair, of which `own` are ours.
fn paired(own: u32, ours: mat3x3f, theirs: mat3x3f) -> mat4x3f {
    let third = select(select(theirs[1], theirs[0], own == 2u), ours[2], own == 3u);
    return mat4x3f(ours[0], select(ours[1], theirs[0], own == 1u), third, theirs[2]);
}

fn paired_corners(own: u32, ours: vec3u, theirs: vec3u) -> vec4u {
    let third = select(select(theirs.y, theirs.x, own == 2u), ours.z, own == 3u);
    return vec4u(ours.x, select(ours.y, theirs.x, own == 1u), third, theirs.z);
}

// Lists a pair, unless it is listed or one plane keeps its paths farther apart than `margin` and their tubes.
fn consider(meeting: u32, own: u32, ours: Primitive, theirs: Primitive, margin: f32) {
    let early = paired(own, ours.early, theirs.early);
    let late = paired(own, ours.late, theirs.late);
    let axis = closest(own, (early + late) * 0.5).normal;
    if least_of(min(gaps(own, early, axis), gaps(own, late, axis))) > margin + ours.radius + theirs.radius {
        return;
    }
    var pair = BodyContact(paired_corners(own, ours.corners, theirs.corners), vec4f(), vec3f(), own, vec3f(), -1.0, axis, meeting, 0u, 0u);
    // A pair within one body has the name that the CPU gives it.
    let is_later = select(ours.corners.x > theirs.corners.x, own == 3u, own != 2u);
    if is_later && is_with_itself(meetings[meeting]) {
        pair.own = 4u - own;
        pair.corners = paired_corners(pair.own, theirs.corners, ours.corners);
        pair.axis = -axis;
    }
    let holder = holder_of(meetings[meeting], pair.own, pair.corners);
    var is_listed = false;
    var held = 0u;
    for (var other = atomicLoad(&ledger[plan.pair_lists + holder]); other != 0u && may_go_on(); other = body_contacts[other].next) {
        is_listed |= all(body_contacts[other].corners == pair.corners)
            && body_contacts[other].meeting == meeting && body_contacts[other].own == pair.own;
        held++;
    }
    if held >= MOST_HELD {
        turns_taken = MOST_TURNS;
    } else if !is_listed {
        add_pair(holder, pair);
    }
}

fn share_a_corner(a: vec3u, b: vec3u) -> bool {
    return any((a == b) | (a == b.yzx) | (a == b.zxy));
}

// Goes through the pairs of our fan and theirs, which is in `their_box`.
fn search_fans(index: u32, leaf: u32, their_leaf: u32, their_box: SweptBox) {
    let meeting = meetings[index];
    let our_search = jobs[meeting.job].search;
    let their_search = jobs[meeting.other_job].search;
    let times = times_left(meeting.job);
    for (var own = 1u; own <= 3u; own++) {
        let margin = NEAR * meeting.tolerances.skin * select(1.0, EDGE_SKIN, own == 2u);
        let our_words = group_at(our_search.fans, 3u * leaf + own - 1u);
        let their_words = group_at(their_search.fans, 3u * their_leaf + 3u - own);
        for (var word = our_words.x; word < our_words.y && their_words.x < their_words.y && may_go_on(); word += 3u) {
            let ours = primitive_at(our_search.first_tube, word, vec3f(), times);
            let our_box = around_primitive(ours);
            if stay_apart(our_box, their_box, margin) {
                continue;
            }
            for (var other = their_words.x; other < their_words.y && may_go_on(); other += 3u) {
                if is_with_itself(meeting) && share_a_corner(ours.corners, triple_at(other)) {
                    continue;
                }
                let theirs = primitive_at(their_search.first_tube, other, meeting.shift, times);
                if (ours.is_new || theirs.is_new) && !stay_apart(our_box, around_primitive(theirs), margin) {
                    consider(index, own, ours, theirs, margin);
                }
            }
        }
    }
}

fn particle_of_fan(job: u32, leaf: u32) -> u32 {
    return words[words[jobs[job].search.fans + 3u * leaf]];
}

// Walks the other body's tree in the order of its leaves, which needs no stack.
fn search_body(index: u32, leaf: u32, our_box: SweptBox) {
    let meeting = meetings[index];
    let times = times_left(meeting.job);
    let leaves = jobs[meeting.other_job].shape.particle_count;
    let top = top_level(leaves);
    var level = top;
    var next = 0u;
    while next < leaves {
        // The lanes of a software adapter run together, so each finds its next fan before any goes through one.
        var found = NONE;
        var box = SweptBox();
        while next < leaves && found == NONE && may_go_on() {
            box = box_at(first_node(meeting.other_job, level) + (next >> (2u * level)), meeting.shift, times);
            let is_near = max(box.renewed, our_box.renewed) == moment() && !stay_apart(our_box, box, NEAR * meeting.tolerances.skin);
            if is_near && level > 0u {
                level--;
                continue;
            }
            if is_near && !(is_with_itself(meeting) && particle_of_fan(meeting.job, next) <= particle_of_fan(meeting.job, leaf)) {
                found = next;
            }
            next += 1u << (2u * level);
            level = min(countTrailingZeros(next) / 2u, top);
        }
        if found == NONE {
            break;
        }
        search_fans(index, leaf, found, box);
    }
}

// Goes through a collider's ridges against our edges, and its tips against our triangles. One that moves is searched in
// each substep, since only its motion over that is known.
fn search_collider(index: u32, leaf: u32, our_box: SweptBox) {
    let meeting = meetings[index];
    let is_moving = views[meeting.view].each_substep != 0u;
    if our_box.renewed != moment() && !(is_moving && turn.stage == 0u) {
        return;
    }
    let view = view_now(meeting.view);
    let search = jobs[meeting.job].search;
    let left = times_left(meeting.job);
    let times = vec2f(left.x, select(left.y, left.x + jobs[meeting.job].h, is_moving));
    let share = (times.y - times.x) / (left.y - left.x);
    let low = min(our_box.early_low, mix(our_box.early_low, our_box.late_low, share));
    let high = max(our_box.early_high, mix(our_box.early_high, our_box.late_high, share));
    let margin = NEAR * EDGE_SKIN * meeting.tolerances.skin + view.tip_radius;
    // What comes from farther off is turned farther too.
    let swing = sqrt(squared(view.turned[0]) + squared(view.turned[1]) + squared(view.turned[2]));
    let middle = 0.5 * (low + high);
    let reach = (0.5 * distance(low, high) + margin + length(motion_at(view, middle))) / max(1.0 - swing, 1e-6);
    let center = in_collider(view, middle);
    for (var own = 2u; own <= 3u; own++) {
        let our_words = group_at(search.fans, 3u * leaf + own - 1u);
        var features = search_in(select(view.tip_tree, view.ridge_tree, own == 2u), center - reach, center + reach);
        while our_words.x < our_words.y && may_go_on() && find_next(&features) {
            let early = mat3x3f(in_body(view, features.corners[0]), in_body(view, features.corners[1]), in_body(view, features.corners[2]));
            let late = early + mat3x3f(motion_at(view, early[0]), motion_at(view, early[1]), motion_at(view, early[2]));
            let theirs = Primitive(vec3u(words[features.word - 1u]), 0.0, early, late, true);
            for (var word = our_words.x; word < our_words.y && may_go_on(); word += 3u) {
                consider(index, own, primitive_at(search.first_tube, word, vec3f(), times), theirs, margin);
            }
        }
    }
}

@compute @workgroup_size(LANES)
fn search_pairs(group: Group, @builtin(local_invocation_index) lane: u32) {
    let thread = point_thread(group, lane);
    let job = thread.job;
    if thread.index >= jobs[job].shape.particle_count || !is_due(job) {
        return;
    }
    turns_taken = 0u;
    let box = box_at(first_node(job, 0u) + thread.index, vec3f(), times_left(job));
    let first = jobs[job].first_meeting;
    for (var index = first; index < first + jobs[job].meeting_count; index++) {
        if meetings[index].view == NONE {
            search_body(index, thread.index, box);
        } else {
            search_collider(index, thread.index, box);
        }
    }
    if !may_go_on() || were_loops_cut() {
        give_up(jobs[job].search.island);
    }
}
