// Loose grains and raindrops, which face the camera. A grain stands for many real ones, so none is drawn as a thing of
// its own: those that touch are shaded as one surface, and one in flight is a cloud of specks.

// A cloud that is spread more than this casts no shadow, which would be a dark dot.
const THINNEST_SHADOW = 3.0;
const HEAP_TAPS = 10;

struct Sprite {
    // From the sand's origin.
    @location(0) position: vec3f,
    @location(1) radius: f32,
    // Its displacement during the exposure.
    @location(2) streak: vec3f,
    // A random number from 0 to 1, fixed for its lifetime.
    @location(3) luck: f32,
    // It is drawn so many times as wide.
    @location(4) spread: f32,
}

struct SpritePoint {
    @builtin(position) pixel: vec4f,
    @location(0) @interpolate(flat, either) center: vec3f,
    // That of its sand, and that with which it is drawn.
    @location(1) @interpolate(flat, either) radii: vec2f,
    @location(2) @interpolate(flat, either) luck: f32,
    // From its middle, in radii.
    @location(3) offset: vec2f,
    // Its length over its width.
    @location(4) @interpolate(flat, either) stretch: f32,
}

// The width of a pixel at a point, in metres.
fn pixel_width(position: vec3f) -> f32 {
    return 2.0 * frame.slopes.y * length(position) / frame.size.y;
}

// A corner of a sprite that faces along `view`, and is stretched along its motion.
fn sprite_corner(sprite: Sprite, offset: vec2f, view: vec3f, radius: f32) -> vec3f {
    let spin = vec3f(cos(99.0 * sprite.luck), 0.3, sin(99.0 * sprite.luck));
    let across = normalize(cross(view, sprite.streak + 0.1 * radius * spin) + 1e-12);
    let along = radius * cross(across, view) + 0.5 * sprite.streak;
    return sand.origin + sprite.position + offset.x * radius * across + offset.y * along;
}

// However far away, it stays at least `least` pixels in radius.
fn sprite_point(sprite: Sprite, offset: vec2f, least: f32) -> SpritePoint {
    let center = sand.origin + sprite.position;
    let radius = max(sprite.spread * sprite.radius, least * pixel_width(center));
    let corner = sprite_corner(sprite, offset, normalize(center), radius);
    let stretch = 1.0 + 0.5 * length(sprite.streak) / radius;
    let radii = vec2f(sprite.radius, radius);
    return SpritePoint(frame.to_clip * vec4f(corner, 1.0), center, radii, sprite.luck, offset, stretch);
}

// The corners of a diamond and of a hexagon, in the order of a strip.
fn diamond(index: u32) -> vec2f {
    return select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), index == 0u || index == 3u) * select(1.0, -1.0, index > 1u);
}

fn hexagon(index: u32) -> vec2f {
    let angle = PI / 3.0 * f32((index + 1u) / 2u) * select(1.0, -1.0, index % 2u == 0u);
    return vec2f(cos(angle), sin(angle));
}

@vertex
fn heap_shadow_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return frame.to_shadow * vec4f(sprite_corner(sprite, hexagon(index), frame.sun, sprite.spread * sprite.radius), 1.0);
}

@vertex
fn heap_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> SpritePoint {
    return sprite_point(sprite, hexagon(index), 0.5);
}

@fragment
fn heap_prepass(point: SpritePoint) -> @location(0) vec4f {
    return vec4f(0.5 + 0.5 * normalize(vec3f(0.0, 1.0, 0.0) - normalize(point.center)), 1.0);
}

