// Yielding of cells and hinges. `plasticity.rs` and `hinge.rs` have the formulas.
// A body's own rest data follows its nodes in `particles`, eight numbers to a record, so it travels with them.

struct CellRest {
    unflow: mat3x3f,
    bends: mat3x3f,
    warp: vec3f,
    thinness: f32,
}

fn numbers_at(record: u32) -> mat2x4f {
    let own = particles[record];
    return mat2x4f(vec4f(own.position, own.inverse_mass), vec4f(own.velocity, own.is_borne));
}

fn store_numbers(record: u32, first: vec4f, second: vec4f) {
    particles[record] = Particle(first.xyz, first.w, second.xyz, second.w);
}

fn cell_rest(job: Job, cell: u32) -> CellRest {
    let a = numbers_at(job.plastic + 3u * cell);
    let b = numbers_at(job.plastic + 3u * cell + 1u);
    let c = numbers_at(job.plastic + 3u * cell + 2u);
    return CellRest(
        mat3x3f(a[0].xyz, vec3f(a[0].w, a[1].xy), vec3f(a[1].zw, b[0].x)),
        mat3x3f(b[0].yzw, b[1].xyz, vec3f(b[1].w, c[0].xy)),
        vec3f(c[0].zw, c[1].x),
        c[1].y,
    );
}

fn store_cell_rest(job: Job, cell: u32, rest: CellRest) {
    let g = rest.unflow;
    let r = rest.bends;
    store_numbers(job.plastic + 3u * cell, vec4f(g[0], g[1].x), vec4f(g[1].yz, g[2].xy));
    store_numbers(job.plastic + 3u * cell + 1u, vec4f(g[2].z, r[0]), vec4f(r[1], r[2].x));
    store_numbers(job.plastic + 3u * cell + 2u, vec4f(r[2].yz, rest.warp.xy), vec4f(rest.warp.z, rest.thinness, 0.0, 0.0));
}

fn elastic_part(rest: CellRest, whole: Derivatives) -> Derivatives {
    return Derivatives(
        whole.first * rest.unflow, whole.second - whole.first * rest.bends, whole.third - whole.first * rest.warp,
    );
}

// The transpose of `elastic_part`.
fn pull_back(rest: CellRest, gradient: Derivatives) -> Derivatives {
    let bent = gradient.second * transpose(rest.bends) + outer(gradient.third, rest.warp);
    return Derivatives(gradient.first * transpose(rest.unflow) - bent, gradient.second, gradient.third);
}

fn squared_norm(m: mat3x3f) -> f32 {
    return sum_of(column_dots(m, m));
}

