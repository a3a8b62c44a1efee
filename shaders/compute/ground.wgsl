// Particles against the terrain.

// Only a walk that is lost needs more.
const LONGEST_WALK = 4096;

struct GroundPoint {
    // Its position in the world, as a `Station` has it.
    cell: vec3i,
    sunk: f32,
    rest: vec3f,
}

struct GroundFace {
    // `NONE` if the face is vacant.
    corners: array<u32, 3>,
    // The face across from each corner.
    across: array<u32, 3>,
}

// A point of the surface.
struct Spot {
    face: u32,
    height: f32,
    sunk: f32,
    normal: vec3f,
}

// From the body's origin, and how far it is sunk.
fn ground_point(ground_frame: GroundFrame, face: u32, corner: u32) -> vec4f {
    let point = ground_points[ground_faces[face].corners[corner]];
    let origin = ground_frame.origin;
    return vec4f(vec3f(point.cell - origin.cell) * STATION_CELL + (point.rest - origin.rest), point.sunk);
}

fn is_on_terrain(ground_frame: GroundFrame, at: vec2f) -> bool {
    return all((at >= ground_frame.low) & (at <= ground_frame.high));
}

fn perp_dot(a: vec2f, b: vec2f) -> f32 {
    return a.x * b.y - a.y * b.x;
}

// The face to start a walk from: the `known` one, unless an edit has taken it away or put it elsewhere.
fn starting_face(ground_frame: GroundFrame, at: vec2f, known: u32) -> u32 {
    if known >= ground_frame.face_count || ground_faces[known].corners[0] == NONE {
        return ground_frame.face;
    }
    let is_nearer = distance(ground_point(ground_frame, known, 0u).xz, at)
        <= distance(ground_point(ground_frame, ground_frame.face, 0u).xz, at);
    return select(ground_frame.face, known, is_nearer);
}

fn locate_on_ground(ground_frame: GroundFrame, anywhere: vec2f, hint: u32) -> Spot {
    let at = clamp(anywhere, ground_frame.low, ground_frame.high);
    var face = hint;
    var came_from = NONE;
    var random = 1u;
    for (var stride = 0;; stride++) {
        let a = ground_point(ground_frame, face, 0u);
        let b = ground_point(ground_frame, face, 1u);
        let c = ground_point(ground_frame, face, 2u);
        let sides = vec3f(
            perp_dot(b.xz - at, c.xz - b.xz), perp_dot(c.xz - at, a.xz - c.xz), perp_dot(a.xz - at, b.xz - a.xz),
        );
        let across = vec3u(ground_faces[face].across[0], ground_faces[face].across[1], ground_faces[face].across[2]);
        // Rounding may put a point beyond an edge from both sides, so a walk never steps straight back.
        let exits = (sides < vec3f()) & (across != vec3u(NONE)) & (across != vec3u(came_from));
        if !any(exits) || stride == LONGEST_WALK {
            let shares = max(sides, vec3f(1e-30));
            let weights = shares / (shares.x + shares.y + shares.z);
            let blend = a.yw + weights.y * (b.yw - a.yw) + weights.z * (c.yw - a.yw);
            return Spot(face, blend.x, blend.y, unit_or(cross(c.xyz - a.xyz, b.xyz - a.xyz), vec3f(0.0, 1.0, 0.0)));
        }
        random = random * 747796405u + 2891336453u;
        let ranks = (vec3u(0u, 1u, 2u) + (random >> 16u)) % 3u;
        came_from = face;
        face = across[place_of_most(select(vec3f(-1.0), vec3f(ranks), exits))];
    }
    return Spot();
}

