//! Wavefront OBJ: one object for each body, collider and piece of scenery, and for the terrain, in world coordinates.

mod scenery;

use std::io::{self, Write};
use std::path::Path;

use glam::Vec3;

use super::finish::Finishes;
use super::piece::{Piece, stage};
use crate::base::error::Result;
use crate::formats::files;
use crate::geometry::terrain::Terrain;
use crate::scene::World;

pub(super) fn write_world(world: &World, path: &Path) -> Result<()> {
    let mut finishes = Finishes::default();
    let scenery: Vec<_> = world.scenery().iter().map(|structure| (&structure.name, finishes.of(structure))).collect();
    let library = scenery::Library::of(scenery.iter().flat_map(|own| &own.1), path);
    files::write(path, |out| {
        let mut file = ObjFile::begin(world, out)?;
        library.iter().try_for_each(|library| file.heading("mtllib", &library.name))?;
        write_pieces(world, &mut file)?;
        // Last, since a material holds until the next is named.
        scenery.iter().try_for_each(|(name, finishes)| file.structure(name, finishes))
    })?;
    // After the long part, so that a failure there leaves an older export with its own materials.
    library.map_or(Ok(()), |library| library.write_beside(path))
}

fn write_pieces(world: &World, file: &mut ObjFile<'_>) -> io::Result<()> {
    world.bodies().try_for_each(|body| file.piece("o", &Piece::of_body(body), &body.vertices()))?;
    let stage = stage(world);
    for view in world.colliders() {
        let (piece, transform) = (Piece::of_collider(view, &stage), view.collider.transform(0.0));
        let piece = piece.placed(transform);
        let count = piece.drawn.source.iter().max().map_or(0, |&last| last as usize + 1);
        let mut positions = vec![transform.translation.into(); count];
        piece.drawn.source.iter().zip(&piece.positions).for_each(|(&source, &at)| positions[source as usize] = at);
        file.piece("o", &piece, &positions)?;
    }
    world.terrain().map_or(Ok(()), |terrain| file.terrain(terrain))
}

/// One object with a group for each body, since a point cache moves one object.
pub(super) fn write_bodies_as_one(world: &World, out: &mut dyn Write) -> io::Result<()> {
    let mut file = ObjFile::begin(world, out)?;
    file.heading(
        "o",
        world.bodies().next().filter(|_| world.bodies().len() == 1).map_or("bodies", |only| only.name()),
    )?;
    world.bodies().try_for_each(|body| file.piece("g", &Piece::of_body(body), &body.vertices()))
}

/// OBJ numbers its elements through the whole file, so this counts those written.
struct ObjFile<'a> {
    out: &'a mut dyn Write,
    vertices: u32,
    uvs: u32,
    normals: u32,
}

impl<'a> ObjFile<'a> {
    fn begin(world: &World, out: &'a mut dyn Write) -> io::Result<Self> {
        writeln!(out, "# Squishbox, at {} s", world.time())?;
        world.credit().iter().try_for_each(|credit| writeln!(out, "# {credit}"))?;
        Ok(Self { out, vertices: 0, uvs: 0, normals: 0 })
    }

    fn heading(&mut self, keyword: &str, name: &str) -> io::Result<()> {
        // OBJ has no quotes, so a name must not end its line, continue it, or start a comment.
        let is_syntax = |letter: char| letter.is_control() || "\\#\u{2028}\u{2029}".contains(letter);
        let name = name.replace(is_syntax, "_");
        writeln!(self.out, "{keyword} {}", if name.trim().is_empty() { "_" } else { &name })
    }

    /// `positions` are the model's own vertices, which the drawn ones index.
    fn piece(
        &mut self,
        keyword: &str,
        Piece { name, drawn, normals, .. }: &Piece<'_>,
        positions: &[Vec3],
    ) -> io::Result<()> {
        self.heading(keyword, name)?;
        let mut colors = vec![Vec3::ONE; if drawn.colors.is_empty() { 0 } else { positions.len() }];
        drawn.source.iter().zip(&drawn.colors).for_each(|(&source, &color)| colors[source as usize] = color);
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
    fn terrain(&mut self, terrain: &Terrain) -> io::Result<()> {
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
