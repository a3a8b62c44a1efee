//! Finding files, and reading models, height fields and maps from them.

pub(crate) mod files;
pub(crate) mod geo;
pub(crate) mod height_field;
pub(crate) mod model;
