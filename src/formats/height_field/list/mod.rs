//! Reads tables of points.

mod fields;
mod header;

use std::path::Path;

use glam::{DVec3, Vec3Swizzles};

use self::header::Columns;
use super::field::{HeightField, Options};
use super::grid::VOID_MARKS;
use super::number::{Notation, is_number, quoted};
use super::{earth, frame, from_points};
use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;
use crate::geometry::tin::bounds;

/// The limit on a list's lines. Each point takes about 200 bytes as terrain.
const MOST_LINES: usize = 20_000_000;
const THREE_NUMBERS: &str = "give each point a line of three numbers: east, north and height";

/// A line's number, and its east, north and height as written.
type Row<'a> = (usize, [&'a str; 3]);

struct Table<'a> {
    columns: Columns,
    rows: Vec<Row<'a>>,
    warnings: Vec<String>,
}

pub fn load(path: &Path, options: &Options) -> Result<HeightField> {
    let bytes = files::read(path)?;
    let text = files::decode(&bytes);
    if text.bytes().filter(|&byte| byte == b'\n').count() > MOST_LINES {
        return Err(Error::new(format!("the list has more than {MOST_LINES} lines"), "thin it, or crop it")
            .of_kind(ErrorKind::Limit));
    }
    let malformed = |error: Error| error.of_kind(ErrorKind::Format);
    let Table { columns, rows, mut warnings } = table(path, &text).map_err(malformed)?;
    let notation = Notation::of(rows.iter().flat_map(|row| row.1));
    let read = |(line, words): Row| point(words, notation, &columns).map_err(|error| error.at_line(path, line));
    let mut points = rows.into_iter().map(read).collect::<Result<Vec<_>>>().map_err(malformed)?;

    let count = points.len();
    points.retain(|point| !VOID_MARKS.contains(&((point.y / columns.scales[2]) as f32)));
    if points.len() < count {
        warnings.push(format!(
            "points whose height is a mark for no data, such as -9999, are left out: {}",
            count - points.len()
        ));
    }

    let projection = columns.degrees.then(|| project(&mut points));
    let (low, high) = bounds(&points);
    if !columns.degrees && high.y - low.y > 50.0 * (high - low).xz().max_element() {
        warnings
            .push("the ground is far higher than wide; if it is in degrees, add the header `lon,lat,height`".into());
    }
    let mut field = from_points(points, options)?;
    field.summary.extend(projection);
    field.warnings.extend(warnings);
    Ok(field)
}

