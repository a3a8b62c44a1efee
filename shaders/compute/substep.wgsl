// The kernels that integrate. A small body takes a whole substep in one workgroup. A large one is cut into
// tiles, and takes four dispatches for each stage.

// Of particles times pieces, in one workgroup. Past this it is quicker to take the whole step again, finer.
const MOST_RETAKEN = 32768u;

// Floats that are not negative are in the order of their bits, and NaN comes last.
fn note_correction(index: u32, correction: f32) {
    atomicMax(&statuses[index].correction, bitcast<u32>(correction));
}

var<workgroup> correction_bits: u32;

// Whether the step just integrated was short enough. All lanes get the same answer.
fn was_accurate(index: u32, lane: u32) -> bool {
    storageBarrier();
    if lane == 0u {
        correction_bits = atomicExchange(&statuses[index].correction, 0u);
    }
    let limit = jobs[index].correction_limit;
    return workgroupUniformLoad(&correction_bits) <= bitcast<u32>(limit) || limit >= HUGE;
}

fn integrate(index: u32, lane: u32, h: f32) {
    let job = jobs[index];
    let count = job.shape.particle_count;
    for (var i = lane; i < count; i += LANES) {
        begin(job, i, h);
    }
    var correction = 0.0;
    for (var number = 0u; number < stage_count(job); number++) {
        storageBarrier();
        for (var edge = lane; edge < job.shape.edge_count; edge += LANES) {
            edge_forces(job, edge);
        }
        storageBarrier();
        var sums = Sums();
        for (var i = lane; i < count; i += LANES) {
            sums = plus(sums, gather(job, i));
        }
        sums = total(lane, sums);
        if lane == 0u {
            statuses[index].fit = rigid_fit(job, sums, statuses[index].fit.orientation);
        }
        storageBarrier();
        let fit = statuses[index].fit;
        for (var i = lane; i < count; i += LANES) {
            correction = max(correction, stage(job, fit, i, number, h));
        }
    }
    note_correction(index, correction);
}

// One workgroup for each body. A large one has had its first try, and has work here only if that failed.
@compute @workgroup_size(LANES)
fn substep(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group);
    if index >= plan.job_count || turn.substep >= jobs[index].substeps {
        return;
    }
    let first = jobs[index].first_particle;
    let end = first + jobs[index].shape.particle_count;
    var pieces = 1u;
    if index >= plan.large_job_count {
        for (var at = first + lane; at < end; at += LANES) {
            particles[plan.previous + at] = particles[at];
        }
    } else if was_accurate(index, lane) {
        return;
    } else {
        pieces = 2u;
    }
    for (var piece = 0u; piece < pieces;) {
        if index < plan.large_job_count && pieces * (end - first) > MOST_RETAKEN {
            atomicOr(&statuses[index].fault, TOO_COARSE);
            return;
        }
        for (var at = first + lane; at < end && piece == 0u && pieces > 1u; at += LANES) {
            particles[at] = particles[plan.previous + at];
            work[at].pull = vec3f();
        }
        integrate(index, lane, jobs[index].h / f32(pieces));
        piece++;
        if !was_accurate(index, lane) && pieces < MAX_PIECES {
            piece = 0u;
            pieces *= 2u;
        }
    }
    check_loops(index);
}

// A workgroup's share of a large body.
struct Tile {
    job: u32,
    // Both ranges are empty if it has no work in this turn.
    particles: vec2u,
    edges: vec2u,
}

fn large_tile(group: Group) -> Tile {
    let index = job_of_tile(number(group));
    let job = jobs[index];
    if number(group) >= plan.large_tile_count || turn.substep >= job.substeps || turn.stage >= stage_count(job) {
        return Tile();
    }
    let span = number(group) - job.first_tile + vec2u(0u, 1u);
    let edges_each = job.shape.edge_count / job.tile_count + 1u;
    return Tile(
        index, min(span * TILE, vec2u(job.shape.particle_count)), min(span * edges_each, vec2u(job.shape.edge_count)),
    );
}

@compute @workgroup_size(LANES)
fn begin_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    let job = jobs[tile.job];
    for (var i = tile.particles.x + lane; i < tile.particles.y; i += LANES) {
        particles[plan.previous + job.first_particle + i] = particles[job.first_particle + i];
        begin(job, i, job.h);
    }
}

@compute @workgroup_size(LANES)
fn edge_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    let job = jobs[tile.job];
    for (var edge = tile.edges.x + lane; edge < tile.edges.y; edge += LANES) {
        edge_forces(job, edge);
    }
}

@compute @workgroup_size(LANES)
fn gather_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    let job = jobs[tile.job];
    var sums = Sums();
    for (var i = tile.particles.x + lane; i < tile.particles.y; i += LANES) {
        sums = plus(sums, gather(job, i));
    }
    sums = total(lane, sums);
    if lane == 0u && tile.particles.y > 0u {
        tile_sums[number(group)] = sums;
    }
}

// One workgroup for each large body.
@compute @workgroup_size(LANES)
fn fit_large(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group);
    let job = jobs[index];
    if index >= plan.large_job_count || turn.substep >= job.substeps || turn.stage >= stage_count(job) {
        return;
    }
    var sums = Sums();
    for (var tile = lane; tile < job.tile_count; tile += LANES) {
        sums = plus(sums, tile_sums[job.first_tile + tile]);
    }
    sums = total(lane, sums);
    if lane == 0u {
        statuses[index].fit = rigid_fit(job, sums, statuses[index].fit.orientation);
    }
}

@compute @workgroup_size(LANES)
fn stage_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    let job = jobs[tile.job];
    let fit = statuses[tile.job].fit;
    var correction = 0.0;
    for (var i = tile.particles.x + lane; i < tile.particles.y; i += LANES) {
        correction = max(correction, stage(job, fit, i, turn.stage, job.h));
    }
    if correction > job.correction_limit {
        note_correction(tile.job, correction);
    }
}
