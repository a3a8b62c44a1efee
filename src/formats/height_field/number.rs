//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use crate::base::error::{Error, Result};

/// Marks that can only group thousands.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];
const MARKS: [char; 2] = ['.', ','];

/// Which of [`MARKS`] a file's unambiguous numbers use as decimal and thousands separators. That decides ambiguous
/// ones, such as `1,250`.
#[derive(Clone, Copy, Default)]
pub struct Notation {
    decimal: [bool; 2],
    grouping: [bool; 2],
}

enum Reading {
    Clear {
        value: f64,
        decimal: Option<usize>,
        grouping: Option<usize>,
    },
    /// Its only separator may be a decimal or a thousands separator.
    Unclear {
        mark: usize,
        decimal: f64,
        grouped: f64,
    },
}

impl Notation {
    pub fn of<'a>(words: impl Iterator<Item = &'a str>) -> Self {
        let mut notation = Self::default();
        for reading in words.filter_map(read) {
            if let Reading::Clear { decimal, grouping, .. } = reading {
                if let Some(mark) = decimal {
                    notation.decimal[mark] = true;
                }
                if let Some(mark) = grouping {
                    notation.grouping[mark] = true;
                }
            }
        }
        notation
    }

    /// The value of `word`, which may be NaN or infinite.
    pub fn parse(self, word: &str) -> Result<f64> {
        match read(word) {
            Some(Reading::Clear { value, .. }) => Ok(value),
            Some(Reading::Unclear { mark, decimal, grouped }) => match (self.decimal[mark], self.grouping[mark]) {
                (true, false) => Ok(decimal),
                (false, true) => Ok(grouped),
                // In a file with no decimal commas, a point is a decimal point.
                (false, false) if mark == 0 && !self.decimal[1] => Ok(decimal),
                _ => Err(Error::new(
                    format!("{} could be {decimal} or {grouped}", quoted(word)),
                    "write numbers with a decimal point and no thousands separator",
                )),
            },
            None => Err(Error::new(format!("{} is not a number", quoted(word)), "write numbers like -1.5 or 2e-3")),
        }
    }
}

pub fn is_number(word: &str) -> bool {
    read(word).is_some()
}

fn read(word: &str) -> Option<Reading> {
    let word: Cow<_> = if word.contains('−') { word.replace('−', "-").into() } else { word.into() };
    let (whole, mark, fraction) = match word.rfind(MARKS) {
        Some(at) => (&word[..at], Some(usize::from(word.as_bytes()[at] == b',')), &word[at + 1..]),
        None => (&word[..], None, ""),
    };
    if let Some(mark) = mark
        && is_grouped(&word, MARKS[mark])
    {
        let grouped = word.replace(MARKS[mark], "").parse().ok()?;
        return Some(match whole.contains(MARKS[mark]) {
            true => Reading::Clear { value: grouped, decimal: None, grouping: Some(mark) },
            false => Reading::Unclear { mark, decimal: word.replace(',', ".").parse().ok()?, grouped },
        });
    }
    if let Ok(value) = word.parse() {
        return Some(Reading::Clear { value, decimal: mark, grouping: None });
    }
    // `1,` is a number and a separator.
    if mark.is_some() && fraction.is_empty() {
        return None;
    }
    let other = mark.map(|mark| MARKS[1 - mark]);
    let spacer = SPACERS.into_iter().chain(other).find(|&spacer| is_grouped(whole, spacer));
    let whole = spacer.map_or_else(|| whole.to_owned(), |spacer| whole.replace(spacer, ""));
    let grouping = MARKS.iter().position(|&mark| Some(mark) == spacer);
    Some(Reading::Clear { value: format!("{whole}.{fraction}").parse().ok()?, decimal: mark, grouping })
}

/// Whether `word` is a whole number with `spacer` between its thousands.
fn is_grouped(word: &str, spacer: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    word.trim_start_matches(['-', '+']).split_once(spacer).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && digits(first)
            && rest.split(spacer).all(|group| group.len() == 3 && digits(group))
    })
}

/// A word of a file, short and printable enough for a message.
pub fn quoted(word: &str) -> String {
    let shown: String = word.chars().take(40).map(|letter| if letter.is_control() { '?' } else { letter }).collect();
    format!("`{shown}{}`", if word.chars().nth(40).is_some() { "..." } else { "" })
}
