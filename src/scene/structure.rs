//! A piece of scenery in a world: its model, and the colliders that stand for it.

use std::sync::Arc;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::geometry::mesh::{Bounds, Mesh, segment_hit};
use crate::physics::contact::{Collider, ColliderGeometry, ColliderSettings};
use crate::physics::id::ColliderId;
use crate::physics::soft::Body;
use crate::scenery::{Assembly, GateState, ResolvedBatch, SceneryAddress, SceneryModel};

const MOST_LIFTS: usize = 16;
/// A lifted body is left this far above what it was in, to be surely on the right side; in m.
const CLEARANCE: f32 = 0.005;
/// Keeps a ray from the corners and seams of a town's tiles, which lie on round numbers.
const OFF_THE_GRID: Vec3A = Vec3A::new(0.0013, 0.0, 0.0007);

/// A bridge, a wall, a keep, a gate or a town.
#[derive(Clone)]
pub(crate) struct Structure {
    pub site: SceneryAddress,
    /// What reports and exports call it.
    pub name: String,
    pub model: Arc<SceneryModel>,
    pub state: GateState,
    /// For each assembly that has one.
    pub(super) colliders: Vec<AssemblyCollider>,
}

#[derive(Clone)]
pub(super) struct AssemblyCollider {
    assembly: Arc<Assembly>,
    /// As it stands with any gate closed.
    collider: Collider,
    /// `None` until it has been added to a world.
    pub id: Option<ColliderId>,
}

impl AssemblyCollider {
    /// As it stands with its gate in this state.
    pub fn placed(&self, state: &GateState) -> Collider {
        let mut collider = self.collider.clone();
        collider.settings.position = Some(collider.home() + state.open * self.assembly.travel * Vec3::Y);
        collider.advance(0.0);
        collider
    }
}

impl Structure {
    /// It shares with an `earlier` one the colliders of the assemblies that they share.
    pub fn new(
        site: SceneryAddress,
        name: String,
        model: Arc<SceneryModel>,
        state: GateState,
        earlier: Option<&Self>,
    ) -> Self {
        let known = earlier.map_or(&[][..], |earlier| &earlier.colliders);
        let collider = |assembly: &Arc<Assembly>| {
            let kept = known.iter().find(|known| Arc::ptr_eq(&known.assembly, assembly));
            kept.cloned().unwrap_or_else(|| AssemblyCollider {
                assembly: assembly.clone(),
                collider: collider_of(&assembly.collider),
                id: None,
            })
        };
        let colliders =
            model.assemblies.par_iter().filter(|own| !own.collider.triangles.is_empty()).map(collider).collect();
        Self { site, name, model, state, colliders }
    }

    pub fn shown(&self) -> impl Iterator<Item = ResolvedBatch<'_>> {
        self.model.shown(self.state.open)
    }

    /// How far a body has to rise to be above a town's ground and out of its buildings, in m.
    pub(super) fn depth_of(&self, body: &Body) -> f32 {
        let points = || body.live().iter().map(|particle| body.origin + particle.position);
        let around = Bounds::of(points());
        let column = Bounds { min: around.min, max: around.max.with_y(f32::MAX) }.grown(1.0);
        let is_over =
            |own: &&Collider| own.shape.bounds().is_some_and(|all| all.shifted(own.home().into()).overlaps(&column));
        let near: Vec<_> = self.colliders.iter().map(|own| &own.collider).filter(is_over).collect();
        let mut lift = 0.0;
        // Out of the ground, it may be in a house.
        for _ in 0..MOST_LIFTS {
            let more = points().map(|point| depth_under(&near, point + lift * Vec3::Y)).fold(0.0, f32::max);
            if more == 0.0 {
                break;
            }
            lift += more + CLEARANCE;
        }
        lift
    }
}

/// The way up to the nearest face that looks up, if the point is inside: if it has more of those over it than faces that
/// look down, as that of a bridge does.
fn depth_under(colliders: &[&Collider], point: Vec3) -> f32 {
    let (mut balance, mut nearest) = (0, f32::MAX);
    for collider in colliders {
        let ColliderGeometry::Mesh { mesh, tree } = &*collider.shape else { continue };
        let from = Vec3A::from(point - collider.home()) + OFF_THE_GRID;
        let ray = [from, from.with_y(tree.bounds().max.y.max(from.y) + 1.0)];
        tree.visit(
            |bounds| bounds.overlaps(&Bounds::of(ray)),
            |face| match segment_hit(ray, mesh.corners(mesh.triangles[face as usize]).map(Vec3A::from)) {
                Some((share, true)) => (balance, nearest) = (balance + 1, nearest.min(share * (ray[1].y - from.y))),
                Some((_, false)) => balance -= 1,
                None => {}
            },
        );
    }
    if balance > 0 { nearest } else { 0.0 }
}

/// About its own middle, where `f32` is finest.
fn collider_of(mesh: &Mesh) -> Collider {
    let center = mesh.bounds().center();
    let positions = mesh.positions.iter().map(|&position| position - center).collect();
    Collider::new(
        ColliderGeometry::mesh(Mesh { positions, triangles: mesh.triangles.clone() }),
        center,
        ColliderSettings::default(),
    )
}
