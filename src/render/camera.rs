//! The point of view, and the ways a mouse moves it.

use std::f32::consts::FRAC_PI_2;

use glam::{Mat3, Vec2, Vec3};

use crate::geometry::mesh::Bounds;

/// Orbiting stops this far above or below the horizon (radians), where the heading is still defined.
const MAX_PITCH: f32 = FRAC_PI_2 - 0.01;
/// How much of the picture's width or height a framed box may take.
const FILL: f32 = 0.92;
/// The shape of picture that scenes place their cameras for.
const WIDESCREEN: f32 = 16.0 / 9.0;

/// A perspective camera with Y up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub eye: Vec3,
    pub target: Vec3,
    /// From the bottom of the picture to its top.
    pub fov_degrees: f32,
}

impl Camera {
    /// A three-quarter view from +Z, +X and a little above, which `bounds` fills. `aspect` is width / height.
    pub fn framing(bounds: Bounds, aspect: f32) -> Self {
        let bounds = solid(bounds);
        // A flat scene is seen from higher up, or its near side would hide the rest.
        let tallness = (2.0 * bounds.extent().y / bounds.size()).min(1.0);
        let back = heading(30f32.to_radians(), (32.0 - 16.0 * tallness).to_radians());
        let mut camera = Self { eye: back, target: Vec3::ZERO, fov_degrees: 35.0 };
        let aspect = if aspect.is_normal() { aspect.abs() } else { 1.0 };
        let (axes, slopes) = (camera.axes(), FILL * camera.slopes(aspect));
        let corners = bounds.corners().map(|corner| axes.transpose() * corner);
        // In the camera's axes a corner c is in view when |c.xy - eye.xy| <= slopes (eye.z - c.z).
        // The box's tightest corner on each side gives one inequality; opposite sides meet at the eye.
        let high = corners.iter().map(|c| c.truncate() + slopes * c.z).fold(Vec2::MIN, Vec2::max);
        let low = corners.iter().map(|c| c.truncate() - slopes * c.z).fold(Vec2::MAX, Vec2::min);
        let distance = (0.5 * (high - low) / slopes).max_element();
        // Along the axis with room to spare, even out the margins. Each turn closes about half the gap.
        let mut aim = 0.5 * (high + low);
        for _ in 0..8 {
            let seen = corners.map(|c| (c.truncate() - aim) / (distance - c.z));
            let middle =
                seen.into_iter().fold(Vec2::MAX, Vec2::min).midpoint(seen.into_iter().fold(Vec2::MIN, Vec2::max));
            aim += 0.5 * distance * middle;
        }
        camera.target = bounds.center() + axes * aim.extend(0.0);
        camera.eye = camera.target + distance * back;
        camera
    }

    /// Keeps the view direction, and moves so that the bounding sphere of `bounds` fills most of the picture.
    pub fn closing_in(self, bounds: Bounds, aspect: f32) -> Self {
        let bounds = solid(bounds);
        let distance = 0.65 * bounds.extent().length() / self.slopes(aspect).min_element();
        Self { eye: bounds.center() + distance * self.axes().z_axis, target: bounds.center(), ..self }
    }

    /// Opens the field of view until a picture of `aspect` shows as much of the width of `bounds`
    /// as a widescreen one would have.
    pub fn widened(self, bounds: Bounds, aspect: f32) -> Self {
        let bounds = solid(bounds);
        let seen = bounds.corners().map(|corner| self.axes().transpose() * (bounds.center() + corner - self.eye));
        let reach = seen.iter().map(|corner| corner.x.abs() / (-corner.z).max(0.0)).fold(0.0, f32::max);
        let wanted = (reach / FILL).min(self.slopes(WIDESCREEN).x);
        if wanted <= self.slopes(aspect).x {
            return self;
        }
        Self { fov_degrees: 2.0 * (wanted / aspect).atan().to_degrees(), ..self }
    }

    /// Swings the eye round the target, in radians: `yaw` to the viewer's right, `pitch` upwards.
    pub fn orbit(&mut self, yaw: f32, pitch: f32) {
        let back = self.axes().z_axis;
        let pitch = (back.y.clamp(-1.0, 1.0).asin() + pitch).clamp(-MAX_PITCH, MAX_PITCH);
        self.eye = self.target + self.distance() * heading(back.x.atan2(back.z) + yaw, pitch);
    }

    /// Slides the view so that the target follows a drag, given in picture heights with +y down.
    pub fn pan(&mut self, drag: Vec2) {
        let height = 2.0 * self.distance() * self.slopes(1.0).y;
        let shift = self.axes() * Vec3::new(-drag.x, drag.y, 0.0) * height;
        self.eye += shift;
        self.target += shift;
    }

    /// Moves the eye so that the target looks `factor` times as large.
    pub fn zoom(&mut self, factor: f32) {
        if factor > 0.0 {
            // Any nearer, and rounding would lose the direction from target to eye.
            let nearest = 1e-4 * self.target.length().max(1.0);
            let distance = (self.distance() / factor).min(1e6).max(nearest);
            self.eye = self.target + distance * self.axes().z_axis;
        }
    }

