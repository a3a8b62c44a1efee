//! The geometry of what is generated.

mod bridges;
mod castles;

use std::sync::Arc;

use glam::{Vec3, Vec3A};

use super::{Part, Placement, SceneryModel};
use crate::Scene;
use crate::geometry::mesh::{blend, nearest_on_triangle};

/// Straight, curved, climbing, with corners, and closed.
const PATHS: [&str; 5] = [
    "path = [[-40, 8, 0], [40, 8, 0]]",
    "path = [[-40, 8, 0], [0, 8, 14], [40, 8, -3]]\nsmooth = true",
    "path = [[-40, 6, 0], [0, 13, 5], [40, 16, 0]]\nsmooth = true",
    "path = [[-40, 8, 0], [0, 9, 0], [25, 8, 30]]\nsmooth = false",
    "path = [[-30, 8, -25], [30, 10, -30], [28, 8, 30], [-30, 7, 30]]\nclosed = true\nsmooth = true",
];

fn models(text: &str) -> Vec<Arc<SceneryModel>> {
    let world = Scene::parse(text, "test.toml").and_then(|scene| scene.build());
    world.unwrap_or_else(|error| panic!("{error}\n{text}")).scenery().iter().map(|own| own.model.clone()).collect()
}

fn placements(model: &SceneryModel, part: Part) -> impl Iterator<Item = &Placement> {
    let batches = model.shown(0.0).filter(move |shown| shown.material.part == part && shown.batch.is_unit);
    batches.flat_map(|shown| &shown.batch.placements)
}

/// Of a rod.
fn ends(placement: &Placement) -> [Vec3; 2] {
    [-0.5, 0.5].map(|y| placement.transform().transform_point3(y * Vec3::Y))
}

/// Of these parts as they are seen; or of all that is not cladding, if none is named.
fn triangles(model: &SceneryModel, parts: &[Part]) -> Vec<[Vec3A; 3]> {
    let mut all = Vec::new();
    for shown in model
        .shown(0.0)
        .filter(|shown| !shown.material.is_cladding && (parts.is_empty() || parts.contains(&shown.material.part)))
    {
        for transform in shown.batch.placements.iter().map(Placement::transform) {
            all.extend(
                shown.batch.surface.corners().map(|corners| corners.map(|at| transform.transform_point3a(at.into()))),
            );
        }
    }
    all
}

fn distance(triangles: &[[Vec3A; 3]], point: Vec3) -> f32 {
    let nearest = |&corners: &[Vec3A; 3]| blend(corners, nearest_on_triangle(point.into(), corners));
    triangles.iter().map(|corners| nearest(corners).distance(point.into())).fold(f32::MAX, f32::min)
}

/// Where a segment first meets them, and whether that is from behind.
fn first_hit(triangles: &[[Vec3A; 3]], from: Vec3, to: Vec3) -> Option<(Vec3, bool)> {
    // In double precision, since the triangles are small and the segments long.
    let (start, along) = (from.as_dvec3(), to.as_dvec3() - from.as_dvec3());
    let hit = |corners: &[Vec3A; 3]| {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3() - start);
        let sides = glam::DVec3::from_array([a.cross(b), b.cross(c), c.cross(a)].map(|normal| normal.dot(along)));
        let share = a.dot(b.cross(c)) / sides.element_sum();
        let is_within = sides.min_element() >= 0.0 || sides.max_element() <= 0.0;
        (is_within && (0.0..=1.0).contains(&share)).then_some((share, sides.element_sum() > 0.0))
    };
    let first = triangles.iter().filter_map(hit).min_by(|a, b| a.0.total_cmp(&b.0));
    first.map(|(share, is_from_behind)| ((start + share * along).as_vec3(), is_from_behind))
}

