//! The manual's scenes and commands, as they are written there.

use std::io::Write;
use std::path::{Path, PathBuf};

use squishbox::Scene;

use crate::support::*;

const MAP: &str = "<osm><node id='1' lon='11.51' lat='49.99'/><node id='2' lon='11.5102' lat='49.99'/>\
    <node id='3' lon='11.5102' lat='49.9901'/><way id='1'><nd ref='1'/><nd ref='2'/><nd ref='3'/><nd ref='1'/>\
    <tag k='building' v='yes'/></way></osm>";
const STL: &str = "solid\nfacet\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendfacet\n";

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let all = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    all.filter(|path| path.is_file())
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap().replace('\r', "")))
        .collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Stand-ins for the files that the manual takes its reader to have.
fn readers_folder() -> tempfile::TempDir {
    let folder =
        folder_with(&[("cow.obj", include_str!("../../assets/jelly.obj")), ("model.stl", STL), ("town.osm.pbf", MAP)]);
    for tile in ["N43E007.hgt", "N49E011.hgt"] {
        let mut archive =
            zip::ZipWriter::new(std::fs::File::create(folder.path().join(format!("{tile}.zip"))).unwrap());
        archive.start_file(tile, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&vec![0; 2 * 1201 * 1201]).unwrap();
        archive.finish().unwrap();
    }
    folder
}

#[test]
fn every_scene_in_the_manual_runs_without_a_warning() {
    let (folder, mut count) = (readers_folder(), 0);
    for (path, page) in pages() {
        for block in blocks(&page, "toml").filter(|block| !block.contains("[dependencies]")) {
            // A change goes with the first scene of its page.
            let first = blocks(&page, "toml").next().filter(|_| block.starts_with("[[change]]")).unwrap_or_default();
            let scene = Scene::parse(&format!("{first}{block}"), folder.path().join(path.file_name().unwrap()));
            let mut world = build(&scene.unwrap_or_else(|error| panic!("{error}")));
            run(&mut world, 0.1);
            assert_eq!(world.warnings(), [""; 0], "{block}");
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} scenes were found");
}

/// A command that would open a window only builds its scene, and a benchmark is cut to one step.
#[cfg(all(unix, feature = "gpu"))]
#[test]
fn every_command_in_the_manual_succeeds() {
    const SHORTENED: &str = r#"squishbox() {
        case "$1" in
        run | check | list | schema | completions) "$0" "$@" ;;
        bench) "$0" "$@" --steps 1 --runs 1 ;;
        *) "$0" run "${@:-welcome}" --steps 0 ;;
        esac
    }"#;
    let Some(_) = crate::gpu::on_gpu(world("")) else { return };
    let (folder, mut count) = (readers_folder(), 0);
    for (_, page) in pages() {
        std::fs::write(folder.path().join("first.toml"), blocks(&page, "toml").next().unwrap_or_default()).unwrap();
        for line in blocks(&page, "sh").flat_map(str::lines).filter(|line| line.starts_with("squishbox")) {
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &format!("{SHORTENED}\n{line}"), BINARY]).current_dir(folder.path());
            let Outcome { status, errors, .. } = outcome_of(&mut shell);
            assert_eq!(status, Some(0), "{line}: {errors}");
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for (path, page) in pages() {
        for link in
            page.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there =
                target.exists() && (heading.is_empty() || std::fs::read_to_string(&target).is_ok_and(has_heading));
            assert!(is_there, "{}: {link}", path.display());
        }
    }
}
