//! Stanford PLY, as text or binary.

mod body;
mod header;

use std::path::Path;

use glam::{Vec2, Vec3};

use self::body::Body;
use self::header::{END, Element, Encoding, Header};
use super::imported::{EXPORT_AGAIN, PLAIN, normalize_colors, not_finite};
use super::polygon;
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::geometry::mesh::MeshModel;

const POSITION: [&[&str]; 3] = [&["x"], &["y"], &["z"]];
const NORMAL: [&[&str]; 3] = [&["nx"], &["ny"], &["nz"]];
const UV: [&[&str]; 2] = [&["s", "u", "texture_s", "texture_u"], &["t", "v", "texture_t", "texture_v"]];
const COLOR: [&[&str]; 3] =
    [&["red", "r", "diffuse_red"], &["green", "g", "diffuse_green"], &["blue", "b", "diffuse_blue"]];

/// What has been read. Lists that the file lacks stay empty.
#[derive(Default)]
struct Tables {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    uvs: Vec<Vec2>,
    colors: Vec<Option<Vec3>>,
    /// The vertices of all polygons, end to end.
    corners: Vec<u32>,
    /// One for each of `corners`.
    corner_uvs: Vec<Vec2>,
    /// Where each polygon ends in `corners`.
    ends: Vec<usize>,
    face_colors: Vec<Option<Vec3>>,
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<MeshModel> {
    let (head, rest) = split_header(bytes);
    let header = Header::parse(path, &files::decode(head))?;
    let text = files::decode(if header.encoding == Encoding::Text { bytes } else { &[] });
    let mut body = if header.encoding == Encoding::Text {
        let mut lines = text.lines();
        lines.nth(header.lines - 1);
        Body::Text { lines, words: "".split_whitespace(), line: header.lines }
    } else {
        Body::Binary { bytes: rest, big_endian: header.encoding == Encoding::BigEndian }
    };

    let vertices = header.elements.iter().position(|element| element.name == "vertex");
    let vertex_count = vertices.map_or(0, |index| header.elements[index].count);
    let mut tables = Tables::default();
    for (index, element) in header.elements.iter().enumerate().filter(|(_, element)| !element.properties.is_empty()) {
        let columns = Columns::of(element);
        let mut row = vec![Vec::new(); element.properties.len()];
        for _ in 0..element.count {
            let read = body.read_row(element, &mut row).and_then(|()| match element.name.as_str() {
                _ if Some(index) == vertices => tables.add_vertex(&columns, &row),
                "face" | "tristrips" => tables.add_faces(&columns, &row, element.name == "tristrips", vertex_count),
                _ => Ok(()),
            });
            read.map_err(|error| body.locate(path, error))?;
        }
    }
    if tables.positions.len() < vertex_count {
        return Err(no_position());
    }
    Ok(tables.into_model())
}

/// The header with its last line break, and what follows. In UTF-16 text, all counts as header.
fn split_header(bytes: &[u8]) -> (&[u8], &[u8]) {
    let is_end = |window: &[u8]| b"\r\n".contains(&window[0]) && window[1..].eq_ignore_ascii_case(END.as_bytes());
    let Some(start) = bytes.windows(1 + END.len()).position(is_end) else { return (bytes, &[]) };
    let mut end = start + 1 + END.len();
    end += bytes[end..].iter().take_while(|&&byte| byte == b' ').count();
    end += if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
    bytes.split_at(end.min(bytes.len()))
}

fn no_position() -> Error {
    Error::new("the vertices lack an `x`, `y` or `z` property", EXPORT_AGAIN)
}

/// Where an element keeps the properties that are used.
struct Columns {
    position: Option<[usize; 3]>,
    normal: Option<[usize; 3]>,
    uv: Option<[usize; 2]>,
    color: Option<[usize; 3]>,
    /// The value of a colour's channel at its brightest.
    full_color: f32,
    corners: Option<usize>,
    corner_uvs: Option<usize>,
}

impl Columns {
    fn of(element: &Element) -> Self {
        fn all<const N: usize>(element: &Element, names: [&[&str]; N]) -> Option<[usize; N]> {
            names.iter().map(|names| element.column(names)).collect::<Option<Vec<_>>>()?.try_into().ok()
        }
        let color = all(element, COLOR);
        Self {
            position: all(element, POSITION),
            normal: all(element, NORMAL),
            uv: all(element, UV),
            color,
            full_color: color.map_or(1.0, |columns| element.properties[columns[0]].value.full() as f32),
            corners: element.column(&["vertex_indices", "vertex_index"]),
            corner_uvs: element.column(&["texcoord"]),
        }
    }

