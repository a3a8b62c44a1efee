use std::f32::consts::{PI, TAU};

use glam::{Affine3A, Vec3};

use super::*;
use crate::formats::model::load;
use crate::geometry::mesh::Primitive;
use crate::geometry::mesh::checks::{assembly, assert_sound, block, least_angle, real_meshes, unshared_cube};

/// A cage that is checked to be one closed, even body of the right count.
#[track_caller]
fn solid(model: &MeshModel, count: usize) -> Cage {
    let cage = Cage::new(model, Resolution::Particles(count), CageForm::Solid, &Default::default()).unwrap();
    assert_sound(&cage);
    assert!(cage.closed && cage.warnings.is_empty(), "{:?}", cage.warnings);
    assert!(is_about(cage.surface.positions.len(), count), "{}", cage.summary);
    assert_eq!(cage.surface.pieces().len(), 1);
    assert!(quality::grade(&cage.surface) >= quality::FAIR, "grade {}", quality::grade(&cage.surface));
    cage
}

/// How far the model stands out of its cage, in edges.
fn overhang(model: &MeshModel, cage: &Cage) -> f32 {
    let used = Repaired::new(&model.mesh).unwrap().surface;
    quality::overhang(&used, &MeshBvh::new(&cage.surface)) / cage.surface.mean_edge()
}

fn holes_through(surface: &Mesh) -> usize {
    (2 + surface.triangles.len() / 2 - surface.positions.len()) / 2
}

/// Of diameter 1, with a seam, and a ring of vertices at each pole.
fn uv_sphere() -> Mesh {
    let point = |(row, column): (u32, u32)| {
        let (down, around) = (row as f32 * PI / 12.0, column as f32 * TAU / 24.0);
        0.5 * Vec3::new(down.sin() * around.sin(), down.cos(), down.sin() * around.cos())
    };
    let grid = |rows: u32, columns: u32| (0..rows).flat_map(move |row| (0..columns).map(move |column| (row, column)));
    let quad = |first: u32| [[first, first + 25, first + 26], [first, first + 26, first + 1]];
    let triangles = grid(12, 24).flat_map(|(row, column)| quad(25 * row + column)).collect();
    Mesh { positions: grid(13, 25).map(point).collect(), triangles }
}

#[test]
fn a_cube_with_24_unshared_vertices_stays_closed_and_keeps_its_corners() {
    let cube = unshared_cube();
    for count in [20, 57, 300, 1000] {
        let surface = solid(&cube, count).surface;
        assert!(cube.mesh.positions.iter().all(|corner| surface.positions.contains(corner)));
        assert!((surface.volume() - 1.0).abs() < 1e-4, "{count}: {}", surface.volume());
    }
}

#[test]
fn a_uv_sphere_with_collapsed_poles_gets_a_cage_of_its_volume() {
    let model = MeshModel::from(uv_sphere());
    let surface = solid(&model, 200).surface;
    assert!(least_angle(&surface) > 30.0 && (surface.volume() / model.mesh.volume() - 1.0).abs() < 0.01);
}

#[test]
fn a_double_sided_triangle_is_thickened() {
    let model = Mesh { positions: vec![Vec3::ZERO, Vec3::X, Vec3::Z], triangles: vec![[0, 1, 2], [0, 2, 1]] }.into();
    let cage = solid(&model, 300);
    assert!(cage.summary.contains("thickened") && overhang(&model, &cage) < 0.5);
    assert!(cage.surface.bounds().extent().y < 1.2 * cage.surface.mean_edge());
}

#[test]
fn a_hole_is_capped_and_a_hollow_is_filled() {
    let mut shell = uv_sphere();
    let volume = shell.volume();
    shell.triangles.drain(..96);
    let surface = solid(&assembly([shell, block([0.0; 3], [0.3; 3])]), 300).surface;
    assert!(holes_through(&surface) == 0 && (surface.volume() / volume - 1.0).abs() < 0.04);
}

#[test]
fn overlapping_parts_give_their_union_and_separate_parts_are_joined() {
    let overlapping = solid(&assembly([block([0.0; 3], [1.0; 3]), block([0.5; 3], [1.0; 3])]), 600);
    assert!((overlapping.surface.volume() / 1.875 - 1.0).abs() < 0.04, "{}", overlapping.surface.volume());
    let model = assembly([[0.0; 3], [3.0, 0.0, 0.0], [1.0; 3]].map(|center| block(center, [1.0; 3])));
    let apart = solid(&model, 600);
    assert!(apart.summary.contains("joined") && overhang(&model, &apart) < 0.6);
}

#[test]
fn thin_legs_are_kept_and_reach_the_floor() {
    let legs = [(-0.4, -0.2), (-0.4, 0.2), (0.4, -0.2), (0.4, 0.2)];
    let leg = |(x, z): (f32, f32)| block([x, 0.3, z], [0.01, 0.6, 0.01]);
    let cage = solid(&assembly(legs.map(leg).into_iter().chain([block([0.0, 0.6, 0.0], [1.0, 0.1, 0.6])])), 600);
    for (x, z) in legs {
        let foot = MeshBvh::new(&cage.surface).height([x, 0.0, z].into());
        assert!(foot < 0.5 * cage.surface.mean_edge(), "a leg is {foot} short");
    }
}

