//! The kernels against theory and against each other.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DQuat, DVec3, Vec3};

use super::{Simd, Solver};
use crate::Scene;
use crate::physics::soft::{Body, Integrator, RigidFit};

const FORCES: [&str; 4] = ["", "hinge_", "volume_", "shape_"];

/// A weightless body with these keys, and every time that they leave out turned off.
fn body(keys: &str) -> Body {
    let off = FORCES.iter().flat_map(|force| [format!("{force}period"), format!("{force}decay")]);
    let off: String =
        off.filter(|key| !keys.lines().any(|line| line.starts_with(key))).map(|key| key + " = 'off'\n").collect();
    let scene = Scene::parse(&format!("[world]\ngravity = [0, 0, 0]\n[body.b]\n{off}{keys}"), "test.toml");
    scene.and_then(|scene| scene.build()).unwrap_or_else(|error| panic!("{error}")).simulation().bodies()[0].clone()
}

/// Moves every particle at random by up to `share` of an edge, and gives it a random velocity.
fn shake(body: &mut Body, share: f32, speed: f32) {
    let (mut rng, reach) = (fastrand::Rng::with_seed(4), share * body.rest.spacing);
    let mut random = || 2.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 1.0;
    for particle in body.live_mut().iter_mut().filter(|particle| particle.inverse_mass > 0.0) {
        particle.position += reach * random();
        particle.velocity = speed * random();
    }
}

fn solver(simd: Simd, body: &Body) -> Solver {
    Solver::new(simd, body)
}

/// The force on each particle of a body at rest, from the velocity that one Euler step of 1 s gives it.
fn forces(simd: Simd, body: &Body) -> Vec<Vec3> {
    let mut body = body.clone();
    (body.tuning.integrator, body.tuning.correction_limit) = (Integrator::Euler, f32::INFINITY);
    solver(simd, &body).substep(&mut body, 0.0, 1.0);
    body.live().iter().map(|particle| particle.velocity / particle.inverse_mass).collect()
}

/// The potential energy in f64, written from the definitions and sharing no code with the kernels.
fn energy(body: &Body, x: &[DVec3]) -> f64 {
    let (rest, coefficients) = (&body.rest, &body.tuning.coefficients);
    let mut energy = 0.0;
    for edge in &rest.edges {
        let h = x[edge.ends[1] as usize] - x[edge.ends[0] as usize];
        energy += 0.5
            * f64::from(coefficients.strut.spring.stiffness * edge.strut_weight)
            * (h.length() - f64::from(edge.length)).powi(2);
        if let Some([x0, _, x2, x3]) = edge.hinge().map(|ids| ids.map(|id| x[id as usize])) {
            let (nl, nr) = (h.cross(x2 - x0), (x3 - x0).cross(h));
            let bend =
                (nl.cross(nr).dot(h.normalize()).atan2(nl.dot(nr)) - f64::from(edge.angle) + PI).rem_euclid(TAU) - PI;
            let fade: f64 = [nl, nr]
                .iter()
                .zip(edge.fullness_scales)
                .map(|(n, scale)| (n.length_squared() * f64::from(scale)).min(1.0))
                .map(|q| q * (2.0 - q))
                .product();
            energy += 0.5 * fade * f64::from(coefficients.hinge.spring.stiffness * edge.hinge_weight) * bend * bend;
        }
    }
    let tetrahedron = |[a, b, c]: [DVec3; 3]| a.dot(b.cross(c)) / 6.0;
    let volume: f64 = rest.surface.triangles.iter().map(|ids| tetrahedron(ids.map(|id| x[id as usize]))).sum();
    let swell = volume - f64::from(coefficients.volume.rest_volume);
    energy += 0.5 * f64::from(coefficients.volume.spring.stiffness) * swell * swell;
    energy -= f64::from(coefficients.volume.rest_pressure * coefficients.volume.rest_volume)
        * (volume / f64::from(coefficients.volume.rest_volume)).ln();

    // The best rotation is the limit of averaging the covariance with its inverse transpose.
    let each = || (0..x.len()).map(|i| (f64::from(rest.mass_shares[i]), x[i], rest.surface.positions[i].as_dvec3()));
    let center: DVec3 = each().map(|(m, x, _)| m * x).sum();
    let covariance =
        each().map(|(m, x, q)| DMat3::from_cols(q.x * (x - center), q.y * (x - center), q.z * (x - center)) * m).sum();
    let rotation = (0..30).fold(covariance, |r: DMat3, _| (r + r.inverse().transpose()) * 0.5);
    let misfit: f64 = each().map(|(m, x, q)| m * (x - center).distance_squared(rotation * q)).sum();
    energy + 0.5 * f64::from(coefficients.shape.spring.stiffness * body.tuning.mass) * misfit
}

