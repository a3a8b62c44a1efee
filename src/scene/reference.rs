//! Keeps `docs/keys.md` the same as the declarations of the parameters.

use super::tables::{BodySource, CameraSettings, ColliderSource, TerrainSource};
use crate::collide::ColliderSettings;
use crate::param::Parameters;
use crate::sand::{EmitterSettings, StampSettings, TerrainSettings};
use crate::soft::{BodySettings, WorldSettings};

fn sections() -> Vec<(&'static str, Box<dyn Parameters>)> {
    vec![
        ("`[world]` (live)", Box::<WorldSettings>::default()),
        ("`[body.NAME]`: what it is", Box::<BodySource>::default()),
        ("`[body.NAME]`: how it behaves (live)", Box::<BodySettings>::default()),
        ("`[collider.NAME]`: what it is", Box::<ColliderSource>::default()),
        ("`[collider.NAME]`: how it behaves (live)", Box::<ColliderSettings>::default()),
        ("`[terrain]`: what it starts as", Box::<TerrainSource>::default()),
        ("`[terrain]`: how it behaves (live)", Box::<TerrainSettings>::default()),
        ("`[[stamp]]`", Box::<StampSettings>::default()),
        ("`[emitter.NAME]` (live)", Box::<EmitterSettings>::default()),
        ("`[camera]`", Box::<CameraSettings>::default()),
    ]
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
    assert!(crate::files::decode(&written) == page(), "run `SQUISHBOX_UPDATE_DOCS=1 cargo test reference`");
}

#[test]
fn every_default_is_accepted_as_it_is_written() {
    for (_, mut group) in sections() {
        for parameter in group.declared() {
            let default = group.get(parameter.key).unwrap();
            assert_eq!(group.try_set(parameter.key, &crate::param::Value::parse(&default.to_string())), Ok(true));
            assert_eq!(group.get(parameter.key), Some(default));
        }
    }
}
