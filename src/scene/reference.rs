//! Keeps `docs/keys.md` the same as the declarations of the parameters.

use super::change::Pace;
use super::{Section, groups_of_kind};
use crate::base::param::Parameters;
use crate::scene::Table;
use crate::scenery::SceneryKind;

fn sections() -> Vec<(String, Box<dyn Parameters>)> {
    let mut sections = Vec::new();
    for (name, section) in Section::all() {
        let table = section.example();
        let heading = match section {
            Section::Single(_) | Section::Named(_) => format!("`[{table}]`"),
            Section::Listed(_) => format!("`[[{name}]]`"),
            Section::Scenery(_) => continue,
        };
        let groups = groups_of_kind(&table);
        let [fixed, live] = match groups.fixed.is_some() && groups.live.is_some() {
            true => [": what it is", ": how it behaves (live)"],
            false => ["", " (live)"],
        };
        sections.extend(groups.fixed.map(|group| (format!("{heading}{fixed}"), group)));
        sections.extend(groups.live.map(|group| (format!("{heading}{live}"), group)));
    }
    sections.push(("`[[change]]`, beside its `at`, `key` and `value`".into(), Box::new(Pace::default())));
    for (heading, kind, group) in [
        ("`[bridge.NAME]`", SceneryKind::Bridge, ""),
        ("`[[bridge.NAME.sections]]`", SceneryKind::Bridge, "sections.0"),
        ("`[bridge.NAME.railing]`", SceneryKind::Bridge, "railing"),
        ("`[bridge.NAME.guardrail]`", SceneryKind::Bridge, "guardrail"),
        ("`[wall.NAME]`", SceneryKind::Wall, ""),
        ("`[keep.NAME]`", SceneryKind::Keep, ""),
        ("`[gate.NAME]`", SceneryKind::Gate, ""),
        ("`[city.NAME]`", SceneryKind::City, ""),
        ("`battlements`, of a wall, a keep, a gate or `towers`", SceneryKind::Wall, "battlements"),
        ("`hoardings`, of a wall", SceneryKind::Wall, "hoardings"),
        ("`towers`, of a wall or of a keep, whose `radius` is 2", SceneryKind::Wall, "towers"),
        ("`roof`, of a keep, `towers` or `hoardings`", SceneryKind::Keep, "roof"),
        ("`parts.PART`, of any scenery", SceneryKind::Wall, "parts.wall"),
    ] {
        let groups = groups_of_kind(&Table::Scenery(kind.site("").within(group)));
        sections.extend(groups.fixed.map(|group| (heading.into(), group)));
        sections.extend(groups.live.map(|group| (format!("{heading} (live)"), group)));
    }
    sections
}

fn page() -> String {
    let mut page = "# Scene keys\n\n\
        Live keys can change during a run: in the window, by a `[[change]]` or by a `Command`.\n\
        This page is made from the declarations in the source by `SQUISHBOX_UPDATE_DOCS=1 cargo test reference`.\n"
        .to_owned();
    for (heading, defaults) in sections() {
        page += &format!("\n## {heading}\n\n| Key | Default | Meaning | Takes |\n| --- | --- | --- | --- |\n");
        for parameter in defaults.declared() {
            let default = defaults.get(parameter.key).unwrap();
            page += &format!("| `{}` | `{default}` | {} | {} |\n", parameter.key, parameter.help, parameter.accepts());
        }
    }
    page
}

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/keys.md");
    if std::env::var_os("SQUISHBOX_UPDATE_DOCS").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    let written = std::fs::read(path).unwrap();
    assert!(crate::formats::files::decode(&written) == page(), "run `SQUISHBOX_UPDATE_DOCS=1 cargo test reference`");
}

#[test]
fn every_default_is_accepted_as_it_is_written() {
    for (_, mut group) in sections() {
        for parameter in group.declared() {
            let default = group.get(parameter.key).unwrap();
            assert_eq!(group.try_set(parameter.key, &crate::base::param::Value::parse(&default.to_string())), Ok(true));
            assert_eq!(group.get(parameter.key), Some(default));
        }
    }
}