#[test]
fn each_force_is_minus_the_gradient_of_its_energy() {
    // The hard shake crushes triangles, so that the hinges fade.
    for (force, shaking) in [
        ("period = 0.1\ninterior_struts = 'across'", 0.08),
        ("hinge_period = 0.1", 0.08),
        ("hinge_period = 0.1", 0.5),
        ("volume_period = 0.1", 0.08),
        ("pressure = 5", 0.08),
        ("shape_period = 0.1", 0.08),
    ] {
        let mut body = body(&format!("shape = 'cube'\ncage = 56\nmass = 3\nrotation = [20, 50, 0]\n{force}"));
        for particle in body.live_mut().iter_mut() {
            particle.position *= 1.05;
        }
        shake(&mut body, shaking, 0.0);
        let found = [Simd::Off, Simd::Auto].map(|simd| forces(simd, &body));
        let largest = found[0].iter().map(|force| force.length()).fold(0.0, f32::max);
        assert!(largest > 0.1, "{force}");
        let mut x: Vec<_> = body.live().iter().map(|particle| particle.position.as_dvec3()).collect();
        let (reported, expected) = (body.energy(Vec3::ZERO).elastic, energy(&body, &x));
        assert!((reported / expected - 1.0).abs() < 1e-4, "{force}: {reported} J for {expected}");
        for (i, axis) in (0..x.len()).flat_map(|i| (0..3).map(move |axis| (i, axis))) {
            let [ahead, behind, _] = [1e-6, -2e-6, 1e-6].map(|nudge| {
                x[i][axis] += nudge;
                energy(&body, &x)
            });
            for forces in &found {
                let error = (forces[i][axis] + ((ahead - behind) / 2e-6) as f32).abs();
                assert!(error < 1e-4 * largest, "{force}: off by {error} of {largest} N");
            }
        }
    }
}

#[test]
fn the_fade_leaves_a_hinge_alone_while_its_triangles_keep_three_quarters_of_their_area() {
    let ball = body("cage = 12");
    let fade = |area: f32| {
        let mut shrunk = ball.clone();
        for particle in shrunk.live_mut() {
            particle.position *= area.sqrt();
        }
        shrunk.bend(&ball.rest.edges[0]).unwrap().1
    };
    assert_eq!((fade(1.0), fade(0.75)), (1.0, 1.0));
    assert!(fade(0.7) < 1.0 && fade(0.0) == 0.0);
}

#[test]
fn sixteen_lanes_agree_with_one() {
    let all = "period = 0.1\ndecay = 0.1\nhinge_period = 0.3\nhinge_decay = 0.2\nvolume_period = 0.1\nvolume_decay = 0.1\n\
               shape_period = 0.1\nshape_decay = 0.1\nlimb_period = 0.4\npressure = 3\npins = [1]";
    // Open and closed, fewer particles than lanes, several patches, and struts that cross them.
    for shape in [
        "shape = 'tetrahedron'\ncage = 4",
        "shape = 'cloth'\ncage = 100",
        "shape = 'torus'\ncage = 3000",
        concat!("mesh = '", env!("CARGO_MANIFEST_DIR"), "/assets/bunny.obj'\ncage = 300"),
        "shape = 'cube'\ncage = 56\ninterior_struts = 'all'",
        "shape = 'sphere'\ncage = 1500\ninterior_struts = 'across'",
    ] {
        for integrator in ["rk4", "euler", "verlet", "leapfrog"] {
            // The larger shake crushes and folds triangles, so that the hinges fade.
            for share in [0.1, 0.7] {
                let mut start = body(&format!("{shape}\n{all}\nintegrator = '{integrator}'\nsubsteps = 4000"));
                shake(&mut start, share, 1.0);
                start.add_load(2, glam::Vec3A::splat(0.01));
                let after = |simd: Simd| {
                    let mut body = start.clone();
                    solver(simd, &body).substep(&mut body, 0.0, 1e-3);
                    assert_eq!(body.previous, start.particles);
                    body.particles
                };
                let expected = after(Simd::Off);
                let change = expected
                    .iter()
                    .zip(&start.particles)
                    .map(|(a, b)| a.velocity.distance(b.velocity))
                    .fold(0.0, f32::max);
                for simd in [Simd::Auto, Simd::Avx2] {
                    for (found, expected) in after(simd).iter().zip(&expected) {
                        let close = found.velocity.distance(expected.velocity) < 2e-4 * change
                            && found.position.distance(expected.position) < 1e-6;
                        assert!(close, "{shape}, {integrator}, {share}, {simd:?}: {found:?} for {expected:?}");
                    }
                }
            }
        }
    }
}

