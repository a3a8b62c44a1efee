// The law of one contact, and a partner as a body sees it.

// A collider over one substep, or another body.
struct ColliderFrame {
    to_body: mat3x3f,
    // The rotation over the substep, less the identity.
    turned: mat3x3f,
    // The partner's origin.
    pivot: vec3f,
    kind: u32,
    shift: vec3f,
    // If it moves, where its views for each substep start; otherwise 0.
    each_substep: u32,
    // A box's half sides. In x, a sphere's radius.
    half: vec3f,
    tip_radius: f32,
    tolerances: Tolerances,
    material: ContactMaterial,
    // In `words`.
    tree: u32,
    ridges: u32,
    tips: u32,
    ridge_tree: u32,
    tip_tree: u32,
}

fn view_now(index: u32) -> ColliderFrame {
    let each_substep = views[index].each_substep;
    return views[select(index, each_substep + turn.substep, each_substep != 0u)];
}

fn in_collider(view: ColliderFrame, point: vec3f) -> vec3f {
    return (point - view.pivot) * view.to_body;
}

fn in_body(view: ColliderFrame, point: vec3f) -> vec3f {
    return view.to_body * point + view.pivot;
}

fn motion_at(view: ColliderFrame, point: vec3f) -> vec3f {
    return view.shift + view.turned * (point - view.pivot);
}

fn allowance(tolerances: Tolerances, distance: f32, h: f32) -> f32 {
    let gap = distance - tolerances.skin;
    return select(max(gap, -tolerances.gentle_speed * h), 0.0, abs(gap) < tolerances.slop);
}

struct Response {
    normal: vec3f,
    allowance: f32,
    push: vec3f,
    friction: f32,
    impulse: vec3f,
    mass: f32,
    slop: f32,
    rebound: f32,
    shock: f32,
}

fn respond(normal: vec3f, allowance: f32, mass: f32, approach: vec3f, material: ContactMaterial, tolerances: Tolerances) -> Response {
    let speed = max(-dot(approach, normal), 0.0);
    let rebound = select(0.0, material.restitution * speed, speed > 0.5 * tolerances.gentle_speed);
    return Response(
        normal, allowance, vec3f(), material.friction, vec3f(), mass, tolerances.slop, rebound, mass * (speed + rebound),
    );
}

fn in_cone(response: Response, asked: vec3f, limit: f32) -> vec3f {
    let along = dot(asked, response.normal);
    let pressed = min(along, limit);
    let wanted = asked - response.normal * (along - pressed);
    let sideways = (wanted - response.normal * pressed) / max(pressed, TINY);
    let needed = length(sideways);
    let sliding = (response.normal + sideways * (response.friction / max(needed, TINY))) * pressed;
    return select(select(sliding, wanted, needed <= response.friction), vec3f(), pressed <= 0.0);
}

// The new `push`.
fn correct_position(response: Response, slip: vec3f, limit: f32) -> vec3f {
    return in_cone(response, response.push - response.mass * (slip + response.normal * response.allowance), limit);
}

// The new `impulse`.
fn correct_velocity(response: Response, slip: vec3f, velocity: vec3f, limit: f32) -> vec3f {
    let touching = !is_zero(response.push) || response.allowance + dot(slip, response.normal) < response.slop;
    let wanted = response.impulse - response.mass * (velocity - response.normal * response.rebound);
    return select(vec3f(), in_cone(response, wanted, limit), touching);
}

fn lasting_force(response: Response, h: f32, is_tied: bool) -> vec3f {
    let pressed = dot(response.impulse, response.normal);
    let less_shock = select(
        vec3f(), response.impulse * ((1.0 - response.shock / max(pressed, TINY)) / h), pressed > response.shock,
    );
    return select(less_shock, response.push * (2.0 / (h * h)), is_tied);
}
