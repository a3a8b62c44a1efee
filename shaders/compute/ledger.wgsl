// The counters and lists of a step's contacts. All of `ledger` starts the step as zeros. Its parts, in order:
//
// | Where              | What                                                                              |
// | PAIRS_FOUND        | How many pairs have been listed. They count from 1, so that 0 can end a list.     |
// | PAIRS_KEPT         | How many of them are in `keeping`                                                 |
// | ROWS_MADE          | How many rows this substep has, which count from 1 too                            |
// | MOST_ROWS_MADE     | The most that any substep has had                                                 |
// | LATEST_ROW         | The latest moment that has made any island a row                                  |
// | LOOPS_CUT          | Whether every island is given up                                                  |
// | FIRST_ISLAND       | For each island: whether it is given up, and the latest moment that made it a row |
// | `plan.loaded`      | For each meeting, whether it bears a load after the step                          |
// | `plan.tallies`     | For each meeting, its impulse: see kept.wgsl                                      |
// | `plan.row_lists`   | For each lane of each island, its first row                                       |
// | `plan.pair_lists`  | For each tube, the first of the pairs that its particle holds                     |
// | `plan.claims`      | For each of `particles`, the rank of the row that claims it                       |
//
// Threads take places in the buffers and the lists in no fixed order, so nothing that is computed may depend on those.

// A body and a partner whose features may touch: another body, itself or a collider.
struct Meeting {
    // From the body's origin to that of the other body.
    shift: vec3f,
    // Of two bodies, the one with the shorter edges.
    job: u32,
    tolerances: Tolerances,
    // Repeats the body if the partner is a collider.
    other_job: u32,
    material: ContactMaterial,
    // The collider's; `NONE` if the partner is a body.
    view: u32,
    // Whether the two are one body, or pieces of one.
    is_kin: u32,
}

// A vertex and a triangle, or two edges, that may touch in this step.
struct BodyContact {
    // The first `own` are the body's particles. The rest are the partner's, or the number of its ridge or tip.
    corners: vec4u,
    // With these its force has been added to the loads.
    weights: vec4f,
    force: vec3f,
    own: u32,
    // Summed over the substeps so far, in N·s.
    impulse: vec3f,
    // Negative until it is first located.
    skin: f32,
    // The direction along which it was last seen apart.
    axis: vec3f,
    meeting: u32,
    // The next that its particle holds.
    next: u32,
    // One more than the latest substep in which it has had a row.
    row_substep: u32,
}

// The number of this round among all of the step, from 1.
fn moment() -> u32 {
    return turn.substep * (ROUNDS + 1u) + turn.stage + 1u;
}

// Leaves the island's step to the CPU.
fn give_up(island: u32) {
    atomicStore(&ledger[FIRST_ISLAND + ISLAND_WORDS * island], 1u);
}

fn note_row(island: u32) {
    atomicStore(&ledger[FIRST_ISLAND + ISLAND_WORDS * island + 1u], moment());
    atomicStore(&ledger[LATEST_ROW], moment());
}

// Sizes the dispatches up to the next `locate`, which have no workgroups if the latest has made no row. One workgroup.
@compute @workgroup_size(LANES)
fn plan_round(@builtin(local_invocation_index) lane: u32) {
    if lane < 3u {
        let is_needed = atomicLoad(&ledger[LATEST_ROW]) == moment();
        let workgroups = u32(is_needed) * vec3u(plan.job_count, plan.group_count, plan.pair_threads / LANES)[lane];
        launches[3u * lane] = min(workgroups, LONGEST_ROW);
        launches[3u * lane + 1u] = (workgroups + LONGEST_ROW - 1u) / LONGEST_ROW;
        launches[3u * lane + 2u] = 1u;
    }
}

fn has_new_rows(island: u32) -> bool {
    return atomicLoad(&ledger[FIRST_ISLAND + ISLAND_WORDS * island + 1u]) == moment();
}

// Whether a body's pairs are looked at in this round. The second always follows the first, since colliders push too.
fn is_due(job: u32) -> bool {
    let island = jobs[job].search.island;
    if island == NONE || turn.substep >= jobs[job].substeps {
        return false;
    }
    let word = FIRST_ISLAND + ISLAND_WORDS * island;
    return atomicLoad(&ledger[word]) == 0u && (turn.stage <= 1u || atomicLoad(&ledger[word + 1u]) + 1u >= moment());
}

fn pair_count() -> u32 {
    return min(atomicLoad(&ledger[PAIRS_FOUND]), plan.pair_room - 1u);
}

fn is_with_itself(meeting: Meeting) -> bool {
    return meeting.view == NONE && meeting.job == meeting.other_job;
}

// The tube of the particle that holds a pair, which is the lowest of its body's.
fn holder_of(meeting: Meeting, own: u32, corners: vec4u) -> u32 {
    let ours = select(vec4u(NONE), corners, vec4u(0u, 1u, 2u, 3u) < vec4u(select(own, 4u, is_with_itself(meeting))));
    return jobs[meeting.job].search.first_tube + min(min(ours.x, ours.y), min(ours.z, ours.w));
}

// If there is no room, the count tells the CPU so, and the step is taken again.
fn add_pair(holder: u32, pair: BodyContact) {
    let index = atomicAdd(&ledger[PAIRS_FOUND], 1u) + 1u;
    if index < plan.pair_room {
        body_contacts[index] = pair;
        body_contacts[index].next = atomicExchange(&ledger[plan.pair_lists + holder], index);
    }
}

var<workgroup> running_count: atomic<u32>;
var<workgroup> agreement: u32;

// Lane 0's value, for all lanes. A barrier may depend on it. It also readies `count_all`.
fn agreed(lane: u32, value: u32) -> u32 {
    if lane == 0u {
        agreement = value;
        atomicStore(&running_count, 0u);
    }
    return workgroupUniformLoad(&agreement);
}

// The sum of all lanes' counts. It is a barrier too.
fn count_all(lane: u32, own: u32) -> u32 {
    atomicAdd(&running_count, own);
    storageBarrier();
    workgroupBarrier();
    if lane == 0u {
        agreement = atomicExchange(&running_count, 0u);
    }
    return workgroupUniformLoad(&agreement);
}
