//! The tools that dig and push sand.

use super::*;

#[test]
fn a_drag_that_is_over_before_the_next_step_still_leaves_its_furrow() {
    let mut sandbox = open("[terrain]\nsize = 4\nrepose_angle = 90");
    stroke(&mut sandbox, Tool::Dig, -Vec3::X, Vec3::X);
    sandbox.step_once();
    for x in [-1.0, 0.0, 1.0] {
        let height = sandbox.world.terrain().unwrap().height(dvec2(x, 0.0)).unwrap();
        assert!((height + 0.25 * 0.6).abs() < 1e-3, "{height} m at x = {x}");
    }
}

#[test]
fn the_blade_pushes_sand_and_the_scoop_carries_it_to_where_it_is_tipped() {
    let mut sandbox = open("[terrain]");
    let height = |sandbox: &Sandbox, x: f64, z: f64| sandbox.world.terrain().unwrap().height(dvec2(x, z)).unwrap();
    let lead = |sandbox: &mut Sandbox, tool: Tool, from: Vec3| {
        sandbox.press(pointer(tool, from)).unwrap();
        steps(sandbox, 20);
        sandbox.aim(Some(pointer(tool, from + Vec3::X))).unwrap();
        steps(sandbox, 60);
        sandbox.release(None).unwrap();
        steps(sandbox, 60);
    };
    lead(&mut sandbox, Tool::Blade, vec3(-1.5, 0.0, -1.0));
    assert!(height(&sandbox, -1.1, -1.0) < -0.1 && height(&sandbox, -0.3, -1.0) > 0.1);
    assert_eq!(sandbox.world.colliders().len(), 0);

    lead(&mut sandbox, Tool::Scoop, vec3(-1.5, 0.0, 1.0));
    let there = pointer(Tool::Scoop, vec3(1.5, 0.0, 1.0));
    sandbox.aim(Some(there.clone())).unwrap();
    steps(&mut sandbox, 120);
    assert!(sandbox.world.measure_sand().unwrap().airborne_volume > 0.02 && height(&sandbox, 1.6, 1.0) < 0.02);
    sandbox.press(there).unwrap();
    sandbox.release(None).unwrap();
    steps(&mut sandbox, 180);
    assert!(height(&sandbox, 1.6, 1.0) > 0.08 && sandbox.world.colliders().len() == 0 && sandbox.notice.is_none());
    assert_eq!(sandbox.history.done.len(), 2);
}
