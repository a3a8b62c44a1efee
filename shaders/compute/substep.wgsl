// The kernels that integrate. A small body takes a whole substep in one workgroup. A large one is cut into
// tiles, and takes four dispatches for each stage, and two more if it is a solid with a skin.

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

// What a workgroup takes of a body. Each range is a start and an end.
struct Tile {
    job: u32,
    particles: vec2u,
    masses: vec2u,
    edges: vec2u,
    cells: vec2u,
}

// Part `index` of a body that is cut into `count`.
fn tile_of(job_index: u32, index: u32, count: u32) -> Tile {
    let job = jobs[job_index];
    let totals = vec4u(
        job.shape.particle_count, job.mass_count, job.has_surface_forces * job.shape.edge_count, job.lattice.cell_count,
    );
    let starts = min(index * (totals / count + 1u), totals);
    let ends = min((index + 1u) * (totals / count + 1u), totals);
    return Tile(job_index, vec2(starts.x, ends.x), vec2(starts.y, ends.y), vec2(starts.z, ends.z), vec2(starts.w, ends.w));
}

// Keeps the state from the start of the substep.
fn keep_previous(job: Job, tile: Tile, lane: u32) {
    for (var i = tile.particles.x + lane; i < tile.particles.y; i += LANES) {
        particles[plan.previous + job.first_particle + i] = particles[job.first_particle + i];
    }
    for (var i = tile.masses.x + lane; i < tile.masses.y && is_solid(job); i += LANES) {
        particles[plan.previous + job.first_mass + i] = particles[job.first_mass + i];
    }
}

// The passes of a step of the integrator, in order. Each reads what the one before has written in any tile.

fn begin_pass(job: Job, tile: Tile, lane: u32, h: f32) {
    for (var i = tile.masses.x + lane; i < tile.masses.y; i += LANES) {
        begin(job, i, h);
    }
}

fn embed_pass(job: Job, tile: Tile, lane: u32) {
    for (var i = tile.particles.x + lane; i < tile.particles.y && has_skin(job); i += LANES) {
        particles[job.first_particle + i] = embedded(job, job.first_mass, i);
    }
}

fn element_pass(job: Job, tile: Tile, lane: u32) {
    for (var edge = tile.edges.x + lane; edge < tile.edges.y; edge += LANES) {
        edge_forces(job, edge);
    }
    stiffest = 0.0;
    for (var cell = tile.cells.x + lane; cell < tile.cells.y; cell += LANES) {
        cell_forces(job, cell);
    }
}

fn skin_pass(job: Job, tile: Tile, lane: u32) {
    for (var i = tile.particles.x + lane; i < tile.particles.y && has_skin(job); i += LANES) {
        gather_edges(job, i);
    }
}

// Only lane 0 gets the sums.
fn gather_pass(job: Job, tile: Tile, lane: u32) -> Sums {
    var sums = Sums();
    for (var i = tile.masses.x + lane; i < tile.masses.y; i += LANES) {
        sums = plus(sums, gather(job, i));
    }
    return total(lane, sums);
}

// Returns the largest squared correction.
fn stage_pass(job: Job, tile: Tile, lane: u32, number: u32, h: f32) -> f32 {
    let fit = statuses[tile.job].fit;
    var correction = 0.0;
    for (var i = tile.masses.x + lane; i < tile.masses.y; i += LANES) {
        correction = max(correction, stage(job, fit, i, number, h));
    }
    return correction;
}

fn note_stiffening(index: u32) {
    if stiffest > 1.0 {
        atomicMax(&statuses[index].stiffening, bitcast<u32>(stiffest));
    }
}

fn integrate(index: u32, lane: u32, h: f32) {
    let job = jobs[index];
    let whole = tile_of(index, 0u, 1u);
    begin_pass(job, whole, lane, h);
    var correction = 0.0;
    for (var number = 0u; number < stage_count(job); number++) {
        storageBarrier();
        embed_pass(job, whole, lane);
        storageBarrier();
        element_pass(job, whole, lane);
        storageBarrier();
        skin_pass(job, whole, lane);
        storageBarrier();
        let sums = gather_pass(job, whole, lane);
        if lane == 0u {
            statuses[index].fit = rigid_fit(job, sums, statuses[index].fit.orientation);
        }
        storageBarrier();
        correction = max(correction, stage_pass(job, whole, lane, number, h));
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
    // Each substep that is left would only fail again, and as slowly.
    if agreed(lane, atomicLoad(&statuses[index].fault)) != 0u {
        return;
    }
    let first = jobs[index].first_mass;
    let end = first + jobs[index].mass_count;
    var pieces = 1u;
    if index >= plan.large_job_count {
        keep_previous(jobs[index], tile_of(index, 0u, 1u), lane);
    } else if was_accurate(index, lane) {
        return;
    } else {
        pieces = 2u;
    }
    for (var piece = 0u; piece < pieces;) {
        if pieces > 1u && pieces * (end - jobs[index].first_particle) > MOST_RETAKEN {
            atomicOr(&statuses[index].fault, select(GIVEN_UP, TOO_COARSE, index < plan.large_job_count));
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
    note_stiffening(index);
    if were_loops_cut() {
        atomicOr(&statuses[index].fault, GIVEN_UP);
    }
}

// A workgroup's share of a large body. Its ranges are empty if it has no work in this turn.
fn large_tile(group: Group) -> Tile {
    let index = job_of_tile(number(group));
    let job = jobs[index];
    if number(group) >= plan.large_tile_count || turn.substep >= job.substeps || turn.stage >= stage_count(job) {
        return Tile();
    }
    return tile_of(index, number(group) - job.first_tile, job.tile_count);
}

@compute @workgroup_size(LANES)
fn begin_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    keep_previous(jobs[tile.job], tile, lane);
    begin_pass(jobs[tile.job], tile, lane, jobs[tile.job].h);
}

@compute @workgroup_size(LANES)
fn embed_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    embed_pass(jobs[tile.job], tile, lane);
}

@compute @workgroup_size(LANES)
fn element_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    element_pass(jobs[tile.job], tile, lane);
    if turn.stage + 1u == stage_count(jobs[tile.job]) {
        note_stiffening(tile.job);
    }
}

@compute @workgroup_size(LANES)
fn skin_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    skin_pass(jobs[tile.job], tile, lane);
}

@compute @workgroup_size(LANES)
fn gather_tiles(group: Group, @builtin(local_invocation_index) lane: u32) {
    let tile = large_tile(group);
    let sums = gather_pass(jobs[tile.job], tile, lane);
    if lane == 0u && tile.masses.y > 0u {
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
    let correction = stage_pass(job, tile, lane, turn.stage, job.h);
    if correction > job.correction_limit {
        note_correction(tile.job, correction);
    }
}
