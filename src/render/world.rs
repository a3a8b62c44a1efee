//! From a world to a picture of it.

use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::sand::SandPicture;
use super::skinner::Skinner;
use super::{Camera, Finish, Ground, Item, Picture, Posed};
use crate::mesh::{Bounds, Drawn};
use crate::param::Color;
use crate::scene::CameraSettings;
use crate::soft::{Body, Material};
use crate::world::World;

const GROUND: Color = Color::hex(0xc9c6bd);
const COLLIDER: Color = Color::hex(0x9aa7b4);

/// A body's cage at one moment.
#[derive(Default)]
struct Pose {
    origin: Vec3,
    /// From `origin`.
    positions: Vec<Vec3>,
}

impl Pose {
    fn take(&mut self, body: &Body) {
        self.origin = body.origin;
        self.positions.clear();
        self.positions.extend(body.cage_positions());
    }
}

/// Keeps the picture of one world up to date. Its items are the bodies, then the bounded colliders.
pub struct Painter {
    picture: Picture,
    /// Each body before the latest step, and room for a blend of that with the present.
    poses: Vec<(Pose, Vec<Vec3>)>,
    /// Whether the next painting shows the terrain's edges.
    pub shows_triangles: bool,
    /// The one that draws the picture. If the world runs on it too, bodies are skinned there.
    pub device: Option<wgpu::Device>,
    /// The particles that a skinner was last tried for, and the skinner.
    skinning: Option<(wgpu::Buffer, Option<Skinner>)>,
}

impl Painter {
    pub fn new(world: &World) -> Self {
        let item = |drawn: &Drawn| Item {
            triangles: drawn.triangles.as_slice().into(),
            positions: Vec::new(),
            normals: Vec::new(),
            colors: Arc::default(),
            posed: None,
            transform: Affine3A::IDENTITY,
            revision: 0,
            color: Vec3::ONE,
            finish: Finish::Matte,
            opacity: 1.0,
        };
        let bodies = world.labels.iter().map(|label| item(label.figure.cage.skin.drawn()));
        let looks = world.collider_labels.iter().filter_map(|label| label.look.as_ref());
        let colliders = looks.map(|look| Item {
            positions: look.positions.clone(),
            normals: look.normals.clone(),
            ..item(&look.drawn)
        });
        let (items, sand) = (bodies.chain(colliders).collect(), world.sand.as_ref().map(SandPicture::new));
        let picture = Picture { items, grounds: Vec::new(), sand, focus: Bounds::EMPTY };
        let poses = world.bodies.iter().map(|_| Default::default()).collect();
        let mut painter = Self { picture, poses, shows_triangles: false, device: None, skinning: None };
        painter.remember(world);
        painter.paint(world, 1.0);
        painter
    }

    /// Notes where everything is. Call it before each step.
    pub fn remember(&mut self, world: &World) {
        self.poses.iter_mut().zip(&world.bodies).for_each(|((pose, _), body)| pose.take(body));
        self.follow_backend(world);
        self.skinning.iter().flat_map(|skinning| &skinning.1).for_each(Skinner::remember);
    }

    /// Makes or drops the skinner, if the world has moved to another backend.
    fn follow_backend(&mut self, world: &World) {
        let resident = world.backend.resident().filter(|resident| Some(&resident.gpu.device) == self.device.as_ref());
        if resident.map(|resident| resident.particles) != self.skinning.as_ref().map(|skinning| &skinning.0) {
            self.skinning = resident.map(|resident| (resident.particles.clone(), Skinner::new(world, resident)));
            self.poses.iter_mut().for_each(|(_, blend)| blend.clear());
            // A new skinner knows only where the particles are now.
            self.poses.iter_mut().zip(&world.bodies).for_each(|((pose, _), body)| pose.take(body));
        }
    }

