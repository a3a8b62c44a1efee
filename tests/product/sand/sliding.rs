//! Sand slides to its angle of repose, and stops.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use squishbox::{Process, VertexId};

use super::*;

/// How far from the origin, in each of 72 directions, the ground falls to `level`.
fn radii(world: &World, level: f64) -> Vec<f64> {
    let radius =
        |way: DVec2| (0..).map(|mm| 1e-3 * f64::from(mm)).find(|r| ground(world).height(way * *r).unwrap() < level);
    (0..72).map(|step| radius(DVec2::from_angle(TAU * f64::from(step) / 72.0)).unwrap()).collect()
}

#[test]
fn a_furrow_from_border_to_border_leaves_no_face_too_steep() {
    let mut world = world("[terrain]\n[[stamp]]\ndepth = 0.2\nposition = [-6, 0]\nto = [6, 0]");
    run(&mut world, 2.0);
    for _ in 0..3 {
        settle(&mut world, 20.0);
    }
    assert!(steepest(&world) < 34.0 + 2.0, "{}°", steepest(&world));
}

#[test]
fn a_poured_pile_is_round_and_stands_at_the_angle_of_repose() {
    for angle in [20.0, 34.0, 45.0] {
        let mut world = world(&format!("[terrain]\nrepose_angle = {angle}\n[emitter.pour]\nduration = 4"));
        run(&mut world, 4.0);
        settle(&mut world, 10.0);
        let top = height(&world, 0.0, 0.0);
        let [upper, middle, lower] = [0.8, 0.5, 0.2].map(|share| radii(&world, share * top));
        let mean = |radii: &[f64]| radii.iter().sum::<f64>() / radii.len() as f64;
        let slope = (0.6 * top).atan2(mean(&lower) - mean(&upper)).to_degrees();
        let spread = |radii: &[f64]| {
            radii.iter().copied().fold(0.0, f64::max) / radii.iter().copied().fold(f64::MAX, f64::min) - 1.0
        };
        let ovality = spread(&middle).max(spread(&lower));
        // A cone of this volume and angle.
        let ideal = (3.0 * 0.2 * f64::tan(f64::to_radians(angle)).powi(2) / std::f64::consts::PI).cbrt();
        println!("{angle}°: stands at {slope:.2}°, {:.1}% out of round, {top:.3} m of {ideal:.3}", 100.0 * ovality);
        assert!((slope - angle).abs() < 2.0 && ovality < 0.05 && steepest(&world) < angle + 2.0);
        assert!((top / ideal - 1.0).abs() < 0.1 && (volume(&world) - 0.2).abs() < 1e-12);
    }
}

#[test]
fn a_hole_in_wet_sand_keeps_steeper_walls_than_one_in_dry() {
    for (material, angle) in [("dry", 34.0), ("wet", 60.0)] {
        let mut world = world(&format!("[terrain]\nmaterial = '{material}'\n[[stamp]]\ndepth = 0.4\ndisplace = false"));
        settle(&mut world, 10.0);
        assert!((steepest(&world) - angle).abs() < 2.0, "{material}: {}", steepest(&world));
    }
}

#[test]
fn no_sand_runs_over_the_border() {
    let mut world = world("[terrain]\nsize = 4\nheight = 1");
    stamp(&mut world, "shape=square; size=3; position=[2, 2]; depth=-0.3; displace=false");
    let raised = volume(&world);
    settle(&mut world, 10.0);
    for (x, z, expected) in [(2.0, 2.0, 1.3), (2.0, 1.2, 1.3), (1.2, 2.0, 1.3), (-2.0, 2.0, 1.0), (2.0, -1.0, 1.0)] {
        assert!((height(&world, x, z) - expected).abs() < 1e-9, "at {x}, {z}: {}", height(&world, x, z));
    }
    assert!((volume(&world) - raised).abs() < 1e-11 && steepest(&world) < 36.0);
}

#[test]
fn all_motion_ends() {
    let mut world = world("[terrain]\n[[stamp]]\ndepth = 0.3\nto = [2, 1]\n[emitter.a]\nduration = 1");
    run(&mut world, 1.0);
    settle(&mut world, 10.0);
    run(&mut world, 10.0);
    let rested = world.state_hash();
    run(&mut world, 10.0);
    assert_eq!((world.state_hash(), sand(&world).active_vertices), (rested, 0));
}

#[test]
fn a_lower_angle_of_repose_makes_resting_ground_slump() {
    let mut world = world("[terrain]\nsource = 'dunes'\nsize = 3");
    let before = volume(&world);
    run(&mut world, 0.5);
    assert!(steepest(&world) > 25.0 && sand(&world).active_vertices == 0);
    set(&mut world, "terrain.repose_angle", "12");
    settle(&mut world, 10.0);
    assert!(steepest(&world) < 14.0 && (volume(&world) - before).abs() < 1e-12);
}

#[test]
fn the_order_of_edits_does_not_change_how_they_slide() {
    let slide = |order: [usize; 3]| {
        let mut world = world("[terrain]\nsource = 'dunes'\nsize = 2\nresolution = 0.05\namplitude = 0.01");
        let spots: Vec<_> = points(&world).filter(|point| point.xz().length() < 0.2).step_by(7).collect();
        for spot in order.map(|index| spots[index]) {
            world.terrain_mut().unwrap().set_height(spot.xz(), 0.5).unwrap();
        }
        settle(&mut world, 5.0);
        world.state_hash()
    };
    assert_eq!(slide([0, 1, 2]), slide([2, 0, 1]));
}

/// Notes what it is told, and raises one vertex in its first tick.
struct Listener {
    own: DVec2,
    told: Arc<Mutex<Vec<Vec<DVec2>>>>,
}

impl Process for Listener {
    fn tick(&mut self, terrain: &mut Terrain, changed: &[VertexId], seconds: f64) {
        assert!((seconds - 1.0 / 60.0).abs() < 1e-12);
        let mut told = self.told.lock().unwrap();
        if told.is_empty() {
            terrain.set_height(self.own, 0.1).unwrap();
        }
        told.push(changed.iter().map(|&vertex| terrain.position(vertex).unwrap().xz()).collect());
    }
}

#[test]
fn processes_hear_of_each_others_edits_once_and_never_of_their_own() {
    let mut world = world(FIRM);
    let logs = [DVec2::X, DVec2::Y].map(|own| {
        let told = Arc::default();
        world.add_process(Listener { own, told: Arc::clone(&told) }).unwrap();
        told
    });
    run(&mut world, 0.05);
    let [first, second] = logs.map(|log| log.lock().unwrap().clone());
    assert_eq!(first, [vec![], vec![DVec2::Y], vec![]]);
    assert_eq!(second, [vec![DVec2::X], vec![], vec![]]);
}
