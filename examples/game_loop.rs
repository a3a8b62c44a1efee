//! A soft body in a game's own loop: `cargo run --example game_loop`.
//!
//! Frames come at any rate and the world takes fixed steps, so each frame takes the steps that are due and draws a
//! blend of the last two. Here the frames are made up, and drawing is a line of text.

use squishbox::glam::Vec3;
use squishbox::{Command, Result, Scene, World};

const SCENE: &str = r#"
[body.hero]
shape = "cube"
material = "jelly"
position = [0, 1.5, 0]

[collider.floor]
shape = "plane"
"#;
/// After a longer frame the game runs slow, and does not fall ever further behind. In s.
const LONGEST_FRAME: f64 = 0.1;

fn vertices(world: &World) -> Vec<Vec3> {
    world.body("hero").expect("the scene has a hero").vertices()
}

fn main() -> Result<()> {
    let mut world = Scene::parse(SCENE, "game.toml")?.build()?;
    // These never change, so a renderer uploads them once.
    let triangles: Vec<[u32; 3]> = world.bodies().flat_map(|body| body.triangles()).collect();
    println!("{} triangles", triangles.len());

    let (mut before, mut after, mut owed) = (vertices(&world), vertices(&world), 0.0);
    for (frame, seconds) in [0.021, 0.007, 0.033_f64].into_iter().cycle().take(120).enumerate() {
        let has_jumped = frame == 60;
        if has_jumped {
            let middle = after.iter().sum::<Vec3>() / after.len() as f32;
            world.apply(&Command::grab("hero", middle))?;
            world.apply(&Command::throw("hero", Vec3::new(0.0, 4.0, 0.0)))?;
        }
        owed += seconds.min(LONGEST_FRAME);
        while owed >= world.step_duration() {
            world.step();
            owed -= world.step_duration();
            before = std::mem::replace(&mut after, vertices(&world));
        }
        let blend = (owed / world.step_duration()) as f32;
        let drawn = before.iter().zip(&after).map(|(before, after)| before.lerp(*after, blend));
        if frame % 5 == 0 {
            draw(world.time(), drawn);
        }
    }
    Ok(())
}

/// From the side: a bar from the lowest vertex to the highest, at 20 letters a metre.
fn draw(time: f64, vertices: impl Iterator<Item = Vec3>) {
    let (low, high) = vertices.fold((f32::MAX, f32::MIN), |(low, high), at| (low.min(at.y), high.max(at.y)));
    let letters = |metres: f32| (20.0 * metres).round() as usize;
    println!("{time:4.2} s |{}{}", " ".repeat(letters(low)), "#".repeat(letters(high - low)));
}
