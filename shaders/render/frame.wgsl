// What every pass shares. The files of this folder are joined into one module.
// Positions are in metres along the world's axes, with the eye as origin.

struct Frame {
    to_clip: mat4x4f,
    // To the sun's clip space, where depth grows away from the sun.
    to_shadow: mat4x4f,
    right: vec3f,
    // A depth value is near / distance ahead.
    near: f32,
    up: vec3f,
    // Where the ground has mostly faded into the sky.
    haze_distance: f32,
    forward: vec3f,
    // Metres across the shadow map.
    shadow_width: f32,
    // Towards the sun.
    sun: vec3f,
    // Metres from depth 0 to depth 1 of the shadow map.
    shadow_depth: f32,
    // Of the target, in pixels.
    size: vec2f,
    // Tangents of half the field of view.
    slopes: vec2f,
}

@group(0) @binding(0) var<uniform> frame: Frame;

@group(1) @binding(0) var shadow_map: texture_depth_2d;
@group(1) @binding(1) var shadow_sampler: sampler_comparison;
// The shadow map again, to be read rather than compared.
@group(1) @binding(2) var shadow_depths: texture_2d<f32>;
@group(1) @binding(3) var prepass_depths: texture_2d<f32>;
// The output of the previous pass.
@group(1) @binding(4) var source: texture_2d<f32>;

// From the eye through a place in the picture (0 to 1, from the top left) to one metre ahead.
fn view_ray(uv: vec2f) -> vec3f {
    let side = (2.0 * uv - 1.0) * frame.slopes;
    return frame.forward + side.x * frame.right - side.y * frame.up;
}

// From 0 to 1, evenly spread over any few neighbouring pixels: the R2 sequence, from the plastic number.
fn pixel_noise(pixel: vec2f) -> f32 {
    return fract(dot(pixel, vec2f(0.7548777, 0.5698403)));
}

// Turns by the golden angle, so that successive samples of a spiral never line up.
fn golden_turn(v: vec2f) -> vec2f {
    return mat2x2f(-0.7373689, 0.6754903, -0.6754903, -0.7373689) * v;
}

// One triangle that covers the screen, infinitely far away.
@vertex
fn screen_vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}
