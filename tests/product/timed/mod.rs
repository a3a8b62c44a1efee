//! Things that move by the clock: glides, late bodies, rollers and animations.

mod animation;
mod arrivals;
mod glides;
mod round;

use squishbox::glam::{Quat, Vec3};
use squishbox::{Scene, World};

/// A flat block of 0.6 m that starts on y = 0.
const BLOCK: &str =
    "[body.block]\nshape = 'cube'\ncage = 98\nsize = [0.6, 0.2, 0.6]\nposition = [0, 0.1, 0]\nfriction = 1\n";

/// `pace` is more lines of its table.
fn change(at: f64, key: &str, value: &str, pace: &str) -> String {
    format!("\n[[change]]\nat = {at}\nkey = '{key}'\nvalue = {value}\n{pace}\n")
}

fn pose(world: &World, collider: &str) -> (Vec3, Quat) {
    world.collider(collider).unwrap().pose()
}

fn refusal(text: &str) -> String {
    Scene::parse(text, "bad.toml").and_then(|scene| scene.build()).err().expect(text).to_string()
}
