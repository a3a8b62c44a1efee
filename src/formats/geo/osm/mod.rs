//! OpenStreetMap files, read as a stream. Only the tags that a town needs are kept.

mod map;
mod pbf;
mod xml;

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use self::map::damaged;
pub(crate) use self::map::{Map, Tags, Way, check_size};
use super::Rect;
use crate::base::error::Result;
use crate::formats::files;

pub const EXTENSIONS: &[&str] = &["osm", "pbf", "gz", "bz2"];
pub const CREDIT: &str = "Map data © OpenStreetMap contributors";

/// Whether a file of this name is a map.
pub fn is_map(path: &Path) -> bool {
    match files::extension(path).as_str() {
        "gz" | "bz2" => files::extension(&path.with_extension("")) == "osm",
        other => EXTENSIONS.contains(&other),
    }
}

impl Map {
    /// Reads PBF, or XML that may be compressed with gzip or bzip2. The first bytes tell which it is.
    pub fn read(mut source: impl BufRead, bounds: Option<Rect>) -> Result<Self> {
        let unpacked = |source: &mut dyn Read, map: &mut Self| xml::read(&mut BufReader::new(source), map);
        Self::filled(bounds, |map| match source.fill_buf().map_err(damaged)? {
            [0x1f, 0x8b, ..] => unpacked(&mut flate2::bufread::MultiGzDecoder::new(source), map),
            [b'B', b'Z', b'h', ..] => unpacked(&mut bzip2::bufread::MultiBzDecoder::new(source), map),
            [0, 0, ..] => pbf::read(&mut source, map),
            _ => xml::read(&mut source, map),
        })
    }
}
