// Sun shadows, sharp where things touch and softer with distance (percentage-closer soft shadows).

// Tangent of the sun's angular radius; far larger than the real one, for a gentler picture.
const SUN_RADIUS = 0.04;
// Limits of the penumbra's radius, in texels.
const MIN_PENUMBRA = 1.5;
const MAX_PENUMBRA = 12.0;
// The search for casters reaches past the widest penumbra, whose fringe its few taps would otherwise fray.
const SEARCH_REACH = 16.0;
const SEARCH_TAPS = 8;
const MAX_FILTER_TAPS = 16.0;

// The fraction of the sun that a point sees. `normal` is on the sun's side of the surface.
fn sunshine(position: vec3f, normal: vec3f, pixel: vec2f) -> f32 {
    let texels = f32(textureDimensions(shadow_depths).x);
    let texel = frame.shadow_width / texels;
    // Lifting the point off its surface prevents acne without parting shadows from their casters.
    let place = (frame.to_shadow * vec4f(position + 1.5 * texel * normal, 1.0)).xyz;
    let edge = max(abs(place.x), abs(place.y));
    if edge > 0.98 {
        return 1.0;
    }
    // In texels from here on. The surface is taken as its tangent plane: depth = start + slope . offset.
    let center = (vec2f(0.5, -0.5) * place.xy + 0.5) * texels;
    let texel_depth = texel / frame.shadow_depth;
    let tilt = (frame.to_shadow * vec4f(normal, 0.0)).xy * vec2f(0.5, -0.5) * frame.shadow_width;
    let slope = tilt / max(dot(normal, frame.sun), 0.2) * texel_depth;
    let start = min(place.z, 0.99) - 0.5 * texel_depth;
    // How far a curved surface may rise above that plane, per texel of offset.
    let slack = 0.25 * (texel_depth + length(slope));

    let angle = 2.0 * PI * pixel_noise(pixel);
    var direction = vec2f(cos(angle), sin(angle));
    var casters = 0.0;
    var gaps = 0.0;
    for (var i = 0; i < SEARCH_TAPS; i++) {
        let reach = SEARCH_REACH * sqrt(f32(i) / f32(SEARCH_TAPS - 1));
        let offset = reach * direction;
        let gap = start + dot(slope, offset) - slack * reach - textureLoad(shadow_depths, vec2i(center + offset), 0).r;
        casters += f32(gap > 0.0);
        gaps += max(gap, 0.0);
        direction = golden_turn(direction);
    }

    let penumbra = clamp(SUN_RADIUS * gaps / (max(casters, 1.0) * texel_depth), MIN_PENUMBRA, MAX_PENUMBRA);
    // Fully lit and fully shadowed points need no filter. A loop of zero iterations skips it even on software adapters,
    // which run both sides of a branch.
    let is_plain = casters == 0.0 || casters == f32(SEARCH_TAPS);
    let taps = select(min(ceil(2.0 + 2.0 * penumbra), MAX_FILTER_TAPS), 0.0, is_plain);
    var lit = f32(casters == 0.0);
    for (var i = 0.5; i < taps; i += 1.0) {
        let reach = penumbra * sqrt(i / taps);
        let offset = reach * direction;
        let depth = start + dot(slope, offset) - slack * reach;
        lit += textureSampleCompareLevel(shadow_map, shadow_sampler, (center + offset) / texels, depth);
        direction = golden_turn(direction);
    }
    return mix(lit / max(taps, 1.0), 1.0, smoothstep(0.9, 0.98, edge));
}
