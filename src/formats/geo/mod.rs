//! Maps, elevation and aerial images, and the projection that brings them together.

mod aerial;
mod elevation;
pub(crate) mod osm;
mod projection;
mod rect;

pub(crate) use self::aerial::Aerial;
pub(crate) use self::elevation::Elevation;
pub(crate) use self::projection::Projection;
pub(crate) use self::rect::Rect;
