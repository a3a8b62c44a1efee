//! The tools that the mouse holds, from a ray under the pointer to what the hand does to the ground.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::sand::{EmitterSettings, Hand, StampSettings, StampShape};
use crate::terrain::Terrain;

/// A ray looks for the ground in this many strides, and then halves the last as often as the next figure.
const STRIDES: u32 = 2000;
const HALVINGS: u32 = 30;
const OUTLINE_POINTS: u32 = 48;
/// The jug is held this many tool sizes above the ground,
const JUG_HEIGHT: f64 = 2.0;
/// and pours this many cubes of that size in a second.
const JUG_RATE: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tool {
    /// The mouse only moves the camera.
    Look,
    Dig,
    Raise,
    Pour,
}

#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub from: DVec3,
    /// A unit vector.
    pub along: DVec3,
}

pub(super) struct Tools {
    pub tool: Tool,
    pub shape: StampShape,
    /// In m.
    pub size: f64,
    /// As a share of the size, so that a larger tool is the same tool.
    pub depth: f64,
    /// Where the tool is, while it is down. It keeps the height at which it was pressed: following the ground
    /// that it is changing would make it jump.
    grip: Option<DVec3>,
}

impl Tools {
    pub fn new(terrain: &Terrain) -> Self {
        let [least, most] = Self::sizes(terrain);
        let size = (12.0 * terrain.resolution()).max(0.1 * most).clamp(least, most);
        Self { tool: Tool::Dig, shape: StampShape::Sphere, size, depth: 0.25, grip: None }
    }

    /// The smallest and the largest that suit a terrain.
    pub fn sizes(terrain: &Terrain) -> [f64; 2] {
        let [low, high] = terrain.corners();
        let most = (high - low).max_element() / 3.0;
        [(3.0 * terrain.resolution()).min(0.5 * most), most]
    }

    pub fn is_down(&self) -> bool {
        self.grip.is_some()
    }

    /// The same tools, with none in use.
    pub fn put_down(self) -> Self {
        Self { grip: None, ..self }
    }

    /// `None` if the ray misses the ground.
    pub fn press(&mut self, terrain: &Terrain, ray: Ray) -> Option<Hand> {
        self.grip = ray.hit(terrain).filter(|_| self.tool != Tool::Look);
        self.hand(terrain)
    }

    pub fn drag(&mut self, terrain: &Terrain, ray: Ray) -> Option<Hand> {
        let grip = self.grip.as_mut()?;
        let distance = (grip.y - ray.from.y) / ray.along.y;
        if distance > 0.0 && distance.is_finite() {
            let at = terrain.clamp(ray.at(distance).xz());
            (grip.x, grip.z) = (at.x, at.y);
        }
        self.hand(terrain)
    }

    pub fn release(&mut self) -> Option<Hand> {
        self.grip.take().map(|_| Hand::Empty)
    }

    /// A ring on the ground around where the tool is or would come down; empty if it would not.
    pub fn outline(&self, terrain: &Terrain, ray: Ray) -> Vec<DVec3> {
        let Some(center) = self.grip.or_else(|| ray.hit(terrain)).filter(|_| self.tool != Tool::Look) else {
            return Vec::new();
        };
        let is_square = self.tool != Tool::Pour && matches!(self.shape, StampShape::Square | StampShape::Pyramid);
        let point = |index: u32| {
            let way = DVec2::from_angle(TAU * f64::from(index) / f64::from(OUTLINE_POINTS));
            let reach = 0.5 * self.size / if is_square { way.abs().max_element() } else { 1.0 };
            let at = terrain.clamp(center.xz() + reach * way);
            DVec3::new(at.x, terrain.height(at).unwrap_or(center.y), at.y)
        };
        (0..OUTLINE_POINTS).map(point).collect()
    }

