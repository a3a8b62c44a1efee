// What comes to the grains that touch from the CPU, and what goes back.

// A grain that is new to its slot, or that the CPU has changed.
struct BedEdit {
    position: vec3f,
    radius: f32,
    velocity: vec3f,
    volume: f32,
    id: u32,
    holder: u32,
    role: u32,
    face: u32,
    renewed: u32,
    slot: u32,
    // The slot that has its links, or `NONE` if they are in `bed_links`. There they follow those of the edit before.
    source: u32,
    links_end: u32,
}

// All that the CPU reads of a grain in a step.
struct BedReport {
    position: Triple,
    velocity: Triple,
    holder: u32,
    face: u32,
    // A `Summary` of grain.rs, and above its `SUMMARY_BITS` the grain's `pairs_found`.
    summary: u32,
}

// Stage 0 makes the edits that have a `source`. Stage 1 makes the rest, which may take the slots that those have left.
@compute @workgroup_size(LANES)
fn edit_grains(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.edit_count || u32(bed_edits[index].source == NONE) != turn.stage {
        return;
    }
    let edit = bed_edits[index];
    let slot = edit.slot;
    bed_grains[slot].balls[0] = Ball(edit.position, edit.radius, edit.velocity, edit.volume);
    bed_grains[slot].volume = edit.volume;
    bed_grains[slot].id = edit.id;
    bed_grains[slot].holder = edit.holder;
    bed_grains[slot].role = edit.role;
    bed_grains[slot].face = edit.face;
    bed_grains[slot].renewed = edit.renewed;
    if edit.source != NONE {
        bed_grains[slot].link_count = bed_grains[edit.source].link_count;
        bed_grains[slot].links = bed_grains[edit.source].links;
        return;
    }
    let first = select(bed_edits[max(index, 1u) - 1u].links_end, 0u, index == 0u);
    bed_grains[slot].link_count = edit.links_end - first;
    for (var link = first; link < edit.links_end; link++) {
        bed_grains[slot].links[link - first] = bed_links[link];
    }
}

// The twin of `Links::summary`, which also tells whether a wall that the grain touches moves.
fn summary_of(index: u32) -> u32 {
    var summary = select(0u, TOUCHES, bed_grains[index].link_count > 0u);
    let from_ground = unit(force_of(index, GROUND));
    for (var place = 0u; place < bed_grains[index].link_count; place++) {
        let link = bed_grains[index].links[place];
        if link.other < FIRST_WALL || link.other == GROUND {
            summary |= select(0u, ON_GROUND, link.other == GROUND);
            continue;
        }
        let way = unit(link.force);
        let rise = dot(bed_step.up, way);
        summary |= AT_WALL | select(0u, BORNE, rise > BEARING) | select(0u, TRODDEN, rise < -BEARING);
        summary |= select(0u, PINCHED, dot(way, from_ground) < -BEARING);
        for (var seat = 0u; seat < bed_step.wall_count; seat++) {
            summary |= select(0u, CARRIED, bed_walls[seat].other == link.other && bed_walls[seat].is_moving != 0u);
        }
    }
    return summary;
}

@compute @workgroup_size(LANES)
fn report_grains(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_step.moving_count {
        return;
    }
    let ball = bed_grains[index].balls[0];
    let summary = summary_of(index) | bed_grains[index].events | select(0u, IS_ARRIVING, bed_grains[index].role == ARRIVING)
        | (min(bed_grains[index].pairs_found, NONE >> SUMMARY_BITS) << SUMMARY_BITS);
    bed_reports[index] =
        BedReport(packed(ball.position), packed(ball.velocity), bed_grains[index].holder, bed_grains[index].face, summary);
}

// Each grain that is wanted gets `LINKS` of `bed_links`. Those that it does not need are to `NOTHING`.
@compute @workgroup_size(LANES)
fn gather_links(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= bed_wanted[0] {
        return;
    }
    let slot = bed_wanted[index + 1u];
    for (var place = 0u; place < LINKS; place++) {
        var link = Link(vec3f(), NOTHING);
        if slot != NONE && place < bed_grains[slot].link_count {
            link = bed_grains[slot].links[place];
        }
        bed_links[index * LINKS + place] = link;
    }
}