fn table<'a>(path: &Path, text: &'a str) -> Result<Table<'a>> {
    // Some old programs end a file with Ctrl-Z, and joined files may have a byte-order mark on any line.
    let lines = || (1..).zip(text.lines().map(|line| line.trim_matches(['\u{1A}', '\u{FEFF}', '\0'])));
    let data = || lines().filter(|(_, line)| fields::comment(line).is_none() && line.contains(char::is_alphanumeric));
    let (first, first_line, mut separator) = data()
        .find_map(|(number, line)| Some((number, line, fields::separator_of(line)?)))
        .ok_or_else(|| Error::new("the file has no points", THREE_NUMBERS))?;
    let mut sample = fields::split(first_line, separator);
    let headers = lines().take(first - 1).filter_map(|(number, line)| {
        Some((fields::comment(line).is_none(), number, line, Columns::named(line, separator, &sample)?))
    });
    // Prefer the header that names the most columns, then one that is not a comment, then the last.
    let header =
        headers.max_by_key(|&(plain, number, line, _)| (Columns::named(line, separator, &[]).is_some(), plain, number));
    // Runs of tabs align the columns, unless some row has fewer values than another: then they are empty cells.
    let words = fields::split(first_line, fields::SPACE);
    let is_full = |(number, line)| number < first || fields::split(line, fields::SPACE).len() == words.len();
    if header.is_none() && separator == '\t' && sample.contains(&"") && data().all(is_full) {
        (separator, sample) = (fields::SPACE, words);
    }
    let columns = header.map_or_else(|| Columns::unnamed(&sample), |header| header.3);
    let start = header.filter(|header| header.0).map_or(first, |header| header.1 + 1);

    let (mut rows, mut warnings) = (Vec::new(), Vec::new());
    let pick = |row: &[&'a str]| columns.places.map(|place| row.get(place).copied().unwrap_or(""));
    for (number, line) in data().filter(|&(number, line)| number >= start && Some(line) != header.map(|h| h.2)) {
        let mut row = fields::split(line, separator);
        if number < first && !row.iter().any(|field| is_number(field)) {
            // Units or a note, under the header.
            continue;
        }
        if !pick(&row).into_iter().all(is_number) {
            // A file that was edited may mix separators, but an empty cell must not shift the columns.
            let other = fields::separator_of(line).map(|other| fields::split(line, other));
            row = other.filter(|other| other.len() == sample.len()).unwrap_or(row);
        }
        let width = columns.named.unwrap_or(3);
        if separator == ',' && row.len() > width && !line.contains(['.', '"']) && row.iter().all(|f| is_number(f)) {
            let cause = format!("{} numbers with commas between them may be fewer with decimal commas", row.len());
            let remedy = "use decimal points or semicolons, or name every column in a header";
            if columns.named.is_some() && !text.contains('.') {
                return Err(Error::new(cause, remedy).at_line(path, number));
            } else if warnings.is_empty() && columns.named.is_none() && row.len() == 6 {
                warnings.push(format!("line {number}: {cause}; if so, {remedy}"));
            }
        }
        rows.push((number, pick(&row)));
    }
    // pandas heads columns that have no names with their numbers.
    if columns.named.is_none() && separator == ',' && matches!(first_line, "0,1,2" | ",0,1,2") && text.contains('.') {
        warnings.push(format!("line {first}: `{first_line}` is taken as a header; if it is a point, write `0.0,1,2`"));
        rows.remove(0);
    }
    let counts_up =
        |pair: &[Row]| pair[0].1[0].parse::<u32>().is_ok_and(|id| pair[1].1[0].parse() == Ok(u64::from(id) + 1));
    let has_fourth = sample.get(columns.places[2] + 1).is_some_and(|field| is_number(field));
    if columns.named.is_none() && has_fourth && rows.len() > 3 && rows.windows(2).all(counts_up) {
        let remedy = "name the columns in a header, such as `id,east,north,height`";
        return Err(Error::new("the first column may be point numbers or east", remedy).at_line(path, first));
    }
    Ok(Table { columns, rows, warnings })
}

/// Parses a row into world axes. x and z stay in degrees if the columns are.
fn point(words: [&str; 3], notation: Notation, columns: &Columns) -> Result<DVec3> {
    let mut values = [0.0; 3];
    for (axis, name) in ["east", "north", "height"].into_iter().enumerate() {
        let word = words[axis];
        if word.is_empty() {
            let cause = format!("column {} ({name}) is missing", columns.places[axis] + 1);
            return Err(Error::new(cause, THREE_NUMBERS));
        }
        values[axis] = notation.parse(word)? * columns.scales[axis];
        if !frame::is_in_range(values[axis]) {
            let cause = format!("{} is not a finite number within ±{:e}", quoted(word), frame::FARTHEST);
            return Err(Error::new(cause, "correct it, or delete the line"));
        }
    }
    let [east, north, height] = values;
    if columns.degrees && (east.abs() > 360.0 || north.abs() > 90.0) {
        let cause = format!("longitude {east}, latitude {north} is not on Earth");
        return Err(Error::new(cause, "check the order of the columns; if they are metres, name them `x` and `y`"));
    }
    Ok(DVec3::new(east, height, 0.0 - north))
}

/// Converts degrees to metres from the middle of the points. Returns a description of that origin.
fn project(points: &mut [DVec3]) -> String {
    // The points may lie on both sides of the date line.
    let reference = points.first().map_or(0.0, |point| point.x);
    for point in points.iter_mut() {
        point.x -= 360.0 * ((point.x - reference) / 360.0).round();
    }
    let (low, high) = bounds(points);
    let middle = low.midpoint(high).with_y(0.0);
    let scale = earth::metres_per_degree(-middle.z);
    for point in points.iter_mut() {
        *point = (*point - middle) * DVec3::new(scale.x, 1.0, scale.y);
    }
    format!("; the origin is at longitude {:.6}, latitude {:.6}", middle.x, -middle.z)
}
