// The kernel that solves an island's rows, in one workgroup for each island.
//
// Rows that share a particle must take turns. In each wave, every waiting row claims its particles with its
// rank, and those that win all four have their turn. Ranks are fixed, so the result is that of solving the rows
// one after another in one order, whatever the threads do.
//
// Only the first round's forces become loads. Later ones stop what would cross, and are no guide to the next substep.

// An island with more rows, or with rows that need more waves, would keep its one workgroup busy for too long.
const MOST_ROWS = 32768u;
const MOST_WAVES = 1024u;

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
    let last = body_contacts[index].weights;
    body_contacts[index].weights = select(row.weights, body_contacts[index].weights, all(row.weights == vec4f()));
    for (var i = 0; i < 4; i++) {
        let at = row.particles[i];
        let given = (row.response.impulse * row.weights[i] - body_contacts[index].force * h * last[i]) * particles[at].inverse_mass;
        particles[at].position += given * (0.5 * h);
        particles[at].velocity += given;
    }
}

fn solve_row(index: u32, h: f32, is_last_pass: bool) {
    let row = rows[index];
    var response = row.response;
    let slip = (positions_of(row.particles) - positions_of(plan.previous + row.particles)) * row.weights - row.carried;
    let velocity = velocities_of(row.particles) * row.weights - row.carried / h;
    response.push = correct_position(response, slip, HUGE);
    response.impulse = correct_velocity(response, slip, velocity, HUGE);
    rows[index].response.push = response.push;
    rows[index].response.impulse = response.impulse;
    let is_lasting = is_last_pass && turn.stage == 0u;
    let force = lasting_force(response, h, row.is_tied != 0u);
    if is_lasting {
        body_contacts[index].force = force;
    }
    if is_last_pass {
        body_contacts[index].impulse += response.impulse - row.counted;
        rows[index].counted = response.impulse;
    }
    for (var i = 0; i < 4; i++) {
        let at = row.particles[i];
        let share = row.weights[i] * particles[at].inverse_mass;
        particles[at].position += (response.push - row.response.push) * share;
        particles[at].velocity += (response.impulse - row.response.impulse) * share;
        if is_lasting {
            work[at].force += force * row.weights[i];
        }
        if is_last_pass {
            work[at].is_pushed = 1u;
        }
    }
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
                rows[row].wave = waves;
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
    let passes = clamp(VISITS / max(pairs, 1u), FEWEST_PASSES, MOST_PASSES);
    for (var done = u32(turn.stage > 0u); done <= passes; done++) {
        var row = queue;
        for (var wave = waves; wave > 0u; wave--) {
            for (; row != 0u && rows[row].wave == wave - 1u; row = rows[row].next) {
                if done == 0u { move_load(row, h); } else { solve_row(row, h, done == passes); }
            }
            storageBarrier();
        }
    }
    if left > 0u || were_loops_cut() {
        give_up(island);
    }
}
