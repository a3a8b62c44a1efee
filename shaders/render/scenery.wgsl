// Instances of scenery's meshes.

struct Stud {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // In metres; from 0 to 1 on a unit mesh that is scaled per instance.
    @location(2) uv: vec2f,
}

struct Placement {
    @location(3) position: vec3f,
    // A quaternion.
    @location(4) turn: vec4f,
    @location(5) scale: vec3f,
}

// What a whole batch shares.
struct Coating {
    // From the batch's coordinates to the eye's.
    shift: vec3f,
    roughness: f32,
    // sRGB.
    color: vec3f,
    // A brick's length and height, or a lane's width and the number of lanes.
    tile: vec2f,
    // The substance; whether instances size the mesh; whether it is a road.
    kind: vec3u,
}

@group(3) @binding(0) var<uniform> coating: Coating;

struct SceneryPoint {
    @builtin(position) pixel: vec4f,
    @location(0) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    // In metres.
    @location(2) uv: vec2f,
    // Linear, and roughness.
    @location(3) @interpolate(flat, either) color: vec4f,
    // The tile, and the sides of this face if it is of a single piece.
    @location(4) @interpolate(flat, either) sizes: vec4f,
    @location(5) @interpolate(flat, either) kind: vec3u,
    // From 0 to 1, for each instance.
    @location(6) @interpolate(flat, either) luck: vec3f,
}

fn turned(placement: Placement, v: vec3f) -> vec3f {
    let q = normalize(placement.turn);
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

fn stud_position(stud: Stud, placement: Placement) -> vec3f {
    return (placement.position + coating.shift) + turned(placement, stud.position * placement.scale);
}

@vertex
fn scenery_shadow_vertex(stud: Stud, placement: Placement) -> @builtin(position) vec4f {
    return frame.to_shadow * vec4f(stud_position(stud, placement), 1.0);
}

@vertex
fn scenery_vertex(stud: Stud, placement: Placement) -> SceneryPoint {
    let position = stud_position(stud, placement);
    let scale = placement.scale;
    let facing = abs(stud.normal);
    let face = vec2f(mix(scale.x, scale.z, facing.x * facing.x), mix(scale.y, scale.z, facing.y * facing.y));
    let place = vec3i(floor(placement.position * 37.0));
    return SceneryPoint(
        frame.to_clip * vec4f(position, 1.0),
        position,
        normalize(turned(placement, stud.normal / scale)),
        stud.uv * select(vec2f(1.0), face, coating.kind.y != 0u),
        vec4f(decode_srgb(coating.color), coating.roughness),
        vec4f(coating.tile, face),
        coating.kind,
        chances(place.xz + 7919 * place.y),
    );
}

fn scenery_normal(point: SceneryPoint, is_front: bool) -> vec3f {
    return normalize(select(-point.normal, point.normal, is_front));
}

@fragment
fn scenery_prepass(point: SceneryPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    return vec4f(0.5 + 0.5 * scenery_normal(point, is_front), 1.0);
}

@fragment
fn scenery_fragment(point: SceneryPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    let is_piece = point.kind.y != 0u;
    let spot = Spot(point.uv, fwidth(point.uv) + 1e-6, point.sizes.xy, select(vec2f(0.0), point.sizes.zw, is_piece), point.luck);
    // An unmarked road has no lanes to divide by.
    let on_texture = point.uv / max(point.sizes.xy, vec2f(1e-3)) + select(vec2f(0.0), point.luck.xy, is_piece);
    let texel = textureSample(base_color_texture, base_color_sampler, vec2f(on_texture.x, -on_texture.y)).rgb;
    var albedo = point.color.rgb * texel * pattern(point.kind.x, spot);
    if point.kind.z != 0u {
        albedo = mix(albedo, vec3f(0.75), road_markings(spot));
    }
    let finish = vec4f(point.color.a, 1.0 - point.color.a, 0.0, 0.0);
    let surface = ItemPoint(point.pixel, point.position, point.normal, vec4f(albedo, 1.0), finish, point.uv);
    let light = shade_item(surface, scenery_normal(point, is_front), openness(point.pixel));
    return vec4f(develop(light, point.pixel.xy), 1.0);
}
