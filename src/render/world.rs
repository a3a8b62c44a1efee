//! Builds the picture of a world.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::fittings::FittingPainter;
use super::picture::SceneryDraw;
use super::sand::SandPicture;
use super::skinner::Skinner;
use super::{DebugView, Finish, Ground, Item, Measure, Picture, Posed, StressScale, round};
use crate::base::device::Gpu;
use crate::base::param::Color;
use crate::geometry::mesh::{Bounds, RenderMesh};
use crate::physics::backend::Download;
use crate::physics::id::BodyId;
use crate::physics::rigid::Convex;
use crate::physics::soft::{Body, Material};
use crate::scene::{Structure, World};

/// The opacity of bodies while contacts are shown through them.
const GHOSTLY: f32 = 0.3;

/// A body's cage at one moment.
#[derive(Default)]
struct Pose {
    origin: Vec3,
    /// From `origin`.
    positions: Vec<Vec3>,
    /// The centre and the turn of a body that is rigid and round.
    round: Option<(Vec3, Quat)>,
}

impl Pose {
    fn take(&mut self, body: &Body) {
        self.origin = drawn_origin(body);
        self.round = round::pose_of(body);
        self.positions.clear();
        self.positions.extend(body.cage_positions());
    }
}

/// What decides the triangles of a body's item.
#[derive(Clone, Copy, PartialEq)]
struct Form {
    id: BodyId,
    tears: usize,
    /// The shape that it shows in place of its skin. That changes with its `material`.
    round: Option<Convex>,
}

/// What the body's particles count from, wherever they are.
fn drawn_origin(body: &Body) -> Vec3 {
    body.origin - body.adjustment.shift
}

/// Keeps the picture of one world up to date. Its items are the bodies, then the bounded colliders, then one
/// for all joints and probes if there are any.
pub struct Painter {
    picture: Picture,
    /// Each body before the latest step, and room for a blend of that with the present.
    poses: Vec<(Pose, Vec<Vec3>)>,
    /// For each body, what its item was made for.
    forms: Vec<Form>,
    /// How many of the items are bodies and colliders.
    own_items: usize,
    fittings: FittingPainter,
    /// What the next painting shows.
    pub debug_view: DebugView,
    /// That of the latest painting of stress.
    pub stress_scale: StressScale,
    /// How often it has painted.
    pub paintings: u64,
    /// What the items were made for: the world's edition, and whether they are cages.
    made_for: (Arc<()>, bool),
    /// The one that draws the picture. If the world runs on it too, bodies are skinned there.
    device: Option<Gpu>,
    /// The particles that a skinner was last tried for, and the skinner.
    skinning: Option<(wgpu::Buffer, Option<Skinner>)>,
}

impl Painter {
    /// It has painted nothing yet.
    pub fn new(debug_view: DebugView, device: Option<Gpu>) -> Self {
        let picture = Picture::default();
        Self {
            picture,
            poses: Vec::new(),
            forms: Vec::new(),
            own_items: 0,
            fittings: FittingPainter::default(),
            debug_view,
            stress_scale: StressScale::default(),
            paintings: 0,
            made_for: Default::default(),
            device,
            skinning: None,
        }
    }

    /// Paints for this device from now on. The picture is empty until the next painting.
    pub fn set_device(&mut self, device: Gpu) {
        *self = Self { paintings: self.paintings + 1, ..Self::new(self.debug_view, Some(device)) };
    }

    /// Whether this device can draw its picture.
    pub fn is_for(&self, device: &Gpu) -> bool {
        self.device.as_ref().is_none_or(|own| own == device)
    }

    fn is_made_for(&self, world: &World) -> bool {
        Arc::ptr_eq(&self.made_for.0, world.edition())
            && self.made_for.1 == self.debug_view.bares_cages()
            && self.forms(world).eq(self.forms.iter().copied())
    }

