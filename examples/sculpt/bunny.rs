//! A sitting rabbit that faces +Z. Each part is described on its +X side and mirrored.

use glam::{DQuat, DVec3, dvec3};

use crate::clay::{Sculpture, carve, coverage, ellipsoid, join, limb};

pub const BUNNY: Sculpture = Sculpture { name: "bunny", distance, paint, tolerance: 0.0007, edges: [0.0035, 0.04] };

const EYE: [f64; 3] = [0.066, 0.544, 0.189];
const EYE_RADII: [f64; 3] = [0.03, 0.035, 0.03];

fn mirrored(point: DVec3) -> DVec3 {
    // Rounding the fold leaves no crease where a part crosses the middle.
    point.with_x((point.x * point.x + 0.004 * 0.004).sqrt())
}

fn trunk(p: DVec3) -> f64 {
    let rump = ellipsoid(p, [0.0, 0.155, -0.09], [0.19, 0.215, 0.215]);
    join(rump, chest(p), 0.1)
}

fn chest(p: DVec3) -> f64 {
    ellipsoid(p, [0.0, 0.275, 0.045], [0.13, 0.17, 0.135])
}

fn haunch(p: DVec3) -> f64 {
    ellipsoid(p, [0.15, 0.115, -0.06], [0.095, 0.14, 0.15])
}

/// Two grooves that part the tip of a paw into three toes. `tip` is on its front.
fn toe_grooves(p: DVec3, tip: [f64; 3], spacing: f64) -> f64 {
    let local = p - DVec3::from(tip);
    limb(local.with_x(local.x.abs()), [spacing, -0.02, 0.006], [spacing, 0.035, -0.014], [0.003, 0.003])
}

fn hind_foot(p: DVec3) -> f64 {
    let turned = DQuat::from_rotation_y(-0.25) * (p - dvec3(0.185, 0.025, 0.07));
    let foot = join(
        ellipsoid(turned, [0.0, 0.0, -0.02], [0.05, 0.042, 0.13]),
        ellipsoid(turned, [0.0, 0.004, 0.07], [0.055, 0.046, 0.07]),
        0.03,
    );
    carve(foot, toe_grooves(turned, [0.0, 0.004, 0.135], 0.018), 0.018)
}

fn front_leg(p: DVec3) -> f64 {
    let leg = limb(p, [0.075, 0.25, 0.1], [0.064, 0.04, 0.155], [0.05, 0.036]);
    let paw = ellipsoid(p, [0.064, 0.024, 0.183], [0.044, 0.04, 0.056]);
    carve(join(leg, paw, 0.03), toe_grooves(p, [0.064, 0.024, 0.235], 0.015), 0.015)
}

fn tail(p: DVec3) -> f64 {
    let tufts = 0.003 * (70.0 * p.x).cos() * (70.0 * p.y).sin() * (70.0 * p.z).sin();
    ellipsoid(p, [0.0, 0.105, -0.335], [0.075; 3]) + tufts
}

fn muzzle(p: DVec3) -> f64 {
    let lip = ellipsoid(p, [0.027, 0.468, 0.244], [0.039, 0.032, 0.038]);
    let chin = ellipsoid(p, [0.0, 0.438, 0.226], [0.032, 0.024, 0.034]);
    join(lip, chin, 0.01)
}

fn cheek(p: DVec3) -> f64 {
    ellipsoid(p, [0.066, 0.47, 0.135], [0.078, 0.066, 0.085])
}

fn head(p: DVec3) -> f64 {
    let skull = ellipsoid(p, [0.0, 0.525, 0.11], [0.115, 0.118, 0.125]);
    let bridge = limb(p, [0.0, 0.535, 0.17], [0.0, 0.492, 0.238], [0.058, 0.034]);
    join(join(join(skull, cheek(p), 0.05), bridge, 0.05), muzzle(p), 0.025)
}

fn nose(p: DVec3) -> f64 {
    limb(p, [0.0, 0.489, 0.274], [0.013, 0.501, 0.269], [0.01, 0.0115])
}

