// The kernels that let particles stay on the device: one does the world's edits before a step, and one tells
// it what it needs to know afterwards. Each has a workgroup for each tile.

// A workgroup's tile of the `count` points from `first` on.
fn tile_span(job: Job, group: Group, first: u32, count: u32) -> vec2u {
    let span = (number(group) - job.first_tile + vec2u(0u, 1u)) * TILE;
    return first + min(span, vec2u(count));
}

fn adjust_span(job: Job, span: vec2u, lane: u32) {
    for (var at = span.x + lane; at < span.y; at += LANES) {
        particles[at].position -= job.shift;
        particles[at].velocity *= job.brake;
    }
}

@compute @workgroup_size(LANES)
fn adjust(group: Group, @builtin(local_invocation_index) lane: u32) {
    let job = jobs[job_of_tile(number(group))];
    adjust_span(job, tile_span(job, group, job.first_particle, job.shape.particle_count), lane);
    if is_solid(job) {
        adjust_span(job, tile_span(job, group, job.first_mass, job.mass_count), lane);
    }
}

// Integers in the order of the floats, and all above zero.
fn ranks(v: vec3f) -> vec3u {
    let bits = bitcast<vec3u>(v);
    return select(bits | vec3u(0x80000000u), ~bits, bits >= vec3u(0x80000000u));
}

// Whether half of the cells that the CPU samples may have collapsed. It allows for rounding, and for any Poisson's ratio.
fn may_have_collapsed(job: Job) -> bool {
    let stride = (job.lattice.cell_count + COLLAPSE_SAMPLES - 1u) / COLLAPSE_SAMPLES;
    var balance = 0;
    for (var cell = 0u; cell < job.lattice.cell_count; cell += stride) {
        let word = job.lattice.cells + CELL_WORDS * cell;
        var sides = mat3x3f();
        for (var corner = 0u; corner < 8u; corner++) {
            let signs = 2.0 * vec3f((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u)) - 1.0;
            sides += outer(particles[job.first_mass + words[word + corner]].position, 0.25 * signs * vector_at(word + 8u));
        }
        balance += select(1, -1, determinant(sides) > 1.05 * COLLAPSED);
    }
    return is_solid(job) && balance >= 0;
}

var<workgroup> greatest: array<atomic<u32>, SURVEYED>;

// Finds the greatest of each of these: the ranks of the position, the bits of the squared speed, the ranks of the
// position's opposite, whether something bears on the particle, the ranks of the velocity, whether the body may have
// collapsed, and the ranks of the velocity's opposite.
@compute @workgroup_size(LANES)
fn survey(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = job_of_tile(number(group));
    let span = tile_span(jobs[index], group, jobs[index].first_particle, jobs[index].shape.particle_count);
    var found = array<vec4u, 4>();
    for (var at = span.x + lane; at < span.y; at += LANES) {
        let particle = particles[at];
        let is_sound = is_finite(dot(particle.position + particle.velocity, vec3f(1.0)));
        let speed = select(0x7fffffffu, bitcast<u32>(squared(particle.velocity)), is_sound);
        found[0] = max(found[0], vec4u(ranks(particle.position), speed));
        found[1] = max(found[1], vec4u(ranks(-particle.position), u32(particle.is_borne)));
        found[2] = max(found[2], vec4u(ranks(particle.velocity), 0u));
        found[3] = max(found[3], vec4u(ranks(-particle.velocity), 0u));
    }
    if lane == 0u && number(group) == jobs[index].first_tile {
        found[2].w = u32(may_have_collapsed(jobs[index]));
    }
    if lane < SURVEYED {
        atomicStore(&greatest[lane], 0u);
    }
    workgroupBarrier();
    for (var part = 0u; part < SURVEYED && span.x + lane < span.y; part++) {
        atomicMax(&greatest[part], found[part / 4u][part % 4u]);
    }
    workgroupBarrier();
    if lane < SURVEYED {
        atomicMax(&statuses[index].survey[lane], atomicLoad(&greatest[lane]));
    }
}
