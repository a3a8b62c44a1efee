// The kernel that solves an island's rows, in one workgroup for each island.
//
// Rows that share a particle must take turns. In each round, every waiting row claims its particles with its
// rank, and those that win all four are solved. Ranks are fixed, so the result is that of solving the rows
// one after another in one order, whatever the threads do. They are scrambled, or rows along a surface would
// each wait for the last.

const PASSES = 2;

struct Row {
    response: Response,
    // Its stencil, as places in `particles`.
    particles: vec4u,
    weights: vec4f,
    separation: vec3f,
    // The next row in its thread's list of those that wait.
    next: u32,
    carried: vec3f,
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

fn has_won(at: vec4u, rank: u32) -> bool {
    let winners = vec4u(atomicLoad(&claims[at.x]), atomicLoad(&claims[at.y]), atomicLoad(&claims[at.z]), atomicLoad(&claims[at.w]));
    return all(winners == vec4u(rank));
}

// It gives up the row's claims.
fn solve_row(index: u32, h: f32, is_last_pass: bool) {
    let row = rows[index];
    var response = row.response;
    let slip = positions_of(row.particles) * row.weights - row.separation - row.carried;
    response.push = correct_position(response, slip, HUGE);
    response.impulse = correct_velocity(response, slip, velocities_of(row.particles) * row.weights - row.carried / h, HUGE);
    rows[index].response.push = response.push;
    rows[index].response.impulse = response.impulse;
    let force = select(vec3f(), lasting_force(response, h), is_last_pass);
    touches[index].force = force;
    for (var i = 0; i < 4; i++) {
        let at = row.particles[i];
        let share = row.weights[i] * particles[at].inverse_mass;
        particles[at].position += (response.push - row.response.push) * share;
        particles[at].velocity += (response.impulse - row.response.impulse) * share;
        work[at].force += force * row.weights[i];
        atomicStore(&claims[at], 0u);
    }
}

var<workgroup> waiting_lanes: atomic<u32>;
var<workgroup> is_any_waiting: bool;

@compute @workgroup_size(LANES)
fn resolve_touches(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group);
    if index >= plan.job_count || jobs[index].touch_count == 0u || turn.substep >= jobs[index].substeps {
        return;
    }
    let job = jobs[index];
    if lane == 0u {
        atomicStore(&waiting_lanes, 0u);
    }
    workgroupBarrier();
    for (var passes = 1; passes <= PASSES; passes++) {
        var waiting = NONE;
        for (var row = job.first_touch + lane; row < job.first_touch + job.touch_count; row += LANES) {
            if !is_zero(rows[row].response.normal) {
                rows[row].next = waiting;
                waiting = row;
            }
        }
        loop {
            for (var row = waiting; row != NONE; row = rows[row].next) {
                claim(rows[row].particles, rank(row));
            }
            storageBarrier();
            var row = waiting;
            waiting = NONE;
            while row != NONE {
                let next = rows[row].next;
                if has_won(rows[row].particles, rank(row)) {
                    solve_row(row, job.h, passes == PASSES);
                } else {
                    rows[row].next = waiting;
                    waiting = row;
                }
                row = next;
            }
            atomicAdd(&waiting_lanes, u32(waiting != NONE));
            storageBarrier();
            workgroupBarrier();
            if lane == 0u {
                is_any_waiting = atomicExchange(&waiting_lanes, 0u) > 0u;
            }
            if !workgroupUniformLoad(&is_any_waiting) {
                break;
            }
        }
    }
    check_loops(index);
}
