//! Draws all joints and probes as one item.

use rustc_hash::FxHashMap;

use super::{Finish, Item};
use crate::geometry::mesh::{Bounds, PartsMesh};
use crate::scene::{Fitting, Table, World};

#[derive(Default)]
pub(super) struct FittingPainter {
    /// As they were before the latest step.
    before: FxHashMap<Table, Fitting>,
    /// What the item shows.
    drawn: Vec<Fitting>,
}

impl FittingPainter {
    pub fn remember(&mut self, world: &World) {
        self.before = world.fittings().into_iter().map(|own| (own.table.clone(), own)).collect();
    }

    /// Brings up to date the item that it last returned, and also returns the box around it. `None` if there are none.
    pub fn paint(&mut self, item: Option<Item>, world: &World, progress: f32) -> Option<(Item, Bounds)> {
        let between = |now: Fitting| match self.before.get(&now.table) {
            Some(before) => now.since(before, progress),
            None => now,
        };
        let fittings: Vec<_> = world.fittings().into_iter().map(between).collect();
        let bounds = fittings.iter().map(Fitting::bounds).reduce(Bounds::union)?;
        if item.is_some() && fittings == self.drawn {
            return item.zip(Some(bounds));
        }
        let mut mesh = PartsMesh::default();
        for fitting in &fittings {
            fitting.add_to(&mut mesh);
        }
        self.drawn = fittings;
        let item = item.filter(|item| *item.triangles == *mesh.triangles).unwrap_or_else(|| Item::new(&mesh.triangles));
        let (PartsMesh { positions, normals, colors, .. }, revision) = (mesh, item.revision + 1);
        Some((Item { positions, normals, colors: colors.into(), revision, finish: Finish::Satin, ..item }, bounds))
    }
}
