//! ESRI ASCII grids.

use std::path::Path;

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::samples::{DOWNLOAD_AGAIN, Grid, check_size, height_or_void};
use super::{Georeference, Unit};
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::formats::height_field::number::{Notation, is_number, quoted};

const KEYS: &[&str] =
    &["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];
const HEADER: &str = "an ESRI grid starts with `ncols`, `nrows`, `xllcorner`, `yllcorner` and `cellsize`; \
    if this is a list of points, rename it to .xyz";

pub fn parse(path: &Path, bytes: &[u8], warnings: &mut Vec<String>) -> Result<Grid> {
    let text = files::decode(bytes);
    let words = || {
        (1..).zip(text.lines()).flat_map(|(number, line)| {
            let data = line.split('#').next().unwrap_or_default();
            let words = data.split(|letter: char| letter.is_whitespace() || ['\u{1A}', '\u{FEFF}'].contains(&letter));
            words.filter(|word| !word.is_empty()).map(move |word| (number, word))
        })
    };
    let notation = if text.contains(',') { Notation::of(words().map(|word| word.1)) } else { Notation::default() };
    let value = |(line, word)| notation.parse(word).map_err(|error| error.at_line(path, line));

    let (mut words, mut header) = (words().peekable(), FxHashMap::default());
    while let Some((line, word)) = words.next_if(|(_, word)| !is_number(word)) {
        let Some(&key) = KEYS.iter().find(|key| key.eq_ignore_ascii_case(word)) else {
            let cause = format!("{} is neither a number nor a key of the header", quoted(word));
            return Err(Error::new(cause, HEADER).at_line(path, line));
        };
        let word = words.next_if(|next| next.0 == line);
        let word = word.ok_or_else(|| Error::new(format!("`{key}` has no value"), HEADER).at_line(path, line))?;
        header.insert(key, (line, value(word)?));
    }
    let get = |key: &str| header.get(key).map(|entry| entry.1);
    let positive = |key: &str, whole: bool| match header.get(key) {
        None => Err(Error::new(format!("the header has no `{key}`"), HEADER)),
        Some(&(_, value)) if value > 0.0 && (!whole || value.fract() == 0.0) => Ok(value),
        Some(&(line, value)) => {
            let remedy = if whole { "make it a positive whole number" } else { "make it positive" };
            Err(Error::new(format!("`{key}` is {value}"), remedy).at_line(path, line))
        }
    };
    let (columns, rows) = (positive("ncols", true)? as usize, positive("nrows", true)? as usize);
    check_size(columns, rows)?;
    let cell = match get("dx") {
        Some(_) => DVec2::new(positive("dx", false)?, positive("dy", false)?),
        None => DVec2::splat(positive("cellsize", false)?),
    };
    let origin = DVec2::new(
        get("xllcenter").unwrap_or(get("xllcorner").unwrap_or(0.0) + cell.x / 2.0),
        get("yllcenter").unwrap_or(get("yllcorner").unwrap_or(0.0) + cell.y / 2.0) + cell.y * (rows - 1) as f64,
    );

    let (no_data, mut heights) = (get("nodata_value").map(|mark| mark as f32), Vec::new());
    for word in words.by_ref().take(columns * rows) {
        let height = value(word)? as f32;
        heights.push(if Some(height) == no_data { f32::NAN } else { height_or_void(height) });
    }
    if let Some((line, _)) = words.next() {
        let cause = format!("there are more than the {columns} by {rows} heights that the header promises");
        return Err(Error::new(cause, "correct `ncols` and `nrows`").at_line(path, line));
    } else if heights.len() < columns * rows {
        let cause = format!("the header promises {columns} by {rows} heights, and there are {}", heights.len());
        return Err(Error::new(cause, DOWNLOAD_AGAIN).at_line(path, text.lines().count()));
    }
    let unit = unit_beside(path);
    let place = Georeference { crs: None, unit: unit.unwrap_or(Unit::Length(1.0)), origin, cell };
    let mut grid = Grid { columns, rows, heights, georeference: Some(place) };
    if unit.is_none() {
        grid.guess_unit(warnings);
    }
    Ok(grid)
}

/// The unit of the `.prj` file that may lie beside a grid.
fn unit_beside(path: &Path) -> Option<Unit> {
    let side_file = files::beside(path, &["prj"])?;
    let text = files::decode(&files::read(&side_file).ok()?).trim().to_uppercase();
    if text.starts_with("GEOG") {
        return Some(Unit::Degree);
    }
    // A projection's own unit comes last: UNIT["Foot_US",0.3048006].
    let metres = text.rsplit_once("UNIT[")?.1.split([',', ']']).nth(1)?;
    metres.trim().parse().ok().map(Unit::Length)
}
