//! Joins the separate parts of a solid into one body.

use std::collections::VecDeque;

use glam::IVec3;

use super::field::DistanceField;
use super::thicken::RADIUS;
use crate::geometry::mesh::groups::UnionFind;
use crate::geometry::mesh::topology::NONE;

/// Parts count as connected only through nodes this deep, in cells, so parts that merely touch are bridged too.
const FIRM: f32 = 0.4;

/// Adds the shortest rods that join all parts, and returns how many of them cross open space.
pub fn bridge(field: &mut DistanceField) -> usize {
    let cores: Vec<_> = (0..field.values.len()).filter(|&index| field.values[index] < -FIRM).collect();
    // Each node is claimed by the nearest core node; two parts are bridged where their claims first meet.
    let mut owners = vec![NONE; field.values.len()];
    for (core, &index) in (0..).zip(&cores) {
        owners[index] = core;
    }
    let (mut parts, mut apart) = (UnionFind::new(cores.len()), cores.len());
    for &index in &cores {
        for other in field.strides().map(|step| owners[index + step]) {
            apart -= usize::from(other != NONE && parts.join(owners[index], other));
        }
    }

    let mut rods = Vec::new();
    let mut front: VecDeque<_> = cores.iter().copied().collect();
    while let Some(index) = front.pop_front().filter(|_| apart > 1) {
        let node = field.node(index);
        if node.cmpeq(IVec3::ZERO).any() || node.cmpeq(field.size - 1).any() {
            continue;
        }
        for other in field.beside(index) {
            if owners[other] == NONE {
                owners[other] = owners[index];
                front.push_back(other);
            } else if parts.join(owners[index], owners[other]) {
                rods.push([index, other].map(|end| field.node(cores[owners[end] as usize]).as_vec3a()));
                apart -= 1;
            }
        }
    }
    for &[from, to] in &rods {
        let balls = (2.0 * from.distance(to)).ceil();
        for ball in 0..=balls as usize {
            field.add_ball(from.lerp(to, ball as f32 / balls), 1.1 * RADIUS);
        }
    }
    rods.iter().filter(|[from, to]| from.distance(*to) > 2.0 * RADIUS).count()
}
