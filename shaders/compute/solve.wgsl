// The kernel that solves an island's rows, in one workgroup for each island.
//
// Rows that share a particle must take turns. In each wave, every waiting row claims its particles with its
// rank, and those that win all four have their turn. Ranks are fixed, so the result is that of solving the rows
// one after another in one order, whatever the threads do.
//
// After a few passes over all rows, only those go on whose particles are still being moved.
//
// Only the first round's forces become loads. Later ones stop what would cross, and are no guide to the next substep.

// An island with more rows, or with rows that need more waves, would keep its one workgroup busy for too long.
const MOST_ROWS = 32768u;
const MOST_WAVES = 1024u;
// The most passes over the rows that are still changing.
const MORE_PASSES = 16u;
// A row has settled if it moves its pair by less than this share of the skin.
const SETTLED = 0.1;

struct Row {
    response: Response,
    // Its stencil, as places in `particles`.
    particles: vec4u,
    weights: vec4f,
    carried: vec3f,
    wave: u32,
    // What of its impulse has been added to its pair's.
    counted: vec3f,
    // The next row in one of its thread's lists.
    next: u32,
    rank: u32,
    // Whether either side is a solid.
    is_tied: u32,
    // Whether it has yet to be solved.
    is_new: u32,
    // In `body_contacts`. It may have a row from each round.
    pair: u32,
}

fn claim(row: u32) {
    let at = plan.claims + rows[row].particles;
    let rank = rows[row].rank;
    atomicMax(&ledger[at.x], rank);
    atomicMax(&ledger[at.y], rank);
    atomicMax(&ledger[at.z], rank);
    atomicMax(&ledger[at.w], rank);
}

// If so, it gives up its claims.
fn has_won(row: u32) -> bool {
    let at = plan.claims + rows[row].particles;
    let rank = rows[row].rank;
    let won = atomicLoad(&ledger[at.x]) == rank && atomicLoad(&ledger[at.y]) == rank
        && atomicLoad(&ledger[at.z]) == rank && atomicLoad(&ledger[at.w]) == rank;
    if won {
        atomicStore(&ledger[at.x], 0u);
        atomicStore(&ledger[at.y], 0u);
        atomicStore(&ledger[at.z], 0u);
        atomicStore(&ledger[at.w], 0u);
    }
    return won;
}

// Puts a row at the head of a list. Returns what came after it in its last.
fn move_to(list: ptr<function, u32>, row: u32) -> u32 {
    let next = rows[row].next;
    rows[row].next = *list;
    *list = row;
    return next;
}

// The integrator has applied the last force with the last weights. This makes it the row's.
fn move_load(index: u32, h: f32) {
    let row = rows[index];
    let last = body_contacts[row.pair].weights;
    body_contacts[row.pair].weights = select(row.weights, body_contacts[row.pair].weights, all(row.weights == vec4f()));
    for (var i = 0; i < 4; i++) {
        let at = row.particles[i];
        let given = (row.response.impulse * row.weights[i] - body_contacts[row.pair].force * h * last[i]) * particles[at].inverse_mass;
        particles[at].position += given * (0.5 * h);
        particles[at].velocity += given;
    }
}

// Whether a row is new, or a particle of it has been moved in this pass or the last.
fn is_unsettled(index: u32, this_pass: u32) -> bool {
    let at = rows[index].particles;
    let latest = max(max(work[at.x].pushed_in, work[at.y].pushed_in), max(work[at.z].pushed_in, work[at.w].pushed_in));
    return latest >= this_pass || rows[index].is_new != 0u;
}

