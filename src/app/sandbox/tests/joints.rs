//! Rigid bodies, ropes, joints and probes in the sandbox.

use super::*;
use crate::physics::joint::JointKind;

/// Two weightless rigid cubes of 0.5 m, at x = -1 and 1, of which the first drifts and turns; then the tables in `more`.
fn drifting(more: &str) -> Sandbox {
    let cube = "shape = 'cube'\nmaterial = 'rigid'\nsize = 0.5";
    open(&format!(
        "[world]\ngravity = [0, 0, 0]\n[body.a]\n{cube}\nposition = [-1, 0, 0]\nvelocity = [0, 0.5, 0]\nspin = [20, 40, 60]\n\
         [body.b]\n{cube}\nposition = [1, 0, 0]\n{more}"
    ))
}

fn center(sandbox: &Sandbox, body: &str) -> Vec3 {
    sandbox.world.body(body).unwrap().measure().center
}

fn click_to_join(sandbox: &mut Sandbox, joint: JointKind, at: Vec3) -> Result<()> {
    let mut pointer = pointer(Tool::Join, at);
    pointer.toolbox.joint = joint;
    sandbox.press(pointer).and_then(|()| sandbox.release(None))
}

#[test]
fn a_joint_between_bodies_that_have_moved_holds_them_as_they_are_and_is_saved() {
    use JointKind::{Ball, Fixed, Hinge, Slider, Spring, Tether};
    for kind in [Fixed, Ball, Hinge, Slider, Spring, Tether] {
        let mut sandbox = drifting("");
        steps(&mut sandbox, 40);
        let id = sandbox.world.body_id("a").unwrap();
        sandbox.world.simulate(|simulation| simulation.translate(id.slot(), Vec3::Z));
        set(&mut sandbox, "world.air_drag", "50", None).unwrap();
        steps(&mut sandbox, 25);
        set(&mut sandbox, "world.air_drag", "0", None).unwrap();
        let vertices = |sandbox: &Sandbox| sandbox.world.bodies().flat_map(|body| body.vertices()).collect::<Vec<_>>();
        let before = vertices(&sandbox);
        for at in ["a", "b"].map(|body| center(&sandbox, body)) {
            click_to_join(&mut sandbox, kind, at).unwrap();
        }
        steps(&mut sandbox, 20);
        let moved = before.iter().zip(vertices(&sandbox)).map(|(old, new)| old.distance(new)).fold(0.0, f32::max);
        assert!(moved < 2e-3 && sandbox.world.joints().count() == 1, "{kind:?} moved them by {moved} m");

        let text = saved_text(&mut sandbox);
        sandbox.reset().unwrap();
        let mut reopened = open(&text);
        for sandbox in [&mut sandbox, &mut reopened] {
            // The ends start 1.8 m apart, and are drawn together gently.
            steps(sandbox, 90);
            let speed = sandbox.world.bodies().map(|body| body.measure().velocity.length()).fold(0.0, f32::max);
            let [first, second] = sandbox.world.joints().next().unwrap().ends();
            let is_closed = matches!(kind, Slider | Spring | Tether) || first.distance(second) < 1e-2;
            assert!(speed < 2.0 && is_closed && sandbox.world.warnings().is_empty(), "{speed} m/s after\n{text}");
        }
        assert_eq!(sandbox.world.state_hash(), reopened.world.state_hash());
    }
}

#[test]
fn the_join_tool_previews_cancels_refuses_and_reaches_colliders_and_the_world() {
    let mut sandbox = drifting("[collider.post]\nshape = 'box'\nposition = [3, 0, 0]");
    let (on_b, sky) = (Vec3::X, vec3(1.0, 2.0, 0.0));
    click_to_join(&mut sandbox, JointKind::Hinge, sky).unwrap();
    assert!(!sandbox.show().is_joining);
    click_to_join(&mut sandbox, JointKind::Hinge, on_b).unwrap();
    assert!(click_to_join(&mut sandbox, JointKind::Hinge, on_b).unwrap_err().to_string().contains("both ends"));
    sandbox.aim(Some(pointer(Tool::Join, sky))).unwrap();
    assert!(sandbox.show().is_joining && sandbox.show().preview[0].len() == 2);
    sandbox.deselect();
    assert!(!sandbox.show().is_joining && sandbox.history.done.is_empty());

    for (kind, second) in [(JointKind::Hinge, sky), (JointKind::Tether, 3.0 * Vec3::X)] {
        for at in [on_b, second] {
            click_to_join(&mut sandbox, kind, at).unwrap();
        }
    }
    let bodies: Vec<_> = sandbox.scene.joints.values().map(|own| own.source.bodies.join(" ")).collect();
    assert_eq!(bodies, ["b", "b post"]);
    let state = sandbox.world.state_hash();
    for (is_undoing, count) in [(true, 1), (true, 0), (false, 1), (false, 2)] {
        if is_undoing { sandbox.undo() } else { sandbox.redo() }.unwrap();
        assert_eq!((sandbox.world.joints().count(), sandbox.scene.joints.len()), (count, count));
    }
    assert_eq!(sandbox.world.state_hash(), state);
}

