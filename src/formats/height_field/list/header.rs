//! Finds east, north and height among the columns of a table.

use super::fields::{self, SPACE};
use crate::formats::height_field::number::is_number;

const EAST: &[&str] = &["x", "east", "easting", "eastings", "e", "rechtswert"];
const NORTH: &[&str] = &["y", "north", "northing", "northings", "n", "hochwert"];
const HEIGHT: &[&str] = &["height", "elevation", "elev", "ele", "altitude", "alt", "level", "rl", "h", "höhe", "depth"];
const LONGITUDE: &[&str] = &["longitude", "lon", "long", "lng"];
const LATITUDE: &[&str] = &["latitude", "lat"];
const LABEL: &[&str] =
    &["id", "fid", "oid", "objectid", "pointid", "index", "point", "pt", "name", "no", "nr", "number"];
/// In m.
const UNITS: &[(&str, f64)] = &[("mm", 0.001), ("cm", 0.01), ("km", 1000.0), ("ft", 0.3048), ("feet", 0.3048)];

/// Which columns hold east, north and height.
#[derive(Clone, Copy)]
pub struct Columns {
    pub places: [usize; 3],
    /// The factors that convert those columns to metres east, north and up.
    pub scales: [f64; 3],
    /// East and north are longitude and latitude.
    pub degrees: bool,
    /// How many columns the header names, if there is one.
    pub named: Option<usize>,
}

impl Columns {
    /// The first three columns after any labels.
    pub fn unnamed(row: &[&str]) -> Self {
        let first = row.iter().position(|field| is_number(field)).unwrap_or(0);
        Self { places: [first, first + 1, first + 2], scales: [1.0; 3], degrees: false, named: None }
    }

    /// Parses `line` as a header. It must name east, north and height, or else have a name for each field of `row`. A
    /// comment, which may be prose, must do both.
    pub fn named(line: &str, separator: char, row: &[&str]) -> Option<Self> {
        let comment = fields::comment(line);
        fields::separators(separator).find_map(|split_at| {
            let names = names(comment.unwrap_or(line), split_at);
            let fits = names.len() == row.len() && split_at == separator;
            match comment {
                Some(_) if names.len() != row.len() => None,
                _ => Self::among(&names, (fits && comment.is_none()).then_some(row)),
            }
        })
    }

    /// Columns that are not named are taken in order from the spare numbers of `row`, if it is given.
    fn among(names: &[Vec<String>], row: Option<&[&str]>) -> Option<Self> {
        let has = |column: usize, known: &[&str]| names[column].iter().any(|word| known.contains(&word.as_str()));
        // A name that is known as a whole beats one that only holds a known word, as `x_error` does.
        let find = |known: &[&str]| {
            let length = |&column: &usize| names[column].iter().filter(|word| !is_unit(word)).count();
            let rank = |&column: &usize| known.iter().position(|&word| has(column, &[word]));
            (0..names.len()).filter(|&column| has(column, known)).min_by_key(|column| (length(column), rank(column)))
        };
        let [east, north, z, height] = [EAST, NORTH, &["z"], HEIGHT].map(find);
        let geographic = find(LONGITUDE).zip(find(LATITUDE)).filter(|&(longitude, latitude)| {
            east.is_none_or(|east| east == longitude) || north.is_none_or(|north| north == latitude)
        });
        // Beside x and a height, z is the world's own axis, which points south.
        let southward = geographic.is_none() && north.is_none() && z.is_some() && height.is_some() && z != height;
        let found = match geographic {
            Some((longitude, latitude)) => [Some(longitude), Some(latitude), z.or(height)],
            None if southward => [east, z, height],
            None => [east, north, z.or(height)],
        };
        let mut spare = (0..names.len()).filter(|&column| {
            let is_label = names[column].is_empty() || has(column, LABEL);
            row.is_some_and(|row| is_number(row[column])) && !is_label && !found.contains(&Some(column))
        });
        // A spare column before a named east is more likely a number of the row than its height.
        let after_east = found[0].and_then(|east| spare.clone().find(|&column| column > east));
        let [east, north] = [found[0], found[1]].map(|column| column.or_else(|| spare.next()));
        let up = found[2].or(after_east.filter(|_| found[1].is_some())).or_else(|| spare.next());
        let places @ [east, north, up] = [east?, north?, up?];
        if east == north || east == up || north == up {
            return None;
        }
        let mut scales =
            places.map(|column| UNITS.iter().find(|(unit, _)| has(column, &[unit])).map_or(1.0, |unit| unit.1));
        scales[1] *= if southward { -1.0 } else { 1.0 };
        scales[2] *= if has(up, &["depth"]) { -1.0 } else { 1.0 };
        Some(Self { places, scales, degrees: geographic.is_some(), named: Some(names.len()) })
    }
}

fn is_unit(word: &str) -> bool {
    word == "m" || UNITS.iter().any(|&(unit, _)| unit == word)
}

/// The words of each column's name, in lower case.
fn names(line: &str, separator: char) -> Vec<Vec<String>> {
    let mut names: Vec<Vec<String>> = Vec::new();
    for field in fields::split(line, separator) {
        let words = field.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
        let words = words.map(str::to_lowercase);
        match names.last_mut() {
            Some(name) if separator == SPACE && field.starts_with(['(', '[']) => name.extend(words),
            _ => names.push(words.collect()),
        }
    }
    names
}
