// Poses users' meshes from the particles where the GPU backend keeps them, into the vertices that are drawn.
// It is a module of its own, with maths.wgsl. `mesh/skin/mod.rs` has the formulas.

struct Rig {
    // From the body's origin now to where that was before the latest step.
    shift: vec3f,
    // How far through that step to show it, from 0 to 1.
    progress: f32,
    first_particle: u32,
    first_frame: u32,
    first_vertex: u32,
    has_colors: u32,
    // In `words`. For each vertex of the cage: where its facets start, its particle and its position at rest.
    cage: u32,
    blends: u32,
}

struct Frame {
    gradient: mat3x3f,
    shift: vec3f,
}

// The last one only says where the frames and the vertices end.
@group(0) @binding(0) var<storage> rigs: array<Rig>;
@group(0) @binding(1) var<storage> words: array<u32>;
// Each particle is two of these, and its position comes first.
@group(0) @binding(2) var<storage> now: array<vec4f>;
@group(0) @binding(3) var<storage> before: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> frames: array<Frame>;
// `Vertex` in item.wgsl.
@group(0) @binding(5) var<storage, read_write> vertices: array<array<u32, 7>>;

fn vector_at(word: u32) -> vec3f {
    return bitcast<vec3f>(vec3u(words[word], words[word + 1u], words[word + 2u]));
}

// The one that holds the frame or the vertex of this number.
fn rig_of(index: u32, is_vertex: bool) -> u32 {
    var low = 0u;
    var high = arrayLength(&rigs);
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if select(rigs[middle].first_frame, rigs[middle].first_vertex, is_vertex) <= index {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

fn position_of(rig: Rig, particle: u32) -> vec3f {
    let at = 2u * (rig.first_particle + particle);
    return now[at].xyz + (before[at].xyz + rig.shift - now[at].xyz) * (1.0 - rig.progress);
}

@compute @workgroup_size(LANES)
fn gradients(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    let which = rig_of(index, false);
    if which + 1u == arrayLength(&rigs) {
        return;
    }
    let rig = rigs[which];
    let entry = rig.cage + 5u * (index - rig.first_frame);
    var gradient = mat3x3f();
    for (var word = words[entry]; word < words[entry + 5u]; word += FACET_WORDS) {
        let corner = position_of(rig, words[word]);
        let e1 = position_of(rig, words[word + 1u]) - corner;
        let e2 = position_of(rig, words[word + 2u]) - corner;
        let normal = cross(e1, e2) / bitcast<f32>(words[word + 3u]);
        let share = mat3x3f(vector_at(word + 4u), vector_at(word + 7u), vector_at(word + 10u));
        gradient += mat3x3f(e1, e2, normal / max(length(normal), 1.0)) * share;
    }
    frames[index] = Frame(gradient, position_of(rig, words[entry + 1u]) - gradient * (0.5 * vector_at(entry + 2u)));
}

@compute @workgroup_size(LANES)
fn pose(group: Group, @builtin(local_invocation_index) lane: u32) {
    let index = number(group) * LANES + lane;
    let which = rig_of(index, true);
    if which + 1u == arrayLength(&rigs) {
        return;
    }
    let rig = rigs[which];
    let blend = rig.blends + BLEND_WORDS * (index - rig.first_vertex);
    var f = mat3x3f();
    var shift = vec3f();
    for (var i = 0u; i < INFLUENCES; i++) {
        let frame = frames[rig.first_frame + words[blend + i]];
        let weight = bitcast<f32>(words[blend + INFLUENCES + i]);
        f += frame.gradient * weight;
        shift += frame.shift * weight;
    }
    let at_rest = vector_at(blend + 19u);
    let cofactor = mat3x3f(cross(f[1], f[2]), cross(f[2], f[0]), cross(f[0], f[1]));
    let position = bitcast<vec3u>(shift + f * vector_at(blend + 16u));
    let normal = bitcast<vec3u>(unit_or(cofactor * at_rest, at_rest));
    let color = select(0xffffffffu, words[blend + 22u], rig.has_colors != 0u);
    vertices[index] = array(position.x, position.y, position.z, normal.x, normal.y, normal.z, color);
}
