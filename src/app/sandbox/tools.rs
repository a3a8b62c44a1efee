//! What a press, a drag and a release of the mouse do with each tool.

use std::sync::Arc;

use glam::{Vec3, Vec3Swizzles};

use super::building::tidy;
use super::implement::Implement;
use super::pick::Hit;
use super::{Pointer, Ray, Sandbox, SceneItem, Tool, Toolbox};

use super::state::Drag;
use crate::base::error::Result;
use crate::base::param::Field;
use crate::physics::sand::HeldTool;
use crate::physics::soft::Body;
use crate::scene::Table;

/// The fastest throw of a body of 1 m, in m/s. It scales with √size, as falling does.
const HARDEST_THROW: f32 = 15.0;

/// The particle that a click at `point` pins or frees. A pin nearby is easier to hit than a particle.
pub(super) fn particle_to_pin(body: &Body, point: Vec3) -> u32 {
    let distance = |&pin: &u32| (body.origin + body.particles[pin as usize].position).distance(point);
    let near = body.pins().filter(|pin| distance(pin) < 0.04 * body.rest.size);
    near.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_else(|| body.nearest_particle(point))
}

impl Sandbox {
    /// If the tool takes no hold, the drag is the camera's.
    pub(in crate::app) fn press(&mut self, pointer: Pointer) -> Result<()> {
        self.release(None)?;
        let Pointer { ray, toolbox, is_lifting } = self.pointer.insert(pointer).clone();
        if toolbox.tool == Tool::Path {
            return self.press_on_path(&ray).map(|grip| self.grip = grip);
        }
        self.point = None;
        if let Some(pointer) = self.pointer.clone().filter(|_| toolbox.tool == Tool::Join) {
            return self.press_to_join(&pointer).map(|grip| self.grip = grip);
        }
        self.first_end = None;
        if toolbox.tool == Tool::Probe {
            return self.press_to_probe(&ray).map(|grip| self.grip = grip);
        }
        if toolbox.tool == Tool::Knife {
            self.grip = Some(Drag::Knife([ray; 2]));
            return Ok(());
        }
        if toolbox.tool.needs_sand() {
            return self.press_on_sand(&toolbox, &ray);
        }
        let Some(Hit { thing, point }) = ray.pick(&mut self.world, toolbox.tool.picks_fittings()) else {
            return Ok(());
        };
        let bounds = thing.bounds(&self.world);
        let grip = match (toolbox.tool, thing.body.clone(), bounds) {
            (Tool::Add, ..) => self.spawn(&toolbox, point).map(|()| Drag::Spent)?,
            (Tool::Delete, _, Some(_)) => self.delete(&thing).map(|()| Drag::Spent)?,
            (Tool::Move, _, Some(bounds)) => {
                self.selection = thing.clone();
                Drag::Moving { thing, first: ray, point, start: bounds.center(), moved: None, is_lifting }
            }
            (Tool::Grab, Some(name), _) if !self.is_running() => {
                self.selection = thing;
                Drag::Touching { name, point, ray }
            }
            (tool, Some(name), _) => {
                self.selection = thing;
                self.touch(tool, name, point, ray.along.as_vec3(), toolbox.strength)?
            }
            (_, _, Some(_)) => {
                self.selection = thing;
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.grip = Some(grip);
        Ok(())
    }

    fn press_on_sand(&mut self, toolbox: &Toolbox, ray: &Ray) -> Result<()> {
        if let Some(implement) = self.implement.as_mut().filter(|own| !own.is_done(self.pointer.as_ref())) {
            implement.tip();
            (self.grip, self.is_paused) = (Some(Drag::Spent), false);
            return Ok(());
        }
        self.drop_implement()?;
        let Some(point) = self.world.terrain().and_then(|terrain| ray.hit_ground(terrain)) else { return Ok(()) };
        self.begin_edit(match toolbox.tool {
            Tool::Pour => "pouring",
            Tool::Raise => "raising",
            _ => "digging",
        });
        (self.is_dug, self.is_paused) = (true, false);
        if matches!(toolbox.tool, Tool::Blade | Tool::Scoop) {
            self.stop_recording()?;
            self.implement = Some(Implement::lower(&mut self.world, toolbox, point.as_vec3(), ray.along.as_vec3())?);
            self.grip = Some(Drag::Implement);
            return Ok(());
        }
        self.grip = Some(Drag::Ground(point));
        self.drag()
    }

    pub(super) fn lead_implement(&mut self) -> Result<()> {
        match &mut self.implement {
            Some(implement) if implement.is_done(self.pointer.as_ref()) => self.drop_implement(),
            Some(implement) => implement.lead(&mut self.world, self.pointer.as_ref()),
            None => Ok(()),
        }
    }

    pub(super) fn drop_implement(&mut self) -> Result<()> {
        self.implement = None;
        Implement::remove_from(&mut self.world)
    }

    fn touch(&mut self, tool: Tool, name: String, point: Vec3, along: Vec3, strength: f32) -> Result<Drag> {
        let id = self.world.body_id(&name)?;
        let body = self.world.get_body(id)?.body;
        if tool == Tool::Pin {
            let particle = particle_to_pin(body, point);
            let is_pinned = body.is_pinned(particle);
            self.begin_edit(&format!("a pin in {name}"));
            self.world.body_mut(id)?.set_particle_pin(particle, !is_pinned);
            Arc::make_mut(&mut self.scene).note_pin(self.world.get_body(id)?, particle);
            return Ok(Drag::Spent);
        }
        let velocity = strength * body.rest.size.sqrt() * along;
        self.is_paused = false;
        if tool == Tool::Poke {
            self.begin_edit(&format!("poking {name}"));

            return self.world.body_mut(id)?.poke(point, velocity).map(|()| Drag::Spent);
        }
        self.begin_edit(&format!("grabbing {name}"));
        self.world.body_mut(id)?.grab(point).map(|()| Drag::Body { id, point, normal: along })
    }

    /// The mouse has moved, or left the view.
    pub(in crate::app) fn aim(&mut self, pointer: Option<Pointer>) -> Result<()> {
        self.pointer = pointer;
        self.drag()
    }

    fn drag(&mut self) -> Result<()> {
        let Some(Pointer { ray, toolbox, is_lifting }) = &self.pointer else { return Ok(()) };
        match (&mut self.grip, self.world.terrain()) {
            (Some(Drag::Body { id, point, normal }), _) => {
                *point = ray.hit_plane(*point, *normal).unwrap_or(*point);
                self.world.body_mut(*id)?.drag(*point)
            }
            (Some(Drag::Ground(point)), Some(terrain)) => {
                let at = terrain
                    .clamp(ray.hit_plane(point.as_vec3(), Vec3::Y).map_or(point.xz(), |hit| hit.xz().as_dvec2()));
                (point.x, point.z) = (at.x, at.y);
                self.world.hold(&toolbox.hand(terrain, at))
            }
            (Some(Drag::Knife([_, last])), _) => {
                *last = *ray;
                Ok(())
            }
            (Some(Drag::Moving { .. }), _) => self.carry(*ray),
            (Some(Drag::Point { .. }), _) => self.drag_point(*ray, *is_lifting),
            (Some(Drag::Touching { name, point, ray: first }), _) if !first.is_near(ray) => {
                let (name, point, along) = (name.clone(), *point, first.along.as_vec3());
                self.grip = Some(self.touch(Tool::Grab, name, point, along, 0.0)?);
                self.drag()
            }
            _ => Ok(()),
        }
    }

    fn carry(&mut self, ray: Ray) -> Result<()> {
        let Some(Drag::Moving { thing, first, point, start, moved, is_lifting }) = self.grip.take() else {
            return Ok(());
        };
        // A click that only selects is no edit.
        let by = first.carry(&ray, point, is_lifting).filter(|_| moved.is_some() || !first.is_near(&ray));
        let mut outcome = Ok(());
        let is_town = matches!(&thing.table, Table::Scenery(site) if site.kind == crate::scenery::SceneryKind::City);
        if let Some((by, bounds)) = by.zip(thing.bounds(&self.world)).filter(|_| !is_town) {
            if moved.is_none() {
                self.begin_edit(&format!("moving {}", thing.name()));
            }
            outcome = match &thing.table {
                Table::Scenery(site) => {
                    let more = tidy(by) - tidy(moved.unwrap_or_default());
                    self.reshape(
                        site,
                        &self.points_of(site).iter().map(|&point| tidy(point + more)).collect::<Vec<_>>(),
                    )
                }
                _ => self.shift(&thing, start + by - bounds.center()),
            };
        }
        self.grip = Some(Drag::Moving { thing, first, point, start, moved: by.or(moved), is_lifting });
        self.is_stale = true;
        outcome
    }

    fn shift(&mut self, thing: &SceneItem, by: Vec3) -> Result<()> {
        if let Some(name) = &thing.body {
            let mut body = self.world.body_mut(self.world.body_id(name)?)?;
            return body.translate(by).and_then(|()| body.set_velocity(Vec3::ZERO));
        }
        let Table::Collider(name) = &thing.table else { return Ok(()) };
        let Some(collider) = self.world.collider(name).map(|view| view.collider) else { return Ok(()) };
        let position = collider.settings.position.unwrap_or(collider.home()) + by;
        let rounded = |part: f32| if position.abs().max_element() < 100.0 { (1e3 * part).round() / 1e3 } else { part };
        let (key, value) = (thing.table.key("position"), position.map(rounded).value());
        self.world.set_key(&key, &value)?;
        Arc::make_mut(&mut self.scene).set_value(&key, &value, format!("{key}={value}"))
    }

    /// `wake` is where the pointer was, and how many real seconds ago, if it is still moving.
    pub(in crate::app) fn release(&mut self, wake: Option<(Ray, f32)>) -> Result<()> {
        match self.grip.take() {
            Some(Drag::Body { id, point, normal }) => {
                let velocity = wake.and_then(|(ray, seconds)| Some((point - ray.hit_plane(point, normal)?) / seconds));
                let most = HARDEST_THROW * self.world.get_body(id)?.body.rest.size.sqrt();
                self.world.body_mut(id)?.release(velocity.unwrap_or_default().clamp_length_max(most))
            }
            Some(Drag::Moving { thing, moved: Some(by), .. }) => {
                let body = thing.body.as_deref().and_then(|name| self.world.body(name));
                if let Some((body, bounds)) = body.zip(thing.bounds(&self.world)) {
                    Arc::make_mut(&mut self.scene).note_move(body, by, bounds.center());
                }
                Ok(())
            }
            Some(Drag::Implement) => {
                if let Some(implement) = &mut self.implement {
                    implement.let_go();
                }
                Ok(())
            }
            Some(Drag::Knife([first, last])) => self.slash(&first, &last),
            Some(Drag::Ground(_)) => self.world.hold(&HeldTool::Empty),
            _ => Ok(()),
        }
    }
}
