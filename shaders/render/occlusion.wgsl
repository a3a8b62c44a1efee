// Screen-space ambient occlusion at half resolution: the dimming in creases and where bodies touch.
// "Openness" is the fraction of ambient light that arrives.

// How far occluders count, as a fraction of the picture's height.
const OCCLUSION_REACH = 0.12;
const OCCLUSION_TAPS = 12;

fn within_prepass(texel: vec2i) -> vec2i {
    return clamp(texel, vec2i(0), vec2i(textureDimensions(prepass_depths)) - 1);
}

fn prepass_depth(texel: vec2i) -> f32 {
    return textureLoad(prepass_depths, texel, 0).r;
}

fn prepass_position(texel: vec2i) -> vec3f {
    let uv = (vec2f(texel) + 0.5) / vec2f(textureDimensions(prepass_depths));
    return view_ray(uv) * frame.near / max(prepass_depth(texel), 1e-9);
}

// Near 1 for two depths on the same surface, near 0 across a silhouette.
fn likeness(depth: f32, other: f32) -> f32 {
    let step = (other - depth) / (0.01 * depth + 1e-12);
    return 1.0 / (1.0 + min(step * step, 1e6));
}

// `source` holds normals.
@fragment
fn occlusion_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let texel = vec2i(pixel.xy);
    let position = prepass_position(texel);
    let normal = 2.0 * textureLoad(source, texel, 0).xyz - 1.0;
    let reach_texels = OCCLUSION_REACH * f32(textureDimensions(prepass_depths).y);
    let reach = OCCLUSION_REACH * 2.0 * frame.slopes.y * dot(position, frame.forward);

    // Each texel of a 3 x 3 tile takes its own spiral, and the blur averages exactly one tile.
    let turn = f32(texel.x % 3 + 3 * (texel.y % 3));
    let angle = 2.0 * PI * turn / 9.0;
    var direction = vec2f(cos(angle), sin(angle));
    var blocked = 0.0;
    for (var i = 0; i < OCCLUSION_TAPS; i++) {
        let along = (f32(i) + fract(turn * 4.0 / 9.0)) / f32(OCCLUSION_TAPS);
        let tap = pixel.xy + (1.5 + reach_texels * along * sqrt(along)) * direction;
        let to_tap = (prepass_position(within_prepass(vec2i(tap))) - position) / reach;
        let squared = dot(to_tap, to_tap) + 1e-8;
        // The sine of the tap's elevation, less an allowance for facets.
        let rise = max(dot(to_tap, normal) * inverseSqrt(squared) - 0.12, 0.0);
        blocked += rise * saturate(1.0 - 0.2 * squared);
        direction = golden_turn(direction);
    }
    return vec4f(saturate(1.0 - 3.2 * blocked / f32(OCCLUSION_TAPS)));
}

// `source` holds noisy openness.
@fragment
fn blur_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let depth = prepass_depth(vec2i(pixel.xy));
    var sum = vec2f(0.0);
    for (var i = 0; i < 9; i++) {
        let texel = within_prepass(vec2i(pixel.xy) + vec2i(i % 3, i / 3) - 1);
        sum += likeness(depth, prepass_depth(texel)) * vec2f(textureLoad(source, texel, 0).r, 1.0);
    }
    return vec4f(sum.x / sum.y);
}

// For a fragment of the full-size picture, from the four nearest texels of `source` that are on its surface.
fn openness(pixel: vec4f) -> f32 {
    let place = pixel.xy / frame.size * vec2f(textureDimensions(prepass_depths)) - 0.5;
    // A surface too thin to show in the prepass counts as unoccluded.
    var sum = vec2f(1e-3);
    for (var i = 0; i < 4; i++) {
        let corner = floor(place) + vec2f(vec2i(i & 1, i >> 1u));
        let share = 1.0 - abs(place - corner);
        let texel = within_prepass(vec2i(corner));
        sum += share.x * share.y * likeness(pixel.z, prepass_depth(texel)) * vec2f(textureLoad(source, texel, 0).r, 1.0);
    }
    return sum.x / sum.y;
}
