// The sky, as a backdrop and as a source of light. Lights are scaled so that 1 makes a white surface white.

const SUN_LIGHT = vec3f(0.92, 0.83, 0.70);
const SKY_LIGHT = vec3f(0.41, 0.47, 0.58);
const BOUNCE_LIGHT = vec3f(0.40, 0.36, 0.33);

const ZENITH = vec3f(0.16, 0.35, 0.74);
const HORIZON = vec3f(0.70, 0.77, 0.85);
const NADIR = vec3f(0.30, 0.36, 0.46);

fn sky(direction: vec3f) -> vec3f {
    let rise = direction.y * direction.y / (abs(direction.y) + 0.03);
    return mix(HORIZON, select(NADIR, ZENITH, direction.y > 0.0), rise / (rise + select(0.7, 0.25, direction.y > 0.0)));
}

// Diffuse light from the sky above and the ground below, a little stronger on the sun's side.
fn ambient_light(normal: vec3f) -> vec3f {
    return mix(BOUNCE_LIGHT, SKY_LIGHT, 0.5 + 0.5 * normal.y) * (0.92 + 0.15 * dot(normal, frame.sun));
}

// What a shiny surface mirrors: the sky, a dim ground, and two bright clouds that give wet things their glints.
fn surroundings(direction: vec3f, roughness: f32) -> vec3f {
    let blur = 0.02 + roughness * roughness;
    let backdrop = mix(BOUNCE_LIGHT, sky(direction), smoothstep(-blur, blur, direction.y));
    let facing = vec2f(dot(direction, vec3f(0.86, 0.5, 0.1)), dot(direction, vec3f(-0.6, 0.42, 0.68)));
    let clouds = smoothstep(vec2f(0.96 - blur), vec2f(0.96 + blur), facing);
    return backdrop + dot(clouds, vec2f(0.5, 0.7)) / blur;
}

@fragment
fn sky_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(develop(sky(normalize(view_ray(pixel.xy / frame.size))), pixel.xy), 1.0);
}
