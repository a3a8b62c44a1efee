//! Lines that show what the tool under the pointer would do.

use std::f32::consts::TAU;

use glam::{DVec2, Vec2, Vec3, Vec3Swizzles};

use super::pick::Hit;
use super::state::Drag;
use super::tools::particle_to_pin;
use super::{Pointer, Ray, Sandbox, Spawnable, Tool, Toolbox};
use crate::geometry::mesh::Bounds;
use crate::geometry::terrain::Terrain;
use crate::physics::joint::JointKind;
use crate::physics::sand::StampShape;

/// Divisible by 4, 6 and 8, so that polygons keep their corners.
const RING_POINTS: u32 = 48;

/// Points of the world, joined in turn.
pub(super) type Line = Vec<Vec3>;

impl Sandbox {
    pub(super) fn preview(&mut self) -> Vec<Line> {
        let Some(pointer) = self.pointer.clone() else { return Vec::new() };
        let Pointer { ray, toolbox, .. } = pointer.clone();
        let along = ray.along.as_vec3();
        // So many hundredths of a radian in radius, as it is seen.
        let mark = |at: Vec3, angle: f32| ring(at, along, 0.01 * angle * at.distance(ray.from.as_vec3()));
        if let Some(terrain) = self.world.terrain().filter(|_| toolbox.tool.needs_sand()) {
            let center = if let Some(Drag::Ground(point)) = self.grip { Some(point) } else { ray.hit_ground(terrain) };
            return center.map(|center| footprint(&toolbox, terrain, center.xz())).into_iter().collect();
        }
        if toolbox.tool == Tool::Path {
            return self.path_marks(&ray, mark);
        }
        if matches!(toolbox.tool, Tool::Join | Tool::Probe) {
            let pending = (toolbox.tool == Tool::Join).then(|| self.joint_marks(&pointer, mark)).flatten();
            return pending.unwrap_or_else(|| self.body_under(&ray).map(|hit| mark(hit.1, 0.7)).into_iter().collect());
        }
        match &self.grip {
            Some(Drag::Body { point, .. }) => return vec![mark(*point, 0.6)],
            Some(Drag::Knife([first, last])) => {
                let distance =
                    self.world.bodies().map(|view| view.body.origin.distance(first.from.as_vec3())).fold(1.0, f32::max);
                return vec![[first, last].map(|own| own.at(distance.into()).as_vec3()).into()];
            }
            Some(Drag::Moving { thing, .. }) => return thing.bounds(&self.world).map(edges).unwrap_or_default(),
            _ => {}
        }
        let Some(Hit { thing, point }) = ray.pick(&mut self.world, toolbox.tool.picks_fittings()) else {
            return Vec::new();
        };
        let body = thing.body.as_deref().and_then(|name| self.world.body(name)).map(|view| view.body);
        match (toolbox.tool, body) {
            (Tool::Grab, Some(_)) => vec![mark(point, 1.0)],
            (Tool::Poke, Some(_)) => vec![mark(point, 0.3), mark(point, 1.4)],
            (Tool::Knife, Some(body)) if body.can_tear() => vec![mark(point, 0.4)],
            (Tool::Pin, Some(body)) => {
                vec![mark(body.origin + body.particles[particle_to_pin(body, point) as usize].position, 0.8)]
            }
            (Tool::Move | Tool::Delete, _) => thing.bounds(&self.world).map(edges).unwrap_or_default(),
            (Tool::Add, _) => {
                let (center, radius) = (self.place_for(&toolbox, point), 0.5 * toolbox.supply_size as f32);
                let outline = match toolbox.supply {
                    Spawnable::Cube | Spawnable::Block => edges(Bounds::of([center]).grown(radius)),
                    Spawnable::Rope => vec![vec![center - 2.0 * radius * Vec3::X, center + 2.0 * radius * Vec3::X]],
                    _ => vec![ring(center, (center - ray.from.as_vec3()).normalize_or(Vec3::Z), radius)],
                };
                [outline, vec![ring(point, Vec3::Y, radius), vec![point, center - radius * Vec3::Y]]].concat()
            }
            _ => Vec::new(),
        }
    }

