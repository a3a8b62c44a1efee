//! Scenery that is drawn and edited in the sandbox.

use super::*;
use crate::scenery::{Part, SectionKind};

/// A click of the Path tool from high above, dragged to another place.
fn draw(sandbox: &mut Sandbox, from: Vec3, to: Vec3) -> Result<()> {
    let above = |at: Vec3| {
        let eye = dvec3(0.0, 80.0, 60.0);
        Pointer { ray: Ray { from: eye, along: (at.as_dvec3() - eye).normalize() }, ..pointer(Tool::Path, at) }
    };
    let outcome = sandbox.press(above(from)).and_then(|()| sandbox.aim(Some(above(to))));
    sandbox.release(None).and(outcome)
}

#[test]
fn a_wall_is_drawn_reshaped_opened_and_saved_and_stays_editable() {
    let mut sandbox = open("# Mine\n[collider.floor]\n");
    let corners = [vec3(-20.0, 0.0, 20.0), vec3(20.0, 0.0, 20.0), vec3(0.0, 0.0, -20.0)];
    sandbox.start_sketch(Some(Plan::Wall));
    for &corner in corners.iter().chain(&corners[..1]) {
        draw(&mut sandbox, corner, corner).unwrap();
    }
    let path = |sandbox: &Sandbox| sandbox.scene.scenery[0].points().0.to_vec();
    assert!(sandbox.scene.scenery[0].points() == (&corners[..], true) && sandbox.sketch.is_none());

    let (moved, inserted) = (vec3(5.0, 0.0, -25.0), vec3(25.0, 0.0, -5.0));
    draw(&mut sandbox, corners[2], moved).unwrap();
    draw(&mut sandbox, corners[1].midpoint(moved), inserted).unwrap();
    assert_eq!(path(&sandbox), [corners[0], corners[1], inserted, moved]);
    // A shape that is refused leaves the last good one.
    assert!(draw(&mut sandbox, inserted, vec3(-19.0, 0.0, 19.9)).is_err() && path(&sandbox)[2] == inserted);
    sandbox.delete_chosen().unwrap();
    assert_eq!(path(&sandbox), [corners[0], corners[1], moved]);
    assert_eq!(sandbox.world.scenery()[0].model.counts()["towers"], 3);

    let bricks = sandbox.world.scenery()[0].model.counts()["bricks"];
    sandbox.start_sketch(Some(Plan::Gate));
    draw(&mut sandbox, vec3(0.0, 6.0, 20.0), Vec3::ZERO).unwrap();
    assert!(sandbox.world.scenery()[0].model.counts()["bricks"] < bricks);
    draw(&mut sandbox, vec3(-20.0, 13.0, 20.0), Vec3::ZERO).unwrap();
    assert_eq!(sandbox.selection.table.to_string(), "wall.wall.parts.roof");
    set(&mut sandbox, "wall.wall.parts.roof.material", "steel", None).unwrap();

    let text = saved_text(&mut sandbox);
    assert!(text.contains("[wall.wall.parts.roof]\nmaterial = \"steel\"") && text.matches('[').count() == 9, "{text}");
    assert_eq!(open(&text).world.scenery()[0].model.counts(), sandbox.world.scenery()[0].model.counts());
    for _ in 0..20 {
        sandbox.undo().unwrap();
    }
    assert!(sandbox.world.scenery().is_empty() && sandbox.world.simulation().colliders().len() == 1);
}

#[test]
fn sections_come_and_go_and_a_changed_railing_leaves_the_deck_and_a_swinging_rope_alone() {
    let mut sandbox = open("[collider.floor]");
    sandbox.start_sketch(Some(Plan::Bridge(SectionKind::Vault)));
    for x in [-30.0, 30.0] {
        draw(&mut sandbox, x * Vec3::X, x * Vec3::X).unwrap();
    }
    let site = sandbox.selected_site().unwrap();
    sandbox.add_section(&site).unwrap();
    for (key, value) in [("type", "rope"), ("start", "0.8"), ("simulate", "true")] {
        set(&mut sandbox, &format!("bridge.bridge.sections.1.{key}"), value, None).unwrap();
    }
    steps(&mut sandbox, 3);
    let (before, state) = (sandbox.world.scenery()[0].model.clone(), sandbox.world.state_hash());
    set(&mut sandbox, "bridge.bridge.railing.height", "1.5", None).unwrap();
    for (old, new) in before.assemblies.iter().zip(&sandbox.world.scenery()[0].model.assemblies) {
        let is_railing = new.batches.iter().any(|batch| batch.material.part == Part::Railing);
        assert_eq!(Arc::ptr_eq(old, new), !is_railing);
    }
    assert!(sandbox.world.body("bridge.rope").is_some() && sandbox.world.state_hash() == state);

    assert_eq!(open(&saved_text(&mut sandbox)).scene.scenery[0].sections(), sandbox.scene.scenery[0].sections());
    let mut reopened = open(&saved_text(&mut sandbox));
    reopened.remove_section(&Table::Scenery(site.within("sections.1"))).unwrap();
    assert!(reopened.world.bodies().len() == 0 && saved_text(&mut reopened).matches("sections").count() == 1);
}
