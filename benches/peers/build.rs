//! Compiles Jolt, as a shipped game would have it, and the shims to it and to Bullet.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

fn main() -> Result<()> {
    println!("cargo:rerun-if-changed=cpp");
    let (jolt, out) = (jolt_source()?, PathBuf::from(std::env::var("OUT_DIR")?));
    // As one unit, the compiler sees all of Jolt at once, and reads its headers once.
    let mut sources = Vec::new();
    collect_sources(&jolt.join("Jolt"), &mut sources)?;
    // Characters are not needed, and their private names clash with those of ragdolls.
    sources.retain(|source| !source.ends_with("Character.cpp"));
    sources.sort();
    let unit: String = sources.iter().map(|source| format!("#include {source:?}\n")).collect();
    std::fs::write(out.join("all_of_jolt.cpp"), unit)?;
    compiler().include(&jolt).file(out.join("all_of_jolt.cpp")).file("cpp/jolt.cpp").compile("jolt_shim");

    let find_bullet = |links| pkg_config::Config::new().cargo_metadata(links).probe("bullet");
    let bullet = find_bullet(false).context("Bullet is not installed; Debian's package is libbullet-dev")?;
    compiler().includes(bullet.include_paths).file("cpp/bullet.cpp").compile("bullet_shim");
    // After the shim, since a linker reads in order.
    find_bullet(true)?;
    Ok(())
}

fn compiler() -> cc::Build {
    let mut build = cc::Build::new();
    build.cpp(true).std("c++17").opt_level(3).define("NDEBUG", None).warnings(false);
    build.flag_if_supported("-march=native").flag_if_supported("-fno-exceptions").flag_if_supported("-w");
    build
}

fn jolt_source() -> Result<PathBuf> {
    let listing = Command::new(std::env::var("CARGO")?).args(["metadata", "--format-version=1"]).output()?;
    let listing: serde_json::Value = serde_json::from_slice(&listing.stdout).context("`cargo metadata` failed")?;
    let package = listing["packages"].as_array().into_iter().flatten().find(|package| package["name"] == "joltc-sys");
    let manifest = package.and_then(|package| package["manifest_path"].as_str()).context("joltc-sys is not fetched")?;
    Ok(Path::new(manifest).with_file_name("JoltC/JoltPhysics"))
}

fn collect_sources(folder: &Path, sources: &mut Vec<PathBuf>) -> Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect_sources(&path, sources)?;
        } else if path.extension().is_some_and(|extension| extension == "cpp") {
            sources.push(path);
        }
    }
    Ok(())
}
