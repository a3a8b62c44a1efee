//! The terrain's mesh stays valid and bounded, and keeps its volume, under any edit.

use super::*;

fn random_stamp(rng: &mut Rng, half: f64) -> String {
    let (shape, at) = (SHAPES[rng.usize(..6)], within(rng, half));
    let (size, depth, rotation) = (between(rng, 0.08, 0.7), between(rng, -0.1, 0.1), rng.u32(..24) * 15);
    format!("shape={shape}; position={at}; size={size}; depth={depth}; rotation={rotation}")
}

fn random_edit(world: &mut World, rng: &mut Rng) {
    let any_vertex =
        |world: &World, rng: &mut Rng| ground(world).vertices().nth(rng.usize(..ground(world).vertex_count())).unwrap();
    // On a coarse grid, outlines and vertices meet each other and the border exactly.
    let on_grid = |rng: &mut Rng| (within(rng, 1.3) * 4.0).round() / 4.0;
    match rng.u32(..10) {
        0 | 1 => stamp(world, &random_stamp(rng, 1.3)),
        2 => {
            let keys = format!(
                "{}; position={}; size={}",
                random_stamp(rng, 1.0),
                on_grid(rng),
                [0.5, 1.0, 2.0, 9.0][rng.usize(..4)]
            );
            for _ in 0..2 {
                stamp(world, &keys);
            }
        }
        3 => stamp(world, &format!("{}; to={}; duration=0.05", random_stamp(rng, 1.3), within(rng, 1.5))),
        4 => {
            let corners: Vec<_> = (0..rng.usize(..6)).map(|_| (on_grid(rng) * 0.5).to_string() + ",").collect();
            let points = format!("[[0,0],[0.1,0],[0.2,0],[0.2,0],{}[0.19,0.23],[0.07,0.31]]", corners.concat());
            stamp(
                world,
                &format!(
                    "shape=polygon; points={points}; position={}; depth={}",
                    on_grid(rng),
                    0.05 * f64::from(rng.i32(-1..2))
                ),
            );
        }
        5 => stamp(world, &format!("{}; depth=0", random_stamp(rng, 1.3))),
        6 => run(world, 0.3),
        7 => {
            for at in [within(rng, 1.0), on_grid(rng).clamp(DVec2::NEG_ONE, DVec2::ONE)] {
                let vertex = world.terrain_mut().unwrap().insert(at).unwrap();
                assert!(ground(world).position(vertex).unwrap().xz().distance(at) < 1e-3);
            }
        }
        8 => {
            for _ in 0..10 {
                let vertex = any_vertex(world, rng);
                let removed = world.terrain_mut().unwrap().remove(vertex);
                assert_eq!(removed.is_ok(), ground(world).position(vertex).is_none());
            }
        }
        _ => {
            let ends = [any_vertex(world, rng), any_vertex(world, rng)];
            world.terrain_mut().unwrap().force_edge(ends[0], ends[1]).unwrap();
        }
    }
}

#[test]
fn any_sequence_of_edits_keeps_the_mesh_sound_and_the_volume_whole() {
    let cases = std::env::var("SQUISHBOX_CASES").map_or(24, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let (source, angle) = (["flat", "dunes", "random"][seed % 3], [34, 90][seed % 2]);
        let mut world = world(&format!(
            "[terrain]\nsize = 2\nresolution = 0.05\nsource = '{source}'\nrepose_angle = {angle}\nseed = {seed}"
        ));
        let (start, mut rng) = (volume(&world), Rng::with_seed(seed as u64));
        for edit in 0..60 {
            random_edit(&mut world, &mut rng);
            assert_eq!(ground(&world).check(), Ok(()), "seed {seed}, edit {edit}");
            let error = volume(&world) + sand(&world).airborne_volume - start;
            assert!(error.abs() < 1e-10, "seed {seed}, edit {edit}: {error} m³");
        }
    }
}

#[test]
fn a_square_moved_by_next_to_nothing_again_and_again_adds_no_vertices() {
    for (terrain, depth) in [(FIRM, 0.0), (FIRM, 0.001), ("[terrain]", 0.001)] {
        let mut world = world(terrain);
        let counts: Vec<_> = (0..100)
            .map(|round| {
                let x = 1e-7 * f64::from(round);
                stamp(
                    &mut world,
                    &format!("shape=square; rotation=45; position=[{x}, 0]; depth={depth}; displace=false"),
                );
                check(&world);
                ground(&world).vertex_count()
            })
            .collect();
        assert!((height(&world, 0.0, 0.0) + 100.0 * depth).abs() < 1e-3);
        // Sliding needs the lattice under its slopes: 462 points to a square metre.
        let most = if terrain == FIRM { counts[0] } else { 2 * 462 };
        assert!(counts[99] <= most, "{terrain}, depth {depth}: {counts:?}");
    }
}

#[test]
fn ten_thousand_stamps_on_the_same_ground_level_off() {
    // The whole terrain has 2,900 points of the lattice. Walls that stand need a vertex at the top and at the foot.
    for (angle, more, limit) in [(34, "", 2 * 2900), (90, "", 4 * 2900), (90, "; depth=0", 2 * 2900)] {
        let mut world = world(&format!("[terrain]\nsize = 4\nresolution = 0.08\nrepose_angle = {angle}"));
        let mut rng = Rng::with_seed(4);
        let most: Vec<_> = (0..5)
            .map(|_| {
                let counts = (0..2000).map(|_| {
                    stamp(&mut world, &(random_stamp(&mut rng, 1.0) + more));
                    ground(&world).vertex_count()
                });
                counts.max().unwrap()
            })
            .collect();
        println!("{angle}°{more}: at most {most:?} vertices in each 2,000 stamps");
        assert!(most[4] < limit && most[4] as f64 <= 1.1 * most[2] as f64);
        check(&world);
    }
}

