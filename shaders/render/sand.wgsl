// The terrain, and the view of its triangles.

struct Sand {
    // The origin of the positions of vertices and sprites.
    origin: vec3f,
    // The size of the finest speckles, in metres.
    grain: f32,
    // sRGB.
    color: vec3f,
    // How much the colour varies, and how bumpy the surface looks; 1 for dry sand.
    speckle: f32,
    roughness: f32,
    // From 0 to 1: how much it shines.
    wetness: f32,
    // The x and z of the way of the wind that has rippled it, or zero.
    ripples: vec2f,
}

@group(0) @binding(1) var<uniform> sand: Sand;

const RAKING_LIGHT = vec3f(-0.7, 0.55, -0.46);
// From crest to crest, in the finest speckles.
const RIPPLE = 20.0;

struct SandVertex {
    @location(0) position: vec3f,
    // From 0 to 1: how hard something has packed it.
    @location(1) pressed: f32,
    // A unit normal and 1, or all zero on a crease.
    @location(2) normal: vec4f,
}

struct SandPoint {
    @builtin(position) pixel: vec4f,
    // From the sand's origin.
    @location(0) place: vec3f,
    @location(1) @interpolate(perspective, centroid) pressed: f32,
    @location(2) @interpolate(perspective, centroid) normal: vec4f,
}

@vertex
fn sand_shadow_vertex(vertex: SandVertex) -> @builtin(position) vec4f {
    return frame.to_shadow * vec4f(sand.origin + vertex.position, 1.0);
}

@vertex
fn sand_vertex(vertex: SandVertex) -> SandPoint {
    let pixel = frame.to_clip * vec4f(sand.origin + vertex.position, 1.0);
    return SandPoint(pixel, vertex.position, vertex.pressed, vertex.normal);
}

// Towards a crease, the face's own normal takes the place of the smooth one.
fn sand_normal(point: SandPoint, facet: vec3f) -> vec3f {
    return normalize(point.normal.xyz + saturate(1.0 - point.normal.w) * facet);
}

fn sand_facet(point: SandPoint) -> vec3f {
    return cross(normalize(dpdy(point.place)), normalize(dpdx(point.place)));
}

// Three numbers from -1 to 1 for a point of the integer lattice.
fn lattice_noise(cell: vec2i) -> vec3f {
    var bits = u32(cell.x) * 0x9e3779b1u + u32(cell.y) * 0x85ebca77u;
    bits = (bits ^ (bits >> 15u)) * 0xc2b2ae3du;
    bits = (bits ^ (bits >> 13u)) * 0x27d4eb2fu;
    return vec3f((vec3u(bits) >> vec3u(2u, 12u, 22u)) & vec3u(1023u)) / 511.5 - 1.0;
}

// Three smooth noises with features `grain` x 2^octave wide. Each octave is turned, to hide the lattice.
fn sand_noise(grains: vec2f, octave: f32) -> vec3f {
    let turn = vec2f(cos(2.4 * octave + 0.5), sin(2.4 * octave + 0.5)) * exp2(-octave);
    let place = mat2x2f(turn.x, turn.y, -turn.y, turn.x) * grains;
    let cell = vec2i(floor(place));
    let share = smoothstep(vec2f(0.0), vec2f(1.0), fract(place));
    let low = mix(lattice_noise(cell), lattice_noise(cell + vec2i(1, 0)), share.x);
    return mix(low, mix(lattice_noise(cell + vec2i(0, 1)), lattice_noise(cell + 1), share.x), share.y);
}

@fragment
fn sand_prepass(point: SandPoint) -> @location(0) vec4f {
    return vec4f(0.5 + 0.5 * sand_normal(point, normalize(sand_facet(point))), 1.0);
}

// The slope that wind ripples add at a point of the plan. Their crests wander and fork.
fn ripple(grains: vec2f) -> vec2f {
    let along = vec2f(dot(grains, sand.ripples), 0.65 * dot(grains, vec2f(-sand.ripples.y, sand.ripples.x)));
    let wander = sand_noise(along, 5.3);
    let phase = 2.0 * PI * (along.x / RIPPLE + 1.0 * sand_noise(along, 7.1).x + 0.2 * wander.z);
    // Two trains take turns, and a crest forks where they meet. The second harmonic makes the lee the steeper side.
    let phases = vec2f(phase, 1.13 * phase + 2.0);
    let second = smoothstep(-0.35, 0.35, wander.x);
    let shares = vec2f(1.0 - second, second);
    let slope = dot(shares, cos(phases) - 0.4 * cos(2.0 * phases));
    return slope * sand.ripples * (0.8 + 0.2 * wander.y);
}

