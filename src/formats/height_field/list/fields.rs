//! Splits the lines of a table.

use crate::formats::height_field::number::is_number;

/// Stands for any run of white space.
pub const SPACE: char = ' ';
/// Commas come last, as they may be decimal commas.
const SEPARATORS: [char; 5] = [';', '\t', '|', SPACE, ','];
/// What spreadsheets write in place of a value. These begin like a comment.
const CELL_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// The text of a line that is all comment.
pub fn comment(line: &str) -> Option<&str> {
    const MARKS: [char; 4] = ['#', '/', '%', '!'];
    let line = line.trim_start().trim_start_matches('"');
    (line.starts_with(MARKS) && !CELL_ERRORS.iter().any(|error| line.starts_with(error)))
        .then(|| line.trim_start_matches(MARKS))
}

/// The fields of a line up to any comment, without their quotes and padding, and without empty ones at the end.
pub fn split(line: &str, separator: char) -> Vec<&str> {
    let (mut fields, mut start, mut end, mut in_quotes) = (Vec::new(), 0, line.len(), false);
    for (at, letter) in line.char_indices() {
        let follows_number = || line[..at].trim_end().ends_with(|last: char| last.is_ascii_digit());
        if letter == '"' {
            in_quotes = !in_quotes;
        } else if !in_quotes && (letter == separator || (separator == SPACE && letter.is_whitespace())) {
            fields.push(&line[start..at]);
            start = at + letter.len_utf8();
        } else if !in_quotes && (letter == '#' || line[at..].starts_with("//")) && follows_number() {
            end = at;
            break;
        }
    }
    fields.push(&line[start..end]);
    if separator == SPACE {
        fields.retain(|field| !field.is_empty());
    }
    for field in &mut fields {
        *field = field.trim().trim_matches(['"', '\'']).trim();
    }
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

/// The separator with which `line` parses best as a row of numbers; `None` if it looks like a title or a header.
pub fn separator_of(line: &str) -> Option<char> {
    let score = |separator: char| {
        let numeric: Vec<_> = split(line, separator).into_iter().map(is_number).collect();
        let count = numeric.iter().filter(|&&is| is).count();
        let labels = numeric.iter().take_while(|&&is| !is).count();
        // A title may hold numbers too, but it has more words before and between them.
        let labelled = if separator == SPACE { numeric.get(1..4) == Some(&[true; 3]) } else { count >= 3 };
        let is_row =
            numeric.starts_with(&[true, true]) || labelled || (count == 2 && numeric.len() == 3 && labels == 0);
        is_row.then_some((count.min(3), labels == 0))
    };
    // Of equal scores, the last wins.
    SEPARATORS
        .into_iter()
        .rev()
        .filter_map(|separator| Some((score(separator)?, separator)))
        .max_by_key(|best| best.0)
        .map(|best| best.1)
}

/// The separators to try on a header, starting with that of the rows.
pub fn separators(first: char) -> impl Iterator<Item = char> {
    [first, ';', '\t', '|', ',', SPACE].into_iter()
}