    /// Returns the box around them.
    fn paint_bodies(&mut self, world: &World, progress: f32) -> Bounds {
        self.follow_backend(world);
        let skinner = self.skinning.as_mut().and_then(|skinning| skinning.1.as_mut());
        let (items, posed_by) = (&mut self.picture.items[..world.bodies.len()], skinner.as_deref());
        let bodies = (&mut *items, &mut self.poses, &world.bodies, &world.labels).into_par_iter().enumerate();
        let painted = bodies.map(|(index, (item, (before, blend), body, label))| {
            let (shift, skin) = (before.origin - body.origin, &label.figure.cage.skin);
            let pairs = before.positions.iter().zip(body.cage_positions());
            let now = pairs.map(|(&old, new)| new + (old + shift - new) * (1.0 - progress));
            let bounds = Bounds::of(now.clone());
            item.posed = posed_by.map(|skinner| Posed {
                vertices: skinner.vertices.clone(),
                first_vertex: skinner.first_vertex(index),
                // The skin may stand a little outside its cage.
                bounds: bounds.grown(body.rest.spacing),
            });
            if item.posed.is_none() && !now.clone().eq(blend.iter().copied()) {
                blend.clear();
                blend.extend(now);
                skin.pose(blend, &mut item.positions, &mut item.normals);
                item.revision += 1;
            }
            item.transform = Affine3A::from_translation(body.origin);
            item.finish = finish(body.tuning.times.material);
            tint(item, skin.drawn(), body.settings.color, label.default_color);
            bounds.shifted(body.origin.into())
        });
        let bounds = painted.reduce(|| Bounds::EMPTY, Bounds::union);
        if let Some(skinner) = skinner {
            let shifts = self.poses.iter().zip(&world.bodies).map(|((before, _), body)| before.origin - body.origin);
            skinner.pose(progress, shifts.zip(items.iter().map(|item| !item.colors.is_empty())));
        }
        bounds
    }

    /// Shows the world `progress` of the way, from 0 to 1, from the remembered state to its own.
    pub fn paint(&mut self, world: &World, progress: f32) {
        let mut focus = self.paint_bodies(world, progress);

        // A collider that dwarfs the bodies is ground: framing and shading all of it would lose them.
        let largest = if world.bodies.is_empty() { f32::INFINITY } else { 8.0 * focus.size() };
        let mut collider_items = self.picture.items[world.bodies.len()..].iter_mut();
        self.picture.grounds.clear();
        for (collider, label) in world.colliders.iter().zip(&world.collider_labels) {
            let (transform, settings) =
                (collider.transform((progress - 1.0) * world.settings.step()), &collider.settings);
            match label.look.as_ref().zip(collider.shape.bounds()) {
                Some((look, bounds)) => {
                    let Some(item) = collider_items.next() else { break };
                    (item.transform, item.opacity) = (transform, settings.opacity);
                    tint(item, &look.drawn, settings.color, COLLIDER);
                    if bounds.size() < largest && settings.opacity > 0.0 {
                        focus = focus.union(bounds.transformed(&transform));
                    }
                }
                None if settings.opacity > 0.0 => self.picture.grounds.push(Ground {
                    point: transform.translation.into(),
                    normal: transform.transform_vector3(Vec3::Y),
                    color: settings.color.unwrap_or(GROUND).0,
                }),
                None => {}
            }
        }
        if let Some((picture, sand)) = self.picture.sand.as_mut().zip(world.sand.as_ref()) {
            picture.paint(sand, (1.0 - progress) * world.settings.step(), self.shows_triangles);
            // A terrain is there to be seen, so it has to be far larger before it counts as mere ground.
            let center = focus.center();
            match sand.terrain.height(center.xz().as_dvec2()) {
                _ if picture.bounds().size() < 5.0 * largest => focus = focus.union(picture.bounds()),
                Some(height) => focus = focus.with(center.with_y(height as f32).into()),
                None => {}
            }
        }
        self.picture.focus = focus;
    }

    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// The scene's view. Left to itself, it frames everything and the ground that it will fall to.
    pub fn camera(&self, settings: &CameraSettings, aspect: f32) -> Camera {
        let focus = self.picture.focus;
        let below = self
            .picture
            .grounds
            .iter()
            .map(|ground| ground.normal * (ground.point - focus.center()).dot(ground.normal));
        let near = below.filter(|drop| drop.length() < 5.0 * focus.size());
        let framed = Camera::framing(near.fold(focus, |all, drop| all.with((focus.center() + drop).into())), aspect);
        let target = settings.target.unwrap_or(framed.target);
        let half_width = |degrees: f32| (0.5 * degrees).to_radians().tan();
        let back = (framed.eye - framed.target) * half_width(framed.fov_degrees) / half_width(settings.fov);
        let eye = settings.position.filter(|&eye| eye != target).unwrap_or(target + back);
        let camera = Camera { eye, target, fov_degrees: settings.fov };
        if settings.position.is_some() { camera.widened(focus, aspect) } else { camera }
    }
}

