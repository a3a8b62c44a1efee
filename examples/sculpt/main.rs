//! Sculpts the built-in models: `cargo run --example sculpt` rewrites `assets/bunny.obj` and `assets/jelly.obj`.
//!
//! A model is a distance field and a paint function. Its surface is extracted on a grid, remeshed into
//! well-shaped triangles that are small only where there is detail, and inspected before it is written.

mod bunny;
mod clay;
mod inspect;
mod isosurface;
mod jelly;
mod remesh;
mod surface;

use std::fmt::Write;
use std::path::Path;
use std::process::ExitCode;

use clay::Sculpture;
use surface::Surface;

const MAX_FILE_BYTES: usize = 500_000;

fn main() -> ExitCode {
    for sculpture in [bunny::BUNNY, jelly::JELLY] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("assets/{}.obj", sculpture.name));
        match sculpt(&sculpture, &path) {
            Ok(summary) => println!("{}: {summary}", path.display()),
            Err(cause) => {
                eprintln!("error: cannot make `{}`: {cause}", path.display());
                return ExitCode::FAILURE;
            }
        }
    }
    ExitCode::SUCCESS
}

fn sculpt(sculpture: &Sculpture, path: &Path) -> Result<String, Box<dyn std::error::Error>> {
    let rough = isosurface::extract(sculpture.distance);
    inspect::topology(&rough)?;
    let mut surface = remesh::remesh(rough, sculpture);
    // Round to the file's 0.1 mm first, so that what is inspected is what is written. Adding 0 turns -0 into 0.
    surface.points.iter_mut().for_each(|point| *point = (*point * 1e4).round() / 1e4 + 0.0);
    inspect::topology(&surface)?;
    let summary = inspect::shape(&surface, sculpture)?;
    let text = obj(&surface, sculpture)?;
    if text.len() > MAX_FILE_BYTES {
        return Err(format!("{} bytes is too large to embed; raise its tolerance", text.len()).into());
    }
    let draft = path.with_extension("part");
    std::fs::write(&draft, &text)?;
    std::fs::rename(&draft, path)?;
    Ok(format!("{summary}, {} kB", text.len() / 1000))
}

fn obj(surface: &Surface, sculpture: &Sculpture) -> Result<String, std::fmt::Error> {
    let mut text = String::new();
    writeln!(text, "# Written by `cargo run --example sculpt`. MIT OR Apache-2.0.")?;
    writeln!(text, "# Metres, Y up. A vertex is x y z, then its sRGB colour.")?;
    writeln!(text, "o {}", sculpture.name)?;
    for &point in &surface.points {
        let color = (sculpture.paint)(point);
        writeln!(text, "v {} {} {} {:.3} {:.3} {:.3}", point.x, point.y, point.z, color.x, color.y, color.z)?;
    }
    for [a, b, c] in &surface.triangles {
        writeln!(text, "f {} {} {}", a + 1, b + 1, c + 1)?;
    }
    Ok(text)
}
