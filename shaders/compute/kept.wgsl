// The kernels that carry the pairs that bear a load from one step to the next, and that sum each meeting's impulse.

// As in `BodyContact`.
struct KeptPair {
    corners: vec4u,
    weights: vec4f,
    force: vec3f,
    own: u32,
    meeting: u32,
}

// Before a step; one thread for each of `kept`.
@compute @workgroup_size(LANES)
fn restore_pairs(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= plan.kept_count || renumbering[kept[index].meeting] == NONE {
        return;
    }
    let pair = kept[index];
    let meeting = renumbering[pair.meeting];
    add_pair(
        holder_of(meetings[meeting], pair.own, pair.corners),
        BodyContact(pair.corners, pair.weights, pair.force, pair.own, vec3f(), -1.0, vec3f(), meeting, 0u, 0u),
    );
}

// A tally is TALLY_WORDS of the ledger. Floats would add up differently in each order, so its sums are integers, in units that
// follow from its first three words:
//
// | 0      | How many pairs have an impulse J                   |
// | 1, 2   | The bits of the greatest |J|, and of |J| |x|       |
// | 3 to 6 | Σ J and Σ |J|, over the count times the greatest   |
// | 7 to 9 | Σ |J| x likewise, where x is the point on the body |

// |J| x.
fn moment_of(pair: BodyContact) -> vec3f {
    let is_own = vec4u(0u, 1u, 2u, 3u) < vec4u(pair.own);
    let at = jobs[meetings[pair.meeting].job].first_particle + select(pair.corners.xxxx, pair.corners, is_own);
    return length(pair.impulse) * (positions_of(at) * select(vec4f(), pair.weights, is_own));
}

// After a step.
@compute @workgroup_size(LANES)
fn keep_pairs(group: Group, @builtin(local_invocation_index) lane: u32) {
    for (var index = 1u + number(group) * LANES + lane; index <= pair_count(); index += plan.pair_threads) {
        let pair = body_contacts[index];
        if !is_zero(pair.force) {
            keeping[atomicAdd(&ledger[PAIRS_KEPT], 1u)] = KeptPair(pair.corners, pair.weights, pair.force, pair.own, pair.meeting);
            atomicStore(&ledger[plan.loaded + pair.meeting], 1u);
        }
        if plan.sums_impulses != 0u && !is_zero(pair.impulse) {
            let tally = plan.tallies + TALLY_WORDS * pair.meeting;
            atomicAdd(&ledger[tally], 1u);
            atomicMax(&ledger[tally + 1u], bitcast<u32>(length(pair.impulse)));
            atomicMax(&ledger[tally + 2u], bitcast<u32>(length(moment_of(pair))));
        }
    }
}

fn add_to_tally(tally: u32, word: u32, value: f32) {
    let greatest = bitcast<f32>(atomicLoad(&ledger[tally + select(1u, 2u, word >= 7u)]));
    let units = value / max(greatest, TINY) * (TALLY_UNITS / f32(atomicLoad(&ledger[tally])));
    atomicAdd(&ledger[tally + word], bitcast<u32>(i32(round(units))));
}

// After `keep_pairs`, if events are wanted.
@compute @workgroup_size(LANES)
fn sum_impulses(group: Group, @builtin(local_invocation_index) lane: u32) {
    for (var index = 1u + number(group) * LANES + lane; index <= pair_count(); index += plan.pair_threads) {
        let pair = body_contacts[index];
        if !is_zero(pair.impulse) {
            let tally = plan.tallies + TALLY_WORDS * pair.meeting;
            let weighted = moment_of(pair);
            for (var axis = 0u; axis < 3u; axis++) {
                add_to_tally(tally, 3u + axis, pair.impulse[axis]);
                add_to_tally(tally, 7u + axis, weighted[axis]);
            }
            add_to_tally(tally, 6u, length(pair.impulse));
        }
    }
}