// A particle's share of its body's underside, as an outward vector.
fn vector_area(job: Job, i: u32) -> vec3f {
    let surface = surface_of(job);
    var sum = vec3f();
    let faces = group_at(job.shape.around, i);
    for (var word = faces.x; word < faces.y; word++) {
        let area = doubled_area(corners_of(surface, words[word])) / 6.0;
        let outward = select(area, -area, job.shape.is_closed == 0u && area.y > 0.0);
        let edge_on = vec3f(0.0, select(0.0, -EDGE_ON, job.shape.is_closed == 0u) * length(area), 0.0);
        let fall = -outward.y / max(length(area), TINY);
        sum += mix(edge_on, outward, saturate((fall - FIRST_BORNE) / (FULLY_BORNE - FIRST_BORNE)));
    }
    return sum;
}

fn strength(ground_frame: GroundFrame, area: f32, sinkage: f32, speed: f32, mass: f32, h: f32) -> f32 {
    let k = ground_frame.modulus * pow(max(sinkage + h * speed, 1e-9), ground_frame.exponent - 1.0);
    // Per unit of mass, or the squares of a light particle's terms would underflow.
    let lever = h * area / mass;
    let b = 1.0 + h * lever * k;
    let c = max(speed - lever * k * sinkage, 0.0);
    let left = 2.0 * c / (b + sqrt(b * b + 4.0 * lever * ground_frame.density * c));
    return area * (k * (sinkage + h * left) + ground_frame.density * left * left);
}

// The face has no normal if particle `i` does not meet the ground.
fn meet(job: Job, i: u32, before: Particle, motion: vec3f, velocity: vec3f) -> Face {
    let ground_frame = job.ground_frame;
    let tolerances = ground_frame.tolerances;
    let start = before.position;
    var end = start + motion;
    if ground_frame.face == NONE || end.y > ground_frame.ceiling || !is_on_terrain(ground_frame, end.xz) {
        return Face();
    }
    let at = job.first_particle + i;
    var spot = locate_on_ground(ground_frame, end.xz, starting_face(ground_frame, end.xz, warm_starts[at].face));
    warm_starts[at].face = spot.face;
    let height = end.y - spot.height;
    if height > STEEPEST * tolerances.skin || height * spot.normal.y > tolerances.skin + tolerances.slop {
        return Face();
    }
    let beneath = locate_on_ground(ground_frame, start.xz, spot.face);
    let depth = beneath.height - start.y;
    var above = start;
    let meets_wall = depth <= 0.0 && spot.height - end.y > 2.0 * length(motion);
    for (var halving = 0u; halving < HALVINGS && meets_wall; halving++) {
        let middle = 0.5 * (above + end);
        let there = locate_on_ground(ground_frame, middle.xz, spot.face);
        if middle.y > there.height {
            above = middle;
        } else {
            end = middle;
            spot = there;
        }
    }
    let mass = 1.0 / before.inverse_mass;
    var normal = spot.normal;
    var room = allowance(tolerances, dot(start - vec3f(end.x, spot.height, end.z), normal), job.h);
    var limit = HUGE;
    if !is_on_terrain(ground_frame, start.xz) && depth > 0.0 {
        // The side of the terrain, which does not yield.
        let out = start.xz - clamp(start.xz, ground_frame.low, ground_frame.high);
        normal = unit(vec3f(out.x, 0.0, out.y));
        room = allowance(tolerances, length(out), job.h);
    } else if ground_frame.modulus >= 0.0 {
        let outward = warm_starts[at].vector_area;
        let is_buried = depth > tolerances.skin;
        normal = select(normal, unit_or(-outward, vec3f(0.0, 1.0, 0.0)), is_buried);
        room = select(max(room, 0.0), 0.0, is_buried);
        let sinkage = beneath.sunk + max(depth + tolerances.skin, 0.0);
        let area = max(-dot(outward, normal), EDGE_ON * length(outward));
        limit = strength(ground_frame, area, sinkage, max(-dot(velocity, normal), 0.0), mass, job.h);
    }
    return Face(respond(normal, room, mass, before.velocity, ground_frame.material, tolerances), vec3f(), limit);
}
