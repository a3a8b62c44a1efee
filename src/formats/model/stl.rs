//! STL, as text or binary. Every triangle has its own three vertices; repair welds them.

use std::path::Path;

use glam::Vec3;

use super::imported::EXPORT_AGAIN;
use super::{polygon, text};
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::geometry::mesh::Mesh;

/// Bytes of free text, before the count of triangles.
const HEADER: usize = 80;
/// A normal, three corners and two spare bytes.
const RECORD: usize = 50;

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Mesh> {
    // Binary files may begin with `solid` too, so it is the length that tells.
    let binary = bytes.get(HEADER..).and_then(<[u8]>::split_first_chunk);
    let binary = binary.map(|(count, records)| (u32::from_le_bytes(*count) as usize, records));
    if let Some((count, records)) = binary.filter(|(count, records)| count.checked_mul(RECORD) == Some(records.len())) {
        return parse_binary(count, records);
    }
    let text = files::decode(bytes);
    match binary.filter(|_| text.trim_end_matches('\0').contains('\0')) {
        // Some exporters never fill the count in.
        Some((0, records)) => parse_binary(records.len() / RECORD, records),
        Some((count, records)) => parse_binary(count, records),
        None => parse_text(path, &text),
    }
}

fn parse_binary(count: usize, records: &[u8]) -> Result<Mesh> {
    let (records, _) = records.as_chunks::<RECORD>();
    if records.len() < count {
        return Err(Error::new(
            format!("the file ends after {} of its {count} triangles", records.len()),
            EXPORT_AGAIN,
        ));
    }
    let corners = |record: &[u8; RECORD]| {
        let (numbers, _) = record.as_chunks::<4>();
        [3, 6, 9].map(|first| Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[first + axis]))))
    };
    let triangles = (0..count as u32).map(|face| [0, 1, 2].map(|corner| 3 * face + corner)).collect();
    Ok(Mesh { positions: records[..count].iter().flat_map(corners).collect(), triangles })
}

fn parse_text(path: &Path, text: &str) -> Result<Mesh> {
    let mut mesh = Mesh::default();
    // The first vertex of the facet being read, and its line.
    let mut facet = None;
    for (line, content) in (1..).zip(text.lines()) {
        let mut words = content.split_whitespace();
        let mut in_name = false;
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            in_name = (in_name || is("solid") || is("endsolid")) && !is("facet");
            if is("vertex") && !in_name {
                facet.get_or_insert((mesh.positions.len(), line));
                let mut coordinate = || {
                    let missing = || Error::new("this vertex has fewer than 3 numbers", "write it like `vertex 0 1 2`");
                    words.next().ok_or_else(missing).and_then(text::number).map_err(|error| error.at_line(path, line))
                };
                mesh.positions.push(Vec3::new(coordinate()?, coordinate()?, coordinate()?));
            } else if (is("endloop") || is("endfacet"))
                && let Some((first, _)) = facet.take()
            {
                let corners = &mesh.positions[first..];
                if corners.len() < 3 {
                    return Err(Error::new("this facet has fewer than 3 vertices", EXPORT_AGAIN).at_line(path, line));
                }
                let emit = |triangle: [usize; 3]| mesh.triangles.push(triangle.map(|corner| (first + corner) as u32));
                polygon::triangulate(corners.len(), |corner| corners[corner], emit);
            }
        }
    }
    match facet {
        Some((_, line)) => Err(Error::new("the file ends inside this facet", EXPORT_AGAIN).at_line(path, line)),
        None => Ok(mesh),
    }
}