/// Every number is finite, every face agrees with its normals, and no ray from outside meets the back of one.
fn assert_sound(model: &SceneryModel, context: &str) {
    for shown in model.shown(0.0) {
        let (surface, context) = (&shown.batch.surface, format!("{:?} in {context}", shown.material.part));
        let is_sound =
            |own: &Placement| own.position.is_finite() && own.scale.is_finite() && own.scale.min_element() > 0.0;
        assert!(shown.batch.placements.iter().all(is_sound), "{context}");
        assert!(
            surface
                .vertices
                .iter()
                .all(|own| own.position.is_finite() && own.uv.is_finite() && own.normal.is_normalized()),
            "{context}"
        );
        for ([a, b, c], triangle) in surface.corners().zip(&surface.triangles) {
            assert!((b - a).cross(c - a).dot(surface.vertices[triangle[0] as usize].normal) > 0.0, "{context}");
        }
    }
    let (all, bounds, mut rng) = (triangles(model, &[]), model.bounds(), fastrand::Rng::with_seed(1));
    for _ in 0..150 {
        // Foundations are open underneath, so rays come from above.
        let target = Vec3::from(all[rng.usize(..all.len())].iter().sum::<Vec3A>() / 3.0);
        let way = Vec3::new(rng.f32() - 0.5, 0.02 + 0.5 * rng.f32(), rng.f32() - 0.5).normalize();
        let from = target + 2.0 * bounds.size() * way;
        if let Some((point, true)) = first_hit(&all, from, target - 0.01 * way) {
            // Where two things touch, the back of one lies on the front of the other.
            let faces_it =
                |corners: &&[Vec3A; 3]| (corners[1] - corners[0]).cross(corners[2] - corners[0]).dot(way.into()) > 0.0;
            let fronts: Vec<_> = all.iter().filter(faces_it).copied().collect();
            assert!(distance(&fronts, point) < 2e-3, "a face is inside out at {point} in {context}");
        }
    }
}

#[test]
fn the_same_seed_gives_the_same_model_and_another_seed_another() {
    let bricks = |seed: u32| {
        let model = models(&format!("[wall.w]\n{}\nruin = 0.4\nseed = {seed}", PATHS[3])).remove(0);
        model.shown(0.0).flat_map(|shown| shown.batch.placements.clone()).collect::<Vec<_>>()
    };
    assert!(bricks(5) == bricks(5) && bricks(5) != bricks(6));
}

#[test]
fn every_built_in_model_is_sound() {
    for scene in crate::scene::BUILT_IN.iter().filter(|scene| scene.text.contains("path =")) {
        for model in &models(scene.text) {
            assert_sound(model, scene.name);
        }
    }
}

/// Any keys within their sliders' ranges give a model or a refusal that names a key.
#[test]
fn random_keys_never_give_a_broken_model() {
    use crate::base::param::{Form, Value};
    use crate::scene::Table;
    let cases = std::env::var("SQUISHBOX_CASES").map_or(60, |cases| cases.parse().unwrap());
    for case in 0..cases {
        let mut rng = fastrand::Rng::with_seed(case);
        let small = "path = [[-9, 2, -7], [8, 3, -8], [9, 2, 9], [0, 2, 3], [-8, 1, 8]]";
        let text = match case % 4 {
            0 => format!("[wall.it]\n{small}"),
            1 => format!("[keep.it]\n{small}\n[gate.g]\nposition = [30, 0, 0]"),
            _ => format!("[bridge.it]\n{}\n[[bridge.it.sections]]", PATHS[rng.usize(..PATHS.len())]),
        };
        let ground = ["", "[collider.floor]", "[terrain]\nsource = 'random'\npoints = 50\nsize = 90"][rng.usize(..3)];
        let mut scene = Scene::parse(&format!("{text}\n{ground}"), "test.toml").unwrap();
        for table in scene.tables().into_iter().filter(|table| matches!(table, Table::Scenery(_))) {
            for parameter in scene.groups(&table).unwrap().fixed.unwrap().declared() {
                let ([low, high], is_type) = (parameter.scale.usual, parameter.key == "type");
                let number = low + (high - low) * [0.0, 1.0, rng.f64(), rng.f64()][rng.usize(..4)];
                let value = match parameter.form {
                    _ if rng.f32() < 0.7 && !is_type => continue,
                    Form::Word => parameter.words[rng.usize(..parameter.words.len())].into(),
                    Form::Flag => Value::Flag(rng.bool()),
                    Form::Number => Value::Number(number),
                    Form::Count => Value::Number(number.round()),
                    _ => continue,
                };
                scene.set_value(&table.key(parameter.key), &value, String::new()).unwrap();
            }
        }
        for structure in scene
            .build()
            .inspect_err(|error| assert!(error.key().is_some(), "{error}"))
            .iter()
            .flat_map(|world| world.scenery().to_vec())
        {
            let is_sound = |own: &Placement| own.transform().is_finite() && own.scale.min_element() > 0.0;
            for shown in structure.shown() {
                let is_finite =
                    shown.batch.surface.vertices.iter().all(|own| own.position.is_finite() && own.normal.is_finite());
                assert!(
                    is_finite && shown.batch.placements.iter().all(is_sound),
                    "{:?} in case {case}",
                    shown.material.part
                );
            }
            assert!(structure.model.is_whole() && structure.model.bounds().size() < 2000.0, "case {case}");
        }
    }
}
