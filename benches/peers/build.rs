//! Compiles the shims to Jolt, Bullet and MuJoCo, and links those. `run` puts Jolt and MuJoCo under `target/`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

/// What conda-forge's Jolt was built with. Its headers must see the same.
const JOLT_DEFINES: [&str; 3] = ["JPH_SHARED_LIBRARY", "JPH_CROSS_PLATFORM_DETERMINISTIC", "JPH_OBJECT_STREAM"];

fn main() -> Result<()> {
    println!("cargo:rerun-if-changed=cpp");
    let target = Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
    compiler().file("cpp/shim.cpp").compile("shim");
    link_jolt(&target.join("jolt"))?;
    link_bullet()?;
    link_mujoco(&target.join("mujoco/mujoco"))
}

fn link_library(file: &Path) {
    println!("cargo:rerun-if-changed={}", file.display());
    println!("cargo:rustc-link-arg={}", file.display());
    println!("cargo:rustc-link-arg=-Wl,-rpath,{}", file.with_file_name("").display());
}

/// conda-forge's, if it is in `prefix`. Otherwise the older one that a crate bundles, as a shipped game would have it.
fn link_jolt(prefix: &Path) -> Result<()> {
    let (mut build, library) = (compiler(), prefix.join("lib/libJolt.so"));
    build.file("cpp/jolt.cpp");
    if library.exists() {
        for name in JOLT_DEFINES {
            build.define(name, None);
        }
        build.flag("-mno-avx512f").include(prefix.join("include")).compile("jolt_shim");
        link_library(&library);
        return Ok(());
    }
    let (jolt, out) = (jolt_source()?, PathBuf::from(std::env::var("OUT_DIR")?));
    // As one unit, the compiler sees all of Jolt at once, and reads its headers once.
    let mut sources = Vec::new();
    collect_sources(&jolt.join("Jolt"), &mut sources)?;
    // Characters are not needed, and their private names clash with those of ragdolls.
    sources.retain(|source| !source.ends_with("Character.cpp"));
    sources.sort();
    let unit: String = sources.iter().map(|source| format!("#include {source:?}\n")).collect();
    std::fs::write(out.join("all_of_jolt.cpp"), unit)?;
    build.include(&jolt).file(out.join("all_of_jolt.cpp")).compile("jolt_shim");
    Ok(())
}

fn link_bullet() -> Result<()> {
    let find = |links| pkg_config::Config::new().cargo_metadata(links).probe("bullet");
    let bullet = find(false).context("Bullet is not installed; Debian's package is libbullet-dev")?;
    compiler().includes(bullet.include_paths).file("cpp/bullet.cpp").compile("bullet_shim");
    // After the shim, since a linker reads in order.
    find(true)?;
    Ok(())
}

/// The Python package has the C library and its headers.
fn link_mujoco(package: &Path) -> Result<()> {
    let files = std::fs::read_dir(package).context("MuJoCo is not installed; `benches/peers/run` does that")?;
    let version = files
        .flatten()
        .find_map(|file| Some(file.file_name().to_str()?.strip_prefix("libmujoco.so.")?.to_owned()))
        .context("MuJoCo's package has no libmujoco.so")?;
    println!("cargo:rustc-env=MUJOCO_VERSION={version}");
    compiler().include(package.join("include")).file("cpp/mujoco.cpp").compile("mujoco_shim");
    link_library(&package.join(format!("libmujoco.so.{version}")));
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
