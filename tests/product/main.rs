//! The product as its users meet it: the library's public API and the `squishbox` command. It is
//! one binary, to link once.

mod air;
mod api;
mod colliders;
mod commands;
mod contact;
mod crowds;
#[cfg(unix)]
mod endings;
mod error_kinds;
mod exports;
#[cfg(feature = "gpu")]
mod gpu;
mod handling;
mod heaps;
mod layers;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod materials;
mod mechanics;
mod motion;
mod ordinary_files;
mod real_files;
mod safety;
mod sand;
mod scene_files;
mod scenery;
mod snapshots;
mod solids;
mod support;
mod tearing;
mod timed;
mod towns;
#[cfg(all(feature = "window", target_os = "linux"))]
mod window;
mod yielding;
