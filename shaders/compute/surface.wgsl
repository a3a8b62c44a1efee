// A body's triangles at the start of the substep.

struct Surface {
    shape: Shape,
    first_particle: u32,
}

fn surface_of(job: Job) -> Surface {
    return Surface(job.shape, plan.previous + job.first_particle);
}

fn position_of(surface: Surface, particle: u32) -> vec3f {
    return particles[surface.first_particle + particle].position;
}

fn triangle_of(surface: Surface, face: u32) -> vec3u {
    return triple_at(surface.shape.triangles + 3u * face);
}

fn corners_of(surface: Surface, face: u32) -> mat3x3f {
    let ids = triangle_of(surface, face);
    return mat3x3f(position_of(surface, ids.x), position_of(surface, ids.y), position_of(surface, ids.z));
}
