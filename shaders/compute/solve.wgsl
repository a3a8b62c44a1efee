// The kernel that solves an island's rows, in one workgroup for each island.
//
// Rows that share a particle must take turns. In each round, every waiting row claims its particles with its
// rank, and those that win all four have their turn. Ranks are fixed, so the result is that of solving the rows
// one after another in one order, whatever the threads do. They are scrambled, or rows along a surface would
// each wait for the last.

struct Row {
    response: Response,
    // Its stencil, as places in `particles`.
    particles: vec4u,
    weights: vec4f,
    carried: vec3f,
    round: u32,
    // The next row in one of its thread's lists.
    next: u32,
}

// Different for every row, and never 0.
fn rank(row: u32) -> u32 {
    return (row + 1u) * 0x9e3779b1u;
}

fn claim(at: vec4u, rank: u32) {
    atomicMax(&claims[at.x], rank);
    atomicMax(&claims[at.y], rank);
    atomicMax(&claims[at.z], rank);
    atomicMax(&claims[at.w], rank);
}

// If so, it gives up its claims.
fn has_won(at: vec4u, rank: u32) -> bool {
    let won = atomicLoad(&claims[at.x]) == rank && atomicLoad(&claims[at.y]) == rank
        && atomicLoad(&claims[at.z]) == rank && atomicLoad(&claims[at.w]) == rank;
    if won {
        atomicStore(&claims[at.x], 0u);
        atomicStore(&claims[at.y], 0u);
        atomicStore(&claims[at.z], 0u);
        atomicStore(&claims[at.w], 0u);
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
    let is_tied = is_solid(jobs[body_contacts[index].job]) || is_solid(jobs[body_contacts[index].other_job]);
    let force = select(vec3f(), lasting_force(response, h, is_tied), is_last_pass);
    body_contacts[index].force = force;
    body_contacts[index].impulse += select(vec3f(), response.impulse, is_last_pass);
    for (var i = 0; i < 4; i++) {
        let at = row.particles[i];
        let share = row.weights[i] * particles[at].inverse_mass;
        particles[at].position += (response.push - row.response.push) * share;
        particles[at].velocity += (response.impulse - row.response.impulse) * share;
        work[at].force += force * row.weights[i];
    }
}

var<workgroup> running_count: atomic<u32>;
var<workgroup> final_count: u32;

// The sum of all lanes' counts. It is a barrier too.
fn count_all(lane: u32, own: u32) -> u32 {
    atomicAdd(&running_count, own);
    storageBarrier();
    workgroupBarrier();
    if lane == 0u {
        final_count = atomicExchange(&running_count, 0u);
    }
    return workgroupUniformLoad(&final_count);
}

@compute @workgroup_size(LANES)
fn resolve_body_contacts(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group);
    if index >= plan.job_count || jobs[index].contact_count == 0u || turn.substep >= jobs[index].substeps {
        return;
    }
    let job = jobs[index];
    if lane == 0u {
        atomicStore(&running_count, 0u);
    }
    workgroupBarrier();
    var waiting = NONE;
    var own_count = 0u;
    var own_pairs = 0u;
    for (var row = job.first_contact + lane; row < job.first_contact + job.contact_count; row += LANES) {
        if !is_zero(rows[row].response.normal) {
            move_to(&waiting, row);
            own_count++;
            own_pairs += u32(any(rows[row].weights != vec4f()));
        }
    }
    let pairs = count_all(lane, own_pairs);
    let count = count_all(lane, own_count);

    // Latest round first.
    var queue = NONE;
    var rounds = 0u;
    for (var left = count; left > 0u; rounds++) {
        for (var row = waiting; row != NONE; row = rows[row].next) {
            claim(rows[row].particles, rank(row));
        }
        storageBarrier();
        var row = waiting;
        waiting = NONE;
        while row != NONE {
            if has_won(rows[row].particles, rank(row)) {
                rows[row].round = rounds;
                row = move_to(&queue, row);
                own_count--;
            } else {
                row = move_to(&waiting, row);
            }
        }
        left = count_all(lane, own_count);
    }

    let passes = clamp(VISITS / max(pairs, 1u), FEWEST_PASSES, MOST_PASSES);
    for (var done = 0u; done <= passes; done++) {
        var row = queue;
        for (var left = rounds; left > 0u; left--) {
            for (; row != NONE && rows[row].round == left - 1u; row = rows[row].next) {
                if done == 0u { move_load(row, job.h); } else { solve_row(row, job.h, done == passes); }
            }
            storageBarrier();
        }
    }
    check_loops(index);
}
