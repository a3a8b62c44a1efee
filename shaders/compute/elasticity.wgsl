// The cells of a solid. `elasticity.rs` has the formulas.

struct Elasticity {
    mu: f32,
    lambda: f32,
    retardation: f32,
    bulk_retardation: f32,
}

struct CellShape {
    inverse_sides: vec3f,
    centroid: vec3f,
    moments: vec3f,
    volume: f32,
    warping: f32,
}

// The derivatives of a trilinear field at the centroid, or the gradient of the energy with respect to them.
struct Derivatives {
    first: mat3x3f,
    second: mat3x3f,
    third: vec3f,
}

// The greatest stiffening of the cells that this thread has seen since it was reset.
var<private> stiffest: f32;

fn corner_sign(corner: u32) -> f32 {
    return 1.0 - 2.0 * f32(countOneBits(corner) % 2u);
}

// How much a corner's position counts in each column of the first derivative, and of the second.
fn corner_weights(shape: CellShape, corner: u32) -> mat2x3f {
    let along = 1.0 - vec3f((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u)) - shape.centroid;
    let sides = shape.inverse_sides;
    return mat2x3f(-along.yzx * along.zxy * sides, along * sides.yzx * sides.zxy) * corner_sign(corner);
}

fn column_dots(a: mat3x3f, b: mat3x3f) -> vec3f {
    return vec3f(dot(a[0], b[0]), dot(a[1], b[1]), dot(a[2], b[2]));
}

fn sum_of(v: vec3f) -> f32 {
    return v.x + v.y + v.z;
}

// The sum of the singular values, the sum of their products in pairs, and the gain.
fn polar(norm: f32, areas: f32, det: f32) -> vec3f {
    var sum = sqrt(norm + 2.0 * sqrt(3.0 * areas));
    var pairs = 0.5 * (sum * sum - norm);
    for (var step = 0u; step < NEWTON_STEPS; step++) {
        sum -= 0.5 * (pairs * pairs - (2.0 * det * sum + areas)) / max(sum * pairs - det, DEGENERATE);
        pairs = 0.5 * (sum * sum - norm);
    }
    return vec3f(sum, pairs, 1.0 / max(sum * pairs - det, DEGENERATE));
}

// Of the energy, with the viscous stresses added.
fn cell_gradient(material: Elasticity, cell: CellShape, shape: Derivatives, rate: Derivatives) -> Derivatives {
    let mu = material.mu;
    let nu = material.lambda / (2.0 * (material.lambda + mu));
    let wave_modulus = material.lambda + 2.0 * mu;
    let f = shape.first;
    let q = shape.second;
    let cofactor = cofactors(f);
    let areas = column_dots(cofactor, cofactor);
    let norm = sum_of(column_dots(f, f));
    let det = dot(f[0], cofactor[0]);
    let roots = polar(norm, sum_of(areas), det);

    let easing = 4.0 / (norm + 1.0);
    let retardation = easing * material.retardation;
    let swelling = sum_of(column_dots(cofactor, rate.first));
    let bends = transpose(f) * (q + rate.second * retardation) + transpose(rate.first) * q * retardation;
    let spreads = 0.5 * mu * (cell.moments.yzx + cell.moments.zxy);
    // Entry k of each is for the plate across axis k.
    let a = vec3f(bends[2].y, bends[0].z, bends[1].x);
    let b = vec3f(bends[1].z, bends[2].x, bends[0].y);
    let own = vec3f(bends[0].x, bends[1].y, bends[2].z);
    let plate = cell.moments * (2.0 * mu / (1.0 - nu));
    let on_a = (a + nu * b) * plate;
    let on_b = (b + nu * a) * plate;
    let twist = (own.yzx + own.zxy) * cell.moments * mu;
    let on_own = twist.yzx + twist.zxy;
    let couples = mat3x3f(on_own.x, on_b.z, on_a.y, on_a.z, on_own.y, on_b.x, on_b.y, on_a.x, on_own.z);

    let crush = saturate(1.0 - det / CRUSHED);
    let crushing = crush * CRUSHING * wave_modulus;
    let tension = (det - 1.0) * material.lambda - crush * crushing;
    let damped = tension + swelling * easing * material.lambda * material.bulk_retardation;
    let folding = dot(column_dots(q, q), spreads);
    let shear = 2.0 * mu * cell.volume + folding;
    let turning = shear * roots.z;
    let stretching = transpose(f) * rate.first;
    let stress = diagonal(shear - turning * (roots.y + norm)) + transpose(f) * f * turning
        + (stretching + transpose(stretching)) * (cell.volume * retardation * mu);
    let wedge = folding / mu / cell.volume;
    let folded = max(wedge - FOLDED, 0.0);
    let unfolding = spreads * (norm + 3.0 - 2.0 * roots.x + folded * 2.0 * FOLDING * wave_modulus / mu);

    let bulk = material.lambda + crushing * (2.0 / CRUSHED);
    let modulus = bulk * most(areas) + abs(tension * roots.x) / 6.0 + mu * (2.0 / 9.0 * norm + 4.0 / 3.0);
    stiffest = max(stiffest, modulus / wave_modulus + select(0.0, FOLD_STIFFENING * FOLDING * wedge, folded > 0.0));
    return Derivatives(
        f * stress + cofactor * (cell.volume * damped - turning * roots.x) + q * transpose(couples),
        f * couples + mat3x3f(q[0] * unfolding.x, q[1] * unfolding.y, q[2] * unfolding.z),
        shape.third * (cell.warping * mu),
    );
}

