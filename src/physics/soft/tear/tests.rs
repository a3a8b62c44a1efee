//! Random cuts, and all that must hold of the pieces.

use std::collections::BTreeSet;

use glam::{DVec3, Vec3};

use crate::physics::soft::spectrum::{Inertia, Spectrum};
use crate::physics::soft::{Body, Integrator, NONE, Primitives, Simd, Solver, Topology};
use crate::{Scene, World};

const BODIES: [&str; 7] = [
    "shape = 'cloth'\ncage = 144",
    "shape = 'cloth'\ncage = 2700\nyield_stress = 1",
    "material = 'balloon'\ncage = 162",
    "shape = 'cube'\ncage = 98\ninterior_struts = 'across'",
    "mesh = 'built-in:bunny'\nsize = 1\nposition = [0, 0, 0]\ncage = 300\ninterior = 'hollow'",
    "shape = 'rope'",
    "shape = 'cylinder'\nmaterial = 'clay'\ninterior = 'hollow'\ncage = 200",
];

/// Its links and its lists of triangles are those that its triangles give, and each particle has one fan.
fn check_topology(body: &Body) {
    let (rest, own) = (&body.rest, &body.rest.topology);
    let fresh = Topology::new(rest.particle_count(), &rest.surface.triangles);
    assert_eq!((own.links.len(), rest.edges.len()), (fresh.links.len(), fresh.links.len()));
    for (triangle, face) in rest.surface.triangles.iter().zip(0..) {
        for corner in 0..3 {
            let index = own.sides[face as usize][corner] as usize;
            let (link, edge) = (own.links[index], &rest.edges[index]);
            let side = link.faces.iter().position(|&own| own == face).unwrap();
            let expected = [1, 2, 0].map(|offset| triangle[(corner + offset) % 3]);
            assert_eq!([link.ends[side], link.ends[1 - side], link.wings[side]], expected);
            assert_eq!(
                (edge.ends, edge.wings, own.across(face, corner)),
                (link.ends, link.wings, fresh.across(face, corner))
            );
        }
    }
    for particle in 0..rest.particle_count() as u32 {
        let around = |topology: &Topology| BTreeSet::from_iter(topology.around.of(particle).iter().copied());
        assert!(!around(own).is_empty() && around(own) == around(&fresh));
        let rim = own.links.iter().filter(|link| link.faces[1] == NONE && link.ends.contains(&particle));
        assert!([0, 2].contains(&rim.count()), "particle {particle} has several fans");
    }
    assert_eq!(rest.pieces().len(), 1);
}

/// Every vertex, edge and triangle is in exactly one cluster.
fn check_clusters(body: &Body) {
    fn named<const N: usize>(body: &Body, of: impl Fn(usize) -> Primitives<N>) -> Vec<[u32; N]> {
        let all = body.rest.clusters().all.iter().enumerate();
        let corners = all.flat_map(|(index, own)| {
            let primitives = of(index);
            (0..primitives.count).map(move |at| primitives.corners(at).map(|lane| own.particles.0[lane]))
        });
        sorted(corners)
    }
    fn sorted<const N: usize>(all: impl Iterator<Item = [u32; N]>) -> Vec<[u32; N]> {
        let mut all: Vec<_> = all.collect();
        for corners in &mut all {
            corners.sort_unstable();
        }
        all.sort_unstable();
        all
    }
    let (rest, clusters) = (&body.rest, body.rest.clusters());
    assert_eq!(
        named(body, |index| clusters.all[index].vertices),
        sorted((0..rest.particle_count() as u32).map(|own| [own]))
    );
    assert_eq!(named(body, |index| clusters.all[index].edges), sorted(rest.links()));
    assert_eq!(named(body, |index| clusters.all[index].faces), sorted(rest.surface.triangles.iter().copied()));
    for (cluster, index) in clusters.all.iter().zip(0..) {
        let shares =
            |other: &u32| clusters.all[*other as usize].particles.0.iter().any(|own| cluster.particles.0.contains(own));
        assert_eq!(clusters.neighbours.of(index), Vec::from_iter((0..clusters.all.len() as u32).filter(shares)));
    }
}