fn finish(material: Material) -> Finish {
    match material {
        Material::Jelly | Material::Balloon => Finish::Glossy,
        Material::Rubber => Finish::Satin,
        Material::Foam => Finish::Matte,
        Material::Cloth => Finish::Fabric,
    }
}

/// A chosen colour wins over the model's own, and that over the default.
fn tint(item: &mut Item, drawn: &Drawn, chosen: Option<Color>, default: Color) {
    let own = if chosen.is_none() { drawn.colors.as_slice() } else { &[] };
    if item.colors.len() != own.len() {
        item.colors = own.into();
        item.revision += 1;
    }
    item.color = if own.is_empty() { chosen.unwrap_or(default).0 } else { Vec3::ONE };
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scene;

    fn weightless(tables: &str) -> World {
        Scene::parse(&format!("[world]\ngravity = [0, 0, 0]\n{tables}"), "weightless.toml").unwrap().build().unwrap()
    }

    fn vertices(painter: &Painter) -> Vec<Vec3> {
        let placed = |item: &Item| item.positions.iter().map(|&at| item.transform.transform_point3(at)).collect();
        painter.picture().items.iter().flat_map::<Vec<_>, _>(placed).collect()
    }

    #[test]
    fn halfway_through_a_step_everything_is_drawn_halfway() {
        // Fast enough that the body's origin jumps after it in some of these steps and not in others.
        let mut world = weightless(
            "[body.ball]\ncage = 42\nvelocity = [9, 0, 0]\n\
             [collider.lift]\nshape = 'box'\nposition = [0, 5, 0]\nvelocity = [0, 9, 0]",
        );
        let mut painter = Painter::new(&world);
        for _ in 0..5 {
            let before = vertices(&painter);
            painter.remember(&world);
            world.step();
            let [halfway, after] = [0.5, 1.0].map(|progress| {
                painter.paint(&world, progress);
                vertices(&painter)
            });
            assert!(before.len() > 42);
            for ((before, halfway), after) in before.into_iter().zip(halfway).zip(after) {
                assert!((before.distance(after) - 9.0 / 60.0).abs() < 1e-3, "from {before} to {after}");
                assert!(halfway.abs_diff_eq(before.midpoint(after), 1e-4), "{halfway} between {before} and {after}");
            }
        }
    }

    #[test]
    fn a_sleeping_body_is_not_uploaded_again() {
        let mut world =
            weightless("[body.still]\npins = [0]\n[body.spinning]\ncage = 42\nposition = [3, 0, 0]\nspin = [0, 90, 0]");
        (0..60).for_each(|_| world.step());
        assert!(world.body("still").unwrap().is_asleep());
        let mut painter = Painter::new(&world);
        for progress in [0.3, 0.7, 1.0] {
            painter.remember(&world);
            world.step();
            painter.paint(&world, progress);
        }
        assert_eq!(painter.picture().items.iter().map(|item| item.revision).collect::<Vec<_>>(), [1, 4]);
    }
}