/// The line from the nose down between the lips, and out under them.
fn mouth(p: DVec3) -> f64 {
    // Painted straight through from the front.
    let flat = p.with_z((p.z - 0.24).min(0.0));
    let cleft = limb(flat, [0.0, 0.485, 0.0], [0.0, 0.458, 0.0], [0.0055; 2]);
    let smile = (flat.distance(dvec3(0.024, 0.472, 0.0)) - 0.026).abs() - 0.002;
    cleft.min(smile.max(p.y - 0.457).max(0.24 - p.z))
}

/// From the root of the ear: Y along it, Z out of its hollow.
fn along_ear(p: DVec3) -> DVec3 {
    let pose = DQuat::from_rotation_z(-0.23) * DQuat::from_rotation_x(-0.13) * DQuat::from_rotation_y(0.35);
    pose.inverse() * (p - dvec3(0.056, 0.6, 0.08))
}

fn ear_hollow(p: DVec3) -> f64 {
    ellipsoid(along_ear(p), [0.0, 0.225, 0.047], [0.038, 0.15, 0.032])
}

/// Even under its hollow the ear is 5 cm thick, so that a simulation cage can fill it.
fn ear(p: DVec3) -> f64 {
    let local = along_ear(p);
    let blade = ellipsoid(local, [0.0, 0.225, 0.0], [0.066, 0.19, 0.04]);
    let stalk = limb(local, [0.0; 3], [0.0, 0.12, 0.0], [0.036, 0.031]);
    carve(join(blade, stalk, 0.03), ear_hollow(p), 0.02)
}

fn distance(point: DVec3) -> f64 {
    let p = mirrored(point);
    let parts = [
        (haunch(p), 0.04),
        (hind_foot(p), 0.03),
        (front_leg(p), 0.04),
        (tail(p), 0.025),
        (head(p), 0.075),
        (ear(p), 0.04),
        (ellipsoid(p, EYE, EYE_RADII), 0.008),
        (nose(p), 0.008),
    ];
    let whole = parts.into_iter().fold(trunk(p), |solid, (part, blend)| join(solid, part, blend));
    carve(whole, p.y, 0.025)
}

fn paint(point: DVec3) -> DVec3 {
    const FUR: DVec3 = dvec3(0.87, 0.7, 0.53);
    const CREAM: DVec3 = dvec3(0.99, 0.95, 0.89);
    const PINK: DVec3 = dvec3(0.96, 0.6, 0.62);
    const ROSE: DVec3 = dvec3(0.93, 0.48, 0.53);
    const DARK: DVec3 = dvec3(0.12, 0.07, 0.06);
    let p = mirrored(point);
    let eye = ellipsoid(p, EYE, EYE_RADII);
    let bib = ellipsoid(p, [0.0, 0.25, 0.17], [0.07, 0.2, 0.12]);
    let socks = ellipsoid(p, [0.1, 0.0, 0.22], [0.24, 0.09, 0.11]);
    let glint = ellipsoid(p, [0.073, 0.558, 0.2155], [0.007; 3]);
    // Each coat is a colour, a shape and how softly it ends.
    let coats = [
        (CREAM, bib, 0.03),
        (CREAM, socks, 0.03),
        (CREAM, tail(p) - 0.012, 0.015),
        (CREAM, ellipsoid(p, [0.0, 0.445, 0.23], [0.1, 0.058, 0.1]), 0.022),
        (CREAM, eye - 0.008, 0.012),
        (PINK, ear_hollow(p) - 0.005, 0.008),
        (ROSE.lerp(DARK, 0.4), mouth(p), 0.003),
        (ROSE, nose(p) - 0.002, 0.003),
        (DARK, eye - 0.002, 0.003),
        (DVec3::ONE, glint, 0.003),
    ];
    coats.into_iter().fold(FUR, |under, (color, shape, feather)| under.lerp(color, coverage(shape, feather)))
}
