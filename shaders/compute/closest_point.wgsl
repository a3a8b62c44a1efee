// The point of a body's surface nearest to a point outside, followed from triangle to triangle.

// A body's triangles at the start of the substep.
struct Surface {
    shape: Shape,
    first_particle: u32,
}

struct ClosestPoint {
    face: u32,
    weights: vec3f,
    distance: f32,
    normal: vec3f,
    on_rim: bool,
}

fn surface_of(job: Job) -> Surface {
    return Surface(job.shape, plan.previous + job.first_particle);
}

fn position_of(surface: Surface, particle: u32) -> vec3f {
    return particles[surface.first_particle + particle].position;
}

fn velocity_of(surface: Surface, particle: u32) -> vec3f {
    return particles[surface.first_particle + particle].velocity;
}

fn triangle_of(surface: Surface, face: u32) -> vec3u {
    return triple_at(surface.shape.triangles + 3u * face);
}

fn corners_of(surface: Surface, face: u32) -> mat3x3f {
    let ids = triangle_of(surface, face);
    return mat3x3f(position_of(surface, ids.x), position_of(surface, ids.y), position_of(surface, ids.z));
}

// Where `words` lists the triangles that share the edge or the corner on which a closest point lies.
fn faces_beside(surface: Surface, face: u32, weights: vec3f) -> vec2u {
    let zeros = dot(vec3u(weights == vec3f()), vec3u(1u));
    if zeros > 1u {
        return group_at(surface.shape.around, triangle_of(surface, face)[place_of_most(weights)]);
    }
    return surface.shape.across + 3u * face + place_of_most(-weights) + vec2u(0u, zeros);
}

fn walk(surface: Surface, point: vec3f, start: u32, blur: f32) -> ClosestPoint {
    var face = start;
    var corners = corners_of(surface, face);
    var weights = nearest_on_triangle(point, corners);
    var offset = point - corners * weights;
    var beside = vec2u();
    for (var stride = 0u; stride <= MAX_STRIDES; stride++) {
        let here = face;
        beside = faces_beside(surface, face, weights);
        for (var word = beside.x; word < beside.y && stride < MAX_STRIDES; word++) {
            let other = words[word];
            if other != NONE && other != here {
                let other_corners = corners_of(surface, other);
                let other_weights = nearest_on_triangle(point, other_corners);
                let other_offset = point - other_corners * other_weights;
                if squared(other_offset) < 0.9999 * squared(offset) {
                    face = other;
                    corners = other_corners;
                    weights = other_weights;
                    offset = other_offset;
                }
            }
        }
        if face == here {
            break;
        }
    }

    // At a corner, each triangle counts by its angle there.
    let at_corner = most(weights) == 1.0 && dot(vec3u(weights == vec3f()), vec3u(1u)) > 1u;
    let hub = triangle_of(surface, face)[place_of_most(weights)];
    var front = select(unit(doubled_area(corners)), vec3f(), at_corner);
    var on_rim = false;
    for (var word = beside.x; word < beside.y; word++) {
        let other = words[word];
        if other == NONE {
            on_rim = true;
            continue;
        }
        let ids = triangle_of(surface, other);
        let corner = place_of_most(vec3f(ids == vec3u(hub)));
        let tip = position_of(surface, ids[corner]);
        let u = position_of(surface, ids[(corner + 1u) % 3u]) - tip;
        let v = position_of(surface, ids[(corner + 2u) % 3u]) - tip;
        front += unit(cross(u, v)) * select(1.0, angle_of(length(cross(u, v)), dot(u, v)), at_corner);
        on_rim |= at_corner && words[surface.shape.across + 3u * other + (corner + 1u) % 3u] == NONE;
    }
    let distance = length(offset) * signum(dot(offset, front));
    if beside.x == beside.y || abs(distance) <= blur || (distance < 0.0 && surface.shape.is_closed != 0u) {
        return ClosestPoint(face, weights, dot(offset, unit(front)), unit(front), on_rim);
    }
    return ClosestPoint(face, weights, distance, offset / distance, on_rim);
}

fn approach(surface: Surface, point: vec3f, own_motion: vec3f, h: f32, face: u32, skin: f32) -> ClosestPoint {
    var closest = ClosestPoint(face, vec3f(), 0.0, vec3f(), false);
    var motion = own_motion;
    var side = 1.0;
    var advanced = 0.0;
    for (var advance = 0u;; advance++) {
        closest = walk(surface, point + motion * advanced, closest.face, 0.25 * skin);
        if least(closest.weights) > 0.0 || advance == MAX_ADVANCES {
            break;
        }
        if advance == 0 {
            let ids = triangle_of(surface, closest.face);
            let velocities = mat3x3f(
                velocity_of(surface, ids.x), velocity_of(surface, ids.y), velocity_of(surface, ids.z),
            );
            motion -= velocities * closest.weights * h;
            side = signum(closest.distance);
        }
        let closing = -side * dot(motion, closest.normal);
        let room = abs(closest.distance) - 0.5 * skin;
        if room < 0.1 * skin || closing * (1.0 - advanced) < max(room - 0.5 * skin, 0.1 * skin) {
            break;
        }
        advanced = min(advanced + room / closing, 1.0);
    }
    closest.distance -= advanced * dot(motion, closest.normal);
    return closest;
}

fn normal_in_cone(surface: Surface, closest: ClosestPoint, side: f32, force: vec3f, skin: f32) -> vec3f {
    let own = closest.normal * side;
    let reach = abs(closest.distance) + NORMAL_CONE_REACH * skin;
    if is_zero(force) || least(closest.weights) * surface.shape.spacing > reach {
        return own;
    }
    let base = corners_of(surface, closest.face) * closest.weights;
    // Each wall's normal, and its share of the force.
    var walls: array<vec4f, MAX_WALLS>;
    walls[0] = vec4f(own, 0.0);
    var count = 1u;
    let faces = group_at(surface.shape.around, triangle_of(surface, closest.face)[place_of_most(closest.weights)]);
    for (var word = faces.x; word < faces.y && count < MAX_WALLS; word++) {
        let corners = corners_of(surface, words[word]);
        let rises = dot(corners * vec3f(1.0) - 3.0 * base, own) > skin;
        if words[word] != closest.face && rises && distance(base, corners * nearest_on_triangle(base, corners)) < reach {
            walls[count] = vec4f(unit(doubled_area(corners)) * side, 0.0);
            count++;
        }
    }
    let wanted = force / max(most(abs(force)), TINY);
    var borne = vec3f();
    for (var visit = 0u; visit < NORMAL_CONE_PASSES * count && count > 1u; visit++) {
        let wall = walls[visit % count];
        let more = max(dot(wanted - borne, wall.xyz), -wall.w);
        walls[visit % count].w = wall.w + more;
        borne += wall.xyz * more;
    }
    return unit_or(borne, own);
}