/// The layout that has been mended gives the forces of one that is made afresh.
fn check_layout(body: &Body, rng: &mut fastrand::Rng) {
    let mut mended = body.clone();
    (mended.tuning.integrator, mended.tuning.correction_limit) = (Integrator::Euler, f32::INFINITY);
    for particle in mended.live_mut() {
        particle.position += 0.05 * body.rest.spacing * Vec3::new(rng.f32(), rng.f32(), rng.f32());
    }
    let mut fresh = mended.clone();
    std::sync::Arc::make_mut(&mut fresh.rest).layout.take();
    mended.plastic_state().inspect(|state| fresh.set_plastic(state));
    let [ours, theirs] = [mended, fresh].map(|mut body| {
        Solver::new(Simd::Auto, &body).substep(&mut body, 0.0, 1.0);
        Vec::from_iter(body.live().iter().map(|particle| particle.velocity))
    });
    let largest = theirs.iter().map(|own| own.length()).fold(0.0, f32::max);
    assert!(largest > 10.0 && ours.iter().zip(theirs).all(|(ours, theirs)| ours.distance(theirs) < 1e-3 * largest));
}

/// Its stiffest modes are within what RK4 bears at the whole's substeps, which is (2.78 / 2.4)² times the whole's.
fn check_spectrum(body: &Body) {
    let rest = &body.rest;
    let own = Spectrum::of_surface(
        &rest.surface,
        &rest.edges,
        &rest.mass_shares,
        &Inertia { shares: &rest.mass_shares, embedding: None },
    );
    let (strut, hinge) = (body.coefficients.strut.spring.stiffness, body.coefficients.hinge.spring.stiffness);
    let [found, assumed] = [own, rest.spectrum].map(|own| strut * own.strut + hinge * own.hinge);
    assert!(found < 1.34 * assumed, "{} times as stiff", found / assumed);
}

/// The mass, the momentum, the cage's triangles and the drawn ones.
fn totals(world: &World) -> (f64, DVec3, [usize; 2]) {
    world.bodies().fold(Default::default(), |(mass, momentum, [cage, drawn]), own| {
        let (more, counts) =
            (f64::from(own.mass()), [cage + own.cage_triangles().len(), drawn + own.triangles().len()]);
        (mass + more, momentum + more * own.measure().velocity.as_dvec3(), counts)
    })
}

#[test]
fn random_cuts_keep_mass_momentum_triangles_and_substeps_and_leave_sound_pieces() {
    let (cases, mut most_pieces) =
        (std::env::var("SQUISHBOX_CASES").map_or(21, |cases| cases.parse().unwrap()), [0; 7]);
    for case in 0..cases {
        let (kind, mut rng) = (case as usize % BODIES.len(), fastrand::Rng::with_seed(case));
        let text = format!(
            "[world]\ngravity = [0, 0, 0]\n[body.b]\nvelocity = [1, 0, 0.5]\nspin = [9, 40, 0]\n{}",
            BODIES[kind]
        );
        let mut world = Scene::parse(&text, "cuts.toml").unwrap().build().unwrap();
        let substeps = world.body("b").unwrap().substeps();
        for round in 0..8 {
            println!("case {case}, round {round}");
            world.step();
            let (before, pieces) = (totals(&world), Vec::from_iter(world.bodies().map(|own| own.id())));
            let id = pieces[rng.usize(..pieces.len().min(2))];
            let (center, reach) = (world.get_body(id).unwrap().measure().center, 0.3 + 3.0 * rng.f32());
            let mut random = || Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5;
            let ([a, b], near) = ([random(), random()].map(|own| own.normalize() * reach), center + 0.4 * random());
            let mut body = world.body_mut(id).unwrap();
            if round % 3 == 1 { body.puncture(near) } else { body.cut([near + a, near + b, near - a - b]) }.unwrap();

            let after = totals(&world);
            assert!(
                (after.0 - before.0).abs() < 1e-6 && after.1.distance(before.1) < 2e-6,
                "{before:?} became {after:?}"
            );
            let is_rope = kind == 5;
            assert!(
                is_rope
                    || after.2[0] == before.2[0] && (before.2[1]..=before.2[1] + pieces.len()).contains(&after.2[1])
            );
            assert_eq!(world.crossings(), 0);
            for view in world.bodies().filter(|own| own.tears() > 0) {
                assert!(view.substeps() <= substeps && view.vertices().iter().all(|own| own.is_finite()));
                check_topology(view.body);
                check_clusters(view.body);
                if !is_rope {
                    check_layout(view.body, &mut rng);
                    check_spectrum(view.body);
                }
            }
        }
        assert_eq!(world.warnings(), [""; 0]);
        most_pieces[kind] = most_pieces[kind].max(world.bodies().len());
    }
    assert!(most_pieces.iter().all(|&count| count >= 3), "{most_pieces:?}");
}
