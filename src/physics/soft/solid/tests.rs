//! The cells' kernel against their energy, and solids put into poses that no scene could start from.

use glam::{Mat3, Quat, Vec3};

use crate::physics::soft::{Body, Integrator, Particle, Simd, Solver};
use crate::{Scene, World};

const SHAPES: [&str; 3] = ["shape = 'cube'", "shape = 'sphere'", "shape = 'cylinder'\nsize = [0.3, 1, 0.3]"];
const SKIN: &str = "period = 0.2\nhinge_period = 0.5\nvolume_period = 0.2\n";

fn world(keys: &str) -> World {
    let text = format!("[world]\ngravity = [0, 0, 0]\nsleep = false\n[body.b]\ninterior = 'solid'\n{keys}");
    Scene::parse(&text, "test.toml").and_then(|scene| scene.build()).unwrap_or_else(|error| panic!("{error}"))
}

fn first(world: &World) -> &Body {
    &world.simulation().bodies()[0]
}

fn nodes(body: &mut Body) -> &mut [Particle] {
    body.solid.as_mut().unwrap().live_mut()
}

/// Moves the particles to where the nodes put them.
fn embed(body: &mut Body) {
    let positions: Vec<_> = nodes(body).iter().map(|node| node.position).collect();
    let positions = body.solid.as_ref().unwrap().rest.embedding.to_particles(&positions);
    for (particle, position) in body.live_mut().iter_mut().zip(positions) {
        particle.position = position;
    }
}

fn deformed(keys: &str, deform: impl Fn(Vec3) -> Vec3) -> World {
    let mut world = world(keys);
    let change = |body: &mut Body| {
        for node in nodes(body) {
            node.position = deform(node.position);
        }
        embed(body);
    };
    world.simulate(|simulation| simulation.edit_body(0, change));
    world
}

/// Bends and twists every cell in its own way.
fn ripple(point: Vec3) -> Vec3 {
    Vec3::new(
        (7.0 * point.y + 5.0 * point.z).sin(),
        (6.0 * point.z - 4.0 * point.x).cos(),
        (9.0 * point.x * point.y).sin(),
    )
}

/// On each node, from the change of velocity in one Euler step of 1 s.
fn forces(simd: Simd, body: &Body) -> Vec<Vec3> {
    let (mut before, mut after) = (body.clone(), body.clone());
    (after.tuning.integrator, after.tuning.correction_limit) = (Integrator::Euler, f32::INFINITY);
    Solver::new(simd, body).substep(&mut after, 0.0, 1.0);
    let change = |(old, new): (&mut Particle, &mut Particle)| (new.velocity - old.velocity) / old.inverse_mass;
    nodes(&mut before).iter_mut().zip(nodes(&mut after)).map(change).collect()
}

#[test]
fn the_force_on_a_node_is_minus_the_gradient_of_the_energy() {
    let turn = Mat3::from_quat(Quat::from_scaled_axis(Vec3::new(1.0, -2.0, 0.5)));
    // Gently, stretched, crushed, and inside out.
    for (stretch, wave) in
        [([1.0, 1.02, 0.99], 0.005), ([1.8, 0.8, 0.9], 0.04), ([1.0, 0.4, 1.1], 0.02), ([1.0, -0.2, 1.0], 0.005)]
    {
        for keys in ["poisson_ratio = 0", "poisson_ratio = 0.45", SKIN] {
            let deform = |point: Vec3| turn * (Vec3::from(stretch) * point + wave * ripple(point));
            let mut body = first(&deformed(&format!("cage = 92\ncells = 30\n{keys}"), deform)).clone();
            let found = [Simd::Off, Simd::Auto, Simd::Avx2].map(|simd| forces(simd, &body));
            let largest = found[0].iter().map(|force| force.length()).fold(0.0, f32::max);
            for (node, axis) in (0..found[0].len()).flat_map(|node| (0..3).map(move |axis| (node, axis))) {
                let start = nodes(&mut body)[node].position[axis];
                let [ahead, behind, _] = [1e-3, -1e-3, 0.0].map(|nudge| {
                    nodes(&mut body)[node].position[axis] = start + nudge;
                    embed(&mut body);
                    body.energy(Vec3::ZERO).elastic
                });
                for forces in &found {
                    let error = (forces[node][axis] + ((ahead - behind) / 2e-3) as f32).abs();
                    assert!(error < 2e-3 * largest, "{stretch:?}, {keys}: off by {error} of {largest} N");
                }
            }
        }
    }
}

