use super::*;

const CLEAN: &str = "0 0 1\n4 0 2.5\n4 3 -1\n0 3 0\n1.5 1 1250.5\n";

#[test]
fn east_is_x_and_north_is_minus_z() {
    let tin = open("a.xyz", CLEAN).tin;
    assert_eq!(tin.points.len(), 5);
    assert_height(&tin, (4.0, -3.0), -1.0);
    assert_height(&tin, (1.5, -1.0), 1250.5);
}

#[test]
fn untidy_files_load_as_the_clean_one() {
    let each = |row: fn(&str, &str, &str) -> String| -> String {
        let rows = CLEAN.lines().map(|line| line.split(' ').collect::<Vec<_>>());
        rows.map(|words| row(words[0], words[1], words[2]) + "\r\n").collect()
    };
    let commas = CLEAN.replace(' ', ",");
    for text in [
        format!("\u{FEFF}Survey of 12 March 2024\n\nx,y,z\nm,m,m\n{commas},,\n\n"),
        format!("# heights in m, east then north\n5\n{CLEAN}// again\n{CLEAN}"),
        format!("x,y,z\n{commas}x,y,z\n{commas}"),
        CLEAN.lines().rev().collect::<Vec<_>>().join(" # note\n"),
        CLEAN.replace('.', ","),
        CLEAN.replace(' ', ", ").replace('-', "−"),
        CLEAN.replace(' ', " \t\t"),
        CLEAN.replace(' ', ";").replace('.', ",").replace("1250", "1.250"),
        CLEAN.replacen(' ', ",", 2),
        each(|x, y, z| format!("\"{x}\",\"{y}\",\"{}\"", z.replace("1250", "1,250"))),
        each(|x, y, z| format!("{x},{y},{z},oak 1 2 3,7")),
        each(|x, y, z| format!("P1 {x} {y} {z}")),
        "Point #;Northing (m);Easting (m);Note;Elevation\n".to_owned() + &each(|x, y, z| format!("7;{y};{x};;{z}")),
        "# height (m) x (m) y (m)\n".to_owned() + &each(|x, y, z| format!("{z} {x} {y}")),
        ",a,height,b\n".to_owned() + &each(|x, y, z| format!("9,{x},{z},{y}")),
        "OBJECTID,Serial,POINT_X,POINT_Y,RASTERVALU\n".to_owned() + &each(|x, y, z| format!("1,2,{x},{y},{z}")),
        format!("{CLEAN}2 2 -9999\n3 1 -32768\n"),
        format!("0,1,2\n{commas}"),
        ",0,1,2\n".to_owned() + &each(|x, y, z| format!("9,{x},{y},{z}")),
        "x,height,z\n".to_owned() + &each(|x, y, z| format!("{x},{z},-{y}")),
    ] {
        assert_eq!(open("a.csv", &text).tin, open("a.xyz", CLEAN).tin, "{text}");
    }
}

#[test]
fn bad_lists_are_refused_with_their_line() {
    for (text, expected) in [
        ("", "no points"),
        ("0,0,1\n4,0,2\n#N/A,3,1\n0,3,0", ":3"),
        ("0 0 0\n1 1 1\n", "at least 3"),
        ("0 0 0\n0.1 0.3 1\n0.2 0.6 5\n0.3 0.9 2\n", "in a line"),
        ("0 0 0\n0 0 1\n0 0 2\n", "in a line"),
        ("0 0 0\n1 0 nan\n0 1 0\n", "a.csv:2: `nan` is not a finite"),
        ("0 0 0\n1 0 0\n1e300 1 0\n", "a.csv:3: `1e300`"),
        ("0 0 O\n1 0 0\n0 1 0\n1 1 0\n", "a.csv:1: `O` is not a number"),
        ("x,y,z\n?,0,0\n1,0,0\n0,1,0\n1,1,0\n", "a.csv:2: `?`"),
        ("0\t0\t0\t5\n1\t\t0\t5\n0\t1\t0\t5\n", "a.csv:2: column 2 (north) is missing"),
        ("1\t\t0\t5\n0\t0\t0\t5\n0\t1\t0\t5\n", "a.csv:1: column 2 (north) is missing"),
        ("0;0;0\n1,250;0;0\n0;1;0\n", "a.csv:2: `1,250` could be 1.25 or 1250"),
        ("0;0;0,5\n1.250;0;0\n0;1;0\n", "a.csv:2: `1.250` could be"),
        ("x,y,z\n0,0,0\n1,5,0,0\n0,1,0\n", "a.csv:3: 4 numbers"),
        ("1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n", "point numbers"),
        ("lon,lat,z\n7,43,0\n7,143,0\n8,43,0\n", "a.csv:3: longitude 7, latitude 143"),
    ] {
        assert_refused("a.csv", text, expected);
    }
    assert!(from_points(vec![DVec3::X, DVec3::Z, DVec3::NAN], &Options::default()).is_err());
}

#[test]
fn the_highest_of_two_heights_is_kept() {
    let field = open("a.xyz", "0 0 1\n0 0 3\n0 0 2\n1 0 0\n0 1 0\n");
    assert_height(&field.tin, (0.0, 0.0), 3.0);
    assert!(field.warnings[0].contains("2 left out"));
}

#[test]
fn far_points_are_centred_and_degrees_become_metres() {
    let field = open("a.xyz", "559700 4380200 5\n559710 4380200 6\n559700 4380220 7\n");
    assert_height(&field.tin, (-5.0, -10.0), 7.0);
    assert!(field.summary.contains("east 559705, north 4380210"), "{}", field.summary);
    let tin = open("a.csv", "lat,lon,elev_ft\n59.995,179.995,0\n59.995,-179.995,0\n60.005,179.995,100\n").tin;
    assert!(extent(&tin).abs_diff_eq(DVec3::new(558.0, 30.48, 1114.12), 0.01), "{}", extent(&tin));
}

#[test]
fn options_move_and_scale_the_points() {
    let tin = open_with("a.xyz", CLEAN, &Options { amplitude: Some(2.0), height: 1.0, ..sized(8.0, 2.0) }).unwrap().tin;
    let (low, high) = bounds(&tin.points);
    assert!(low == DVec3::new(-4.0, 1.0, -1.0) && high.abs_diff_eq(DVec3::new(4.0, 3.0, 1.0), 1e-12));
}

#[test]
fn a_round_survey_is_filled_out_without_cliffs() {
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let places = (0..2000).map(|_| DVec2::from_angle(rng.f64() * 6.3) * rng.f64().sqrt() * 10.0);
        let points: Vec<_> = places.map(|at| DVec3::new(at.x, 0.2 * at.x + 0.1 * at.y, at.y)).collect();
        let field = from_points(points.clone(), &Options::default()).unwrap();
        check(&field.tin);
        assert!(points.iter().all(|point| field.tin.points.contains(point)));
        assert!(field.tin.steepest() < 0.6, "seed {seed}: {}", field.tin.steepest());
        assert!((0.3..0.5).contains(&field.spacing));
    }
}
