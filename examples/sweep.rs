//! Sweeps a parameter, and prints CSV: `cargo run --example sweep`.
//!
//! How far does a ball squash as it lands, and how high does it bounce, for each stiffness?

use squishbox::{Result, Scene};

fn main() -> Result<()> {
    // One scene builds every world, so its models and cages are made once.
    let mut scene = Scene::open("single-sphere")?;
    println!("stiffness,substeps,lowest_center,highest_rebound");
    for stiffness in [0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0] {
        scene.set("body.ball.stiffness", &stiffness.to_string())?;
        let mut world = scene.build()?;
        let mut heights = Vec::new();
        while world.time() < 1.5 {
            world.step();
            heights.extend(world.body("ball").map(|ball| ball.measure().center.y));
        }
        let landing = heights.windows(2).take_while(|pair| pair[1] < pair[0]).count();
        let rebound = heights[landing..].iter().copied().fold(f32::MIN, f32::max);
        let substeps = world.body("ball").expect("the scene has a ball").substeps();
        println!("{stiffness},{substeps},{:.3},{rebound:.3}", heights[landing]);
    }
    Ok(())
}
