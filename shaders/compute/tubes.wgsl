// The kernel that keeps each particle in a tube, and a tree of boxes around the tubes; one workgroup for each body.
//
// A tube is a straight path to the end of the step, and a radius. The listed pairs are all that can touch while the
// particles keep inside. A particle that leaves gets a new tube, and what it is part of is searched again.
//
// A leaf of the tree is a *fan*: a particle, and the edges and triangles of which it is the lowest corner. The fans are
// groups in `words`, three for each leaf: its vertex, its edges and its triangles. Each of those is three corners, with the
// last repeated if need be. Node `i` of a level is around nodes `4 i` to `4 i + 3` of the level below.

// A tube's radius, as a share of the way that its particle goes in the rest of the step.
const STRAY = 0.25;
// But it keeps between these shares of an edge. Wider tubes list more pairs, and narrower ones are left sooner.
const NARROWEST = 0.03;
const WIDEST = 0.15;
// One that has been left is made this many times as wide as would have done.
const WIDENING = 3.0;

struct Tube {
    // At the start of the step.
    start: vec3f,
    radius: f32,
    velocity: vec3f,
    // The moment at which it was made.
    renewed: u32,
}

// A box at some time and at the end of the step. In between it changes steadily, so things that fly side by side stay apart.
struct SweptBox {
    early_low: vec3f,
    since: f32,
    early_high: vec3f,
    // The latest of its tubes'.
    renewed: u32,
    late_low: vec3f,
    late_high: vec3f,
}

// The times at which this substep starts and the step ends.
fn times_left(job: u32) -> vec2f {
    return vec2f(vec2u(turn.substep, jobs[job].substeps)) * jobs[job].h;
}

fn around_both(a: SweptBox, b: SweptBox) -> SweptBox {
    return SweptBox(
        min(a.early_low, b.early_low), a.since, max(a.early_high, b.early_high), max(a.renewed, b.renewed),
        min(a.late_low, b.late_low), max(a.late_high, b.late_high),
    );
}

fn around_tube(tube: Tube, times: vec2f) -> SweptBox {
    let early = tube.start + tube.velocity * times.x;
    let late = tube.start + tube.velocity * times.y;
    return SweptBox(early - tube.radius, times.x, early + tube.radius, tube.renewed, late - tube.radius, late + tube.radius);
}

// That of the root, in a tree of so many leaves.
fn top_level(leaves: u32) -> u32 {
    return (33u - countLeadingZeros(leaves - 1u)) / 2u;
}

// Where a level's first node is in `boxes`. Each level has half the room of the one below, and one more.
fn first_node(job: u32, level: u32) -> u32 {
    let room = 2u * jobs[job].shape.particle_count;
    return jobs[job].search.first_box + room - (room >> level) + level;
}

// Returns whether particle `i` has needed a new tube.
fn renew_tube(job: u32, i: u32) -> bool {
    let h = jobs[job].h;
    let times = times_left(job);
    let at = jobs[job].first_particle + i;
    let position = particles[at].position;
    let tube = tubes[jobs[job].search.first_tube + i];
    if !is_finite(squared(position)) {
        give_up(jobs[job].search.island);
    }
    var strayed = 0.0;
    if moment() > 1u {
        strayed = distance(position, tube.start + tube.velocity * (times.x + h));
        if strayed <= tube.radius {
            return false;
        }
    }
    let before = particles[plan.previous + at].position;
    let velocity = (position - before) / h;
    let spacing = jobs[job].search.spacing;
    let wanted = max(STRAY * length(velocity) * (times.y - times.x), WIDENING * strayed);
    let radius = clamp(wanted, NARROWEST * spacing, WIDEST * spacing);
    tubes[jobs[job].search.first_tube + i] = Tube(before - velocity * times.x, radius, velocity, moment());
    return true;
}

fn around_fan(job: u32, leaf: u32) -> SweptBox {
    let search = jobs[job].search;
    let times = times_left(job);
    let first = words[search.fans + 3u * leaf];
    let own = words[first];
    var box = around_tube(tubes[search.first_tube + own], times);
    for (var word = first + 3u; word < words[search.fans + 3u * leaf + 3u]; word++) {
        if words[word] != own && words[word] != words[word - 1u] {
            box = around_both(box, around_tube(tubes[search.first_tube + words[word]], times));
        }
    }
    return box;
}

@compute @workgroup_size(LANES)
fn renew_tubes(group: Group, @builtin(local_invocation_index) lane: u32) {
    let job = number(group);
    if job == 0u && lane == 0u && turn.stage == 0u {
        atomicStore(&ledger[ROWS_MADE], 0u);
    }
    if job >= plan.job_count || jobs[job].search.island == NONE || agreed(lane, u32(is_due(job))) == 0u {
        return;
    }
    let island = jobs[job].search.island;
    if turn.stage == 0u && jobs[job].search.is_leader != 0u {
        atomicStore(&ledger[plan.row_lists + LANES * island + lane], 0u);
    }
    var count = jobs[job].shape.particle_count;
    var renewed = 0u;
    for (var i = lane; i < count; i += LANES) {
        renewed += u32(renew_tube(job, i));
    }
    if count_all(lane, renewed) > 0u {
        for (var leaf = lane; leaf < count; leaf += LANES) {
            boxes[first_node(job, 0u) + leaf] = around_fan(job, leaf);
        }
        for (var level = 1u; count > 1u; level++) {
            storageBarrier();
            let below = first_node(job, level - 1u);
            for (var node = lane; 4u * node < count; node += LANES) {
                let children = below + min(4u * node + vec4u(0u, 1u, 2u, 3u), vec4u(count - 1u));
                boxes[first_node(job, level) + node] = around_both(
                    around_both(boxes[children.x], boxes[children.y]), around_both(boxes[children.z], boxes[children.w]),
                );
            }
            count = (count + 3u) / 4u;
        }
    }
    if were_loops_cut() {
        give_up(island);
    }
}
