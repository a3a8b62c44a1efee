// Stone, wood, asphalt and the rest, as factors on a colour. Whatever is finer than a pixel fades to its mean.

// A place on a face. Lengths are in metres.
struct Spot {
    uv: vec2f,
    // How much of `uv` a pixel covers.
    blur: vec2f,
    tile: vec2f,
    // The sides of the face, if it is of a single brick or plank; else zero.
    piece: vec2f,
    luck: vec3f,
}

// Three numbers from 0 to 1.
fn chances(cell: vec2i) -> vec3f {
    return 0.5 + 0.5 * lattice_noise(cell);
}

// From -0.5 to 0.5, in blotches of this size.
fn blotches(spot: Spot, size: vec2f) -> f32 {
    let place = spot.uv / size + 64.0 * spot.luck.xy;
    let cell = vec2i(floor(place));
    let ease = smoothstep(vec2f(0.0), vec2f(1.0), fract(place));
    let low = mix(chances(cell).x, chances(cell + vec2i(1, 0)).x, ease.x);
    let high = mix(chances(cell + vec2i(0, 1)).x, chances(cell + vec2i(1, 1)).x, ease.x);
    let blur = spot.blur / size;
    return (mix(low, high, ease.y) - 0.5) * saturate(1.5 - 1.5 * max(blur.x, blur.y));
}

// How much of a pixel is covered by lines of this width, which are centred on whole numbers.
fn stripes(place: vec2f, blur: vec2f, width: vec2f) -> vec2f {
    let ends = array(place + 0.5 * (width - blur), place + 0.5 * (width + blur));
    let covered = array(floor(ends[0]) * width + min(fract(ends[0]), width), floor(ends[1]) * width + min(fract(ends[1]), width));
    return saturate((covered[1] - covered[0]) / blur);
}

// One stone or shingle: a shade and a tint of its own.
fn one_of_many(luck: vec3f) -> vec3f {
    return (0.72 + 0.45 * luck.z) * (1.0 + (luck.y - 0.5) * vec3f(0.1, 0.0, -0.14));
}

fn pattern(substance: u32, spot: Spot) -> vec3f {
    let is_piece = spot.piece.x > 0.0;
    var sizes = array(vec2f(0.3), vec2f(0.035));
    var strengths = vec2f(0.0);
    var shade = vec3f(1.0);
    switch substance {
        case STONE, MASONRY, SHINGLES: {
            strengths = vec2f(0.3, 0.22);
        }
        case TURF: {
            sizes = array(vec2f(11.0), vec2f(0.5));
            strengths = vec2f(0.22, 0.25);
        }
        case CONCRETE, FACADE: {
            sizes[0] = vec2f(1.1, 2.3);
            strengths = vec2f(0.14, 0.08);
        }
        case WOOD: {
            // The grain runs the long way.
            let is_upright = spot.piece.y > spot.piece.x;
            sizes = array(select(vec2f(1.5, 0.06), vec2f(0.06, 1.5), is_upright), select(vec2f(0.4, 0.012), vec2f(0.012, 0.4), is_upright));
            strengths = vec2f(0.45, 0.35);
        }
        case ASPHALT: {
            sizes = array(vec2f(9.0, 0.7), vec2f(0.015));
            strengths = vec2f(0.2, 0.5);
        }
        case STEEL: {
            sizes[0] = vec2f(0.5, 1.5);
            strengths = vec2f(0.1, 0.03);
        }
        default: {}
    }
    let is_laid = substance == MASONRY || substance == SHINGLES;
    if is_piece && (is_laid || substance == STONE || substance == WOOD) {
        // Worn edges.
        let inset = min(spot.uv, spot.piece - spot.uv);
        let worn = saturate(1.0 - inset / (0.018 + spot.blur)) * 0.018 / (0.018 + spot.blur);
        shade = one_of_many(spot.luck) * (1.0 - 0.4 * max(worn.x, worn.y));
    } else if is_laid {
        let blur = spot.blur / spot.tile;
        var place = spot.uv / spot.tile;
        place.x += 0.5 * floor(place.y);
        let joints = stripes(place, blur + 1e-3, 0.09 * spot.tile.y / spot.tile);
        shade = mix(one_of_many(chances(vec2i(floor(place)))), vec3f(0.945), saturate(max(blur.x, blur.y) - 0.4));
        shade *= (1.0 - 0.5 * joints.x) * (1.0 - 0.5 * joints.y);
    } else if substance == FACADE {
        // Below the ground floor there is a darker plinth.
        let place = spot.uv / spot.tile - vec2f(0.5, 0.56);
        let blur = spot.blur / spot.tile + 1e-3;
        let frame = stripes(place, blur, vec2f(0.44, 0.54));
        let glass = stripes(place, blur, vec2f(0.39, 0.49)) * vec2f(1.0 - stripes(place, blur, vec2f(0.02)).x, 1.0);
        let wall = 1.0 + 0.2 * frame.x * frame.y;
        shade = select(mix(vec3f(wall), vec3f(0.07, 0.1, 0.15), glass.x * glass.y), vec3f(0.7), spot.uv.y < 0.0);
    }
    return shade * (1.0 + dot(strengths, vec2f(blotches(spot, sizes[0]), blotches(spot, sizes[1]))));
}

// How much of a pixel is paint: dashes between lanes, and a line along each edge.
fn road_markings(spot: Spot) -> f32 {
    let lanes = spot.tile.y;
    let size = vec2f(DASH, spot.tile.x);
    let place = spot.uv / size;
    let lines = stripes(place, spot.blur / size + 1e-4, vec2f(0.35, 0.13 / size.y));
    let is_between = f32(place.y > 0.5 && place.y < lanes - 0.5);
    let from_edge = min(spot.uv.y, lanes * size.y - spot.uv.y) - 0.25;
    let edge = saturate((0.06 - abs(from_edge)) / spot.blur.y + 0.5) * saturate(0.12 / spot.blur.y);
    return f32(lanes > 0.0) * max(lines.x * lines.y * is_between, edge);
}
