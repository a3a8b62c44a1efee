//! Marching tetrahedra: a rough mesh of a field's zero level, which is always closed and manifold.

use std::collections::HashMap;

use glam::{DVec3, IVec3, ivec3};

use crate::surface::{Surface, area_normal};

/// The grid's spacing in metres, and its reach in cells: 1.3 m each way.
const CELL: f64 = 0.0125;
const CELLS: i32 = 104;
/// The first grid point. The ground lies between two layers.
const ORIGIN: DVec3 = DVec3::new(-0.65, -1.5 * CELL, -0.65);

/// Six tetrahedra fill a cell, one for each order in which its diagonal can be walked along the axes.
const WALKS: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];

pub fn extract(distance: fn(DVec3) -> f64) -> Surface {
    let grid = |side: i32| (0..side.pow(3)).map(move |i| ivec3(i % side, i / side % side, i / (side * side)));
    let place = |node: IVec3| ORIGIN + CELL * node.as_dvec3();
    let values: Vec<f64> = grid(CELLS + 1).map(|node| distance(place(node))).collect();
    let value = |node: IVec3| values[(node.x + (CELLS + 1) * (node.y + (CELLS + 1) * node.z)) as usize];

    let mut surface = Surface::default();
    let mut crossings = HashMap::new();
    for (cell, [first, second]) in grid(CELLS).flat_map(|cell| WALKS.map(|walk| (cell, walk))) {
        let corners = [cell, cell + IVec3::AXES[first], cell + IVec3::AXES[first] + IVec3::AXES[second], cell + 1];
        let (inside, outside): (Vec<_>, Vec<_>) = corners.into_iter().partition(|&node| value(node) < 0.0);
        // The edges that the surface crosses, inner end first, in order round the cut.
        let cut = match (&inside[..], &outside[..]) {
            (&[a], &[b, c, d]) => vec![(a, b), (a, c), (a, d)],
            (&[a, b, c], &[d]) => vec![(a, d), (b, d), (c, d)],
            (&[a, b], &[c, d]) => vec![(a, c), (a, d), (b, d), (b, c)],
            _ => continue,
        };
        let vertex = |&(inner, outer): &(IVec3, IVec3)| {
            *crossings.entry((inner, outer)).or_insert_with(|| {
                // Keeping clear of the grid points leaves every triangle some area.
                let along = (value(inner) / (value(inner) - value(outer))).clamp(0.05, 0.95);
                surface.points.push(place(inner).lerp(place(outer), along));
                surface.points.len() - 1
            })
        };
        let mut polygon: Vec<usize> = cut.iter().map(vertex).collect();
        let outwards = (cut[0].1 - cut[0].0).as_dvec3();
        if area_normal([0, 1, 2].map(|i| surface.points[polygon[i]])).dot(outwards) < 0.0 {
            polygon.reverse();
        }
        surface.triangles.extend(polygon[1..].windows(2).map(|pair| [polygon[0], pair[0], pair[1]]));
    }
    surface
}