// The light from sand with this smooth normal. `place` is in its pattern, whose plane `facet` picks and whose finest octave
// is `level`. `lighting` is the shares of the sun's and of the sky's light that arrive.
fn shade_sand(
    position: vec3f, place: vec3f, smooth_normal: vec3f, facet: vec3f, level: f32, pressed: f32, lighting: vec2f,
    pixel: vec2f,
) -> vec4f {
    // The pattern lies on the plan, or on a wall's own plane.
    let along_wall = select(place.xy, place.zy, abs(facet.x) > abs(facet.z));
    let grains = select(along_wall, place.xz, facet.y > 0.4) / sand.grain;
    let octave = floor(level);
    let fade = fract(level);
    let speckles = mix(sand_noise(grains, octave), sand_noise(grains, octave + 1.0), fade)
        * inverseSqrt((1.0 - 2.0 * fade * (1.0 - fade)) * (1.0 + level));
    let lumps = sand_noise(grains, 3.5) * saturate(4.0 - level);
    let patches = sand_noise(grains, 7.0) * saturate(7.0 - level);

    let bump = sand.roughness * (0.13 * speckles.yz + 0.045 * (1.0 - 0.7 * pressed) * lumps.yz);
    let normal = normalize(smooth_normal + vec3f(bump.x, 0.0, bump.y));
    let shade = 1.0 + sand.speckle * (0.17 * speckles.x + 0.02 * lumps.x + 0.03 * patches.x);
    // Packed and damp sand is darker and richer in colour.
    let albedo = pow(decode_srgb(saturate(sand.color)), vec3f(1.0 + 0.3 * pressed)) * shade * (1.0 - 0.1 * pressed);

    let sun_cosine = saturate(dot(normal, frame.sun));
    // With the sun behind the viewer, slopes would look flat, so part of its light comes in low from the left.
    let strength = sun_cosine * (0.32 + 1.25 * saturate(dot(normal, RAKING_LIGHT)));
    let direct = SUN_LIGHT * lighting.x * strength;
    // Light that bounces off other sand has the sand's colour.
    let ambient = ambient_light(normal) * mix(vec3f(0.8 * lighting.y), albedo, 0.3);
    let shine = sand.wetness * direct * highlight(normal, -normalize(position), 0.45);
    return vec4f(develop(albedo * (direct + ambient) + shine, pixel), 1.0);
}

// The octave of the pattern that is just wider than a pixel of this width, in metres.
fn sand_level(width: f32) -> f32 {
    return clamp(log2(1.1 * width / sand.grain), 0.0, 24.0);
}

@fragment
fn sand_fragment(point: SandPoint) -> @location(0) vec4f {
    let facet = normalize(sand_facet(point));
    let smooth_normal = sand_normal(point, facet);
    let level = sand_level(sqrt(length(dpdx(point.place)) * length(dpdy(point.place))));
    let pressed = saturate(point.pressed);
    let lighting = vec2f(sunshine(sand.origin + point.place, smooth_normal, point.pixel.xy), openness(point.pixel));

    // Ripples fade before they are too fine to draw. Sand in a lee, or that has slid or been trodden, has none.
    let waves = fwidth(dot(point.place.xz, sand.ripples)) / (sand.grain * RIPPLE);
    let exposure = smoothstep(0.86, 0.92, smooth_normal.y) * (1.0 - smoothstep(0.15, 0.3, dot(smooth_normal.xz, sand.ripples)));
    let depth = (1.0 - smoothstep(0.15, 0.4, waves)) * exposure * saturate(1.0 - 5.0 * pressed);
    var normal = smooth_normal;
    // A loop, since a software adapter runs both sides of a branch.
    for (var i = 0; i < i32(any(sand.ripples != vec2f())); i++) {
        let slope = 0.24 * depth * ripple(point.place.xz / sand.grain);
        normal = normalize(normal - vec3f(slope.x, 0.0, slope.y));
    }
    return shade_sand(sand.origin + point.place, point.place, normal, facet, level, pressed, lighting, point.pixel.xy);
}

// Drawn a little nearer than the surface that it lies on.
@vertex
fn wire_vertex(vertex: SandVertex) -> @builtin(position) vec4f {
    return frame.to_clip * vec4f(0.996 * (sand.origin + vertex.position), 1.0);
}

@fragment
fn free_wire_fragment() -> @location(0) vec4f {
    return vec4f(0.1, 0.12, 0.2, 0.4);
}

@fragment
fn forced_wire_fragment() -> @location(0) vec4f {
    return vec4f(0.95, 0.0, 0.1, 1.0);
}
