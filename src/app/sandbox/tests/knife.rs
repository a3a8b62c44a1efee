//! The knife, and the wind's control.

use super::*;

const SHEET: &str = "[world]\ngravity = [0, 0, 0]\n[body.sheet]\nshape = 'cloth'\ncage = 100\n[body.ball]\ncage = 42\nposition = [3, 0, 0]";

#[test]
fn a_stroke_cuts_a_sheet_in_two_and_is_undone_and_redone_exactly() {
    let mut sandbox = open(SHEET);
    let (pieces, before) = (|sandbox: &Sandbox| sandbox.world.pieces("sheet").count(), sandbox.world.state_hash());
    stroke(&mut sandbox, Tool::Knife, vec3(-0.9, 0.0, 0.1), vec3(0.9, 0.0, 0.0));
    steps(&mut sandbox, 3);
    let after = sandbox.world.state_hash();
    assert_eq!(pieces(&sandbox), 2);
    sandbox.undo().unwrap();
    assert_eq!((pieces(&sandbox), sandbox.world.state_hash()), (1, before));
    sandbox.redo().unwrap();
    assert_eq!((pieces(&sandbox), sandbox.world.state_hash()), (2, after));

    // A piece takes a probe, and goes alone.
    stroke(&mut sandbox, Tool::Probe, vec3(0.0, 0.0, 0.4), vec3(0.0, 0.0, 0.4));
    stroke(&mut sandbox, Tool::Delete, vec3(0.0, 0.0, -0.3), vec3(0.0, 0.0, -0.3));
    assert_eq!(pieces(&sandbox), 1);
    assert!(sandbox.world.probe("probe").unwrap().position.distance(vec3(0.0, 0.0, 0.4)) < 0.01);
    sandbox.reset().unwrap();
    assert_eq!(sandbox.world.body("sheet").unwrap().particles(), 100);
}

#[test]
fn a_click_stabs_a_sheet_and_says_why_a_solid_stays_whole() {
    let mut sandbox = open(SHEET);
    stroke(&mut sandbox, Tool::Knife, Vec3::ZERO, Vec3::ZERO);
    assert_eq!(sandbox.world.body("sheet").unwrap().particles(), 101);
    sandbox.press(pointer(Tool::Knife, 3.0 * Vec3::X)).unwrap();
    assert!(sandbox.release(None).unwrap_err().to_string().contains("is solid or rigid"));
    assert_eq!(sandbox.history.done.len(), 1);
}

#[test]
fn a_wind_turns_the_air_on_and_undoing_it_turns_that_off() {
    let mut sandbox = open(SHEET);
    set(&mut sandbox, "world.wind", "[0, 3, 0]", None).unwrap();
    steps(&mut sandbox, 5);
    assert!(
        sandbox.world.settings().air_density == 1.2 && sandbox.world.body("sheet").unwrap().measure().velocity.y > 0.1
    );
    sandbox.undo().unwrap();
    assert_eq!(sandbox.world.settings().air_density, 0.0);
}
