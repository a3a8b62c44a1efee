use super::*;

const SIZES: [(f64, f64); 5] = [(8.0, 8.0), (3.0, 11.0), (40.0, 0.5), (0.01, 5.0), (0.1, 0.1)];

#[test]
fn flat_ground_is_four_corners() {
    let tin = flat(&Options { height: 2.0, ..sized(4.0, 6.0) }).tin;
    check(&tin);
    assert_eq!(tin.points.len(), 4);
    assert_eq!(bounds(&tin.points), (DVec3::new(-2.0, 2.0, -3.0), DVec3::new(2.0, 2.0, 3.0)));
}

#[test]
fn dunes_are_gentle_and_wrap_round() {
    for (seed, (x, z)) in (0..).zip(SIZES) {
        let tin = dunes(&Options { seed, resolution: 0.1, ..sized(x, z) }).tin;
        check(&tin);
        assert!(tin.steepest() < 30_f64.to_radians().tan());
        for along in [-0.5, -0.31, 0.07, 0.44] {
            assert!((height_at(&tin, -x / 2.0, along * z) - height_at(&tin, x / 2.0, along * z)).abs() < 1e-9);
            assert!((height_at(&tin, along * x, -z / 2.0) - height_at(&tin, along * x, z / 2.0)).abs() < 1e-9);
        }
    }
}

#[test]
fn three_dunes_rise_slowly_and_fall_fast() {
    let tin = dunes(&Options { resolution: 0.1, amplitude: Some(0.5), height: 1.0, ..Options::default() }).tin;
    let (low, high) = bounds(&tin.points);
    assert!(low.y == 1.0 && (high.y - 1.5).abs() < 1e-12);
    let heights: Vec<_> = (0..=100).map(|step| height_at(&tin, f64::from(step) * 0.08 - 4.0, 0.0)).collect();
    let rising: Vec<_> = heights.windows(2).map(|pair| pair[1] > pair[0]).collect();
    assert!((60..80).contains(&rising.iter().filter(|&&rises| rises).count()));
    assert_eq!((0..100).filter(|&step| rising[step] && !rising[(step + 1) % 100]).count(), 3);
}

#[test]
fn wide_dunes_are_sampled_more_coarsely() {
    let count = dunes(&sized(500.0, 500.0)).tin.points.len();
    assert!((240_000..260_000).contains(&count), "{count}");
}

#[test]
fn random_ground_is_gentle_and_has_exactly_the_points_asked_for() {
    for (x, z) in SIZES {
        for points in (4..20).chain([100, 3001]) {
            let tin = random(&Options { points, seed: points, ..sized(x, z) }).tin;
            check(&tin);
            assert_eq!(tin.points.len(), points as usize);
            assert_eq!(bounds(&tin.points).1.xz(), DVec2::new(x, z) / 2.0);
            assert!(tin.steepest() < 30_f64.to_radians().tan());
        }
    }
}

#[test]
fn the_seed_decides_the_ground() {
    for source in [dunes, random] {
        let make = |seed| source(&Options { seed, resolution: 0.3, ..Options::default() }).tin;
        assert_eq!(make(1), make(1));
        assert_ne!(make(1), make(2));
    }
}
