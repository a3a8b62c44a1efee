//! How high the ground can be within a rectangle.

use glam::DVec2;

use super::{HalfEdge, NONE, Terrain};

impl Terrain {
    /// The highest corner of any face whose bounding box meets the box from `low` to `high`, which is first moved onto the
    /// terrain. If there are over `most_faces` of those, it is the [`Self::ceiling`] of the whole.
    pub(crate) fn ceiling_within(&self, corners: [DVec2; 2], most_faces: usize) -> f64 {
        let [low, high] = corners.map(|corner| self.clamp(corner));
        let mut seen = vec![0u64; self.net.face_slots().div_ceil(64)];
        let mut is_new = |face: u32| {
            let (word, bit) = (&mut seen[face as usize / 64], 1 << (face % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        let first = self.locate(low.midpoint(high), NONE).face;
        is_new(first);
        let (mut pending, mut highest, mut count) = (vec![first], f64::MIN, 0);
        while let Some(face) = pending.pop() {
            let [a, b, c] = self.face_points(face);
            let meets = a.at.min(b.at).min(c.at).cmple(high) & a.at.max(b.at).max(c.at).cmpge(low);
            if !meets.all() && face != first {
                continue;
            }
            (highest, count) = (highest.max(a.height).max(b.height).max(c.height), count + 1);
            if count > most_faces {
                return self.ceiling;
            }
            let beside = HalfEdge::of(face).into_iter().filter_map(|edge| self.net.twin(edge));
            pending.extend(beside.map(HalfEdge::face).filter(|&face| is_new(face)));
        }
        highest
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::geometry::tin::Tin;

    #[test]
    fn no_ground_in_a_rectangle_is_above_its_ceiling_and_far_peaks_do_not_count() {
        let (mut rng, side) = (fastrand::Rng::with_seed(5), 30);
        let mut points: Vec<_> =
            (0..side * side).map(|index| DVec3::new((index % side).into(), rng.f64(), (index / side).into())).collect();
        points[0].y = 9.0;
        let squares = (0..side * (side - 1)).filter(|index| index % side < side - 1);
        let triangles = squares.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]).collect();
        let terrain = Terrain::new(Tin { points, triangles }, 1.0);
        let mut random = || DVec2::new(rng.f64(), rng.f64());
        for _ in 0..200 {
            let (low, size) = (36.0 * random() - 4.0, 4.0 * random());
            let ceiling = terrain.ceiling_within([low, low + size], usize::MAX);
            let heights = (0..50).filter_map(|_| terrain.height(low + size * random()));
            assert!(heights.fold(f64::MIN, f64::max) <= ceiling && (ceiling < 1.0 || low.max_element() <= 1.0));
        }
        assert_eq!(terrain.ceiling_within([DVec2::splat(10.0), DVec2::splat(20.0)], 100), 9.0);
    }
}
