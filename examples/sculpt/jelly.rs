//! A moulded dessert: three fluted, tapering tiers under a cherry.

use std::f64::consts::TAU;

use glam::{DVec3, Vec3Swizzles, dvec3};

use crate::clay::{Sculpture, carve, coverage, ellipsoid, join, limb};

pub const JELLY: Sculpture = Sculpture { name: "jelly", distance, paint, tolerance: 0.00135, edges: [0.011, 0.07] };

const FLUTES: f64 = 10.0;

/// A ring of leaning, round-topped columns about a solid core.
struct Tier {
    /// The columns' axes run between these, each a distance from the middle and a height.
    foot: [f64; 2],
    head: [f64; 2],
    /// The columns' radius at foot and head.
    radii: [f64; 2],
    /// How far the ring is turned, in flutes.
    twist: f64,
}

const TIERS: [Tier; 3] = [
    Tier { foot: [0.375, -0.02], head: [0.325, 0.26], radii: [0.125, 0.108], twist: 0.0 },
    Tier { foot: [0.265, 0.3], head: [0.225, 0.55], radii: [0.095, 0.08], twist: 0.5 },
    Tier { foot: [0.175, 0.57], head: [0.14, 0.8], radii: [0.062, 0.05], twist: 0.0 },
];

impl Tier {
    fn distance(&self, point: DVec3) -> f64 {
        let radius = point.xz().length();
        // Only the two columns on either side of the point matter.
        let between = (point.z.atan2(point.x) / TAU * FLUTES + self.twist).rem_euclid(1.0);
        let [left, right] = [between, between - 1.0].map(|flutes| {
            let (sin, cos) = (flutes * TAU / FLUTES).sin_cos();
            let [foot, head] = [self.foot, self.head].map(|[out, up]| [out, up, 0.0]);
            limb(dvec3(radius * cos, point.y, radius * sin), foot, head, self.radii)
        });
        let top = self.head[1] + 0.6 * self.radii[1];
        let core = carve(carve(radius - self.head[0], top - point.y, 0.04), point.y - self.foot[1] + 0.05, 0.04);
        join(join(left, right, 0.3 * self.radii[0]), core, 0.025)
    }
}

fn cherry(point: DVec3) -> f64 {
    ellipsoid(point, [0.0, 0.88, 0.0], [0.09, 0.085, 0.09])
}

fn distance(point: DVec3) -> f64 {
    let mould = TIERS.iter().fold(cherry(point), |solid, tier| join(solid, tier.distance(point), 0.04));
    carve(mould, point.y, 0.05)
}

fn paint(point: DVec3) -> DVec3 {
    const RASPBERRY: DVec3 = dvec3(0.9, 0.1, 0.2);
    const ORANGE: DVec3 = dvec3(1.0, 0.47, 0.08);
    const LEMON: DVec3 = dvec3(1.0, 0.78, 0.15);
    const CHERRY: DVec3 = dvec3(0.75, 0.04, 0.14);
    let [bottom, middle, top] = TIERS.map(|tier| tier.distance(point));
    RASPBERRY
        .lerp(ORANGE, coverage(middle - bottom, 0.05))
        .lerp(LEMON, coverage(top - middle.min(bottom), 0.05))
        .lerp(CHERRY, coverage(cherry(point) - top, 0.025))
}