    fn forms<'a>(&self, world: &'a World) -> impl Iterator<Item = Form> + use<'a> {
        let as_cages = self.debug_view.bares_cages();
        world.bodies().map(move |view| Form {
            id: view.id(),
            tears: view.tears(),
            round: round::shape_of(view.body).filter(|_| !as_cages),
        })
    }

    /// Makes the items anew, if the world has other things in it or they are to be seen another way.
    fn follow_edition(&mut self, world: &World) {
        let (is_same_world, as_cages) = (Arc::ptr_eq(&self.made_for.0, world.edition()), self.debug_view.bares_cages());
        if self.is_made_for(world) {
            return;
        }
        // A tear leaves the other bodies as they are.
        let old = std::mem::take(&mut self.picture.items).into_iter().zip(std::mem::take(&mut self.poses));
        let is_kept = is_same_world && as_cages == self.made_for.1 && self.skinning.is_none();
        let mut kept: FxHashMap<_, _> =
            self.forms.iter().zip(old).filter(|_| is_kept).map(|(&form, own)| (form.id, (form, own))).collect();
        self.forms = self.forms(world).collect();
        // Copies follow each other, and share one mesh.
        let mut latest = (None, None);
        let bodies = world.bodies().zip(&self.forms).map(|(view, form)| {
            if let Some((_, own)) = kept.remove(&form.id).filter(|old| old.0 == *form) {
                return own;
            } else if latest.0 != form.round {
                latest = (form.round, form.round.and_then(round::item_of));
            }
            let item = latest.1.clone().unwrap_or_else(|| match as_cages {
                true => Item::new(&view.body.rest.surface.triangles),
                false => Item::of_model(view.skin().drawn(), &view.label.shape.model.textures),
            });
            let mut pose = Pose::default();
            pose.take(view.body);
            (item, (pose, Vec::new()))
        });
        (self.picture.items, self.poses) = bodies.unzip();
        let looks = world.colliders().filter_map(|view| view.look);
        let colliders = looks.map(|look| Item {
            positions: look.positions.clone(),
            normals: look.normals.clone(),
            ..Item::of_model(&look.drawn, &look.textures)
        });
        self.picture.items.extend(colliders);
        self.own_items = self.picture.items.len();
        if !is_same_world {
            self.picture.sand = world.sand().map(SandPicture::new);
        }
        (self.made_for, self.skinning) = ((world.edition().clone(), as_cages), None);
        if !is_kept {
            self.fittings.remember(world);
        }
    }

    fn take_poses(&mut self, world: &World) {
        for ((pose, _), view) in self.poses.iter_mut().zip(world.bodies()) {
            pose.take(view.body);
        }
        self.fittings.remember(world);
    }

    /// Downloads from the GPU whatever the next painting must read.
    pub fn fetch(&mut self, world: &mut World) {
        let is_skinned_there = self.is_made_for(world) && matches!(self.skinning, Some((_, Some(_))));
        if self.debug_view.contacts {
            world.simulate(|simulation| simulation.download(Download::Everything));
        } else if self.debug_view.reads_particles() || !is_skinned_there {
            world.download();
        }
        world.download_for_fittings();
    }

    /// Notes where everything is. Call it before a step that is to be drawn in part, and after
    /// [`World::download_for_fittings`].
    pub fn remember(&mut self, world: &World) {
        if !self.is_made_for(world) {
            self.paint(world, 1.0);
        }
        self.take_poses(world);
        self.follow_backend(world);
        if let Some((_, Some(skinner))) = &self.skinning {
            skinner.remember();
        }
    }

    /// Makes or drops the skinner, if the world has moved to another backend.
    fn follow_backend(&mut self, world: &World) {
        let resident = world
            .simulation()
            .backend()
            .resident()
            .filter(|resident| Some(resident.gpu) == self.device.as_ref() && !self.made_for.1)
            // Packing all skins again for every tear would cost more than the device saves.
            .filter(|_| self.forms.iter().all(|form| form.tears == 0));
        if resident.map(|resident| resident.particles) != self.skinning.as_ref().map(|skinning| &skinning.0) {
            self.skinning = resident.map(|resident| (resident.particles.clone(), Skinner::new(world, resident)));
            for (_, blend) in &mut self.poses {
                blend.clear();
            }
            // A new skinner knows only where the particles are now.
            self.take_poses(world);
        }
    }

    /// Returns the box around them.
    fn paint_bodies(&mut self, world: &World, progress: f32) -> Bounds {
        self.follow_backend(world);
        let skinner = self.skinning.as_mut().and_then(|skinning| skinning.1.as_mut());
        let (items, posed_by) = (&mut self.picture.items[..world.bodies().len()], skinner.as_deref());
        let views: Vec<_> = world.bodies().collect();
        let bodies = (&mut *items, &mut self.poses, &views).into_par_iter().enumerate();
        let (debug_view, stress_scale) = (self.debug_view, self.stress_scale);
        let painted = bodies.map(|(index, (item, (before, blend), &view))| {
            let (body, skin, origin) = (view.body, view.skin(), drawn_origin(view.body));
            let (shift, pairs) = (before.origin - origin, before.positions.iter().zip(body.cage_positions()));
            let now = pairs.map(|(&old, new)| new + (old + shift - new) * (1.0 - progress));
            let bounds = match posed_by {
                Some(_) => body.region().shifted((-origin).into()),
                None => Bounds::of(now.clone()),
            };
            if let Some((center, turn)) = round::pose_of(body).filter(|_| !debug_view.bares_cages()) {
                let (old_center, old_turn) = before.round.unwrap_or((center, turn));
                let (center, turn) = (old_center.lerp(center, progress), old_turn.slerp(turn, progress));
                item.transform = Affine3A::from_rotation_translation(turn, center);
                item.opacity = if debug_view.contacts { GHOSTLY } else { 1.0 };
                item.color = view.color().map_or(Vec3::ONE, |color| color.0);
                return bounds.shifted(origin.into());
            }
            item.posed = posed_by.map(|skinner| Posed {
                vertices: skinner.vertices.clone(),
                first_vertex: skinner.first_vertex(index),
                // The skin may stand a little outside its cage.
                bounds: bounds.grown(body.rest.spacing),
            });
            (item.transform, item.opacity) =
                (Affine3A::from_translation(origin), if debug_view.contacts { GHOSTLY } else { 1.0 });
            if debug_view.bares_cages() {
                debug_view.paint_cage(item, body, stress_scale);
                item.color = if debug_view.measure.is_some() {
                    Vec3::ONE
                } else {
                    view.color().map_or(Vec3::ONE, |color| color.0).midpoint(Vec3::splat(0.85))
                };
                return bounds.shifted(origin.into());
            }
            // The renderer learns from the first pose whether the mesh is closed.
            if item.positions.is_empty() || item.posed.is_none() && !now.clone().eq(blend.iter().copied()) {
                blend.clear();
                blend.extend(now);
                skin.pose(blend, &mut item.positions, &mut item.normals);
                item.revision += 1;
            }
            item.finish = finish(body.tuning.times.material);
            tint(item, skin.drawn(), view.color());
            bounds.shifted(origin.into())
        });
        let bounds = painted.reduce(|| Bounds::EMPTY, Bounds::union);
        if let Some(skinner) = skinner {
            let shifts =
                self.poses.iter().zip(&views).map(|((before, _), view)| before.origin - drawn_origin(view.body));
            skinner.pose(progress, shifts.zip(items.iter().map(|item| !item.colors.is_empty())));
        }
        bounds
    }

    /// Shows the world `progress` of the way, from 0 to 1, from the remembered state to its own.
    pub fn paint(&mut self, world: &World, progress: f32) {
        self.follow_edition(world);
        // Strokes are of the present state.
        let progress = if self.debug_view.reads_particles() { 1.0 } else { progress };
        if self.debug_view.measure == Some(Measure::Stress) {
            self.stress_scale.follow(world.bodies().map(|view| view.body));
        }
        let mut focus = self.paint_bodies(world, progress);
        focus = world.awaited_bodies().fold(focus, |focus, (view, _)| focus.union(view.body.world_bounds()));
        let item = self.picture.items.drain(self.own_items..).next();
        if let Some((item, bounds)) = self.fittings.paint(item, world, progress) {
            self.picture.items.push(item);
            focus = focus.union(bounds);
        }
        self.picture.strokes = self.debug_view.strokes(world);

        self.picture.scenery = world.scenery().iter().flat_map(Structure::shown).map(SceneryDraw::new).collect();
        focus = world.scenery().iter().fold(focus, |focus, structure| focus.union(structure.model.bounds()));

        // A collider that dwarfs the bodies is ground: framing and shading all of it would lose them.
        let largest = if world.bodies().len() + world.awaited_bodies().len() == 0 && world.scenery().is_empty() {
            f32::INFINITY
        } else {
            8.0 * focus.size()
        };
        let mut collider_items = self.picture.items[world.bodies().len()..].iter_mut();
        self.picture.grounds.clear();
        for view in world.colliders() {
            let collider = view.collider;
            let (transform, settings) =
                (collider.transform((progress - 1.0) * world.settings().step()), &collider.settings);
            match view.look.zip(collider.shape.bounds()) {
                Some((look, bounds)) => {
                    let Some(item) = collider_items.next() else { break };
                    (item.transform, item.opacity) = (transform, settings.opacity);
                    tint(item, &look.drawn, view.color().filter(|_| !collider.shape.has_marks()));
                    item.color = view.color().map_or(Vec3::ONE, |color| color.0);
                    if bounds.size() < largest && settings.opacity > 0.0 {
                        focus = focus.union(bounds.transformed(&transform));
                    }
                }
                None if settings.opacity > 0.0 => self.picture.grounds.push(Ground {
                    point: transform.translation.into(),
                    normal: transform.transform_vector3(Vec3::Y),
                    color: view.color().map_or(Vec3::ONE, |color| color.0),
                }),
                None => {}
            }
        }
        if let Some((picture, sand)) = self.picture.sand.as_mut().zip(world.sand()) {
            picture.paint(sand, (1.0 - progress) * world.settings().step(), self.debug_view.triangles);
            // A terrain is there to be seen, so it has to be far larger before it counts as mere ground.
            let center = focus.center();
            match sand.terrain.height(center.xz().as_dvec2()) {
                _ if picture.bounds().size() < 5.0 * largest => focus = focus.union(picture.bounds()),
                Some(height) => focus = focus.with(center.with_y(height as f32).into()),
                None => {}
            }
        }
        self.picture.focus = focus;
        self.paintings += 1;
    }

    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// A painter of the plain picture, which has painted `world`.
    #[cfg(test)]
    pub fn of(world: &World) -> Self {
        let mut painter = Self::new(DebugView::default(), None);
        painter.paint(world, 1.0);
        painter
    }
}

