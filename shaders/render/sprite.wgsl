// Loose grains and raindrops: camera-facing diamonds, stretched along their motion.

struct Sprite {
    // From the sand's origin.
    @location(0) position: vec3f,
    @location(1) radius: f32,
    // Its displacement during the exposure.
    @location(2) streak: vec3f,
    // A random number from 0 to 1, fixed for its lifetime.
    @location(3) luck: f32,
}

struct SpritePoint {
    @builtin(position) pixel: vec4f,
    @location(0) @interpolate(flat, either) position: vec3f,
    @location(1) @interpolate(flat, either) luck: f32,
}

// One corner of four, in the order of a strip. It faces along `view`, and has at least the radius `least`.
fn sprite_corner(sprite: Sprite, index: u32, view: vec3f, least: f32) -> vec3f {
    let radius = 1.4 * max(sprite.radius, least);
    let spin = vec3f(cos(99.0 * sprite.luck), 0.3, sin(99.0 * sprite.luck));
    let across = normalize(cross(view, sprite.streak + 0.2 * radius * spin) + 1e-12);
    let along = radius * cross(across, view) + 0.5 * sprite.streak;
    let arm = select(radius * across, along, index == 0u || index == 3u);
    return sand.origin + sprite.position + select(arm, -arm, index > 1u);
}

@vertex
fn sprite_shadow_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return frame.to_shadow * vec4f(sprite_corner(sprite, index, frame.sun, 0.0), 1.0);
}

@vertex
fn sprite_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> SpritePoint {
    let center = sand.origin + sprite.position;
    // However far away, it stays most of a pixel wide.
    let pixel = 2.0 * frame.slopes.y * length(center) / frame.size.y;
    let corner = sprite_corner(sprite, index, normalize(center), 0.35 * pixel);
    return SpritePoint(frame.to_clip * vec4f(corner, 1.0), center, sprite.luck);
}

@fragment
fn grain_fragment(point: SpritePoint) -> @location(0) vec4f {
    let albedo = decode_srgb(saturate(sand.color)) * (0.7 + 0.4 * fract(37.0 * point.luck));
    // Each grain gets a different normal. Light scatters within a cloud of them.
    let sun = (0.25 + 0.75 * fract(91.0 * point.luck))
        * mix(0.3, 1.0, sunshine(point.position, frame.sun, point.pixel.xy));
    return vec4f(develop(albedo * (SUN_LIGHT * sun + 0.85 * ambient_light(-frame.forward)), point.pixel.xy), 1.0);
}

@fragment
fn water_fragment(point: SpritePoint) -> @location(0) vec4f {
    return vec4f(0.82, 0.89, 0.98, 0.25 + 0.3 * point.luck);
}
