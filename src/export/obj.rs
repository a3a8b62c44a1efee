//! Wavefront OBJ: one object for each body and collider and for the terrain, in world coordinates.

use std::io::{self, Write};

use glam::Vec3;

use crate::collide::Collider;
use crate::mesh::{Bounds, Drawn};
use crate::terrain::Terrain;
use crate::world::World;

pub(crate) fn write_obj(world: &World, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Squishbox, at {} s", world.time())?;
    let mut file = ObjFile { out, vertices: 0, uvs: 0, normals: 0 };
    let mut scenery = Bounds::of([Vec3::ZERO]);
    for body in world.bodies() {
        let skin = &body.label.figure.cage.skin;
        let (mut drawn_positions, mut normals) = (Vec::new(), Vec::new());
        skin.pose(&body.body.cage_positions().collect::<Vec<_>>(), &mut drawn_positions, &mut normals);
        let positions = body.vertices();
        scenery = scenery.union(Bounds::of(positions.iter().copied()));
        file.object(body.name(), &positions, skin.drawn(), &normals)?;
    }
    for (collider, label) in world.colliders.iter().zip(&world.collider_labels) {
        let Some(look) = &label.look else {
            file.plane(&label.name, collider, &scenery)?;
            continue;
        };
        let transform = collider.transform(0.0);
        let mut positions =
            vec![transform.translation.into(); look.drawn.source.iter().max().map_or(0, |&last| last as usize + 1)];
        for (&source, &position) in look.drawn.source.iter().zip(&look.positions) {
            positions[source as usize] = transform.transform_point3(position);
        }
        let normals: Vec<_> = look.normals.iter().map(|&normal| transform.transform_vector3(normal)).collect();
        file.object(&label.name, &positions, &look.drawn, &normals)?;
    }
    world.terrain().map_or(Ok(()), |terrain| file.terrain(terrain))
}

/// OBJ numbers its elements through the whole file, so this counts those written.
struct ObjFile<'a> {
    out: &'a mut dyn Write,
    vertices: u32,
    uvs: u32,
    normals: u32,
}

impl ObjFile<'_> {
    /// `positions` are the model's vertices; `normals` are those of the drawn ones.
    fn object(&mut self, name: &str, positions: &[Vec3], drawn: &Drawn, normals: &[Vec3]) -> io::Result<()> {
        // A name must stay on its line, and must not continue onto the next.
        writeln!(self.out, "o {}", name.replace(|letter: char| letter.is_control() || letter == '\\', "_"))?;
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

    /// An endless plane is cut to a square that reaches well past `scenery`.
    fn plane(&mut self, name: &str, collider: &Collider, scenery: &Bounds) -> io::Result<()> {
        let transform = collider.transform(0.0);
        let middle = transform.inverse().transform_point3(scenery.center()).with_y(0.0);
        let half = 2.0 * scenery.size().max(1e-3);
        let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
        let positions = corners.map(|[x, z]| transform.transform_point3(middle + half * Vec3::new(x, 0.0, z)));
        let drawn = Drawn {
            triangles: vec![[0, 1, 2], [0, 2, 3]],
            source: vec![0, 1, 2, 3],
            uvs: Vec::new(),
            colors: Vec::new(),
        };
        self.object(name, &positions, &drawn, &[transform.transform_vector3(Vec3::Y); 4])
    }
}
