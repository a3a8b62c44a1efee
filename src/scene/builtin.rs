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
    "ramp",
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
    "rain"
];

/// What the window opens when no scene is named.
pub(crate) const DEFAULT_SCENE: &str = "welcome";

/// A model, by the path that the built-in scenes use for it.
pub(super) fn asset(path: &str) -> Option<&'static [u8]> {
    match path {
        "../assets/bunny.obj" => Some(include_bytes!("../../assets/bunny.obj")),
        "../assets/jelly.obj" => Some(include_bytes!("../../assets/jelly.obj")),
        _ => None,
    }
}
