//! A shooting gallery on the typed API alone: `cargo run --example gallery`.
//!
//! Jelly gems ride a swinging shelf. A turret sweeps a ray across them and shoots what it sees, and a gem that hits
//! the floor scores and is replaced. The picture is a few lines of text, drawn from the gems' vertices.

use squishbox::glam::{Quat, Vec3, vec3};
use squishbox::{
    BodyDef, BodyId, ColliderDef, ContactPhase, Material, Object, Resolution, Result, Shape, ShapeDef, World,
};

const SHELF: Vec3 = vec3(0.0, 1.5, 0.0);
const TURRET: Vec3 = vec3(0.0, 1.9, 6.0);
/// A shot's momentum in N·s, and the steps until the next.
const SHOT: f32 = 3.5;
const RELOAD: u64 = 40;
const WINNING_SCORE: u32 = 6;

/// The game's own mesh: a ring of six vertices under a smaller one, with a flat bottom and a point on top.
fn gem_mesh() -> (Vec<[f32; 3]>, Vec<[u32; 3]>) {
    let ring = |radius: f32, y: f32| {
        (0..6).map(move |i| (Quat::from_rotation_y(i as f32 * 60f32.to_radians()) * vec3(radius, y, 0.0)).to_array())
    };
    let vertices = ring(0.3, 0.0).chain(ring(0.22, 0.4)).chain([[0.0, 0.0, 0.0], [0.0, 0.6, 0.0]]).collect();
    let sides = (0..6).map(|i| (i, (i + 1) % 6));
    (vertices, sides.flat_map(|(a, b)| [[12, b, a], [a, b, b + 6], [a, b + 6, a + 6], [a + 6, b + 6, 13]]).collect())
}

fn spawn(world: &mut World, gem: &Shape, position: Vec3) -> Result<BodyId> {
    let mut def = BodyDef::new(gem, position);
    (def.settings.material, def.settings.friction) = (Some(Material::Jelly), 0.9);
    world.add_body(&def)
}

fn main() -> Result<()> {
    let (vertices, triangles) = gem_mesh();
    let mut gem = ShapeDef::from_triangles(&vertices, &triangles)?;
    gem.cage = Resolution::Particles(120);
    let gem = gem.build()?;

    let mut world = World::default();
    let floor = Object::Collider(world.add_collider(&ColliderDef::plane())?);
    let mut shelf = ColliderDef::cuboid(vec3(5.0, 0.1, 0.8));
    shelf.settings.position = Some(SHELF);
    let shelf = world.add_collider(&shelf)?;
    // Each gem with its place along the shelf.
    let mut gems = Vec::new();
    for place in [vec3(-1.5, 0.4, 0.0), vec3(0.0, 0.4, 0.0), vec3(1.5, 0.4, 0.0)] {
        gems.push((spawn(&mut world, &gem, SHELF + place)?, place));
    }

    let (mut score, mut loaded_at) = (0, 60);
    while score < WINNING_SCORE && world.time() < 60.0 {
        let time = world.time() as f32;
        let shelf_position = SHELF + 0.4 * (1.0 - time.cos()) * Vec3::X;
        world.collider_mut(shelf)?.move_to(shelf_position, Quat::IDENTITY)?;

        let aim = Quat::from_rotation_y(0.4 * (0.9 * time).sin()) * Vec3::NEG_Z;
        if let Some(hit) = world.cast_ray(TURRET, aim, 20.0)
            && let Object::Body(target) = hit.object
            && world.steps() >= loaded_at
        {
            world.body_mut(target)?.apply_impulse_at(SHOT * aim, hit.point)?;
            loaded_at = world.steps() + RELOAD;
        }

        world.step();

        let events = world.contacts().iter().filter(|event| event.phase == ContactPhase::Began && event.other == floor);
        for landing in events.copied().collect::<Vec<_>>() {
            score += 1;
            println!("{time:5.2} s: a gem hits the floor with {:.0} N. Score: {score}", landing.force.length());
            draw(&world, vertices.len());
            world.remove_body(landing.body)?;
            for (id, place) in gems.iter_mut().filter(|(id, _)| *id == landing.body) {
                *id = spawn(&mut world, &gem, shelf_position + *place)?;
            }
        }
    }
    println!("{}", if score < WINNING_SCORE { "Time is up." } else { "You win." });
    Ok(())
}

/// From the front, at 8 letters a metre across and 3 up. A real renderer would fill its normals too.
fn draw(world: &World, vertex_count: usize) {
    let (mut screen, mut positions) = ([[' '; 56]; 7], vec![[0.0; 3]; vertex_count]);
    for body in world.bodies() {
        body.write_vertices(&mut positions, &mut []);
        for [x, y, _] in &positions {
            screen[6 - ((3.0 * y) as usize).min(6)][((8.0 * (x + 3.0)) as usize).min(55)] = '#';
        }
    }
    for row in screen {
        println!("  |{}", String::from_iter(row).trim_end());
    }
}