    fn hand(&self, terrain: &Terrain) -> Option<Hand> {
        let (position, size) = (self.grip?.xz(), self.size);
        let stamp =
            |depth| StampSettings { shape: self.shape, position, size: Some(size), depth, ..Default::default() };
        Some(match self.tool {
            Tool::Look => Hand::Empty,
            Tool::Dig => Hand::Tool(stamp(self.depth * size)),
            Tool::Raise => Hand::Tool(stamp(-self.depth * size)),
            Tool::Pour => Hand::Jug(EmitterSettings {
                position: DVec3::new(position.x, terrain.height(position)? + JUG_HEIGHT * size, position.y).as_vec3(),
                rate: JUG_RATE * size.powi(3),
                radius: Some(0.15 * size),
                ..Default::default()
            }),
        })
    }
}

impl Ray {
    fn at(&self, distance: f64) -> DVec3 {
        self.from + distance * self.along
    }

    /// Where it first goes from above the surface to below it.
    fn hit(&self, terrain: &Terrain) -> Option<DVec3> {
        let [a, b] = terrain.corners().map(|corner| (corner - self.from.xz()) / self.along.xz());
        let start = a.min(b).max_element().max(0.0);
        // A steep ray might never leave the rectangle.
        let [low, high] = terrain.corners();
        let deepest = (self.from.y - terrain.ceiling()).abs() + 2.0 * (high - low).length();
        let end = a.max(b).min_element().min(start + deepest);
        let is_under = |distance: f64| {
            let point = self.at(distance);
            terrain.height(terrain.clamp(point.xz())).is_some_and(|height| point.y <= height)
        };
        if start >= end || is_under(start) {
            return None;
        }
        let stride = (end - start) / f64::from(STRIDES);
        let mut under = (1..=STRIDES).map(|count| start + stride * f64::from(count)).find(|&at| is_under(at))?;
        let mut over = under - stride;
        for _ in 0..HALVINGS {
            let middle = over.midpoint(under);
            *if is_under(middle) { &mut under } else { &mut over } = middle;
        }
        let point = self.at(under);
        let at = terrain.clamp(point.xz());
        Some(DVec3::new(at.x, point.y, at.y))
    }
}

#[cfg(test)]
mod tests {
    use glam::{dvec2, dvec3};

    use super::*;
    use crate::{Command, Scene, World};

    fn world(keys: &str) -> World {
        Scene::parse(&format!("[terrain]\nsize = 4\n{keys}"), "ground.toml").unwrap().build().unwrap()
    }

    fn towards(point: DVec3) -> Ray {
        let from = dvec3(1.0, 3.0, 5.0);
        Ray { from, along: (point - from).normalize() }
    }

    #[test]
    fn a_ray_meets_the_surface_where_it_is_aimed_and_misses_beside_it() {
        let world = world("source = 'dunes'\namplitude = 0.1");
        let terrain = world.terrain().unwrap();
        for at in [dvec2(0.3, -1.2), dvec2(-1.99, 1.99), dvec2(1.0, 0.0)] {
            let point = dvec3(at.x, terrain.height(at).unwrap(), at.y);
            for ray in [towards(point), Ray { from: point + 50.0 * DVec3::Y, along: DVec3::NEG_Y }] {
                assert!(ray.hit(terrain).unwrap().distance(point) < 1e-6, "{at}");
            }
        }
        for beside in [dvec3(5.0, 0.0, 0.0), dvec3(0.0, 4.0, 0.0), dvec3(0.0, -1.0, 2.0)] {
            assert_eq!(towards(beside).hit(terrain), None, "{beside}");
        }
    }

    #[test]
    fn a_drag_that_is_over_before_the_next_step_still_leaves_its_furrow() {
        let mut world = world("repose_angle = 90");
        let terrain = world.terrain().unwrap();
        let mut tools = Tools::new(terrain);
        let hands = [tools.press(terrain, towards(-DVec3::X)), tools.drag(terrain, towards(DVec3::X)), tools.release()];
        hands.into_iter().for_each(|hand| world.apply(&Command::hold(hand.unwrap())).unwrap());
        world.step();
        for x in [-1.0, 0.0, 1.0] {
            let height = world.terrain().unwrap().height(dvec2(x, 0.0)).unwrap();
            assert!((height + tools.depth * tools.size).abs() < 1e-3, "{height} m at x = {x}");
        }
    }
}