    fn color(&self, row: &[Vec<f64>]) -> Option<Vec3> {
        pick(self.color, row).map(|color| Vec3::from(color) / self.full_color)
    }
}

fn pick<const N: usize>(columns: Option<[usize; N]>, row: &[Vec<f64>]) -> Option<[f32; N]> {
    columns.map(|columns| columns.map(|column| row[column].first().map_or(f32::NAN, |&value| value as f32)))
}

impl Tables {
    fn add_vertex(&mut self, columns: &Columns, row: &[Vec<f64>]) -> Result<()> {
        let position = Vec3::from(pick(columns.position, row).ok_or_else(no_position)?);
        if !position.is_finite() {
            return Err(not_finite(self.positions.len()));
        }
        self.positions.push(position);
        self.normals.extend(pick(columns.normal, row).map(Vec3::from));
        self.uvs.extend(pick(columns.uv, row).map(Vec2::from));
        self.colors.push(columns.color(row));
        Ok(())
    }

    /// Adds a polygon, or the triangles of strips that are separated by −1.
    fn add_faces(&mut self, columns: &Columns, row: &[Vec<f64>], strips: bool, vertex_count: usize) -> Result<()> {
        let missing = || Error::new("the faces lack a `vertex_indices` property", EXPORT_AGAIN);
        let indices = &row[columns.corners.ok_or_else(missing)?];
        let valid = |index: f64| (0.0..vertex_count as f64).contains(&index) && index.fract() == 0.0;
        if let Some(index) = indices.iter().find(|&&index| !(valid(index) || strips && index == -1.0)) {
            let cause = format!("a face uses vertex {index}, which is out of range: there are {vertex_count}");
            return Err(Error::new(cause, "indices count up from 0; correct the face or export the model again"));
        }
        let uvs = columns.corner_uvs.map(|column| &row[column]).filter(|uvs| uvs.len() == 2 * indices.len());
        if let Some(uvs) = uvs.filter(|_| !strips) {
            self.corner_uvs.resize(self.corners.len(), Vec2::ZERO);
            self.corner_uvs.extend(uvs.chunks(2).map(|uv| Vec2::new(uv[0] as f32, uv[1] as f32)));
        }
        let mut add = |corners: &[f64]| {
            self.corners.extend(corners.iter().map(|&index| index as u32));
            self.ends.push(self.corners.len());
            self.face_colors.push(columns.color(row));
        };
        if strips {
            for triangle in indices.split(|&index| index < 0.0).flat_map(polygon::strip) {
                add(&triangle);
            }
        } else {
            add(indices);
        }
        Ok(())
    }

    fn into_model(mut self) -> MeshModel {
        normalize_colors(&mut self.colors);
        normalize_colors(&mut self.face_colors);
        let colored = self.colors.iter().chain(&self.face_colors).any(Option::is_some);
        let mut model = MeshModel::default();
        let mut first = 0;
        for (&end, &face_color) in self.ends.iter().zip(&self.face_colors) {
            let vertex = |corner: usize| self.corners[first + corner] as usize;
            polygon::triangulate(
                end - first,
                |corner| self.positions[vertex(corner)],
                |corners| {
                    let vertices = corners.map(vertex);
                    model.mesh.triangles.push(vertices.map(|vertex| vertex as u32));
                    if !self.normals.is_empty() {
                        model.normals.push(vertices.map(|vertex| self.normals[vertex]));
                    }
                    if !self.corner_uvs.is_empty() {
                        model.uvs.push(
                            corners.map(|corner| self.corner_uvs.get(first + corner).copied().unwrap_or_default()),
                        );
                    } else if !self.uvs.is_empty() {
                        model.uvs.push(vertices.map(|vertex| self.uvs[vertex]));
                    }
                    if colored {
                        model.colors.push(vertices.map(|vertex| self.colors[vertex].or(face_color).unwrap_or(PLAIN)));
                    }
                },
            );
            first = end;
        }
        model.mesh.positions = self.positions;
        model
    }
}
