// Unlit lines and dots, whose width is in pixels.

struct Stroke {
    @location(0) start: vec3f,
    // In pixels of a picture 720 high.
    @location(1) width: f32,
    @location(2) end: vec3f,
    // sRGB, and opacity.
    @location(3) color: vec4f,
}

struct StrokePoint {
    @builtin(position) pixel: vec4f,
    @location(0) @interpolate(flat, either) color: vec4f,
    // Its ends, and its radius, in pixels.
    @location(1) @interpolate(flat, either) ends: vec4f,
    @location(2) @interpolate(flat, either) radius: f32,
}

// Clips the segment to `other` against the near plane.
fn ahead_of_eye(own: vec4f, other: vec4f) -> vec4f {
    return mix(own, other, select(0.0, saturate((frame.near - own.w) / (other.w - own.w)), own.w < frame.near));
}

@vertex
fn stroke_vertex(stroke: Stroke, @builtin(vertex_index) index: u32) -> StrokePoint {
    // Drawn a little nearer than the surface that it lies on.
    let first = frame.to_clip * vec4f(0.996 * stroke.start, 1.0);
    let second = frame.to_clip * vec4f(0.996 * stroke.end, 1.0);
    let start = ahead_of_eye(first, second);
    let end = ahead_of_eye(second, first);
    let to_pixels = vec2f(0.5, -0.5) * frame.size;
    let ends = vec4f(start.xy / start.w * to_pixels, end.xy / end.w * to_pixels) + 0.5 * frame.size.xyxy;
    let radius = 0.5 * stroke.width * max(frame.size.y / 720.0, 1.0);
    let along = normalize(ends.zw - ends.xy + vec2f(1e-4, 0.0));
    let sides = 2.0 * vec2f(vec2u(index >> 1u, index & 1u)) - 1.0;
    let offset = (radius + 1.0) * (sides.x * along + sides.y * vec2f(-along.y, along.x));
    let own = select(start, end, index > 1u);
    return StrokePoint(own + vec4f(offset / to_pixels * own.w, 0.0, 0.0), stroke.color, ends, radius);
}

@fragment
fn stroke_fragment(point: StrokePoint) -> @location(0) vec4f {
    let way = point.ends.zw - point.ends.xy;
    let offset = point.pixel.xy - point.ends.xy;
    let aside = length(offset - way * saturate(dot(offset, way) / max(dot(way, way), 1e-8)));
    return vec4f(point.color.rgb, point.color.a * saturate(point.radius + 0.5 - aside));
}