#[test]
fn damping_takes_energy_from_every_motion_but_a_rigid_one() {
    let still = first(&deformed("material = 'foam'\ncage = 162", |point| 1.2 * point + 0.03 * ripple(point))).clone();
    let power = |motion: &dyn Fn(Vec3) -> Vec3| {
        let mut moving = still.clone();
        for node in nodes(&mut moving) {
            node.velocity = motion(node.position);
        }
        let damping =
            forces(Simd::Auto, &moving).into_iter().zip(forces(Simd::Auto, &still)).map(|(all, elastic)| all - elastic);
        damping.zip(nodes(&mut moving)).map(|(force, node)| force.dot(node.velocity)).sum::<f32>()
    };
    let (rigid, rippling) = (power(&|point| Vec3::X + Vec3::new(1.0, 2.0, -1.0).cross(point)), power(&ripple));
    assert!(rippling < -1.0 && rigid.abs() < 1e-5 * rippling.abs(), "{rigid} W and {rippling} W");
}

#[test]
fn without_damping_a_solid_keeps_its_energy() {
    for skin in ["", &format!("{SKIN}decay = 'off'\nhinge_decay = 'off'\nvolume_decay = 'off'")] {
        let keys = format!("material = 'jelly'\ncage = 162\nrestitution = 1\nsubsteps = 40\n{skin}");
        let mut world = deformed(&keys, |point| point * Vec3::new(1.2, 0.7, 1.0) + 0.02 * ripple(point));
        let inviscid = |body: &mut Body| {
            let elasticity = &mut body.tuning.coefficients.elasticity;
            (elasticity.retardation, elasticity.bulk_retardation) = (0.0, 0.0);
        };
        world.simulate(|simulation| simulation.edit_body(0, inviscid));
        let (start, mut most_kinetic) = (first(&world).energy(Vec3::ZERO).total(), 0.0f64);
        for _ in 0..60 {
            world.step();
            let now = first(&world).energy(Vec3::ZERO);
            most_kinetic = most_kinetic.max(now.kinetic);
            assert!((now.total() / start - 1.0).abs() < 2e-3, "{start} J became {now:?}");
        }
        assert!(most_kinetic > 0.4 * start);
    }
}

#[test]
fn a_solid_recovers_from_a_squash_a_full_twist_and_being_turned_inside_out() {
    type Ordeal = (&'static str, fn(Vec3) -> Vec3);
    let ordeals: [Ordeal; 5] = [
        ("squashed", |point| point * Vec3::new(1.0, 0.1, 1.0)),
        ("flattened", |point| point * Vec3::new(1.0, 0.0, 1.0)),
        ("twisted", |point| Quat::from_rotation_y(std::f32::consts::TAU * point.y) * point),
        ("mirrored", |point| point * Vec3::new(-1.0, 1.0, 1.0)),
        ("turned through its centre", |point| -point),
    ];
    let mut failures = Vec::new();
    for shape in SHAPES.into_iter().chain(["mesh = 'built-in:bunny'"]) {
        for (material, (name, deform)) in
            ["jelly", "rubber", "foam"].into_iter().flat_map(|own| ordeals.map(|ordeal| (own, ordeal)))
        {
            let mut world = deformed(&format!("{shape}\nmaterial = '{material}'"), deform);
            // The air stops the spin that it may be left with, which would swell it.
            world.apply(&crate::Command::set("world.air_drag", "1").unwrap()).unwrap();
            let is_recovered = |_: &u32| {
                world.step();
                let now = first(&world).measure();
                now.shape_error < 0.01 && (now.volume / now.rest_volume - 1.0).abs() < 0.01
            };
            let steps = (0..900).find(is_recovered).filter(|_| world.warnings().is_empty());
            println!("{shape:?} of {material}, {name}: {steps:?} steps");
            failures.extend(
                steps.is_none().then(|| format!("{shape} of {material}, {name}: {:?}", first(&world).measure())),
            );
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn the_stress_in_a_stretched_bar_is_its_modulus_times_its_strain() {
    let keys = "shape = 'cylinder'\nyoung_modulus = 5000\npoisson_ratio = 0.3";
    let world = deformed(keys, |point| point * (1.0 + 0.01 * Vec3::new(-0.3, 1.0, -0.3)));
    for stress in first(&world).stresses_at_particles() {
        assert!((stress / 50.0 - 1.0).abs() < 0.02, "{stress} Pa");
    }
}

#[test]
fn a_particle_that_is_left_far_from_its_place_is_back_in_a_second_and_flings_nothing() {
    let mut world = world("size = 0.4\ncage = 42");
    let place = |world: &World| first(world).origin + first(world).particles[0].position;
    let home = place(&world);
    world.simulate(|simulation| simulation.edit_body(0, |body| body.particles[0].position += 2.0 * Vec3::Y));
    world.step();
    assert!(place(&world).distance(home) > 1.0, "{} for {home}", place(&world));
    for _ in 0..60 {
        world.step();
    }
    assert!(place(&world).distance(home) < 1e-3 && first(&world).measure().kinetic_energy < 1e-6);
}
