use glam::Vec3Swizzles;

use super::*;
use crate::scenery::curve::Curve;

const DECK: [Part; 4] = [Part::Road, Part::Pavement, Part::Kerb, Part::Deck];

fn bridge(path: &str, keys: &str, section: &str) -> Arc<SceneryModel> {
    models(&format!("[collider.floor]\n[bridge.b]\n{path}\n{keys}\n[[bridge.b.sections]]\n{section}")).remove(0)
}

#[test]
fn every_type_is_sound_on_every_path_with_its_posts_upright_and_its_feet_on_the_ground() {
    let levels = ["above", "through", "below"].map(|level| format!("'arch'\ndeck_level = '{level}'"));
    let types = ["'beam'", "'vault'", "'cable_stayed'", "'suspension'", "'rope'"].map(String::from);
    for (path, kind) in PATHS.iter().flat_map(|path| types.iter().chain(&levels).map(move |kind| (path, kind))) {
        for keys in ["guardrail.lines = 'all'", "deck = 'planks'"] {
            let (model, context) =
                (bridge(path, keys, &format!("type = {kind}\nstart = 0.1")), format!("{kind} {path} {keys}"));
            assert_sound(&model, &context);
            assert!(placements(&model, Part::Post).count() > 4, "{context}");
            assert!(
                placements(&model, Part::Post).all(|post| (post.rotation() * Vec3::Y).abs_diff_eq(Vec3::Y, 1e-4)),
                "{context}"
            );
            let lowest =
                triangles(&model, &[Part::Pillar]).as_flattened().iter().map(|at| at.y).fold(f32::MAX, f32::min);
            assert!(lowest <= 1e-3, "{lowest} in {context}");
        }
    }
}

#[test]
fn each_stay_ends_inside_its_tower_and_on_the_deck_at_even_distances() {
    for path in PATHS {
        let model = bridge(path, "", "type = 'cable_stayed'\nstays = 5\noffset = 8\nspacing = 6\nthickness = 1.5");
        let (tower, deck) = (triangles(&model, &[Part::Tower]), triangles(&model, &DECK));
        let stays: Vec<_> = placements(&model, Part::Cable).map(ends).collect();
        assert_eq!(stays.len(), 20);
        for &[low, high] in &stays {
            let is_inside =
                first_hit(&tower, high, high + 9.0 * Vec3::X).is_some_and(|(_, is_from_behind)| is_from_behind);
            assert!(distance(&deck, low) < 0.01 && is_inside, "{low} to {high} on {path}");
        }
        // Those of one side and one direction are every second, and a chord is a little shorter than its arc.
        for pair in stays.chunks(10).flat_map(|side| side.windows(3)).filter(|_| path != PATHS[3]) {
            let (apart, higher) = (pair[2][0].xz().distance(pair[0][0].xz()), pair[2][1].y - pair[0][1].y);
            assert!(
                (5.97..6.01).contains(&apart) && (higher - (stays[2][1].y - stays[0][1].y)).abs() < 0.01,
                "{apart} on {path}"
            );
        }
    }
}

#[test]
fn each_hanger_is_vertical_and_ends_on_its_cable_and_on_the_deck() {
    for (path, (kind, carrier, within)) in
        PATHS.iter().flat_map(|path| [(path, ("suspension", Part::Cable, 0.16)), (path, ("arch", Part::Arch, 0.36))])
    {
        let model = bridge(path, "", &format!("type = '{kind}'\nthickness = 1\ncable_thickness = 0.1"));
        let (carrier, deck) = (triangles(&model, &[carrier]), triangles(&model, &DECK));
        assert!(placements(&model, Part::Hanger).count() >= 10);
        for [low, high] in placements(&model, Part::Hanger).map(ends) {
            assert!(low.xz().distance(high.xz()) < 0.01 && distance(&deck, low) < 0.01, "{low} of {kind} on {path}");
            assert!(distance(&carrier, high) < within, "{high} of {kind} on {path}");
        }
    }
}

#[test]
fn the_sag_of_a_main_cable_does_not_change_with_the_towers_and_a_bend_is_warned_of() {
    for towers in [2, 3, 5] {
        let model = bridge(PATHS[0], "", &format!("type = 'suspension'\ntowers = {towers}\ntower_height = 20"));
        let between = placements(&model, Part::Cable).flat_map(ends).filter(|at| at.x.abs() < 22.0);
        let lowest = between.map(|at| at.y).fold(f32::MAX, f32::min);
        assert!((lowest - (8.0 + 0.12 * 20.0)).abs() < 0.01 && model.warnings.is_empty(), "{lowest} with {towers}");
    }
    assert!(bridge(PATHS[1], "", "type = 'suspension'").warnings[0].contains("too curved"));
}

