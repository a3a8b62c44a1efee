//! The Blade and the Scoop: a collider that the mouse leads through the sand. It is in the world only while it is in use,
//! and never in the scene.

use glam::{Quat, Vec2, Vec3, Vec3Swizzles};

use super::toolbox::{Pointer, Tool, Toolbox};
use crate::base::error::Result;
use crate::base::param::{Color, Extent};
use crate::physics::id::ColliderId;
use crate::{ColliderDef, ShapeDef, World};

/// A scene's own colliders are not likely to have this name.
const NAME: &str = "the mouse's tool";
/// Its top speed, in √(g · size), and how fast it turns and tips, in radians for each size that it could travel.
const PACE: f32 = 0.6;
const TURNING: f32 = 1.6;
/// The sides of the blade, and the height of the scoop's middle over its lip, in sizes.
const BLADE: Vec3 = Vec3::new(0.04, 0.7, 1.0);
const SCOOP_MIDDLE: f32 = 0.3;
/// The deepest that either digs, in sizes.
const DEEPEST: f32 = 0.6;
/// How far the scoop's lip is turned up while it carries, and down while it tips; in radians.
const CURL: f32 = 0.8;
const TIP: f32 = -1.5;
/// Its middle is carried so many sizes over the ground.
const CARRYING_HEIGHT: f32 = 1.3;
/// It takes as long to empty as to travel so many sizes.
const EMPTYING: f32 = 3.5;

pub(super) struct Implement {
    id: ColliderId,
    tool: Tool,
    size: f32,
    /// The height of its middle while it digs, and of the ground where it came down.
    level: f32,
    ground: f32,
    /// Where it is to go, in x and z.
    goal: Vec2,
    position: Vec3,
    /// About y from +x, and about its own z; in radians.
    heading: f32,
    pitch: f32,
    task: Task,
}

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Digging,
    Carrying,
    /// With the sizes that it could have travelled since it began.
    Tipping(f32),
    Done,
}

impl Implement {
    /// Puts the tool down at a `point` of the ground, facing to the right of one who looks `along`.
    pub fn lower(world: &mut World, toolbox: &Toolbox, point: Vec3, along: Vec3) -> Result<Self> {
        let size = toolbox.size as f32;
        let (mut def, middle) = match toolbox.tool {
            Tool::Blade => (ColliderDef::cuboid(size * BLADE), 0.5 * BLADE.y),
            _ => {
                let mut shape = ShapeDef::open("built-in:scoop")?;
                shape.size = Some(Extent::Longest(size));
                (ColliderDef::mesh(&shape), SCOOP_MIDDLE)
            }
        };
        let position = point + (middle + 0.1) * size * Vec3::Y;
        let level = point.y + (middle - (toolbox.depth as f32).min(DEEPEST)) * size;
        (def.name, def.settings.color) = (Some(NAME.into()), Some(Color::hex(0xd9a521)));
        let (id, heading) = (world.add_collider(&def)?, -along.cross(Vec3::Y).xz().to_angle());
        let (tool, goal, task) = (toolbox.tool, point.xz(), Task::Digging);
        let implement = Self { id, tool, size, level, ground: point.y, goal, position, heading, pitch: 0.0, task };
        world.collider_mut(id)?.set_pose(position, implement.rotation())?;
        Ok(implement)
    }

    /// Takes any tool out of a world, which may have come from the past or from a snapshot with one.
    pub fn remove_from(world: &mut World) -> Result<()> {
        let id = world.collider(NAME).map(|view| view.id());
        id.map_or(Ok(()), |id| world.remove_collider(id))
    }

    /// The button has come up: a scoop rises, and a blade is done with.
    pub fn let_go(&mut self) {
        self.task = if self.tool == Tool::Scoop { Task::Carrying } else { Task::Done };
    }

    pub fn tip(&mut self) {
        if self.task == Task::Carrying {
            self.task = Task::Tipping(0.0);
        }
    }

    /// Whether it is done with, or the `pointer` has another tool.
    pub fn is_done(&self, pointer: Option<&Pointer>) -> bool {
        self.task == Task::Done || pointer.is_some_and(|pointer| pointer.toolbox.tool != self.tool)
    }

    /// Sends it on its way for the coming step.
    pub fn lead(&mut self, world: &mut World, pointer: Option<&Pointer>) -> Result<()> {
        let Some(terrain) = world.terrain() else { return Ok(()) };
        if let Some(hit) = pointer.and_then(|own| own.ray.hit_plane(self.ground * Vec3::Y, Vec3::Y)) {
            self.goal = terrain.clamp(hit.xz().as_dvec2()).as_vec2();
        }
        let ground = terrain.height(self.position.xz().as_dvec2()).map_or(self.ground, |height| height as f32);
        self.advance(PACE * (9.81 / self.size).sqrt() * world.step_duration() as f32, ground);
        world.collider_mut(self.id)?.move_to(self.position, self.rotation())
    }

    fn rotation(&self) -> Quat {
        Quat::from_rotation_y(self.heading) * Quat::from_rotation_z(self.pitch)
    }

    /// Moves on by at most `reach` sizes. `ground` is the height of that under it.
    fn advance(&mut self, reach: f32, ground: f32) {
        let towards = |from: f32, to: f32, most: f32| from + (to - from).clamp(-most, most);
        let (way, carried) = (self.goal - self.position.xz(), self.ground.max(ground) + CARRYING_HEIGHT * self.size);
        let (height, pitch) = match self.task {
            Task::Digging => (self.level, 0.0),
            Task::Carrying => (carried, CURL),
            Task::Tipping(gone) => {
                self.task = if gone < EMPTYING { Task::Tipping(gone + reach) } else { Task::Done };
                (self.position.y, TIP)
            }
            Task::Done => return,
        };
        let mut stride = way.clamp_length_max(reach * self.size);
        if self.task == Task::Digging {
            // It goes only the way that it faces, and waits for a clear lead, or it would spin about a still mouse.
            let facing = Vec2::from_angle(-self.heading);
            let facing = if self.tool == Tool::Blade && facing.dot(way) < 0.0 { -facing } else { facing };
            let turn = if way.length() > 0.2 * self.size { -facing.angle_to(way) } else { 0.0 };
            self.heading += towards(0.0, turn, TURNING * reach);
            stride = facing * stride.dot(facing).max(0.0);
        } else if self.position.y < self.ground + 0.5 * self.size {
            stride = Vec2::ZERO;
        }
        self.position += Vec3::new(stride.x, towards(0.0, height - self.position.y, 0.6 * reach * self.size), stride.y);
        self.pitch = towards(self.pitch, pitch, TURNING * reach);
    }
}