#[test]
fn a_thin_handle_is_not_cut() {
    let bars = [block([0.8, 0.3, 0.0], [0.8, 0.04, 0.04]), block([0.8, -0.3, 0.0], [0.8, 0.04, 0.04])];
    let mug = assembly([block([0.0; 3], [1.0; 3]), block([1.18, 0.0, 0.0], [0.04, 0.6, 0.04])].into_iter().chain(bars));
    for count in [250, 300, 350, 400] {
        assert_eq!(holes_through(&solid(&mug, count).surface), 1, "{count}");
    }
}

#[test]
fn a_wide_hole_stays_open_and_a_pinhole_is_closed() {
    for (scale, holes) in [(1.0, 1), (0.02, 0)] {
        // The inner wall of the ring, at a radius of 0.2, is drawn in towards the axis.
        let mut ring = Primitive::Torus.model(1500).mesh;
        for point in &mut ring.positions {
            let radius = point.with_y(0.0).length();
            *point = (*point * (radius - 0.2 + 0.2 * scale) / radius).with_y(point.y);
        }
        assert_eq!(holes_through(&solid(&ring.into(), 60 + 200 * holes).surface), holes);
    }
}

#[test]
fn every_triangle_soup_gets_a_sound_cage() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..12 {
        let (spread, faces) = (rng.f32().powi(2) + 0.05, rng.usize(1..60));
        let mut random = || Vec3::new(rng.f32(), rng.f32(), rng.f32());
        let mut triangle = |_| {
            let place = random();
            Mesh { positions: (0..3).map(|_| place + spread * random()).collect(), triangles: vec![[0, 1, 2]] }
        };
        let model = assembly((0..faces).map(&mut triangle));
        let count = rng.usize(20..300);
        solid(&model, count);
        assert_sound(&Cage::new(&model, Resolution::Particles(count), CageForm::Sheet, &Default::default()).unwrap());
    }
}

#[test]
fn a_sheet_stays_open_and_keeps_its_outline_and_corners() {
    let outline = [(0.0, 0.0), (0.0, 2.0), (1.0, 2.0), (1.0, 1.0), (2.0, 1.0), (2.0, 0.0)];
    let positions = outline.map(|(x, z)| Vec3::new(x, 0.0, z)).to_vec();
    let mesh = Mesh { positions, triangles: vec![[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]] };
    let cage =
        Cage::new(&mesh.clone().into(), Resolution::Particles(300), CageForm::Sheet, &Default::default()).unwrap();
    assert_sound(&cage);
    assert!(!cage.closed && cage.surface.positions.len() == 300 && least_angle(&cage.surface) > 30.0);
    assert!((cage.surface.area() - 3.0).abs() < 1e-4);
    for (vertex, corner) in mesh.positions.iter().enumerate() {
        assert_eq!(cage.surface.positions[cage.skin.particle_of(vertex).unwrap() as usize], *corner);
    }
    assert!(
        Cage::new(&unshared_cube(), Resolution::Particles(50), CageForm::Sheet, &Default::default()).unwrap().closed
    );
}

#[test]
fn auto_keeps_an_even_mesh_and_gives_others_a_thousand_particles() {
    let auto =
        |model: &MeshModel| Cage::new(model, Resolution::Auto, CageForm::Solid, &Default::default()).unwrap().surface;
    let ball = Primitive::Sphere.model(642);
    assert_eq!(auto(&ball), ball.mesh);
    assert_eq!(auto(&uv_sphere().into()).positions.len(), 1000);
}

#[test]
fn a_cage_depends_on_neither_units_nor_threads() {
    let model = assembly([uv_sphere(), block([0.5, 0.0, 0.0], [1.0, 0.02, 0.3])]);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solid(&model, 400).surface)
    };
    let usual = on_threads(1);
    assert_eq!(usual, on_threads(5));
    for (scale, offset) in [(0.01f32, 0.0), (1e5, 0.0), (1.0, 5000.0)] {
        let mut moved = model.clone();
        moved.transform(Affine3A::from_translation(Vec3::splat(offset)) * Affine3A::from_scale(Vec3::splat(scale)));
        let volume = solid(&moved, 400).surface.volume() / f64::from(scale).powi(3);
        assert!((volume / usual.volume() - 1.0).abs() < 0.02);
    }
}

#[test]
fn an_impossible_cage_is_refused_with_a_remedy() {
    let refusal = |model: &MeshModel, count| {
        Cage::new(model, Resolution::Particles(count), CageForm::Solid, &Default::default()).unwrap_err()
    };
    for count in [0, 19, 1_000_001, usize::MAX] {
        assert!(refusal(&unshared_cube(), count).to_string().contains("20 to 1,000,000"));
    }
    assert!(refusal(&block([4e6; 3], [1.0; 3]).into(), 500).to_string().contains("nearer to the origin"));
}

#[test]
fn every_real_model_gets_an_even_cage_that_hugs_it() {
    let Some(folder) = real_meshes() else { return };
    let files =
        ["spot.obj", "stanford-bunny.obj", "bunny.ply", "teapot.obj", "suzanne.obj", "beetle.obj", "idler_riser.STL"];
    for file in files {
        let model = load(&folder.join(file)).unwrap().model;
        let cage = solid(&model, 1000);
        let (angle, overhang) = (least_angle(&cage.surface), overhang(&model, &cage));
        println!("{file}: least angle {angle:.1}°, overhang {overhang:.2} edges; {}", cage.summary);
        assert!(angle > 30.0 && overhang < 0.75);
        let exact = Cage::new(&model, Resolution::Exact, CageForm::Solid, &Default::default()).unwrap();
        assert_sound(&exact);
        assert!(!exact.closed || (cage.surface.volume() / exact.surface.volume() - 1.0).abs() < 0.03, "{file}");
    }
}
