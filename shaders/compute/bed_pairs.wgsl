// The search for the pairs of grains, in a hashed grid (Teschner et al. 2003) whose buckets are linked lists.
//
// The order of a list depends on the timing of the threads. So each grain sorts what it finds by id before it sums anything.

// The grains near one: those that overlap it first, and each kind in the order of their ids.
struct Neighbours {
    count: u32,
    overlapping: u32,
    slots: array<u32, MOST_PAIRS>,
}

// Added to the id of a neighbour that does not overlap. No grain's id is as large.
const APART = 1u << 31u;
// Keeps a cell's numbers within an `i32`.
const FARTHEST_CELL = 1e9;

// The cells of a row have buckets side by side.
fn bucket_of(cell: vec3i) -> u32 {
    let bits = bitcast<vec3u>(cell);
    return (bits.x + ((bits.y * 19349663u) ^ (bits.z * 83492791u))) & bed_step.bucket_mask;
}

// Those in the grid that come within `margin` of the grain at `index`. Of too many, the first are kept.
fn find_neighbours(index: u32, margin: f32) -> Neighbours {
    let position = bed_grains[index].start;
    let radius = bed_grains[index].balls[0].radius;
    let own_cell = bed_grains[index].cell;
    var found = Neighbours();
    var keys = array<u32, MOST_PAIRS>();
    for (var around = 0; around < 27; around++) {
        let cell = own_cell + vec3i(around % 3, around / 3 % 3, around / 9) - 1;
        for (var entry = atomicLoad(&bed_buckets[bucket_of(cell)]); entry != 0u; entry = bed_grains[entry - 1u].next) {
            let other = entry - 1u;
            let touching = radius + bed_grains[other].balls[0].radius;
            let apart = squared(bed_grains[other].start - position);
            // Two of the cells may share a bucket.
            if other == index || apart >= (touching + margin) * (touching + margin) || any(bed_grains[other].cell != cell) {
                continue;
            }
            let overlaps = apart < touching * touching;
            let key = bed_grains[other].id + select(APART, 0u, overlaps);
            var place = found.count;
            for (; place > 0u && keys[max(place, 1u) - 1u] > key; place--) {
                if place < MOST_PAIRS {
                    keys[place] = keys[place - 1u];
                    found.slots[place] = found.slots[place - 1u];
                }
            }
            if place < MOST_PAIRS {
                keys[place] = key;
                found.slots[place] = other;
            }
            found.count = min(found.count + 1u, MOST_PAIRS);
            found.overlapping = min(found.overlapping + u32(overlaps), MOST_PAIRS);
        }
    }
    return found;
}

// What the grain at `index` remembers from the grain or the wall with the id `other`.
fn force_of(index: u32, other: u32) -> vec3f {
    for (var link = 0u; link < bed_grains[index].link_count; link++) {
        if bed_grains[index].links[link].other == other {
            return bed_grains[index].links[link].force;
        }
    }
    return vec3f();
}

// Stage 0 begins a search, and puts all but the arriving grains into the grid. Stage 1 adds those that have been caught.
@compute @workgroup_size(LANES)
fn bin_grains(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.grain_count {
        return;
    }
    var is_due = bed_grains[index].was_caught != 0u;
    if turn.stage == 0u {
        var ball = bed_grains[index].balls[0];
        ball.contact_mass = bed_grains[index].volume;
        bed_grains[index].balls[0] = ball;
        bed_grains[index].balls[1] = ball;
        bed_grains[index].start = ball.position;
        bed_grains[index].start_velocity = ball.velocity;
        bed_grains[index].cell = vec3i(clamp(floor(ball.position / bed_step.cell), vec3f(-FARTHEST_CELL), vec3f(FARTHEST_CELL)));
        bed_grains[index].shown_holder = bed_grains[index].holder;
        bed_grains[index].was_caught = 0u;
        if turn.substep == 0u {
            bed_grains[index].events = 0u;
            bed_grains[index].pairs_found = 0u;
        }
        is_due = bed_grains[index].role != ARRIVING;
    }
    if is_due {
        bed_grains[index].next = atomicExchange(&bed_buckets[bucket_of(bed_grains[index].cell)], index + 1u);
    }
}

// It writes only grains that are not in the grid, and reads only those that are.
@compute @workgroup_size(LANES)
fn catch_arrivals(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.moving_count || bed_grains[index].role != ARRIVING {
        return;
    }
    var found = find_neighbours(index, 0.0);
    var count = 0u;
    var sum = vec3f();
    var holder = NOTHING;
    for (var place = 0u; place < found.count; place++) {
        let other = found.slots[place];
        if bed_grains[other].holder != NOTHING {
            count++;
            sum += bed_grains[other].start_velocity;
            holder = bed_grains[other].holder;
        }
    }
    note_cut_loops(index);
    if count < CATCHERS {
        return;
    }
    let relative = bed_grains[index].start_velocity - sum / f32(count);
    let lost = relative * max(1.0 - LANDING_SPEED * bed_step.pace / max(length(relative), TINY), 0.0);
    add_load(holder, lost * bed_grains[index].volume);
    bed_grains[index].balls[0].velocity -= lost;
    bed_grains[index].role = AWAKE;
    bed_grains[index].shown_holder = holder;
    bed_grains[index].was_caught = 1u;
}

// Lists a grain's pairs, and gives those the forces that they last had.
@compute @workgroup_size(LANES)
fn find_pairs(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.moving_count {
        return;
    }
    var found = Neighbours();
    if bed_grains[index].role == AWAKE {
        found = find_neighbours(index, bed_step.margin);
    }
    for (var place = 0u; place < found.count; place++) {
        let other = found.slots[place];
        var force = vec3f();
        if place < found.overlapping {
            // Of two grains, the one that was renewed later knows their force. The counts may wrap.
            let is_theirs = bitcast<i32>(bed_grains[other].renewed - bed_grains[index].renewed) > 0;
            force = force_of(select(index, other, is_theirs), bed_grains[select(other, index, is_theirs)].id);
            force = select(force, -force, is_theirs);
        }
        bed_pairs[index * MOST_PAIRS + place] = Link(force, other);
        bed_grains[index].pairs_found += u32(other > index);
    }
    bed_grains[index].pair_count = found.count;
    bed_grains[index].balls[0].contact_mass *= CROWD / max(CROWD, f32(found.overlapping));
    note_cut_loops(index);
}
