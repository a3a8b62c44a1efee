//! SRTM tiles: one degree square, as big-endian 16-bit heights with no header.

use std::fmt::Display;
use std::io::{Cursor, Read};

use glam::DVec2;

use super::samples::{DOWNLOAD_AGAIN, Grid, height_or_void};
use super::{Georeference, Unit};
use crate::base::error::{Error, Result};

/// The samples along a side, at a spacing of three arc seconds and of one.
const SIDES: [usize; 2] = [1201, 3601];
const WGS_84: u16 = 4326;

pub fn parse(name: &str, bytes: &[u8]) -> Result<Grid> {
    let side = side_of(bytes.len() as u64)?;
    let Some(corner) = south_west(name) else {
        return Err(Error::new(
            "the name does not say where the tile is, which decides its width",
            "name it after its south-west corner, as in N43E007.hgt",
        ));
    };
    let heights = bytes.as_chunks().0.iter().map(|&pair| height_or_void(i16::from_be_bytes(pair).into())).collect();
    let cell = DVec2::splat(1.0 / (side - 1) as f64);
    let place = Georeference { crs: Some(WGS_84), unit: Unit::Degree, origin: corner + DVec2::Y, cell };
    Ok(Grid { columns: side, rows: side, heights, georeference: Some(place) })
}

pub fn parse_zip(bytes: &[u8]) -> Result<Grid> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let tiles = archive.file_names().enumerate().filter_map(|(index, name)| {
        let name = name.ok()?.rsplit(['/', '\\']).next()?.to_lowercase();
        // macOS adds a hidden twin of each file.
        (name.ends_with(".hgt") && !name.starts_with('.')).then_some((index, name))
    });
    let tiles: Vec<_> = tiles.collect();
    let [(index, name)] = &tiles[..] else {
        let cause = format!("the archive holds {} .hgt tiles, not one", tiles.len());
        return Err(Error::new(cause, "unpack it, and name the file that you want"));
    };
    let entry = archive.by_index(*index).map_err(damaged)?;
    let (length, mut tile) = (entry.size(), Vec::new());
    side_of(length)?;
    // Reading past the stated end checks the checksum.
    entry.take(length + 1).read_to_end(&mut tile).map_err(damaged)?;
    parse(name, &tile)
}

fn damaged(error: impl Display) -> Error {
    Error::new(format!("cannot unpack the archive: {error}"), DOWNLOAD_AGAIN)
}

fn side_of(length: u64) -> Result<usize> {
    SIDES.into_iter().find(|side| (2 * side * side) as u64 == length).ok_or_else(|| {
        let [coarse, fine] = SIDES.map(|side| 2 * side * side);
        Error::new(format!("the tile has {length} bytes, not {coarse} or {fine}"), DOWNLOAD_AGAIN)
    })
}

/// The longitude and latitude in a name such as `N43E007.SRTMGL1.hgt`.
fn south_west(name: &str) -> Option<DVec2> {
    let degrees = |part: &[u8], signs: &[u8; 2]| {
        let sign = [1.0, -1.0][signs.iter().position(|&sign| sign == part[0].to_ascii_uppercase())?];
        Some(sign * f64::from(str::from_utf8(&part[1..]).ok()?.parse::<u8>().ok()?))
    };
    name.as_bytes()
        .windows(7)
        .find_map(|part| Some(DVec2::new(degrees(&part[3..], b"EW")?, degrees(&part[..3], b"NS")?)))
}
