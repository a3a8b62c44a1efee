//! The length of a degree on the WGS 84 ellipsoid.

use glam::DVec2;

/// The equatorial radius of the WGS 84 ellipsoid, in m.
pub const RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

/// The length of a degree of longitude and of latitude at this latitude, in m.
pub fn metres_per_degree(latitude: f64) -> DVec2 {
    let (sin, cos) = latitude.to_radians().sin_cos();
    let squash = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
    DVec2::new(cos, (1.0 - ECCENTRICITY_SQUARED) / squash) * (RADIUS / squash.sqrt()).to_radians()
}
