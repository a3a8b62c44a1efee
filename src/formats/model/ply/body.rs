//! The rows of a PLY file, from text or from bytes.

use std::path::Path;
use std::str::{Lines, SplitWhitespace};

use super::header::Element;
use crate::base::error::{Error, Result};
use crate::formats::model::imported::EXPORT_AGAIN;
use crate::formats::model::scalar::Scalar;
use crate::formats::model::text;

pub enum Body<'a> {
    /// `words` is the rest of line number `line`.
    Text {
        lines: Lines<'a>,
        words: SplitWhitespace<'a>,
        line: usize,
    },
    Binary {
        bytes: &'a [u8],
        big_endian: bool,
    },
}

impl Body<'_> {
    /// Reads the values of each property. Memory grows only with what the file really holds.
    pub fn read_row(&mut self, element: &Element, row: &mut [Vec<f64>]) -> Result<()> {
        // Rows of text start on a new line, so one with a value too many does not shift the rest.
        if let Self::Text { lines, words, line } = self {
            *words = "".split_whitespace();
            for content in lines {
                *line += 1;
                if !content.trim().is_empty() {
                    *words = content.split_whitespace();
                    break;
                }
            }
        }
        for (column, (property, values)) in element.properties.iter().zip(row).enumerate() {
            values.clear();
            // Some exporters declare a list on the vertices and never write it.
            let at_end = matches!(self, Self::Text { words, .. } if words.clone().next().is_none());
            if at_end && column > 0 && property.length.is_some() && element.name == "vertex" {
                continue;
            }
            let length = property.length.map_or(Ok(1.0), |length| self.read(length, element))?;
            for _ in 0..length as usize {
                values.push(self.read(property.value, element)?);
            }
        }
        Ok(())
    }

    fn read(&mut self, scalar: Scalar, element: &Element) -> Result<f64> {
        let name = || text::quoted(&element.name);
        match self {
            Self::Text { words, .. } => {
                let missing = || Error::new(format!("a {} is missing or has too few values", name()), EXPORT_AGAIN);
                let word = words.next().ok_or_else(missing)?;
                word.parse().map_err(|_| text::not_a_number(word))
            }
            Self::Binary { bytes, big_endian } => {
                let ended = || Error::new(format!("the file ends before its last {}", name()), EXPORT_AGAIN);
                let value = scalar.read(bytes, *big_endian).ok_or_else(ended)?;
                *bytes = &bytes[scalar.size()..];
                Ok(value)
            }
        }
    }

    /// Names the line of the last row, if the file has lines.
    pub fn locate(&self, path: &Path, error: Error) -> Error {
        match self {
            Self::Text { line, .. } => error.at_line(path, *line),
            Self::Binary { .. } => error,
        }
    }
}
