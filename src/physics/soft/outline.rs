//! From what a cage stands for to the frames that can carry it.

use glam::Vec3;

use crate::geometry::mesh::{Mesh, RopeTube};
use crate::physics::rigid::{Convex, MassProperties, Pose, Skeleton};

/// A model whose volume is this far from that of its cage is open or doubled, so the cage is weighed in its place.
const CREDIBLE: std::ops::Range<f64> = 0.3..1.3;

/// What a cage stands for, in the cage's own coordinates.
#[derive(Clone, Copy)]
pub(crate) enum Outline<'a> {
    Convex(Convex),
    /// The cage is the tube's model, with each vertex in its ring.
    Rope(&'a RopeTube, &'a [u32]),
    Model(&'a Mesh),
}

impl Outline<'_> {
    /// `particles` count from `center`.
    pub(super) fn rigid(self, (cage, closed): (&Mesh, bool), particles: &[Vec3], center: Vec3) -> Skeleton {
        let of_cage = if closed { MassProperties::of_solid(cage) } else { MassProperties::of_shell(cage) };
        let (mass, convex) = match self {
            Self::Convex(convex) => (convex.mass_properties(), Some(convex)),
            Self::Model(model) if closed && model.is_watertight() => (
                Some(MassProperties::of_solid(model)).filter(|own| CREDIBLE.contains(&(own.volume / of_cage.volume))),
                None,
            ),
            Self::Model(_) | Self::Rope(..) => (None, None),
        };
        let mass = mass.unwrap_or(of_cage);
        let extent = cage.bounds().extent();
        let width = extent.min_element().max(0.02 * extent.max_element());
        Skeleton::rigid(particles, MassProperties { center: mass.center - center.as_dvec3(), ..mass }, convex, width)
    }

    /// `vertices` has the cage's vertex for each particle.
    pub(super) fn rope(self, particles: &[Vec3], vertices: &[u32], center: Vec3) -> Option<Skeleton> {
        let Self::Rope(tube, rings) = self else { return None };
        let pose = |&(at, axes): &(Vec3, glam::Quat)| Pose {
            position: (at - center).as_dvec3(),
            rotation: axes.as_dquat().normalize(),
        };
        let frames: Vec<_> = vertices.iter().map(|&vertex| rings[vertex as usize]).collect();
        Some(Skeleton::rope(
            particles,
            &frames,
            tube.rings.iter().map(pose).collect(),
            tube.length.into(),
            tube.diameter,
        ))
    }
}
