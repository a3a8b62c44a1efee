// The copy of the finished, sRGB-encoded picture in `source` to the caller's target.

@fragment
fn present_encoded(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(textureLoad(source, vec2i(pixel.xy), 0).rgb, 1.0);
}

// For an sRGB target, which encodes what it is given.
@fragment
fn present_linear(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(decode_srgb(textureLoad(source, vec2i(pixel.xy), 0).rgb), 1.0);
}