fn finish(material: Material) -> Finish {
    match material {
        Material::Jelly | Material::Balloon => Finish::Glossy,
        Material::Rubber | Material::Rigid => Finish::Satin,
        Material::Foam | Material::Clay => Finish::Matte,
        Material::Cloth => Finish::Fabric,
    }
}

/// A chosen colour wins over the model's own, and that over the default.
fn tint(item: &mut Item, drawn: &RenderMesh, chosen: Option<Color>) {
    let own = if chosen.is_none() { drawn.colors.as_slice() } else { &[] };
    if item.colors.len() != own.len() {
        item.colors = own.into();
        item.revision += 1;
    }
    item.color = chosen.map_or(Vec3::ONE, |color| color.0);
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
        let mut painter = Painter::of(&world);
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
    fn a_joint_keeps_up_with_its_body_counts_in_the_focus_and_vanishes_when_it_breaks() {
        let mut world = weightless(
            "[body.bob]\nmaterial = 'rigid'\nvelocity = [9, 0, 0]\n\
             [joint.coil]\ntype = 'spring'\nbodies = ['bob']\nto = [-5, 0, 0]\nstiffness = 10\nbreak_force = 8",
        );
        let mut painter = Painter::of(&world);
        assert!(painter.picture().focus.min.x < -5.0);
        let lead = |painter: &Painter| {
            let [bob, coil] = &painter.picture().items[..] else { panic!("a body and a joint") };
            Bounds::of(coil.positions.iter().copied()).max.x - bob.transform.translation.x
        };
        let at_start = lead(&painter);
        painter.remember(&world);
        world.step();
        for progress in [0.0, 0.4, 1.0] {
            painter.paint(&world, progress);
            assert!((lead(&painter) - at_start).abs() < 1e-4, "at {progress}");
        }
        for _ in 0..30 {
            world.step();
        }
        painter.paint(&world, 1.0);
        assert!(world.joint("coil").unwrap().is_broken() && painter.picture().items.len() == 1);
    }

    #[test]
    fn a_sleeping_body_is_not_uploaded_again() {
        let mut world =
            weightless("[body.still]\npins = [0]\n[body.spinning]\ncage = 42\nposition = [3, 0, 0]\nspin = [0, 90, 0]");
        for _ in 0..60 {
            world.step();
        }
        assert!(world.body("still").unwrap().is_asleep());
        let mut painter = Painter::of(&world);
        for progress in [0.3, 0.7, 1.0] {
            painter.remember(&world);
            world.step();
            painter.paint(&world, progress);
        }
        assert_eq!(painter.picture().items.iter().map(|item| item.revision).collect::<Vec<_>>(), [1, 4]);
    }
}