// Where the force on corner 0 of cell 0 is in `end_forces`. The cells' slots follow the edges'.
fn first_corner_slot(job: Job) -> u32 {
    return 3u * (job.first_force + job.shape.edge_count);
}

fn cell_shape(job: Job, index: u32) -> CellShape {
    let word = job.lattice.cells + CELL_WORDS * index;
    return CellShape(
        vector_at(word + 8u), vector_at(word + 11u), vector_at(word + 14u), float_at(word + 17u), float_at(word + 18u),
    );
}

struct CellMotion {
    shape: Derivatives,
    rate: Derivatives,
}

fn cell_motion(job: Job, index: u32, cell: CellShape) -> CellMotion {
    let word = job.lattice.cells + CELL_WORDS * index;
    let base = particles[job.first_mass + words[word]];
    var shape = Derivatives();
    var rate = Derivatives();
    for (var corner = 1u; corner < 8u; corner++) {
        let node = particles[job.first_mass + words[word + corner]];
        let x = node.position - base.position;
        let v = node.velocity - base.velocity;
        let weights = corner_weights(cell, corner);
        shape.first += outer(x, weights[0]);
        shape.second += outer(x, weights[1]);
        shape.third -= corner_sign(corner) * x;
        rate.first += outer(v, weights[0]);
        rate.second += outer(v, weights[1]);
    }
    return CellMotion(shape, rate);
}

fn cell_forces(job: Job, index: u32) {
    let cell = cell_shape(job, index);
    var motion = cell_motion(job, index, cell);
    var rest: CellRest;
    if job.plastic != NONE {
        rest = cell_rest(job, index);
        let rate = Derivatives(motion.rate.first * rest.thinness, motion.rate.second * rest.thinness, vec3f());
        motion = CellMotion(elastic_part(rest, motion.shape), elastic_part(rest, rate));
    }
    var gradient = cell_gradient(job.coefficients.elasticity, cell, motion.shape, motion.rate);
    if job.plastic != NONE {
        gradient = pull_back(rest, gradient);
    }
    for (var corner = 0u; corner < 8u; corner++) {
        let weights = corner_weights(cell, corner);
        let slope = gradient.first * weights[0] + gradient.second * weights[1] - corner_sign(corner) * gradient.third;
        end_forces[first_corner_slot(job) + 8u * index + corner] = packed(-slope);
    }
}