    /// A line between the two ends of the joint that a click would make, its place and its axis.
    fn joint_marks(&mut self, pointer: &Pointer, mark: impl Fn(Vec3, f32) -> Line) -> Option<Vec<Line>> {
        let second = self.second_end(pointer)?;
        let joining = self.first_end.as_ref()?.joining(&second, pointer);
        let ends = joining.ends(&self.world);
        let mut lines = vec![second.points.into()];
        lines.extend(second.points.map(|point| mark(point, 0.4)).into_iter().chain(ends.map(|end| mark(end, 0.9))));
        if matches!(joining.kind, JointKind::Hinge | JointKind::Slider) {
            let half = 0.05 * ends[0].distance(pointer.ray.from.as_vec3()) * joining.axis;
            lines.push(vec![ends[0] - half, ends[0] + half]);
        }
        Some(lines)
    }

    /// The path and its handles, and where a click would add a point.
    fn path_marks(&self, ray: &Ray, mark: impl Fn(Vec3, f32) -> Line) -> Vec<Line> {
        let (handles, under) = (self.handles(), self.handle_under(ray));
        let mut path: Line = handles.iter().filter(|handle| !handle.is_new).map(|handle| handle.place).collect();
        let mut lines = Vec::new();
        if let Some(sketch) = &self.sketch {
            path = if sketch.site.is_some() { path } else { sketch.points.clone() };
            path.extend(self.on_ground(ray));
            return path.iter().map(|&point| mark(point, 0.8)).chain([path.clone()]).collect();
        }
        for handle in &handles {
            let is_under = under.is_some_and(|under| (under.index, under.is_new) == (handle.index, handle.is_new));
            lines.push(mark(handle.place, if handle.is_new { 0.4 } else { 0.9 } + 0.3 * f32::from(is_under)));
            if self.point == Some(handle.index) && !handle.is_new {
                lines.extend([0.2, 0.4, 0.6].map(|angle| mark(handle.place, angle)));
            }
        }
        let is_closed =
            self.selected_site().and_then(|site| self.scene.design(&site)).is_some_and(|design| design.points().1);
        path.extend(path.first().copied().filter(|_| is_closed));
        lines.into_iter().chain([path]).collect()
    }
}

fn turns() -> impl Iterator<Item = f32> {
    (0..=RING_POINTS).map(|index| TAU * index as f32 / RING_POINTS as f32)
}

fn ring(center: Vec3, normal: Vec3, radius: f32) -> Line {
    let (x, y) = normal.normalize_or(Vec3::Y).any_orthonormal_pair();
    turns().map(|turn| center + radius * (turn.cos() * x + turn.sin() * y)).collect()
}

fn edges(bounds: Bounds) -> Vec<Line> {
    let corners = bounds.corners().map(|corner| bounds.center() + corner);
    let pairs = (0..8).flat_map(|from| [1, 2, 4].map(|axis| (from, from | axis))).filter(|(from, to)| from != to);
    pairs.map(|(from, to)| vec![corners[from], corners[to]]).collect()
}

/// The outline of a tool for sand, on the ground.
fn footprint(toolbox: &Toolbox, terrain: &Terrain, center: DVec2) -> Line {
    let point = |turn: f32| {
        let (way, sector) = (Vec2::from_angle(turn), TAU / 6.0);
        let reach = match toolbox.shape {
            _ if !matches!(toolbox.tool, Tool::Dig | Tool::Raise) => 1.0,
            StampShape::Square | StampShape::Pyramid => way.abs().max_element().recip(),
            StampShape::Polygon => (0.5 * sector).cos() / (turn % sector - 0.5 * sector).cos(),
            StampShape::Circle | StampShape::Sphere | StampShape::Cone => 1.0,
        };
        let at = terrain.clamp(center + 0.5 * toolbox.size * (reach * way).as_dvec2());
        Vec3::new(at.x as f32, terrain.height(at).unwrap_or_default() as f32, at.y as f32)
    };
    turns().map(point).collect()
}
