//! A uniform grid of triangles, for finding the highest one above a point.

use glam::{DVec2, DVec3, UVec2, Vec3Swizzles};

use crate::geometry::tin::{bounds, orientation};

pub struct TriangleGrid<'a> {
    points: &'a [DVec3],
    low: DVec2,
    /// Cells per metre.
    scale: DVec2,
    side: u32,
    /// The triangles whose boxes touch each cell.
    cells: Vec<Vec<[u32; 3]>>,
}

impl<'a> TriangleGrid<'a> {
    /// The triangles may face either way, but none may be vertical.
    pub fn new(points: &'a [DVec3], triangles: &[[u32; 3]]) -> Self {
        let (low, high) = bounds(points);
        let with_side = |side: u32| Self {
            points,
            low: low.xz(),
            scale: f64::from(side) / (high - low).xz(),
            side,
            cells: Vec::new(),
        };
        let mut cover = with_side((triangles.len() as u32 / 2).isqrt().max(1));
        // Long triangles touch many cells each.
        let entries = |cover: &Self| -> u64 {
            let boxes = triangles.iter().map(|&triangle| cover.cells_under(triangle));
            boxes.map(|(first, last)| (last - first + 1).as_u64vec2().element_product()).sum()
        };
        while entries(&cover) > 16 * triangles.len() as u64 + 4_000_000 {
            cover = with_side(cover.side / 2);
        }
        cover.cells = vec![Vec::new(); (cover.side * cover.side) as usize];
        for &triangle in triangles {
            let (first, last) = cover.cells_under(triangle);
            for row in first.y..=last.y {
                for column in first.x..=last.x {
                    cover.cells[(row * cover.side + column) as usize].push(triangle);
                }
            }
        }
        cover
    }

    pub fn height(&self, at: DVec2) -> Option<f64> {
        let cell = self.cell(at);
        let heights = self.cells[(cell.y * self.side + cell.x) as usize].iter().filter_map(|triangle| {
            let [a, b, c] = triangle.map(|corner| self.points[corner as usize]);
            let shares = DVec3::from([(b, c), (c, a), (a, b)].map(|(from, to)| orientation([from.xz(), to.xz(), at])));
            let shares = shares / shares.element_sum();
            shares.cmpge(DVec3::ZERO).all().then(|| shares.dot(DVec3::new(a.y, b.y, c.y)))
        });
        heights.reduce(f64::max)
    }

    fn cell(&self, at: DVec2) -> UVec2 {
        ((at - self.low) * self.scale).as_uvec2().min(UVec2::splat(self.side - 1))
    }

    fn cells_under(&self, triangle: [u32; 3]) -> (UVec2, UVec2) {
        let [a, b, c] = triangle.map(|corner| self.cell(self.points[corner as usize].xz()));
        (a.min(b).min(c), a.max(b).max(c))
    }
}
