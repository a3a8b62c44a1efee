//! The keys of solids: what they choose, what they refuse, and changing them in mid-run.

use squishbox::Interior::{Hollow, Solid};
use squishbox::{ErrorKind, Scene};

use crate::support::*;

fn refusal(keys: &str) -> squishbox::Error {
    Scene::parse(&format!("[body.b]\n{keys}"), "test.toml").and_then(|scene| scene.build()).err().expect(keys)
}

#[test]
fn a_closed_body_is_solid_unless_it_is_tuned_as_a_hollow_one() {
    for (keys, interior) in [
        ("", Solid),
        ("material = 'jelly'", Solid),
        ("material = 'foam'\nstiffness = 2\nrestitution = 0.5", Solid),
        ("material = 'balloon'\nyoung_modulus = 1000", Solid),
        ("interior = 'solid'\nperiod = 0.1\nsubsteps = 20", Solid),
        ("interior = 'hollow'", Hollow),
        ("material = 'balloon'", Hollow),
        ("material = 'cloth'", Hollow),
        ("shape = 'cloth'\nmaterial = 'rubber'", Hollow),
        ("interior_struts = 'across'", Hollow),
        ("pressure = 1", Hollow),
        ("period = 0.1", Hollow),
        ("shape_decay = 'off'", Hollow),
        ("substeps = 20", Hollow),
        ("[world]\nsubsteps = 20", Hollow),
    ] {
        let world = world(&format!("[body.b]\ncage = 92\n{keys}"));
        let body = world.body("b").unwrap();
        assert_eq!((body.interior(), body.cells() > 0), (interior, interior == Solid), "{keys}");
    }
}

#[test]
fn density_sets_the_mass_and_cells_the_lattice() {
    let world =
        world("[body.b]\nshape = 'cube'\nsize = [2, 0.5, 0.5]\ndensity = 1100\nyoung_modulus = 1e6\ncells = 2000");
    let body = world.body("b").unwrap();
    assert!((body.mass() - 550.0).abs() < 0.01 && body.young_modulus() == Some(1e6));
    assert!((1600..2400).contains(&body.cells()), "{}", body.cells());
}

#[test]
fn keys_that_cannot_go_together_are_refused() {
    for (keys, words) in [
        ("mass = 2\ndensity = 1000", "both a `mass` and a `density`"),
        ("shape = 'cloth'\ninterior = 'solid'", "open sheet"),
        ("shape = 'cloth'\nyoung_modulus = 1e4", "open sheet"),
        ("shape = 'cloth'\ndensity = 100", "open sheet"),
        ("poisson_ratio = 0.5", "poisson_ratio"),
        ("young_modulus = 0", "young_modulus"),
        ("cells = 0", "cells"),
    ] {
        let error = refusal(keys).to_string();
        assert!(error.contains(words) && error.contains("test.toml:"), "{keys}: {error}");
    }
}

#[test]
fn steel_is_refused_with_the_nearest_modulus_that_works() {
    let keys = |modulus: f64| format!("size = 0.1\ndensity = 7850\npoisson_ratio = 0.3\nyoung_modulus = {modulus:e}");
    let error = refusal(&keys(2e11));
    let text = error.to_string();
    let (_, offer) = text.split_once("the nearest workable value of `young_modulus` is ").expect(&text);
    let nearest: f64 = offer.split(';').next().unwrap().parse().expect(&text);
    assert_eq!([error.kind(), refusal(&keys(1.03 * nearest)).kind()], [ErrorKind::Limit; 2]);
    assert!(world(&format!("[body.b]\n{}", keys(nearest))).body("b").unwrap().substeps() > 4000);
}

#[test]
fn a_body_changes_its_material_and_its_interior_in_mid_run_without_a_jolt() {
    for world in &mut on_both(&format!("[body.b]\ncage = 162\nposition = [0, 0.5, 0]{FLOOR}")) {
        for (key, value, interior) in [
            ("material", "jelly", Solid),
            ("material", "balloon", Hollow),
            ("material", "foam", Solid),
            ("interior", "hollow", Hollow),
            ("interior", "solid", Solid),
            ("period", "0.1", Solid),
            ("young_modulus", "2000", Solid),
            ("poisson_ratio", "0.4", Solid),
            ("density", "3", Solid),
        ] {
            let before = vertices(world, "b");
            set(world, &format!("body.b.{key}"), value);
            assert_eq!(world.body("b").unwrap().interior(), interior, "{key} = {value}");
            assert!(largest_distance(&before, &vertices(world, "b")) < 1e-5, "{key} = {value}");
            watch(world, 0.4, |world| {
                let now = measure(world, "b");
                assert!(now.velocity.length() < 2.0 && now.shape_error < 0.12, "{key} = {value}: {now:?}");
            });
        }
    }
}

#[test]
fn a_thin_body_of_a_real_material_keeps_its_mass_and_its_centre_or_says_that_it_does_not() {
    for (keys, volume) in [
        ("shape = 'cube'\nsize = [1, 0.02, 1]", 0.02),
        ("shape = 'cube'\nsize = [1, 0.02, 0.3]", 0.006),
        ("shape = 'cylinder'\nsize = [1, 0.02, 1]", 0.0157),
        ("shape = 'cube'\nsize = [1, 0.02, 1]\ncage = 'exact'", 0.02),
    ] {
        let world = world(&format!("[body.b]\n{keys}\ndensity = 1000\nposition = [0, 1, 0]"));
        let (mass, center) = (world.body("b").unwrap().mass(), measure(&world, "b").center);
        assert!((mass / (1000.0 * volume) - 1.0).abs() < 0.04 && world.warnings().is_empty(), "{keys}: {mass} kg");
        assert!(center.distance([0.0, 1.0, 0.0].into()) < 2e-3, "{keys}: {center}");
    }
    let foil = world("[body.b]\nshape = 'cube'\nsize = [1, 0.002, 1]\ndensity = 1000");
    assert!(foil.warnings()[0].contains("too thin for its cage"), "{:?}", foil.warnings());
}

#[test]
fn a_lens_is_not_thickened_at_its_rim() {
    for thickness in [0.03, 0.05] {
        let world = world(&format!("[body.b]\nsize = [1, {thickness}, 1]\ndensity = 1000"));
        let ratio = world.body("b").unwrap().mass() / (1000.0 * std::f32::consts::FRAC_PI_6 * thickness);
        assert!((ratio - 1.0).abs() < 0.05 && world.warnings().is_empty(), "{ratio} {:?}", world.warnings());
    }
}

#[test]
fn a_solid_that_its_own_weight_would_crush_is_remarked_on() {
    let ball = |modulus: u32| {
        world(&format!("[body.b]\ndensity = 1000\nyoung_modulus = {modulus}\nposition = [0, 0.5, 0]{FLOOR}"))
    };
    assert!(ball(1000).warnings()[0].contains("would crush it flat"), "{:?}", ball(1000).warnings());
    let mut gel = ball(3000);
    run(&mut gel, 4.0);
    let rested = measure(&gel, "b");
    assert!(
        gel.warnings().is_empty() && rested.center.y > 0.1 && rested.volume > 0.7 * rested.rest_volume,
        "{rested:?}"
    );
}

#[test]
fn a_solids_key_on_a_body_that_turns_out_hollow_is_remarked_on() {
    let world = world("[body.b]\nperiod = 0.1\npoisson_ratio = 0.3");
    assert!(world.warnings()[0].contains("`poisson_ratio` has no effect"), "{:?}", world.warnings());
}