#[test]
fn vaults_stay_round_and_upright_on_a_slope() {
    let model = bridge("path = [[-30, 8, 0], [30, 17, 0]]", "", "type = 'vault'\nradius = 4\nspacing = 10");
    let all = triangles(&model, &[Part::Arch]);
    assert_eq!(model.counts()["vaults"], 6);
    for center in [-25.0, -15.0, -5.0, 5.0, 15.0, 25.0] {
        let soffit =
            |x: f32| first_hit(&all, Vec3::new(center + x, -9.0, 0.0), Vec3::new(center + x, 30.0, 0.0)).unwrap().0.y;
        let (crown, road) = (soffit(0.01), 12.5 + 0.15 * center);
        assert!((1.0..1.5).contains(&(road - crown)), "{crown} under {road}");
        for x in [-3.0f32, -1.5, 1.5, 3.0] {
            assert!((crown - soffit(x) - (4.0 - (16.0 - x * x).sqrt())).abs() < 0.04, "{x} from {center}");
        }
    }
}

#[test]
fn a_rope_hangs_as_a_catenary_between_ends_of_different_heights() {
    let model = bridge("path = [[-10, 9, 0], [10, 12, 0]]", "", "type = 'rope'\nsag = 3");
    let planks: Vec<_> = placements(&model, Part::Deck).map(|plank| plank.position).collect();
    // y'' = √(1 + y'²) / a, with one a all along.
    let a_at = |index: usize| {
        let [before, here, after] = [index - 9, index, index + 9].map(|index| planks[index]);
        let (step, slope) = (0.5 * (after.x - before.x), (after.y - before.y) / (after.x - before.x));
        slope.hypot(1.0) * step * step / (before.y - 2.0 * here.y + after.y)
    };
    // For a level sag of 3 m over 20 m, a · (cosh(10 / a) − 1) = 3 gives 17.15 m.
    assert!([10, 34, 58].iter().all(|&index| (a_at(index) / 17.15 - 1.0).abs() < 0.02), "{:?}", [10, 34, 58].map(a_at));
}

#[test]
fn segments_and_posts_are_counted_as_asked() {
    let count = |keys: &str, things: &str| bridge("path = [[0, 5, 0], [21, 5, 0]]", keys, "").counts()[things];
    assert_eq!([count("segment = 4", "segments"), count("segment = 4\nfit = 'exact'", "segments")], [5, 6]);
    // Of 21 panels: after 0, 1, 5, 9, 13, 17, 20 and 21, on each side.
    assert_eq!(count("railing = { length = 1, panels_per_post = 4, end_panels = 1 }", "posts"), 16);
}

#[test]
fn a_spline_passes_through_its_points_and_is_measured_by_its_length_in_plan() {
    let points: Vec<_> = (0..12)
        .map(|index| {
            glam::Quat::from_rotation_y(index as f32 * std::f32::consts::FRAC_PI_6) * Vec3::new(10.0, 0.0, 0.0)
        })
        .collect();
    let circle = Curve::spline(&points, true);
    assert!((circle.length() / (20.0 * std::f32::consts::PI) - 1.0).abs() < 2e-3, "{}", circle.length());
    assert!(points.iter().all(|&point| circle.nearest(point).point.distance(point) < 1e-4));
    assert!(circle.offset(2.0, 1.0).points().all(|point| (point.xz().length() - 12.0).abs() < 0.03 && point.y == 1.0));
}

#[test]
fn keys_that_do_nothing_or_hang_things_too_low_are_warned_of() {
    for (section, warning) in [
        ("sag = 3", "`sag` does nothing"),
        ("type = 'rope'\nsag = 9", "into the ground"),
        ("type = 'suspension'\nsag = 30", "below the deck"),
        ("type = 'cable_stayed'\noffset = 50", "lower `offset`"),
    ] {
        assert!(matches!(&bridge(PATHS[0], "", section).warnings[..], [only] if only.contains(warning)), "{section}");
    }
    let low = bridge("path = [[-60, 4, 0], [60, 4, 0]]", "", "type = 'rope'");
    assert!(low.warnings.is_empty() && placements(&low, Part::Deck).all(|plank| plank.position.y > 1.0));
}
