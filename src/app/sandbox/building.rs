//! Adding scenery: choosing what to build, and drawing its path on the ground.

use glam::{Vec3, Vec3Swizzles};

use super::state::{Plan, Sketch};
use super::{Ray, Sandbox, SceneItem};
use crate::Scene;
use crate::base::error::Result;
use crate::base::param::{Field, Value, rounded};
use crate::scene::Table;
use crate::scenery::{Ground, SectionKind, SectionSettings};
use crate::scenery::{SceneryAddress, SceneryKind};

/// Rounds to the centimetre, which is as precise as a mouse is.
pub(super) fn tidy(point: Vec3) -> Vec3 {
    (100.0 * point).round() / 100.0
}

impl Sandbox {
    pub(in crate::app) fn start_sketch(&mut self, plan: Option<Plan>) {
        (self.sketch, self.point) = (plan.map(|plan| Sketch { plan, points: Vec::new(), site: None }), None);
    }

    pub(super) fn ground(&self) -> Ground<'_> {
        Ground { terrain: self.world.terrain(), floor: Some(self.scene.floor().unwrap_or(0.0)) }
    }

    /// Where a ray meets the terrain, or else the floor.
    pub(super) fn on_ground(&self, ray: &Ray) -> Option<Vec3> {
        let on_terrain = self.world.terrain().and_then(|terrain| ray.hit_ground(terrain)).map(|point| point.as_vec3());
        on_terrain.or_else(|| ray.hit_plane(self.ground().floor? * Vec3::Y, Vec3::Y))
    }

    /// A click while a path is being drawn. `is_on_first` says whether it is on the path's first point.
    pub(super) fn sketch_point(&mut self, ray: &Ray, is_on_first: bool) -> Result<()> {
        let on_wall = ray
            .hit(&mut self.world)
            .filter(|hit| matches!(&hit.thing.table, Table::Scenery(site) if site.kind == SceneryKind::Wall));
        let (ground, Some(sketch)) = (self.on_ground(ray), &mut self.sketch) else { return Ok(()) };
        let on_wall =
            on_wall.filter(|_| sketch.plan == Plan::Gate).map(|hit| hit.point.with_y(ground.map_or(0.0, |at| at.y)));
        let (plan, Some(point)) = (sketch.plan, on_wall.or(ground).map(tidy)) else { return Ok(()) };
        if let Some(site) = sketch.site.clone() {
            return self.extend(&site, point, is_on_first);
        }
        let points = [&sketch.points[..], &[point]].concat();
        let needed = match plan {
            Plan::Gate | Plan::Castle(_) => 1,
            Plan::Bridge(_) | Plan::Wall => 2,
            Plan::Keep => 3,
        };
        if points.len() < needed {
            sketch.points = points;
            return Ok(());
        }
        let mut first = None;
        self.edit("building", None, |scene| add(scene, plan, &points).map(|site| first = site))?;
        self.sketch =
            first.clone().filter(|_| needed > 1).map(|site| Sketch { plan, points: Vec::new(), site: Some(site) });
        self.selection = SceneItem::of_table(first.map_or(Table::World, Table::Scenery));
        Ok(())
    }

    fn extend(&mut self, site: &SceneryAddress, point: Vec3, is_on_first: bool) -> Result<()> {
        let mut points = self.scene.design(site).map_or(Vec::new(), |design| design.points().0.to_vec());
        if is_on_first && points.len() > 2 {
            self.sketch = None;
            return if site.kind == SceneryKind::Keep {
                Ok(())
            } else {
                self.set(&[(site.key("closed"), Value::Flag(true))], None)
            };
        }
        // A deck stays level, unless the ground rises over it.
        let level = points
            .last()
            .filter(|_| site.kind == SceneryKind::Bridge)
            .map_or(point.y, |last| last.y.max(point.y + 0.2));
        points.push(tidy(point.with_y(level)));
        self.set(&[(site.key("path"), points.value())], None)
    }

    /// Gives a new section the later half of a bridge's last one.
    pub(in crate::app) fn add_section(&mut self, site: &SceneryAddress) -> Result<()> {
        self.edit("adding a section", None, |scene| {
            let Some(sections) = scene.design_mut(site)?.sections_mut() else { return Ok(()) };
            let start = match sections.iter_mut().max_by(|a, b| a.end.total_cmp(&b.end)) {
                Some(last) if last.end > 0.95 => {
                    last.end = (50.0 * (last.start + last.end)).round().max(100.0 * last.start + 0.1) / 100.0;
                    last.end
                }
                last => last.map_or(0.0, |last| last.end),
            };
            sections.push(SectionSettings { start, ..SectionSettings::default() });
            Ok(())
        })
    }

    pub(in crate::app) fn remove_section(&mut self, section: &Table) -> Result<()> {
        self.edit("deleting a section", None, |scene| {
            scene.remove_table(section);
            Ok(())
        })
    }
}

/// Returns the first thing that it has added.
fn add(scene: &mut Scene, plan: Plan, points: &[Vec3]) -> Result<Option<SceneryAddress>> {
    let (kind, keys) = match plan {
        Plan::Castle(name) => {
            let first = scene.scenery.len();
            for mut design in Scene::open(name)?.scenery {
                design.site.name = scene.free_name(&design.site.name);
                design.set_points(&design.points().0.iter().map(|&point| tidy(point + points[0])).collect::<Vec<_>>());
                scene.scenery.push(design);
            }
            return Ok(scene.scenery.get(first).map(|design| design.site.clone()));
        }
        Plan::Bridge(kind) => {
            // Between banks it lies on them. On level ground it is lifted, so that there is something to cross.
            let length = points[0].xz().distance(points[1].xz());
            let lift = if points.iter().all(|point| point.y > scene.floor().unwrap_or(0.0) + 1.0) {
                0.2
            } else {
                (0.15 * length).clamp(1.0, 12.0)
            };
            let path: Vec<_> = points.iter().map(|&point| tidy(point + lift * Vec3::Y)).collect();
            let narrow =
                (length < 40.0 && kind != SectionKind::Rope).then(|| ("width", rounded((0.2 * length).max(1.5))));
            (
                SceneryKind::Bridge,
                [("path", path.value()), ("sections.0.type", kind.value())].into_iter().chain(narrow).collect(),
            )
        }
        Plan::Wall => (SceneryKind::Wall, vec![("path", points.to_vec().value())]),
        Plan::Keep => (SceneryKind::Keep, vec![("path", points.to_vec().value())]),
        Plan::Gate => (SceneryKind::Gate, vec![("position", points[0].value())]),
    };
    let site = kind.site(&scene.free_name(kind.name()));
    keys.iter().try_for_each(|(key, value)| scene.set_value(&site.key(key), value, site.name.clone()))?;
    Ok(Some(site))
}
