// The end of the substeps between two searches: each grain notes the forces of its contacts, and walls take their loads.

// The impulse of all grains on a wall in this step. Integers give the same sum in any order.
struct BedLoad {
    other: u32,
    // For each axis, the low and the high word of a 64-bit number of `bed_step.impulse_unit`.
    words: array<atomic<u32>, 6>,
}

// The most units that one grain adds at once, which fit an `i32`.
const MOST_IMPULSE = 2e9;

fn add_load(other: u32, impulse: vec3f) {
    let units = vec3i(round(clamp(impulse / bed_step.impulse_unit, vec3f(-MOST_IMPULSE), vec3f(MOST_IMPULSE))));
    var place = 0u;
    while place < bed_step.load_count && bed_loads[place].other != other {
        place++;
    }
    for (var axis = 0u; axis < 3u && place < bed_step.load_count; axis++) {
        let low = bitcast<u32>(units[axis]);
        let carry = u32(atomicAdd(&bed_loads[place].words[2u * axis], low) > ~low);
        atomicAdd(&bed_loads[place].words[2u * axis + 1u], carry - u32(units[axis] < 0));
    }
}

// Gives the grain at `index` a link to something that `holder` holds. `support` is the greatest upward force so far.
fn bear(index: u32, link: Link, holder: u32, support: ptr<function, f32>) {
    let count = bed_grains[index].link_count;
    if count < LINKS {
        bed_grains[index].links[count] = link;
        bed_grains[index].link_count = count + 1u;
    }
    let rise = dot(link.force, bed_step.up);
    if rise > *support && holder != NOTHING {
        *support = rise;
        bed_grains[index].holder = holder;
    }
}

// The twin of `Chunk::hand_back`. It also empties the grid. `turn.stage` is the true ball.
@compute @workgroup_size(LANES)
fn renew_links(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index < bed_step.grain_count {
        atomicStore(&bed_buckets[bucket_of(bed_grains[index].cell)], 0u);
    }
    if index >= bed_step.moving_count {
        return;
    }
    var ball = bed_grains[index].balls[turn.stage];
    let speed = length(ball.velocity);
    if bed_grains[index].holder != NOTHING && speed < RINGING_SPEED * bed_step.pace {
        let change = distance(ball.velocity, bed_grains[index].start_velocity);
        ball.velocity *= max(speed - LOCAL_DAMPING * change, 0.0) / max(speed, TINY);
    }
    bed_grains[index].balls[0] = ball;
    bed_grains[index].renewed = bed_step.searches + turn.substep + 1u;
    bed_grains[index].holder = NOTHING;
    bed_grains[index].link_count = 0u;
    var support = 0.0;
    for (var place = 0u; place < bed_grains[index].plane_count; place++) {
        let plane = bed_planes[index * PLANE_ROOM + place];
        if !is_zero(plane.impulse) {
            bed_grains[index].role = AWAKE;
            bed_grains[index].events |= HAS_STRUCK;
            add_load(plane.other, -plane.impulse);
        }
        if !is_zero(plane.force) {
            bear(index, Link(plane.force, plane.other), plane.other, &support);
        }
    }
    let is_last = (turn.substep + 1u) * bed_step.interval >= bed_step.substeps;
    for (var place = 0u; place < bed_grains[index].pair_count; place++) {
        let pair = bed_pairs[index * MOST_PAIRS + place];
        if is_zero(pair.force) {
            continue;
        }
        let holder = bed_grains[pair.other].shown_holder;
        bear(index, Link(pair.force, bed_grains[pair.other].id), holder, &support);
        // What lies on a sleeper weighs on that one's holder.
        if is_last && pair.other >= bed_step.moving_count {
            add_load(holder, bed_step.up * (-dot(bed_step.up, pair.force) * f32(bed_step.substeps) * bed_step.h));
        }
    }
}