// The normal is that of the plane that best fits the prepass for a few grains around. Each pixel takes other points, and
// the noise of that passes for fine grains.
@fragment
fn heap_fragment(point: SpritePoint) -> @location(0) vec4f {
    let uv = point.pixel.xy / frame.size;
    let position = view_ray(uv) * frame.near / point.pixel.z;
    let view = normalize(position);
    let right = normalize(cross(view, frame.up));
    let up = cross(right, view);
    let reach = 6.5 * point.radii.x;
    let texels = vec2f(textureDimensions(prepass_depths));
    let spread = max(reach / pixel_width(position) * texels.y / frame.size.y, 2.0);
    let angle = 2.0 * PI * pixel_noise(point.pixel.xy);
    var direction = vec2f(cos(angle), sin(angle));
    // Sums for the regression of the depth z on x and y. They start as those of a plane that faces the viewer.
    var count = 0.5;
    var sum = vec3f();
    var squares = vec3f(0.03, 0.03, 0.0);
    var products = vec2f();
    for (var i = 0; i < HEAP_TAPS; i++) {
        let tap = uv * texels + spread * sqrt((f32(i) + 1.0) / f32(HEAP_TAPS)) * direction;
        let offset = (prepass_position(within_prepass(vec2i(tap))) - position) / reach;
        let at = clamp(vec3f(dot(offset, right), dot(offset, up), dot(offset, view)), vec3f(-4.0), vec3f(4.0));
        let weight = 1.0 - smoothstep(2.0, 4.0, abs(at.z));
        count += weight;
        sum += weight * at;
        squares += weight * at.xyx * at.xyy;
        products += weight * at.xy * at.z;
        direction = golden_turn(direction);
    }
    squares -= sum.xyx * sum.xyy / count;
    products -= sum.xy * sum.z / count;
    let slope = (products * squares.yx - products.yx * squares.z) / (squares.x * squares.y - squares.z * squares.z);
    // Sand does not overhang, and leans back where the fit is unsure.
    let normal = normalize(normalize(slope.x * right + slope.y * up - view) + vec3f(0.0, 0.3, 0.0));
    // Lifted clear of its neighbours, which would mottle it with shadows.
    let sun = sunshine(position + 3.0 * point.radii.x * normal, normal, point.pixel.xy);
    // The pattern moves with the grain.
    let place = position - point.center + (point.luck - 0.5) * vec3f(997.0, 613.0, 811.0) * sand.grain;
    let level = sand_level(pixel_width(position));
    return shade_sand(position, place, normal, -view, level, 0.0, vec2f(sun, 0.85), point.pixel.xy);
}

@vertex
fn cloud_shadow_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let radius = select(0.0, 0.6 * sprite.radius, sprite.spread < THINNEST_SHADOW);
    return frame.to_shadow * vec4f(sprite_corner(sprite, sign(radius) * diamond(index), frame.sun, radius), 1.0);
}

@vertex
fn cloud_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> SpritePoint {
    return sprite_point(sprite, 1.41 * diamond(index), 0.85);
}

@fragment
fn cloud_fragment(point: SpritePoint) -> @location(0) vec4f {
    let width = pixel_width(point.center);
    let radius = point.radii.y;
    // Specks are as fine as those of the ground, or as a pixel, and are drawn out by the motion.
    let speck = max(0.6 * sand.grain, 1.1 * width);
    let cells = point.offset * radius / speck * vec2f(1.0, inverseSqrt(point.stretch));
    let noise = lattice_noise(vec2i(floor(cells + 4096.0 * vec2f(point.luck, fract(57.0 * point.luck)))));
    // In all it hides about as much as the ball would.
    let density = 3.0 * pow(point.radii.x / radius, 2.0) * saturate(1.0 - dot(point.offset, point.offset));
    let cover = density * inverseSqrt(point.stretch);
    let alpha = 0.35 * cover + select(0.0, 0.7, 0.5 + 0.5 * noise.x < cover);
    // Light scatters within a cloud, so little of it is in shadow.
    let albedo = decode_srgb(saturate(sand.color)) * (1.0 + 0.22 * sand.speckle * noise.y);
    // A dense one shades itself a little, which sets a splash off against the ground.
    let lit = 0.72 - 0.3 * smoothstep(0.2, 0.38, point.radii.x / radius) * saturate(0.6 + 0.5 * noise.y);
    let sun = lit * mix(0.4, 1.0, sunshine(point.center + 2.0 * radius * frame.sun, frame.sun, point.pixel.xy));
    return vec4f(develop(albedo * (SUN_LIGHT * sun + 0.8 * ambient_light(-frame.forward)), point.pixel.xy), saturate(alpha));
}

@vertex
fn water_vertex(sprite: Sprite, @builtin(vertex_index) index: u32) -> SpritePoint {
    return sprite_point(sprite, 1.41 * diamond(index), 0.35);
}

@fragment
fn water_fragment(point: SpritePoint) -> @location(0) vec4f {
    return vec4f(0.82, 0.89, 0.98, 0.25 + 0.3 * point.luck);
}
