//! The scenes and models that are compiled into the program.

pub(crate) struct BuiltIn {
    pub name: &'static str,
    pub text: &'static str,
}

impl BuiltIn {
    /// The comment on the file's first line.
    pub fn description(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('#').trim()
    }
}

macro_rules! built_in {
    ($($name:literal),+) => {
        &[$(BuiltIn { name: $name, text: include_str!(concat!("../../scenes/", $name, ".toml")) }),+]
    };
}

pub(crate) const BUILT_IN: &[BuiltIn] = built_in![
    "welcome",
    "bunny",
    "jelly",
    "beam",
    "noodles",
    "laundry",
    "blocks",
    "ramp",
    "press",
    "rollers",
    "clay",
    "flag",
    "parachute",
    "tear",
    "pop",
    "spring",
    "pendulum",
    "see-saw",
    "ropes",
    "cart",
    "bricks",
    "sphere",
    "single-sphere",
    "hanging-sphere",
    "cube",
    "materials",
    "integrators",
    "cloth",
    "pile",
    "sand",
    "crater",
    "dunes",
    "rain",
    "hourglass",
    "digger",
    "buggy",
    "sandcastle",
    "bridges",
    "rope-bridge",
    "castle",
    "fortress",
    "ruin",
    "town"
];

/// What the window opens when no scene is named.
pub(crate) const DEFAULT_SCENE: &str = "welcome";

/// What the `mesh` of a built-in model starts with.
pub(super) const PREFIX: &str = "built-in:";

/// Each is an OBJ file.
pub(super) const MODELS: [(&str, &[u8]); 8] = [
    ("bucket", include_bytes!("../../assets/bucket.obj")),
    ("bunny", include_bytes!("../../assets/bunny.obj")),
    ("drum", include_bytes!("../../assets/drum.obj")),
    ("hourglass", include_bytes!("../../assets/hourglass.obj")),
    ("jelly", include_bytes!("../../assets/jelly.obj")),
    ("l-piece", include_bytes!("../../assets/l-piece.obj")),
    ("scoop", include_bytes!("../../assets/scoop.obj")),
    ("t-piece", include_bytes!("../../assets/t-piece.obj")),
];

/// The `map` of a small invented town.
pub(super) const TOWN: &str = "built-in:town";
pub(super) const TOWN_MAP: &[u8] = include_bytes!("../../assets/town.osm");
