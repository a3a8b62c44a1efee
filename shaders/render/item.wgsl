// Triangle meshes and their finishes.

struct Vertex {
    @location(0) position: vec3f,
    // Zero for flat shading.
    @location(1) normal: vec3f,
    // sRGB.
    @location(2) color: vec4f,
}

struct Instance {
    // A rigid transform.
    @location(3) row_x: vec4f,
    @location(4) row_y: vec4f,
    @location(5) row_z: vec4f,
    // sRGB, and opacity.
    @location(6) color: vec4f,
    // Each from 0 to 1: roughness, reflection, inner glow, sheen.
    @location(7) finish: vec4f,
}

struct ItemPoint {
    @builtin(position) pixel: vec4f,
    @location(0) position: vec3f,
    // Taken within the triangle: at the centre of a pixel that it only clips, these would overshoot and sparkle.
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    // Linear, and opacity.
    @location(2) @interpolate(perspective, centroid) color: vec4f,
    @location(3) @interpolate(flat, either) finish: vec4f,
    @location(4) uv: vec2f,
}

@group(2) @binding(0) var base_color_texture: texture_2d<f32>;
@group(2) @binding(1) var base_color_sampler: sampler;

fn placed(instance: Instance, v: vec4f) -> vec3f {
    return v * mat3x4f(instance.row_x, instance.row_y, instance.row_z);
}

@vertex
fn shadow_vertex(vertex: Vertex, instance: Instance) -> @builtin(position) vec4f {
    return frame.to_shadow * vec4f(placed(instance, vec4f(vertex.position, 1.0)), 1.0);
}

fn item_point(vertex: Vertex, instance: Instance, uv: vec2f) -> ItemPoint {
    let position = placed(instance, vec4f(vertex.position, 1.0));
    let normal = placed(instance, vec4f(vertex.normal, 0.0));
    let color = vec4f(decode_srgb(saturate(vertex.color.rgb * instance.color.rgb)), instance.color.a);
    return ItemPoint(frame.to_clip * vec4f(position, 1.0), position, normal, color, instance.finish, uv);
}

@vertex
fn item_vertex(vertex: Vertex, instance: Instance) -> ItemPoint {
    return item_point(vertex, instance, vec2f());
}

@vertex
fn textured_vertex(vertex: Vertex, instance: Instance, @location(8) uv: vec2f) -> ItemPoint {
    return item_point(vertex, instance, vec2f(uv.x, 1.0 - uv.y));
}

// The unit normal of the side that is seen.
fn seen_normal(point: ItemPoint, is_front: bool) -> vec3f {
    let facet = cross(normalize(dpdy(point.position)), normalize(dpdx(point.position)));
    let given = select(-point.normal, point.normal, is_front);
    return normalize(select(faceForward(facet, point.position, facet), given, dot(given, given) > 1e-8));
}

// Schlick's approximation, for a refractive index of 1.5.
fn fresnel(cosine: f32) -> f32 {
    let grazing = 1.0 - saturate(cosine);
    return 0.04 + 0.96 * grazing * grazing * grazing * grazing * grazing;
}

// The sun's highlight per unit of light that falls on the surface: GGX, with Kelemen's visibility term.
fn highlight(normal: vec3f, to_eye: vec3f, roughness: f32) -> f32 {
    let halfway = normalize(to_eye + frame.sun);
    let alpha = roughness * roughness;
    let alignment = saturate(dot(normal, halfway));
    let lobe = alpha / (alignment * alignment * (alpha * alpha - 1.0) + 1.0);
    let incidence = max(dot(halfway, frame.sun), 0.2);
    return lobe * lobe * fresnel(incidence) / (4.0 * incidence * incidence);
}

fn shade_item(point: ItemPoint, normal: vec3f, open: f32) -> vec3f {
    let roughness = point.finish.x;
    let reflection = point.finish.y;
    let glow = point.finish.z;
    let sheen = point.finish.w;
    let albedo = point.color.rgb;
    let to_eye = -normalize(point.position);
    let facing = saturate(dot(normal, to_eye));
    let sun_cosine = dot(normal, frame.sun);
    let sun = SUN_LIGHT * sunshine(point.position, select(-normal, normal, sun_cosine > 0.0), point.pixel.xy);
    let direct = sun * saturate(sun_cosine);
    // Light that is blocked by the body itself comes back in the body's colour.
    let ambient = ambient_light(normal) * mix(vec3f(open), vec3f(1.0), 0.4 * albedo);

    var light = albedo * (direct * (0.75 + 0.25 * open) + ambient);

    // Cloth lets some sun through, and its fibres catch light at the silhouette.
    let rim = (1.0 - facing) * (1.0 - facing);
    light += sheen * (0.3 * albedo * sun * saturate(-sun_cosine) + 0.3 * rim * sqrt(albedo) * (ambient + direct));

    // A jelly is a lens: light that enters on the sun's side gathers on the other. Its rim is dark and twice tinted.
    let across = normal - facing * to_eye;
    let gathered = saturate(0.45 - 0.9 * dot(across, frame.sun)) * facing;
    let tint = mix(albedo * albedo, albedo, facing);
    let inner = tint * (0.08 + 0.3 * facing * facing + 1.1 * gathered) * (0.45 + 0.55 * open);
    light = mix(light, 0.4 * light + inner, glow);

    let mirror = reflection * mix(fresnel(facing), 0.04, roughness);
    light = mix(light, surroundings(reflect(-to_eye, normal), roughness) * open, mirror);
    return light + direct * highlight(normal, to_eye, roughness) * min(2.0 * reflection, 1.0);
}

@fragment
fn item_prepass(point: ItemPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    return vec4f(0.5 + 0.5 * seen_normal(point, is_front), 1.0);
}

@fragment
fn item_fragment(point: ItemPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    let light = shade_item(point, seen_normal(point, is_front), openness(point.pixel));
    return vec4f(develop(light, point.pixel.xy), 1.0);
}

@fragment
fn textured_fragment(point: ItemPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    var painted = point;
    painted.color *= textureSample(base_color_texture, base_color_sampler, point.uv);
    let light = shade_item(painted, seen_normal(point, is_front), openness(point.pixel));
    return vec4f(develop(light, point.pixel.xy), 1.0);
}

@fragment
fn glass_fragment(point: ItemPoint, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    let normal = seen_normal(point, is_front);
    // A pane hides more when seen at a slant, because the path through it is longer.
    let path = inverseSqrt(max(abs(dot(normal, normalize(point.position))), 0.1));
    let opacity = 1.0 - pow(max(1.0 - point.color.a, 1e-4), path);
    return vec4f(develop(shade_item(point, normal, 1.0), point.pixel.xy), opacity);
}