fn cofactors(m: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

fn mean_diagonal(m: mat3x3f) -> f32 {
    return (m[0].x + m[1].y + m[2].z) / 3.0;
}

// Returns its thinness.
fn flow_cell(job: Job, index: u32) -> f32 {
    let material = job.coefficients.elasticity;
    let nu = material.lambda / (2.0 * (material.lambda + material.mu));
    let cell = cell_shape(job, index);
    var rest = cell_rest(job, index);
    let elastic = elastic_part(rest, cell_motion(job, index, cell).shape);
    let c = transpose(elastic.first) * elastic.first;
    let cofactor = cofactors(elastic.first);
    let norm = 3.0 * mean_diagonal(c);
    let det = dot(elastic.first[0], cofactor[0]);
    let roots = polar(norm, squared_norm(cofactor), det);
    var strain = c * (1.0 - roots.z * (roots.y + norm)) + c * c * roots.z;
    strain -= diagonal(mean_diagonal(strain));

    let bends = transpose(elastic.first) * elastic.second;
    let a = vec3f(bends[2].y, bends[0].z, bends[1].x);
    let b = vec3f(bends[1].z, bends[2].x, bends[0].y);
    let own = vec3f(bends[0].x, bends[1].y, bends[2].z);
    let twist = own.yzx + own.zxy;
    let plate = (a * a + b * b + 2.0 * nu * a * b) * (2.0 / (1.0 - nu));
    let bending = dot(cell.moments, plate + twist * twist) + cell.warping * squared(elastic.third);
    let size = squared_norm(strain);
    let stress = material.mu * sqrt(6.0 * size + bending / cell.volume * (8.0 / 3.0 * (1.0 + nu)));
    if !(stress > job.yield_limit && det > LEAST_FLOWING) {
        return rest.thinness;
    }

    let share = (1.0 - job.yield_limit / stress) / (1.0 + 2.0 * sqrt(size));
    let taken = rest.unflow * transpose(cofactor) * (share / det);
    let r = rest.bends + taken * elastic.second;
    let s = rest.warp + taken * elastic.third;
    let spreads = 0.5 * (cell.moments.yzx + cell.moments.zxy);
    if dot(column_dots(r, r), spreads) + cell.warping * squared(s) < MOST_WEDGE * cell.volume {
        rest.bends = r;
        rest.warp = s;
    }
    var g = rest.unflow + rest.unflow * (strain * strain * (0.5 * share * share) - strain * share);
    let excess = determinant(g) - 1.0;
    g *= 1.0 + excess * (2.0 / 9.0 * excess - 1.0 / 3.0);
    if squared_norm(g) + squared_norm(cofactors(g)) < MOST_FLOW {
        let metric = transpose(g) * g;
        let mean = mean_diagonal(metric);
        rest.unflow = g;
        rest.thinness = inverseSqrt(max(mean + sqrt(2.0 / 3.0 * squared_norm(metric - diagonal(mean))), 1.0));
    }
    store_cell_rest(job, index, rest);
    return rest.thinness;
}

// The cosine and the sine of an edge's rest angle.
fn rest_angle(job: Job, edge: u32) -> vec2f {
    let numbers = numbers_at(job.plastic + edge / 4u);
    let two = select(numbers[0], numbers[1], edge % 4u >= 2u);
    return select(two.xy, two.zw, edge % 2u == 1u);
}

// The `rest_angle` that it is to have.
fn flow_hinge(job: Job, index: u32) -> vec2f {
    let rest = rest_angle(job, index);
    let edge = edges[job.shape.first_edge + min(index, job.shape.edge_count - 1u)];
    if index >= job.shape.edge_count || any(edge.wings == vec2u(NONE)) {
        return rest;
    }
    let x0 = particles[job.first_particle + edge.ends.x].position;
    let h = particles[job.first_particle + edge.ends.y].position - x0;
    let a = particles[job.first_particle + edge.wings.x].position - x0;
    let left = cross(h, a);
    let right = cross(particles[job.first_particle + edge.wings.y].position - x0, h);
    let fullness = vec2f(squared(left), squared(right)) * edge.fullness_scales;
    let now = unit(vec3f(dot(unit(left), unit(right)), -length(h) * dot(unit(right), a) / max(length(left), TINY), 0.0)).xy;
    let limit = vec2f(job.yield_limit, sqrt(max(1.0 - job.yield_limit * job.yield_limit, 0.0)));
    if !(dot(now, rest) < limit.x && min(fullness.x, fullness.y) > LEAST_YIELDING) {
        return rest;
    }
    let back = limit.y * signum(now.y * rest.x - now.x * rest.y);
    return vec2f(now.x * limit.x + now.y * back, now.y * limit.x - now.x * back);
}

// A workgroup for each tile, once a substep has been integrated. One thread takes all that is in a record.
@compute @workgroup_size(LANES)
fn flow_elements(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = job_of_tile(number(group));
    let job = jobs[index];
    if job.plastic == NONE || turn.substep >= job.substeps || number(group) >= plan.tile_count {
        return;
    }
    let first = (number(group) - job.first_tile) * LANES + lane;
    var thinnest = 1.0;
    for (var cell = first; cell < job.lattice.cell_count; cell += job.tile_count * LANES) {
        thinnest = min(thinnest, flow_cell(job, cell));
    }
    for (var at = 4u * first; at < job.shape.edge_count && !is_solid(job); at += 4u * job.tile_count * LANES) {
        let two = vec4f(flow_hinge(job, at), flow_hinge(job, at + 1u));
        store_numbers(job.plastic + at / 4u, two, vec4f(flow_hinge(job, at + 2u), flow_hinge(job, at + 3u)));
    }
    if turn.substep + 1u == job.substeps && thinnest < 1.0 {
        atomicMax(&statuses[index].thinning, bitcast<u32>(1.0 / (thinnest * thinnest)));
    }
}
