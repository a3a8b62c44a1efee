//! Draws a [`Picture`] to a texture, for the window and for screenshots alike.
//!
//! Shaders work in world axes with the eye as origin, so that `f32` is finest where the camera is.
//! Depth is reversed and has no far plane. Every length the look depends on (near plane, shadow bias,
//! grid, haze) is derived from the camera and the focus, so a scene looks the same at any scale.

mod buffer;
mod camera;
mod color_scale;
mod debug_view;
mod fittings;
mod geometry;
mod picture;
mod pipelines;
mod renderer;
mod round;
mod sand;
mod scenery;
mod screenshot;
mod shaders;
mod skinner;
mod stress;
mod targets;
#[cfg(test)]
mod tests;
mod texture_cache;
mod uniforms;
mod world;

pub use camera::Camera;
pub use color_scale::scale_color;
pub use debug_view::{DebugView, MOST_BEND_DEGREES, MOST_STRAIN, Measure};
pub(crate) use geometry::Vertex;
pub use picture::{Finish, Ground, Item, Picture, Posed, Stroke};
pub use renderer::Renderer;
pub use screenshot::OffscreenRenderer;
pub use stress::StressScale;
pub use targets::attachment;
pub use world::Painter;
