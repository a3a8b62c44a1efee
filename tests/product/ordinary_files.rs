//! Text encodings, line endings, paths and unusual names.

use squishbox::Scene;

use crate::support::*;

const SCENE: &str = r#"# Pyramide à côté
[terrain]
source = "Données/levé 1.xyz"

[body.pyramid]
mesh = "Données/ma tête.obj"
position = [0.0, 2.0, 0.0]
cage = 60
material = "jelly"
"#;
const MODEL: &str =
    "# tête\nv 0 0 0\nv 1 0 0\nv 1 0 1\nv 0 0 1\nv 0.5 1 0.5\nf 1 2 3\nf 1 3 4\nf 1 5 2\nf 2 5 3\nf 3 5 4\nf 4 5 1\n";
const POINTS: &str = "# levé\n-3 -3 0\n3 -3 0\n3 3 0.5\n-3 3 0\n0 1 0.25\n";
const NAMES: [&str; 3] = ["Ma scène.toml", "Données/ma tête.obj", "Données/levé 1.xyz"];

/// The state after a few steps of the scene, its model and its ground, saved under these names.
fn outcome(names: [&str; 3], contents: [Vec<u8>; 3]) -> (u64, f64) {
    let folder = folder_with(&[]);
    std::fs::create_dir(folder.path().join("Données")).unwrap();
    for (name, bytes) in names.iter().zip(contents) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut world = build(&Scene::open(folder.path().join(names[0])).unwrap_or_else(|error| panic!("{error}")));
    run(&mut world, 0.1);
    (world.state_hash(), world.terrain().unwrap().volume())
}

fn clean() -> [Vec<u8>; 3] {
    [SCENE, MODEL, POINTS].map(Vec::from)
}

#[test]
fn encodings_line_ends_and_tabs_make_no_difference() {
    type Saving = fn(&str) -> Vec<u8>;
    let savings: [Saving; 6] = [
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|latin| latin as u8).collect(),
        |text| text.replace('\n', "\r").trim_end().into(),
        |text| text.replace(" = ", "\t=\t").replace(" 0", "\t0").replace('\n', " \r\n").into(),
    ];
    let expected = outcome(NAMES, clean());
    for (index, save) in savings.into_iter().enumerate() {
        assert_eq!(outcome(NAMES, [SCENE, MODEL, POINTS].map(save)), expected, "saving {index}");
    }
}

#[test]
fn nor_does_the_spelling_of_paths_numbers_and_named_values() {
    let expected = outcome(NAMES, clean());
    assert_eq!(outcome(["Ma scène.TOML", "Données/Ma Tête.OBJ", "Données/levé 1.XYZ"], clean()), expected);
    for (plain, other) in [
        ("/", "\\\\"),
        ("\"Données/ma tête.obj\"", "'.\\Données\\ma tête.obj'"),
        ("ê", "e\u{302}"),
        (".0", ""),
        ("60", "60.0"),
        ("jelly", "JELLY"),
    ] {
        let [_, model, points] = clean();
        assert_eq!(outcome(NAMES, [SCENE.replace(plain, other).into(), model, points]), expected, "{other}");
    }
}

#[test]
fn nor_do_the_rarer_forms_of_obj() {
    let expected = outcome(NAMES, clean());
    for (plain, other) in [
        ("f 1 5 2", "f -5 -1 -4"),
        ("f 1 2 3\nf 1 3 4", "f 1 2 3\nl 1 2 5\np 3\nf 1 3 4"),
        ("f 2 5 3", "f 2 \\\n 5 3"),
        ("v 1 0 1", "v 1 0 1 0.9 0.2 0.1"),
    ] {
        let [scene, _, points] = clean();
        assert_eq!(outcome(NAMES, [scene, MODEL.replace(plain, other).into(), points]), expected, "{other}");
    }
}

#[test]
fn a_name_stays_text_in_every_output() {
    let name = "=1+1, \"é\" #x\nv 9 9 9\\";
    let folder = folder_with(&[("s.toml", &format!("[body.{}]\nshape = 'cube'\ncage = 8", serde_json::json!(name)))]);
    let outputs = "run s.toml --steps 1 --export a.obj --record a.csv --record a.glb --report a.json";
    assert_eq!(squishbox(folder.path(), &outputs.split(' ').collect::<Vec<_>>()).status, Some(0));
    let read = |file: &str| std::fs::read(folder.path().join(file)).unwrap();
    let json = |bytes: &[u8]| {
        serde_json::Deserializer::from_slice(bytes).into_iter::<serde_json::Value>().next().unwrap().unwrap()
    };

    assert_eq!(json(&read("a.json"))["bodies"][name]["particles"], 8);
    assert_eq!(json(&read("a.glb")[20..])["nodes"][0]["name"], name);
    let obj = String::from_utf8(read("a.obj")).unwrap();
    assert!(obj.lines().any(|line| line == "o =1+1, \"é\" _x_v 9 9 9_"), "{obj}");
    let csv = String::from_utf8(read("a.csv")).unwrap();
    assert!(csv.starts_with("step,time,\"'=1+1, \"\"é\"\" #x\nv 9 9 9\\.center_x\","), "{csv}");
}