#[test]
fn joints_and_probes_are_picked_and_go_with_their_body_until_that_is_undone() {
    let mut sandbox = drifting("[joint.coil]\ntype = 'spring'\nbodies = ['a', 'b']\ndamping = 1");
    steps(&mut sandbox, 20);
    let on_a = center(&sandbox, "a");
    let clicked = towards(on_a.as_dvec3()).hit(&mut sandbox.world).unwrap().point;
    stroke(&mut sandbox, Tool::Probe, on_a, on_a);
    assert!(sandbox.world.probe("probe").unwrap().position.distance(clicked) < 1e-3);
    assert!(open(&saved_text(&mut sandbox)).world.probe("probe").is_some());

    let middle = on_a.midpoint(center(&sandbox, "b"));
    stroke(&mut sandbox, Tool::Grab, middle, middle);
    let keys =
        |sandbox: &mut Sandbox| sandbox.show().inspection.live.iter().map(|row| row.parameter.key).collect::<Vec<_>>();
    assert_eq!(keys(&mut sandbox), ["limits", "stiffness", "damping", "length", "break_force", "collide"]);
    assert_eq!(sandbox.show().inspection.live[0].scale.unit, "m");
    set(&mut sandbox, "joint.coil.type", "tether", None).unwrap();
    assert_eq!(keys(&mut sandbox), ["length", "break_force", "collide"]);

    let counts = |own: &Sandbox| {
        [own.world.joints().count(), own.scene.joints.len(), own.world.probe_names().count(), own.scene.probes.len()]
    };
    let beside_probe = on_a - 0.15 * Vec3::Y;
    for (at, left) in [(middle, [0, 0, 1, 1]), (clicked, [1, 1, 0, 0]), (beside_probe, [0; 4])] {
        stroke(&mut sandbox, Tool::Delete, at, at);
        assert_eq!(counts(&sandbox), left);
        open(&saved_text(&mut sandbox));
        sandbox.undo().unwrap();
        assert_eq!(counts(&sandbox), [1; 4]);
    }
}

#[test]
fn the_plots_have_springs_probes_and_forces() {
    let mut sandbox = open(
        "[collider.floor]\n[body.box]\nshape = 'cube'\nmaterial = 'rigid'\nposition = [0, 0.5, 0]\nmass = 2\n\
         [body.bob]\nmaterial = 'rigid'\nposition = [3, 3, 0]\n[probe.p]\nbody = 'bob'\n\
         [joint.coil]\ntype = 'spring'\nbodies = ['bob']\nto = [3, 5, 0]\nstiffness = 25",
    );
    sandbox.show_charts(true);
    steps(&mut sandbox, 24);
    let samples = sandbox.show().samples;
    let (first, last) = (&samples[0], &samples[samples.len() - 1]);
    assert!(last.energy.elastic > 1.0 && (last.energy.total() - first.energy.total()).abs() < 0.1);
    let [floor, coil, probe] = [Table::Collider("floor".into()), Table::Joint("coil".into()), Table::Probe("p".into())]
        .map(|table| last.traces[&table]);
    assert!((floor[0].y + 2.0 * 9.81).abs() < 0.2, "{floor:?}");
    assert!(
        coil[0].y > 9.81 && (coil[2].x - (5.0 - probe[0].y)).abs() < 1e-2 && probe[1].y < 0.0,
        "{coil:?} {probe:?}"
    );
}

#[test]
fn every_tool_works_on_rigid_bodies_and_ropes_whose_idle_keys_are_hidden() {
    for (keys, has_stiffness) in [
        ("material = 'rigid'\nsize = 0.5", false),
        ("shape = 'rope'\npath = [[-0.5, 0, 0], [0.5, 0, 0]]\nthickness = 0.05", true),
    ] {
        let start = || open(&format!("[world]\ngravity = [0, 0, 0]\n[body.it]\n{keys}"));
        let live = start().show().inspection.live;
        let has = |key: &str| live.iter().any(|row| row.parameter.key == key);
        assert_eq!(["friction", "stiffness", "period", "pressure"].map(has), [true, has_stiffness, false, false]);
        for tool in [Tool::Grab, Tool::Poke, Tool::Move] {
            let mut sandbox = start();
            sandbox.press(pointer(tool, Vec3::ZERO)).unwrap();
            sandbox.aim(Some(pointer(tool, 0.5 * Vec3::X))).unwrap();
            steps(&mut sandbox, 20);
            sandbox.release(None).unwrap();
            assert!(center(&sandbox, "it").length() > 0.1, "{tool:?} on {keys}");
        }
        let mut sandbox = start();
        stroke(&mut sandbox, Tool::Pin, Vec3::ZERO, Vec3::ZERO);
        set(&mut sandbox, "world.gravity", "[0, -9.81, 0]", None).unwrap();
        for sandbox in [&mut open(&saved_text(&mut sandbox)), &mut sandbox] {
            steps(sandbox, 40);
            assert!(center(sandbox, "it").length() < 0.6, "{keys}");
            sandbox.delete_chosen().unwrap();
            assert_eq!(sandbox.world.bodies().len(), 0);
        }
    }
}
