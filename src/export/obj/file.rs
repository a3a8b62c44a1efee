//! Writes the elements of an OBJ file.

use std::io::{self, Write};

use glam::Vec3;

use crate::export::piece::ExportMesh;
use crate::geometry::terrain::Terrain;
use crate::scene::World;

/// OBJ numbers its elements through the whole file, so this counts those written.
pub(super) struct ObjFile<'a> {
    pub out: &'a mut dyn Write,
    pub vertices: u32,
    pub uvs: u32,
    pub normals: u32,
}

impl<'a> ObjFile<'a> {
    pub fn begin(world: &World, out: &'a mut dyn Write) -> io::Result<Self> {
        writeln!(out, "# Squishbox, at {} s", world.time())?;
        world.credit().iter().try_for_each(|credit| writeln!(out, "# {credit}"))?;
        Ok(Self { out, vertices: 0, uvs: 0, normals: 0 })
    }

    pub fn heading(&mut self, keyword: &str, name: &str) -> io::Result<()> {
        // OBJ has no quotes, so a name must not end its line, continue it, or start a comment.
        let is_syntax = |letter: char| letter.is_control() || "\\#\u{2028}\u{2029}".contains(letter);
        let name = name.replace(is_syntax, "_");
        writeln!(self.out, "{keyword} {}", if name.trim().is_empty() { "_" } else { &name })
    }

    /// `positions` are the model's own vertices, which the drawn ones index.
    pub fn piece(
        &mut self,
        keyword: &str,
        ExportMesh { name, drawn, normals, .. }: &ExportMesh<'_>,
        positions: &[Vec3],
    ) -> io::Result<()> {
        self.heading(keyword, name)?;
        let mut colors = vec![Vec3::ONE; if drawn.colors.is_empty() { 0 } else { positions.len() }];
        for (&source, &color) in drawn.source.iter().zip(&drawn.colors) {
            colors[source as usize] = color;
        }
        for (index, Vec3 { x, y, z }) in positions.iter().enumerate() {
            match colors.get(index) {
                Some(color) => writeln!(self.out, "v {x} {y} {z} {:.3} {:.3} {:.3}", color.x, color.y, color.z)?,
                None => writeln!(self.out, "v {x} {y} {z}")?,
            }
        }
        drawn.uvs.iter().try_for_each(|uv| writeln!(self.out, "vt {} {}", uv.x, uv.y))?;
        normals.iter().try_for_each(|Vec3 { x, y, z }| writeln!(self.out, "vn {x:.5} {y:.5} {z:.5}"))?;
        for triangle in &drawn.triangles {
            write!(self.out, "f")?;
            for corner in triangle {
                let (vertex, normal) = (self.vertices + drawn.source[*corner as usize] + 1, self.normals + corner + 1);
                match drawn.uvs.is_empty() {
                    true => write!(self.out, " {vertex}//{normal}")?,
                    false => write!(self.out, " {vertex}/{}/{normal}", self.uvs + corner + 1)?,
                }
            }
            writeln!(self.out)?;
        }
        self.vertices += positions.len() as u32;
        self.uvs += drawn.uvs.len() as u32;
        self.normals += normals.len() as u32;
        Ok(())
    }

    /// With all the digits of an f64, so that the volume of sand can be measured from the file.
    pub fn terrain(&mut self, terrain: &Terrain) -> io::Result<()> {
        writeln!(self.out, "o terrain")?;
        let mut numbers = vec![0; terrain.net.vertex_slots()];
        for vertex in terrain.net.vertices() {
            let glam::DVec3 { x, y, z } = terrain.point(vertex).position();
            writeln!(self.out, "v {x} {y} {z}")?;
            self.vertices += 1;
            numbers[vertex as usize] = self.vertices;
        }
        let mut triangles = terrain.triangles().map(|corners| corners.map(|corner| numbers[corner.index as usize]));
        triangles.try_for_each(|[a, b, c]| writeln!(self.out, "f {a} {b} {c}"))
    }
}