    /// From eye to target; 1 if they coincide.
    pub fn distance(&self) -> f32 {
        Some(self.eye.distance(self.target)).filter(|distance| distance.is_normal()).unwrap_or(1.0)
    }

    /// Right, up and back, as columns. Looking straight up or down, +X is to the right.
    pub fn axes(&self) -> Mat3 {
        let back = (self.eye - self.target).normalize_or(Vec3::Z);
        let right = Vec3::Y.cross(back).normalize_or(Vec3::X);
        Mat3::from_cols(right, back.cross(right), back)
    }

    /// The unit vector from the eye through a place in the picture: -1 to 1 across it, with +y up.
    pub fn ray(&self, place: Vec2, aspect: f32) -> Vec3 {
        (self.axes() * (place * self.slopes(aspect)).extend(-1.0)).normalize()
    }

    /// The place in the picture at which a point appears; `None` if it is behind the eye.
    pub fn project(&self, point: Vec3, aspect: f32) -> Option<Vec2> {
        let seen = self.axes().transpose() * (point - self.eye);
        (seen.z < 0.0).then(|| seen.truncate() / (-seen.z * self.slopes(aspect)))
    }

    /// The tangents of half the horizontal and half the vertical field of view.
    pub fn slopes(&self, aspect: f32) -> Vec2 {
        Vec2::new(aspect, 1.0) * (0.5 * self.fov_degrees.clamp(0.1, 170.0).to_radians()).tan()
    }
}

/// The unit vector `yaw` from +Z towards +X and `pitch` above the horizon.
fn heading(yaw: f32, pitch: f32) -> Vec3 {
    Vec3::new(yaw.sin() * pitch.cos(), pitch.sin(), yaw.cos() * pitch.cos())
}

/// Replaces empty, infinite or point-like bounds by a 1 m cube, so that they have a size to scale by.
pub(super) fn solid(bounds: Bounds) -> Bounds {
    if !bounds.extent().length().is_finite() {
        Bounds::of([Vec3::ZERO]).grown(0.5)
    } else if bounds.size() < 1e-9 {
        Bounds::of([bounds.center()]).grown(0.5)
    } else {
        bounds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project(camera: &Camera, aspect: f32, point: Vec3) -> Vec2 {
        camera.project(point, aspect).unwrap()
    }

    #[test]
    fn the_ray_through_a_place_is_seen_at_that_place() {
        let (camera, place) = (Camera::framing(Bounds::EMPTY, 1.5), Vec2::new(0.7, -0.4));
        let ray = camera.ray(place, 1.5);
        assert!(project(&camera, 1.5, camera.eye + 3.0 * ray).abs_diff_eq(place, 1e-5));
        assert_eq!(camera.project(camera.eye - ray, 1.5), None);
    }

    #[test]
    fn framed_bounds_fill_the_picture_without_leaving_it() {
        for extent in [Vec3::splat(0.01), Vec3::new(1000.0, 0.0, 600.0), Vec3::new(1.0, 9.0, 1.0)] {
            for aspect in [0.5, 1.8] {
                let camera = Camera::framing(Bounds::of([extent, 2.0 * extent]), aspect);
                let corner = |i: u32| extent * (1 + glam::uvec3(i & 1, i >> 1 & 1, i >> 2)).as_vec3();
                let reach = (0..8).map(|i| project(&camera, aspect, corner(i)).abs().max_element()).fold(0.0, f32::max);
                assert!((0.85..1.0).contains(&reach), "{extent} at aspect {aspect} reaches {reach}");
            }
        }
    }

    #[test]
    fn a_narrow_picture_widens_only_to_keep_what_a_wide_one_shows() {
        let camera = Camera { eye: 10.0 * Vec3::Z, target: Vec3::ZERO, fov_degrees: 35.0 };
        let row = |half: f32| Bounds::of([-half * Vec3::X, half * Vec3::X]);
        assert_eq!(camera.widened(row(1.0), 1.0), camera);
        assert_eq!(camera.widened(row(50.0), WIDESCREEN), camera);
        assert!((project(&camera.widened(row(4.0), 1.0), 1.0, 4.0 * Vec3::X).x - FILL).abs() < 1e-4);
    }

    #[test]
    fn panning_keeps_the_target_under_the_cursor() {
        let mut camera = Camera::framing(Bounds::EMPTY, 1.0);
        let grabbed = camera.target;
        camera.pan(Vec2::new(0.25, 0.1));
        assert!(project(&camera, 1.0, grabbed).abs_diff_eq(Vec2::new(0.5, -0.2), 1e-5));
    }

    #[test]
    fn orbit_and_zoom_never_pass_the_pole_or_the_target() {
        let mut camera = Camera { eye: Vec3::new(5.0, 0.0, 2.0), target: 5.0 * Vec3::X, fov_degrees: 40.0 };
        camera.orbit(0.0, 3.0);
        assert!((camera.distance() - 2.0).abs() < 1e-5 && camera.eye.z > 0.0 && camera.eye.y > 1.99);
        camera.zoom(f32::INFINITY);
        assert!(camera.eye.y > 0.0 && camera.distance() < 1e-3);
    }
}
