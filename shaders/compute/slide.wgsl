// The two kernels of a sweep of sliding. They find how much sand each face moves; the CPU then moves it, in f64,
// so none is lost to rounding.

// A face. Its vectors are in the axes in which its `give` is diagonal, where even a sliver's is sound in an f32.
struct Slope {
    sites: vec3u,
    limit: f32,
    // The gradient that a unit of height at the second and at the third corner gives.
    second: vec2f,
    third: vec2f,
    // The gradient before the first sweep.
    gradient: vec2f,
    give: vec2f,
}

// The volumes that a face's second and third corner lose to the first.
struct Flow {
    latest: vec2f,
    total: vec2f,
}

struct Site {
    // Since the first sweep.
    rise: f32,
    inverse_area: f32,
    // Its part of `site_faces`, which holds three times a face's number plus which corner the site is.
    faces: vec2u,
}

struct Sweep {
    factor: f32,
    slope_count: u32,
    site_count: u32,
}

fn push(slope: Slope, gradient: vec2f) -> vec2f {
    let steepness = length(gradient);
    let scale = slope.give.x + slope.give.y;
    let give = slope.give / scale;
    if 1.0 < 6.0 * give.x * give.y {
        return gradient * ((steepness - slope.limit) * steepness / dot(gradient, give * gradient) / scale);
    }
    var lambda = 0.0;
    var eased = gradient;
    for (var i = 0; i < 12 && length(eased) - slope.limit >= 0.1 * (steepness - slope.limit); i++) {
        lambda += (length(eased) / slope.limit - 1.0) * dot(eased, eased)
            / dot(eased, give * eased / (1.0 + give * lambda));
        eased = gradient / (1.0 + give * lambda);
    }
    return select(vec2f(), eased * (lambda / scale), is_finite(lambda));
}

@compute @workgroup_size(LANES)
fn sweep_slopes(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= sweeping.slope_count {
        return;
    }
    let slope = slopes[index];
    let rises = vec2f(sites[slope.sites.y].rise, sites[slope.sites.z].rise) - sites[slope.sites.x].rise;
    let corners = mat2x2f(slope.second, slope.third);
    let gradient = slope.gradient + corners * rises;
    var flow = vec2f();
    if length(gradient) > slope.limit {
        flow = sweeping.factor * push(slope, gradient) * corners;
    }
    flows[index] = Flow(flow, flows[index].total + flow);
}

@compute @workgroup_size(LANES)
fn sweep_sites(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    if index >= sweeping.site_count {
        return;
    }
    let site = sites[index];
    var inflow = 0.0;
    for (var slot = site.faces.x; slot < site.faces.y; slot++) {
        let flow = flows[site_faces[slot] / 3u].latest;
        inflow += vec3f(flow.x + flow.y, -flow)[site_faces[slot] % 3u];
    }
    sites[index].rise = site.rise + inflow * site.inverse_area;
}