#[test]
fn no_sand_is_lost_in_ten_thousand_stamps_drags_pours_and_impacts() {
    let balls = "[body.ball]\nsize = 0.4\ncage = 42\nmass = 20\nposition = [-0.6, 1.5, 0]\ncopies = [3, 1, 1]\n";
    let walls = [
        ("0, 0, -90", "-1.8, 0, 0"),
        ("0, 0, 90", "1.8, 0, 0"),
        ("90, 0, 0", "0, 0, -1.8"),
        ("-90, 0, 0", "0, 0, 1.8"),
    ]
    .map(|(turn, at)| format!("[collider.'{at}']\nrotation = [{turn}]\nposition = [{at}]\n"));
    let mut world =
        world(&format!("[terrain]\nsize = 4\nresolution = 0.08\nsource = 'dunes'\n{balls}{}", walls.concat()));
    let (start, mut rng) = (volume(&world), Rng::with_seed(1));
    let (mut poured, mut impacts, mut falling) = (0.0, 0, 0.0);
    for event in 0..10_000 {
        match rng.u32(..4) {
            0 | 1 => stamp(&mut world, &random_stamp(&mut rng, 2.1)),
            2 => {
                let from = within(&mut rng, 2.0);
                let to = from + within(&mut rng, 0.25);
                stamp(&mut world, &format!("{}; position={from}; to={to}; duration=0.1", random_stamp(&mut rng, 0.0)));
            }
            _ => {
                let (at, rate) = (within(&mut rng, 1.6), between(&mut rng, 0.0, 0.01));
                apply(
                    &mut world,
                    Command::pour,
                    &format!("position=[{}, 1.5, {}]; rate={rate}; duration=0.1", at.x, at.y),
                );
                poured += 0.1 * rate;
                world.step();
            }
        }
        // Gravity lifts the balls now and then, so that they fall again.
        if event % 100 == 0 || event % 100 == 12 {
            set(&mut world, "world.gravity", if event % 100 == 0 { "[0, 10, 0]" } else { "[0, -15, 0]" });
        }
        let speed = -measure(&world, "ball-2").velocity.y;
        impacts += u32::from(falling > 1.5 && speed < 0.5 * falling);
        falling = speed;
    }
    run(&mut world, 0.15);
    let error = volume(&world) + sand(&world).airborne_volume - start - poured;
    println!("{error:e} m³ off, with {poured} m³ poured and {impacts} impacts of one ball");
    // What was poured is only a part of what was moved.
    assert!(error.abs() < 1e-9 * poured && sand(&world).airborne_volume > 0.0 && impacts > 30);
    check(&world);
}

#[test]
fn sand_moves_alike_on_any_number_of_threads() {
    let hashes = [1, 2, 8].map(|threads| {
        let scene = "[world]\nwind = [6, 0, 2]\n[terrain]\nsize = 3\nrain = 20\ngrain_size = 0.0125\n[[stamp]]\ndepth = 0.1\nto = [1, 1]\n\
                     [emitter.a]\nposition = [-0.5, 1, 0]\n[body.a]\nsize = 0.5\nposition = [-0.5, 0.5, 0]\nmass = 30\ncopies = [2, 1, 1]";
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut world = world(scene);
            run(&mut world, 1.0);
            assert!(sand(&world).particles > 10_000);
            world.state_hash()
        })
    });
    assert_eq!(hashes, [hashes[0]; 3]);
}

#[test]
fn a_height_can_be_set_anywhere_and_a_vertex_that_is_there_is_used() {
    let mut world = world(FIRM);
    let terrain = world.terrain_mut().unwrap();
    let peak = terrain.set_height(dvec2(1.0, 0.5), 3.0).unwrap();
    assert_eq!(terrain.set_height(dvec2(1.0 + 1e-6, 0.5), 1.5), Ok(peak));
    assert_eq!(
        (terrain.vertex_count(), terrain.neighbours(peak).count(), terrain.height(dvec2(2.5, 0.5))),
        (5, 4, Some(0.75))
    );
    assert!((terrain.volume() - 32.0).abs() < 1e-12 && (terrain.area(peak).unwrap() - 64.0 / 3.0).abs() < 1e-12);
    assert!(terrain.set_height(dvec2(4.1, 0.0), 0.0).is_err() && terrain.set_height(DVec2::ZERO, f64::NAN).is_err());
    assert!(terrain.insert(DVec2::NAN).is_err() && terrain.height(DVec2::NAN).is_none());
    terrain.remove(peak).unwrap();
    assert!(terrain.remove(peak).is_err() && (terrain.volume() - 32.0).abs() < 1e-12);
}

#[test]
fn vertices_and_forced_edges_go_once_they_shape_nothing() {
    let mut world = world("[terrain]\n[[stamp]]\nshape = 'square'\ndepth = 0.2\ndisplace = false");
    world.step();
    assert!(ground(&world).forced_edges().count() >= 4 * 20);
    settle(&mut world, 10.0);
    run(&mut world, 3.0);
    assert!(ground(&world).forced_edges().count() < 20, "{}", ground(&world).forced_edges().count());
    stamp(&mut world, "shape=square; size=9; depth=0.1; displace=false");
    run(&mut world, 5.0);
    assert!(ground(&world).vertex_count() < 10, "{}", ground(&world).vertex_count());
}
