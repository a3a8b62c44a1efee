// Conversion from linear, unbounded radiance to a screen's sRGB values.

fn decode_srgb(color: vec3f) -> vec3f {
    return select(pow((color + 0.055) / 1.055, vec3f(2.4)), color / 12.92, color < vec3f(0.04045));
}

fn encode_srgb(color: vec3f) -> vec3f {
    return select(1.055 * pow(color, vec3f(1.0 / 2.4)) - 0.055, 12.92 * color, color < vec3f(0.0031308));
}

// Leaves colours below the knee as they are, rolls brighter ones off towards 1, and whitens the brightest.
fn tone_map(light: vec3f) -> vec3f {
    const KNEE = 0.7;
    let peak = max(max(light.r, light.g), max(light.b, KNEE));
    let excess = peak - KNEE;
    let mapped = KNEE + (1.0 - KNEE) * excess / (excess + 1.0 - KNEE);
    let bleach = excess * excess / (excess * excess + 6.0);
    return mix(light * (mapped / peak), vec3f(mapped), bleach);
}

// The value to store for a pixel, dithered so that gradients show no bands.
fn develop(light: vec3f, pixel: vec2f) -> vec3f {
    return encode_srgb(tone_map(max(light, vec3f(0.0)))) + (pixel_noise(pixel) - 0.5) / 255.0;
}
