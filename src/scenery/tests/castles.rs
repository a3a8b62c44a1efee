use glam::Vec3Swizzles;

use super::*;
use crate::scenery::outline::encloses;

#[test]
fn walls_are_sound_on_every_path_with_every_feature() {
    let features = [
        "",
        "batter = 1\nbattlements_on = 'both'\ntowers = { top = 'battlements', sides = 5 }",
        "hoardings.enabled = true",
        "ruin = 0.6",
        "courtyard = true\ndetail = 'low'",
    ];
    for (path, keys) in PATHS.iter().flat_map(|path| features.map(|keys| (path, keys))) {
        let text = format!("[collider.floor]\n[wall.w]\n{path}\nbrick = [2, 1, 0.4]\n{keys}");
        assert_sound(&models(&text)[0], &text);
    }
}

#[test]
fn bricks_cover_both_faces_right_into_square_sharp_blunt_and_inner_corners() {
    let corners = [[0.0, 0.0], [14.0, 0.0], [14.0, 9.0], [7.0, 7.0], [-9.0, 14.0]].map(|[x, z]| Vec3::new(x, 0.0, z));
    let path = corners.map(|corner| corner.to_string()).join(", ");
    let keys = "closed = true\nheight = 2\nthickness = 1\ntowers.enabled = false\nbattlements.enabled = false";
    let model = models(&format!("[wall.w]\npath = [{path}]\n{keys}")).remove(0);
    let (core, bricks) = (triangles(&model, &[]), placements(&model, Part::Wall).collect::<Vec<_>>());
    let (mut rng, mut bare) = (fastrand::Rng::with_seed(2), 0);
    for (corner, _) in corners.iter().flat_map(|&corner| (0..100).map(move |ray| (corner, ray))) {
        // From inside the wall, every way out is through a face.
        let (from, turn) = (corner.with_y(0.1 + 1.8 * rng.f32()), 6.3 * rng.f32());
        let (exit, is_from_behind) =
            first_hit(&core, from, from + 40.0 * Vec3::new(turn.cos(), 0.0, turn.sin())).unwrap();
        assert!(is_from_behind, "a gap near {corner}");
        let gap = |brick: &&Placement| {
            ((brick.rotation().inverse() * (exit - brick.position)).abs() - 0.5 * brick.scale).max_element()
        };
        bare += usize::from(bricks.iter().map(gap).all(|gap| gap > 0.02));
    }
    // Only the tip of the sharpest corner shows its core.
    assert!(bare <= 5, "{bare} of 500");
    assert!(bricks.iter().all(|brick| distance(&core, brick.position) < 0.125));
}

#[test]
fn a_concave_keep_is_roofed_all_over_and_nowhere_else() {
    let outline = [[0, 0], [20, 0], [20, 16], [14, 16], [14, 7], [5, 7], [5, 16], [0, 16]]
        .map(|[x, z]| Vec3::new(x as f32, 0.0, z as f32));
    let path = outline.map(|corner| corner.to_string()).join(", ");
    let model =
        models(&format!("[keep.k]\npath = [{path}]\nheight = 8\ntowers.enabled = false\nroof.height = 4")).remove(0);
    assert_sound(&model, "a keep");
    let (roof, shingles) = (triangles(&model, &[Part::Roof]), placements(&model, Part::Roof).collect::<Vec<_>>());
    let mut rng = fastrand::Rng::with_seed(3);
    for point in (0..400).map(|_| Vec3::new(20.0 * rng.f32(), 0.0, 16.0 * rng.f32())) {
        let top = first_hit(&roof, point.with_y(30.0), point).map(|hit| hit.0);
        if encloses(&[outline.into()], point) {
            let top = top.unwrap_or_else(|| panic!("no roof over {point}"));
            assert!(
                (7.9..12.0).contains(&top.y) && shingles.iter().any(|own| own.position.distance(top) < 0.4),
                "{top}"
            );
        } else {
            assert!(
                top.is_none() || !(5.5..13.5).contains(&point.x) || point.z < 7.5,
                "a roof over the yard at {point}"
            );
        }
    }
}

#[test]
fn foundations_reach_a_terrain_and_a_wall_keeps_its_height_above_it() {
    let text = "[terrain]\nsource = 'hill'\nsize = 100\namplitude = 12\n[wall.w]\npath = [[0, 0, 0], [48, 0, 0]]\ndetail = 'low'\n\
        [bridge.b]\npath = [[-45, 20, 9], [45, 20, 9]]\nsections = [{ type = 'vault', end = 0.3 }, { type = 'suspension', start = 0.6 }]";
    let world = Scene::parse(text, "test.toml").unwrap().build().unwrap();
    let ground = |at: Vec3| world.terrain().unwrap().height(at.xz().as_dvec2()).unwrap() as f32;
    let wall = triangles(&world.scenery()[0].model, &[Part::Wall, Part::Walkway]);
    for at in (1..48).map(|x| Vec3::new(x as f32, 0.0, 0.1)) {
        let [top, bottom] = [50.0, -50.0].map(|y| first_hit(&wall, at.with_y(y), at.with_y(-y)).unwrap().0.y);
        // Heights are means over ±3 m, and straight for 3 m between. That misses by 4.1 m² times the curvature, which
        // on this hill is up to 0.14 / m.
        assert!((top - ground(at) - 6.0).abs() < 0.58 && bottom < ground(at), "{bottom} to {top} at {at}");
    }
    // Seen from below, all that is a pillar starts under the ground, but for the caps and the ends of beams.
    let pillars = triangles(&world.scenery()[1].model, &[Part::Pillar]);
    let feet = (-449..450)
        .map(|x| Vec3::new(0.1 * x as f32, -50.0, 9.1))
        .filter_map(|at| first_hit(&pillars, at, at.with_y(50.0)));
    let feet: Vec<_> = feet.map(|hit| hit.0).collect();
    assert!(feet.len() > 50 && feet.iter().all(|&foot| foot.y < ground(foot)), "{feet:?}");
}

#[test]
fn low_detail_has_the_same_collider_and_a_small_share_of_the_triangles() {
    let [high, low] =
        ["high", "low"].map(|detail| models(&format!("[wall.w]\n{}\ndetail = '{detail}'", PATHS[3])).remove(0));
    assert!(high.assemblies.iter().zip(&low.assemblies).all(|(high, low)| high.collider == low.collider));
    assert!(!low.counts().contains_key("bricks") && 10 * low.counts()["triangles"] < high.counts()["triangles"]);
}

#[test]
fn a_gate_stands_as_high_as_its_wall_and_falls_with_its_ruin() {
    let gate = |keys: &str| models(&format!("[wall.w]\npath = [[-20, 4, 0], [20, 16, 0]]\n[gate.g]\n{keys}")).remove(1);
    let [whole, ruined] = ["", "ruin = 1"].map(gate);
    let [low, high] = [whole.bounds().min.y, whole.bounds().max.y];
    assert!((9.5..10.01).contains(&low) && high > 20.0 && ruined.bounds().max.y < high - 3.0, "{low} to {high}");
    assert_sound(&ruined, "a ruined gate");
}