// Returns whether it is still changing. Passes count from 2, and its particles are marked with the number of the next if so.
fn solve_row(index: u32, h: f32, this_pass: u32) -> bool {
    let row = rows[index];
    var response = row.response;
    let slip = (positions_of(row.particles) - positions_of(plan.previous + row.particles)) * row.weights - row.carried;
    let velocity = velocities_of(row.particles) * row.weights - row.carried / h;
    response.push = correct_position(response, slip, HUGE);
    response.impulse = correct_velocity(response, slip, velocity, HUGE);
    rows[index].response.push = response.push;
    rows[index].response.impulse = response.impulse;
    rows[index].is_new = 0u;
    let push = response.push - row.response.push;
    let impulse = response.impulse - row.response.impulse;
    let is_changing = length(push) > SETTLED * body_contacts[row.pair].skin * response.mass;
    for (var i = 0; i < 4 && !(is_zero(push) && is_zero(impulse)); i++) {
        let at = row.particles[i];
        let share = row.weights[i] * particles[at].inverse_mass;
        particles[at].position += push * share;
        particles[at].velocity += impulse * share;
        work[at].pushed_in = max(work[at].pushed_in, select(1u, this_pass + 1u, is_changing));
    }
    return is_changing;
}

// Gives a row's impulse to its pair, and in the first round its force to the loads.
fn finish_row(index: u32, h: f32) {
    let row = rows[index];
    body_contacts[row.pair].impulse += row.response.impulse - row.counted;
    rows[index].counted = row.response.impulse;
    if turn.stage == 0u {
        let force = lasting_force(row.response, h, row.is_tied != 0u);
        body_contacts[row.pair].force = force;
        for (var i = 0; i < 4 && !is_zero(force); i++) {
            work[row.particles[i]].force += force * row.weights[i];
        }
    }
}

fn is_in_wave(row: u32, wave: u32) -> bool {
    return row != 0u && rows[row].wave == wave;
}

@compute @workgroup_size(LANES)
fn resolve_body_contacts(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group);
    if index >= plan.job_count || jobs[index].search.is_leader == 0u {
        return;
    }
    let island = jobs[index].search.island;
    if agreed(lane, u32(is_due(index) && has_new_rows(island))) == 0u {
        return;
    }
    let list = plan.row_lists + LANES * island + lane;
    var waiting = atomicLoad(&ledger[list]);
    var own_count = 0u;
    var own_pairs = 0u;
    for (var row = waiting; row != 0u; row = rows[row].next) {
        own_count++;
        own_pairs += u32(any(rows[row].weights != vec4f()));
    }
    let pairs = count_all(lane, own_pairs);
    var left = count_all(lane, own_count);
    if left > MOST_ROWS {
        give_up(island);
        return;
    }

    // Latest wave first.
    var queue = 0u;
    var waves = 0u;
    for (; left > 0u && waves < MOST_WAVES; waves++) {
        for (var row = waiting; row != 0u; row = rows[row].next) {
            claim(row);
        }
        storageBarrier();
        var row = waiting;
        waiting = 0u;
        while row != 0u {
            if has_won(row) {
                rows[row].wave = waves + 1u;
                row = move_to(&queue, row);
                own_count--;
            } else {
                row = move_to(&waiting, row);
            }
        }
        left = count_all(lane, own_count);
    }
    atomicStore(&ledger[list], queue);

    let h = jobs[index].h;
    if turn.stage == 0u {
        var row = queue;
        for (var wave = waves; wave > 0u; wave--) {
            for (; is_in_wave(row, wave); row = rows[row].next) {
                move_load(row, h);
            }
            storageBarrier();
        }
    }
    let full_passes = select(0u, clamp(VISITS / max(pairs, 1u), FEWEST_PASSES, MOST_PASSES), turn.stage == 0u);
    for (var this_pass = 2u; this_pass < 2u + full_passes + MORE_PASSES; this_pass++) {
        var row = queue;
        var changing = 0u;
        for (var wave = waves; wave > 0u; wave--) {
            for (; is_in_wave(row, wave); row = rows[row].next) {
                if this_pass < 2u + full_passes || is_unsettled(row, this_pass) {
                    changing += u32(solve_row(row, h, this_pass));
                }
            }
            storageBarrier();
        }
        if this_pass > full_passes && count_all(lane, changing) == 0u {
            break;
        }
    }
    var row = queue;
    for (var wave = waves; wave > 0u; wave--) {
        for (; is_in_wave(row, wave); row = rows[row].next) {
            finish_row(row, h);
        }
        storageBarrier();
    }
    if left > 0u || were_loops_cut() {
        give_up(island);
    }
}
