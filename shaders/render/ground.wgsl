// Endless planes.

struct Plane {
    // In w, the eye's height above the plane.
    @location(0) normal: vec4f,
    // The grid's axes. In w, the eye's coordinate along each, in metres.
    @location(1) tangent: vec4f,
    @location(2) bitangent: vec4f,
    // sRGB. In w, the side of a grid cell.
    @location(3) color: vec4f,
}

struct GroundPoint {
    @builtin(position) pixel: vec4f,
    @location(0) @interpolate(flat, either) normal: vec4f,
    @location(1) @interpolate(flat, either) tangent: vec4f,
    @location(2) @interpolate(flat, either) bitangent: vec4f,
    // Linear.
    @location(3) @interpolate(flat, either) color: vec4f,
}

// Four triangles fan out from under the eye to points at infinity (w = 0). Unlike a plane traced per pixel,
// they give each sample its own depth, so the lines where bodies meet the ground are anti-aliased.
@vertex
fn ground_vertex(plane: Plane, @builtin(vertex_index) index: u32) -> GroundPoint {
    var corner = vec4f(-plane.normal.w * plane.normal.xyz, 1.0);
    if index % 3u != 0u {
        let quarter = index / 3u + index % 3u;
        let axis = select(plane.tangent.xyz, plane.bitangent.xyz, (quarter & 1u) != 0u);
        corner = vec4f(select(axis, -axis, (quarter & 2u) != 0u) * frame.haze_distance, 0.0);
    }
    let color = vec4f(decode_srgb(saturate(plane.color.rgb)), plane.color.w);
    return GroundPoint(frame.to_clip * corner, plane.normal, plane.tangent, plane.bitangent, color);
}

// How much of a pixel is covered by lines at whole coordinates. They fade before they are dense enough to alias.
fn grid_lines(place: vec2f, per_pixel: vec2f) -> f32 {
    let pixels_away = abs(fract(place + 0.5) - 0.5) / per_pixel;
    let half_width = max(frame.size.y / 1200.0, 0.5);
    let cover = saturate(half_width + 0.5 - pixels_away) * saturate(1.0 - 8.0 * half_width * per_pixel);
    return max(cover.x, cover.y);
}

@fragment
fn ground_prepass(point: GroundPoint) -> @location(0) vec4f {
    return vec4f(0.5 + 0.5 * point.normal.xyz, 1.0);
}

@fragment
fn ground_fragment(point: GroundPoint) -> @location(0) vec4f {
    let normal = point.normal.xyz;
    let direction = normalize(view_ray(point.pixel.xy / frame.size));
    let range = point.normal.w / max(-dot(direction, normal), 1e-6);
    let position = range * direction;

    let place = vec2f(dot(vec4f(position, 1.0), point.tangent), dot(vec4f(position, 1.0), point.bitangent));
    let cells = place / point.color.w;
    let per_pixel = max(fwidth(cells), vec2f(1e-7));
    let lines = max(0.09 * grid_lines(cells, per_pixel), 0.2 * grid_lines(0.1 * cells, 0.1 * per_pixel));

    let open = openness(point.pixel);
    let sun_cosine = dot(normal, frame.sun);
    var light = ambient_light(normal) * open;
    if sun_cosine > 0.0 {
        light += SUN_LIGHT * sun_cosine * sunshine(position, normal, point.pixel.xy) * (0.6 + 0.4 * open);
    }
    let depth = range / frame.haze_distance;
    let haze = depth * depth / (depth * depth + 1.0);
    return vec4f(develop(mix(point.color.rgb * (1.0 - lines) * light, sky(direction), haze), point.pixel.xy), 1.0);
}
