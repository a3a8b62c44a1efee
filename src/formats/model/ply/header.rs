//! The text at the start of a PLY file, which lists what follows.

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::formats::model::imported::EXPORT_AGAIN;
use crate::formats::model::scalar::Scalar;
use crate::formats::model::text::quoted;

/// The header's last word.
pub const END: &str = "end_header";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Property {
    /// In lower case.
    pub name: String,
    pub value: Scalar,
    /// The type of the length, if this is a list.
    pub length: Option<Scalar>,
}

/// A table of `count` rows.
pub struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

impl Element {
    /// The column with one of these names.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        self.properties.iter().position(|property| names.contains(&property.name.as_str()))
    }
}

#[derive(Default)]
pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// How many lines it takes up.
    pub lines: usize,
}

impl Header {
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        if !text.trim_start().get(..3).is_some_and(|start| start.eq_ignore_ascii_case("ply")) {
            return Err(
                Error::new("the file does not begin with `ply`", "check that it is a PLY file").at_line(path, 1)
            );
        }
        let mut header = Self::default();
        for line in text.lines().map(str::to_lowercase) {
            header.lines += 1;
            if line.trim() == END {
                return Ok(header);
            }
            header.read(&line).map_err(|error| error.at_line(path, header.lines))?;
        }
        Err(Error::new(format!("the header has no `{END}`"), EXPORT_AGAIN))
    }

    fn read(&mut self, line: &str) -> Result<()> {
        let malformed = || Error::new(format!("cannot understand {}", quoted(line.trim())), EXPORT_AGAIN);
        let (name, value, length) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["format", encoding, ..] => {
                self.encoding = match encoding {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    _ => return Err(malformed()),
                };
                return Ok(());
            }
            ["element", name, count, ..] => {
                let count = count.parse().map_err(|_| malformed())?;
                self.elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
                return Ok(());
            }
            ["property", "list", length, value, name, ..] => (name, value, Some(scalar(length)?)),
            ["property", value, name, ..] => (name, value, None),
            ["format" | "element" | "property", ..] => return Err(malformed()),
            _ => return Ok(()),
        };
        let property = Property { name: name.to_owned(), value: scalar(value)?, length };
        self.elements.last_mut().ok_or_else(malformed)?.properties.push(property);
        Ok(())
    }
}

fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(Error::new(format!("{} is not a PLY type", quoted(name)), "use one such as `float` or `int`")),
    })
}
