//! The bunny as tetrahedra. Squishbox remeshes its surface evenly, and TetGen fills that.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use squishbox::Scene;
use squishbox::glam::Vec3;

use super::Mesh;
use crate::judge::Surface;

/// A surface of so many vertices gives the true volume.
const FINE: u32 = 10_000;

/// With about so many `vertices` on its surface. It is kept on disk, since each trial of a search is a new process.
pub fn mesh(size: f32, vertices: u32) -> Result<Mesh> {
    let folder = crate::folder().join("target/meshes");
    let file = folder.join(format!("bunny-{size}-{vertices}.json"));
    if let Some(mesh) = std::fs::read(&file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
        return Ok(mesh);
    }
    std::fs::create_dir_all(&folder)?;
    let mesh = fill(&surface(size, vertices)?, &folder.join(format!("tetgen-{vertices}")))?;
    let mesh = mesh.with_volume(surface(size, FINE)?.volume_and_centroid().0);
    std::fs::write(file, serde_json::to_vec(&mesh)?)?;
    Ok(mesh)
}

fn surface(size: f32, vertices: u32) -> Result<Surface> {
    let text = format!(
        "[body.bunny]\nmesh = 'built-in:bunny'\nsize = {size}\nposition = [0, 0, 0]\ncage = {vertices}\ninterior = 'hollow'"
    );
    let world = Scene::parse(&text, "bunny.toml")?.build()?;
    let body = world.bodies().next().context("the scene has no body")?;
    Ok(Surface::new(body.cage_vertices(), body.cage_triangles().collect()))
}

fn fill(surface: &Surface, stem: &Path) -> Result<Mesh> {
    let mut text = format!("OFF\n{} {} 0\n", surface.positions.len(), surface.triangles.len());
    for Vec3 { x, y, z } in &surface.positions {
        writeln!(text, "{x} {y} {z}")?;
    }
    for [a, b, c] in &surface.triangles {
        writeln!(text, "3 {a} {b} {c}")?;
    }
    std::fs::write(stem.with_extension("off"), text)?;
    // Keep the surface, add points inside until cells are well shaped, then flip and smooth slivers away.
    let run = Command::new("tetgen").arg("-pYq1.3/15O7/7o/150zQ").arg(stem.with_extension("off")).output();
    ensure!(
        run.context("cannot run TetGen; Debian's package is tetgen")?.status.success(),
        "TetGen refused the surface"
    );
    let positions = rows(&stem.with_extension("1.node"))?.into_iter().map(Vec3::from_array).collect();
    Ok(Mesh::solid(positions, rows(&stem.with_extension("1.ele"))?))
}

/// TetGen's files have a heading, and then numbered rows.
fn rows<T: FromStr, const N: usize>(file: &Path) -> Result<Vec<[T; N]>> {
    let row = |line: &str| {
        let values: Vec<T> = line.split_whitespace().skip(1).take(N).filter_map(|word| word.parse().ok()).collect();
        values.try_into().ok().with_context(|| format!("{} has a short row", file.display()))
    };
    std::fs::read_to_string(file)?.lines().skip(1).filter(|line| !line.starts_with('#')).map(row).collect()
}
