//! Sheets on each other, on themselves and under things.

use squishbox::glam::Vec3;

use super::crossings::*;
use crate::support::*;

#[test]
fn ten_sheets_slide_off_a_cylinder_and_rest_in_a_heap() {
    let roller = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/contact/roller.obj");
    let mut world = world(&format!(
        "[body.s]\nshape = 'cloth'\ncage = 121\nfriction = 0.15\nposition = [0.25, 1.2, 0]\ncopies = [1, 10, 1]\nspacing = [0, 0.03, 0]\n\
         [collider.roller]\nmesh = '{roller}'\nsize = [0.3, 0.3, 2]\nposition = [0, 1, 0]{FLOOR}friction = 1"
    ));
    run_uncrossed(&mut world, 6.0);
    assert_eq!(self_crossings(&world), 0);
    for body in world.bodies() {
        assert!(corners(&world, body.name()).1.y < 0.6 && body.measure().kinetic_energy < 1e-3, "{:?}", body.measure());
    }
}

#[test]
fn a_sheet_that_is_twisted_three_turns_unwinds() {
    let mut world = world(
        "[world]\nair_drag = 1\n[body.s]\nshape = 'cloth'\ncage = 625\nsize = [0.4, 1, 1.2]\nrotation = [90, 0, 0]\npin_region = [[-1, 0.59, -1], [1, 1, 1]]",
    );
    let (start, id) = (vertices(&world, "s"), world.body("s").unwrap().id());
    // The two ends of each row of the grid, from the top down.
    let mut order: Vec<_> = (0..start.len()).collect();
    order.sort_by_key(|&index| ((-1e3 * start[index].y).round() as i32, (1e3 * start[index].x) as i32));
    let rows: Vec<_> = order
        .chunk_by(|&a, &b| (start[a].y - start[b].y).abs() < 2e-3)
        .map(|row| [row[0], row[row.len() - 1]])
        .collect();
    let mut step = |wanted: Option<f32>| {
        let now = vertices(&world, "s");
        let across = |[left, right]: [usize; 2]| (now[right] - now[left]).with_y(0.0).normalize();
        let turn =
            |pair: &[[usize; 2]]| across(pair[0]).cross(across(pair[1])).y.atan2(across(pair[0]).dot(across(pair[1])));
        let turns = rows.windows(2).map(turn).sum::<f32>() / std::f32::consts::TAU;
        // The hem is weighted and held wide, as by a rod. A couple on its corners twists it.
        let (hem, couple) =
            (rows[rows.len() - 1], wanted.map_or(0.0, |wanted| (10.0 * (wanted - turns)).clamp(-3.0, 3.0)));
        for (corner, side) in hem.into_iter().zip([-1.0, 1.0]) {
            let force = side * (Vec3::Y.cross(across(hem)) * couple + 8.0 * across(hem)) - 8.0 * Vec3::Y;
            world.body_mut(id).unwrap().apply_force_at(force, now[corner]).unwrap();
        }
        world.step();
        assert_eq!(self_crossings(&world), 0, "after {} s", world.time());
        turns
    };
    let twisted = (1..=480).map(|index| step(Some((index as f32 / 120.0).min(3.2)))).last().unwrap();
    let left_over = (0..900).map(|_| step(None)).last().unwrap();
    println!("twisted by {twisted} turns, and {left_over} are left");
    assert!(twisted >= 3.0 && left_over.abs() < 0.1, "{twisted} and {left_over}");
}

#[test]
fn a_tablecloth_takes_a_cube_along_if_pulled_slowly_and_leaves_it_if_pulled_fast() {
    let moved = |speed: f32| {
        let mut world = world(&format!(
            "[body.cloth]\nshape = 'cloth'\ncage = 289\nstiffness = 10\nposition = [0, 0.004, 0]\nfriction = 0.3\n\
             [body.cube]\nshape = 'cube'\ncage = 56\nsize = 0.2\nmass = 0.5\nposition = [-0.1, 0.106, 0]\nfriction = 0.3{FLOOR}"
        ));
        run(&mut world, 0.3);
        let id = world.body("cloth").unwrap().id();
        let mut hand = Vec3::new(0.5, 0.004, 0.0);
        world.body_mut(id).unwrap().grab(hand).unwrap();
        while hand.x < 1.7 {
            hand.x += speed / 60.0;
            world.body_mut(id).unwrap().drag(hand).unwrap();
            run_uncrossed(&mut world, 1.0 / 60.0);
        }
        run_uncrossed(&mut world, 0.3);
        measure(&world, "cube").center.x + 0.1
    };
    let (slowly, fast) = (moved(0.3), moved(8.0));
    println!("{slowly} m and {fast} m");
    assert!(slowly > 0.9 && fast < 0.05, "{slowly} m and {fast} m");
}

#[test]
fn a_block_a_thousand_times_as_heavy_rests_on_a_sheet_and_slides_on_it_as_coulomb_says() {
    let mut world = world(&format!(
        "[body.cloth]\nshape = 'cloth'\ncage = 289\nsize = 2\nmass = 0.1\nposition = [0, 0.007, 0]\nfriction = 1\n\
         [body.block]\nshape = 'cube'\ncage = 56\nsize = [0.5, 0.2, 0.5]\nmass = 100\nposition = [-0.6, 0.11, 0]\nvelocity = [1.5, 0, 0]\nfriction = 0.02{FLOOR}"
    ));
    run_uncrossed(&mut world, 2.0);
    let (block, expected) = (measure(&world, "block"), 1.5 * 1.5 / (2.0 * 0.02f32.sqrt() * 9.81));
    assert!(
        ((block.center.x + 0.6) / expected - 1.0).abs() < 0.15 && block.center.y > 0.1,
        "{block:?} for {expected} m"
    );
}

#[test]
fn by_default_a_sheet_collides_with_itself() {
    let sheet = "shape = 'cloth'\ncage = 289\nposition = [0, 0.7, 0]\nrotation = [86, 0, 10]";
    let mut world = world(&format!("[body.sheet]\n{sheet}{FLOOR}"));
    watch(&mut world, 2.5, |world| assert_eq!(self_crossings(world), 0, "after {} s", world.time()));
    assert!(corners(&world, "sheet").1.y > 0.02, "it must lie in folds");
}