/// The period and decay time of `signal`, from its second and fourth swings. The first is cut short.
fn ring(mut body: Body, simd: Simd, signal: impl Fn(&Body) -> f32) -> (f32, f32) {
    const H: f32 = 2e-4;
    let mut solver = solver(simd, &body);
    let samples: Vec<_> = (0..10_000).map(|_| (solver.substep(&mut body, 0.0, H), signal(&body)).1).collect();
    let swings = samples.iter().zip(0..).collect::<Vec<_>>();
    let swings =
        swings.chunk_by(|a, b| a.0.is_sign_positive() == b.0.is_sign_positive()).filter(|swing| *swing[0].0 > 0.0);
    // Each swing's end is sharper in time than its peak.
    let peaks: Vec<_> = swings
        .map(|swing| (swing[swing.len() - 1].1 as f32 * H, swing.iter().fold(0.0, |top, at| at.0.max(top))))
        .collect();
    let span = peaks[3].0 - peaks[1].0;
    (span / 2.0, span / (peaks[1].1 / peaks[3].1).ln())
}

#[test]
fn an_oscillators_period_and_decay_match_their_settings() {
    let (period, decay) = (0.2, 0.5);
    for simd in [Simd::Off, Simd::Auto] {
        // A regular tetrahedron breathing: its particles move along their radii q. Each has three
        // struts, whose sum is 4 k q. The volume and shape forces are defined by this very mode.
        let tetrahedron = |force: &str| {
            body(&format!("shape = 'tetrahedron'\ncage = 4\n{force}period = {period}\n{force}decay = {decay}"))
        };
        let mut cases = Vec::new();
        for (force, springs) in [("", 4.0), ("volume_", 1.0), ("shape_", 1.0)] {
            let mut body = tetrahedron(force);
            for particle in body.live_mut().iter_mut() {
                particle.velocity = 0.05 * particle.position;
            }
            cases.push((
                force,
                springs,
                ring(body, simd, |body| body.particles[0].velocity.dot(body.particles[0].position)),
            ));
        }

        // A square of two triangles, with all but one wing pinned. All four particles weigh the same.
        let mut flap = body(&format!("shape = 'cloth'\ncage = 4\nhinge_period = {period}\nhinge_decay = {decay}"));
        let [held @ .., wing] = flap.rest.edges.iter().find_map(|edge| edge.hinge()).unwrap();
        for particle in held {
            flap.pin(particle);
        }
        flap.particles[wing as usize].velocity.y = 0.05;
        cases.push(("hinge_", 1.0, ring(flap, simd, |body| body.particles[wing as usize].velocity.y)));

        for (force, springs, found) in cases {
            let decay: f32 = decay / springs;
            let damped =
                std::f32::consts::TAU / (springs * (std::f32::consts::TAU / period).powi(2) - decay.powi(-2)).sqrt();
            assert!((found.0 / damped - 1.0).abs() < 2e-3, "{force}period, {simd:?}: {} for {damped}", found.0);
            assert!((found.1 / decay - 1.0).abs() < 1e-2, "{force}decay, {simd:?}: {} for {decay}", found.1);
        }
    }
}

#[test]
fn shape_error_ignores_rigid_motion_and_measures_a_known_stretch() {
    let mut ball = body("cage = 162");
    let turn = DQuat::from_rotation_x(2.5).as_quat();
    for particle in ball.live_mut().iter_mut() {
        particle.position = turn * particle.position * 1.1 + Vec3::ONE;
    }
    // Every particle is a tenth of the radius, so a twentieth of the size, from its place.
    assert!((ball.measure().shape_error - 0.05).abs() < 1e-3);
    let fit = RigidFit::new(&ball.masses().moments(1.0), &mut ball.orientation);
    assert!(fit.goal(Vec3::Y).distance(turn * Vec3::Y + Vec3::ONE) < 1e-5);
}
