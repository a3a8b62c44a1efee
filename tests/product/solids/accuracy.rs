//! The cases of [`theory`](super::theory), with automatic cells unless a test says otherwise.

use super::theory::*;
use crate::support::*;

#[track_caller]
fn assert_within(tolerance: f32, ratio: f32, what: impl std::fmt::Debug) {
    println!("{ratio:.3} {what:?}");
    assert!((ratio - 1.0).abs() < tolerance, "{ratio} times theory for {what:?}");
}

/// A tenth as thick as long, which takes a quarter of the substeps of the slender rods.
fn stout(rod: Rod) -> Rod {
    Rod { thickness: 0.1, ..rod }
}

#[test]
fn the_elastica_has_its_published_slopes() {
    for (gamma, slope) in [(1.0, 0.1246), (3.0, 0.3646), (10.0, 1.0668), (30.0, 2.5472), (100.0, 5.888)] {
        let tip = *elastica(gamma).last().unwrap();
        assert_within(1e-3, -tip.y / tip.x / slope, gamma);
    }
}

#[test]
fn a_beam_sags_to_the_elastica() {
    for rod in [Rod::SQUARE, Rod::ROUND, Rod::SQUARE.askew(), Rod::ROUND.askew()].map(stout) {
        for gamma in [1.0, 10.0, 100.0] {
            assert_within(0.1, rod.sag(gamma), (gamma, rod));
        }
    }
}

#[test]
fn a_beam_sags_alike_for_any_poisson_ratio_size_and_slenderness() {
    for poisson_ratio in [0.0, 0.3, 0.49] {
        assert_within(0.1, Rod { poisson_ratio, ..stout(Rod::SQUARE) }.sag(10.0), poisson_ratio);
    }
    for (length, thickness) in [(0.1, 0.008), (20.0, 1.0), (1.0, 0.02)] {
        assert_within(0.1, Rod { length, thickness, ..Rod::SQUARE }.sag(30.0), (length, thickness));
    }
}

#[test]
fn with_more_cells_a_beam_comes_within_three_percent() {
    for rod in [Rod::SQUARE, Rod::ROUND] {
        assert_within(0.03, Rod { cells: Some(2000), ..rod }.sag(30.0), rod);
    }
}

#[test]
fn a_rod_rings_stretches_buckles_and_twists_as_theory_says() {
    for rod in [Rod::SQUARE, Rod::ROUND.askew()].map(stout) {
        assert_within(0.1, rod.frequency(), ("frequency", rod));
        let [stretch, narrowing] = rod.hanging();
        assert_within(0.05, stretch, ("stretch", rod));
        assert_within(0.05, narrowing, ("narrowing", rod));
        assert_within(0.1, rod.buckling(), ("buckling", rod));
        assert_within(0.1, rod.twist(), ("twist", rod));
    }
}

#[test]
fn a_column_stands_a_tenth_below_its_buckling_load_and_falls_a_tenth_above() {
    let [below, above] = [0.9, 1.1].map(|share| stout(Rod::SQUARE).stray(share * BUCKLING, 0.003, true));
    assert!(below < 0.05 && above > 0.1, "{below} and {above}");
}

#[test]
fn a_free_ball_rings_at_its_lowest_squashing_mode() {
    for (poisson_ratio, expected) in [(0.3, 2.646), (0.45, 2.662)] {
        assert_within(0.1, ball_mode(poisson_ratio, expected, ""), poisson_ratio);
    }
}

#[test]
fn a_jelly_ball_has_the_damping_ratio_of_jelly_however_well_it_keeps_its_volume() {
    for poisson_ratio in [0.3, 0.47, 0.49] {
        assert_within(0.25, jelly_damping(poisson_ratio) / 0.05, poisson_ratio);
    }
}

#[test]
fn a_ball_sinks_on_a_plane_by_hertzs_law() {
    for share in [0.02, 0.05] {
        for poisson_ratio in [0.0, 0.3, 0.45] {
            assert_within(0.1, hertz(share, poisson_ratio, ""), (share, poisson_ratio));
        }
    }
}

#[test]
fn with_more_cells_a_ball_sinks_as_a_whole_elastic_sphere_does() {
    for (share, poisson_ratio) in [(0.05, 0.3), (0.05, 0.45), (0.1, 0.45)] {
        let found = hertz(share, poisson_ratio, "cells = 8000\ncage = 5000");
        assert_within(0.1, found / finite_ball(share, poisson_ratio), (share, poisson_ratio));
    }
}

#[test]
fn halving_the_substep_of_a_solid_cuts_its_error_sixteenfold() {
    for skin in ["", "period = 0.5\nhinge_period = 1"] {
        let after = |substeps: u32| {
            let body = "cage = 42\ncells = 8\nmaterial = 'jelly'\ninterior = 'solid'\nspin = [300, 400, 0]";
            let mut world = world(&format!("{WEIGHTLESS}[body.b]\n{body}\nsubsteps = {substeps}\n{skin}"));
            run(&mut world, 0.25);
            vertices(&world, "b")
        };
        let [long, short] = [2, 4].map(|substeps| largest_distance(&after(substeps), &after(32)));
        assert_within(0.25, long / short / 16.0, (skin, long, short));
    }
}
