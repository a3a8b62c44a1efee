//! The separating-axis test of two boxes (Gottschalk, Lin and Manocha 1996).

use glam::{Mat3A, Vec3A, Vec3Swizzles};

/// Two edges whose angle has a smaller squared sine give no clear axis.
const PARALLEL: f32 = 1e-4;

/// The best axis, which leads from `b` to `a`, and how far apart they are along it. It stops at the first that has them
/// farther apart than `enough`.
///
/// `offset` leads from the centre of `b` to that of `a`, and `motion` is how far `a` is about to go beyond `b`. An axis that
/// keeps them apart all that way is best, so a box slides over a seam without catching. A face wins unless an edge is better
/// by `preference`.
#[inline]
pub(super) fn separating_axis(
    [(a, half_a), (b, half_b)]: [(&Mat3A, Vec3A); 2],
    [offset, motion]: [Vec3A; 2],
    enough: f32,
    preference: f32,
) -> (Vec3A, f32) {
    // All in the frame of `b`.
    let to_b = b.transpose();
    let (axes, offset, motion) = (to_b * *a, to_b * offset, to_b * motion);
    let (to_a, spans) = (axes.transpose(), axes.abs());
    let (mut best, mut best_axis, mut best_gap) = (f32::MIN, Vec3A::Y, 0.0);
    let mut try_three = |[along, closing, widths]: [Vec3A; 3], handicap: f32, axis: &dyn Fn(usize) -> Vec3A| {
        let gaps = along.abs() - widths;
        let ahead = gaps + (closing * along.signum()).min(Vec3A::ZERO);
        // Those that overlap already come after all that do not.
        let scores = Vec3A::select(gaps.cmpgt(Vec3A::ZERO), ahead, gaps - motion.length()) - handicap;
        let chosen = if gaps.max_element() > enough { gaps } else { scores };
        if chosen.max_element() > best {
            let index = chosen.max_position();
            (best, best_axis, best_gap) = (chosen[index], axis(index) * along[index].signum(), gaps[index]);
        }
        best_gap > enough
    };
    let mut is_clear = try_three([offset, motion, half_b + spans * half_a], 0.0, &|index| Vec3A::AXES[index]);
    let of_a = [to_a * offset, to_a * motion, half_a + to_a.abs() * half_b];
    is_clear = is_clear || try_three(of_a, 0.5 * preference, &|index| axes.col(index));
    for edge in 0..3 {
        if is_clear {
            break;
        }
        // The three axes `e × edge`, for the unit vectors e of `b`.
        let (direction, span, [next, last]) = (axes.col(edge), spans.col(edge), [(edge + 1) % 3, (edge + 2) % 3]);
        let squared = span.yzx() * span.yzx() + span.zxy() * span.zxy();
        let scale = squared.max(Vec3A::splat(PARALLEL)).map(f32::sqrt).recip();
        let widths = half_b.yzx() * span.zxy() + half_b.zxy() * span.yzx();
        let widths = (widths + spans.col(last) * half_a[next] + spans.col(next) * half_a[last]) * scale;
        let widths = Vec3A::select(squared.cmpgt(Vec3A::splat(PARALLEL)), widths, Vec3A::splat(1e30));
        let three = [direction.cross(offset) * scale, direction.cross(motion) * scale, widths];
        is_clear = try_three(three, preference, &|index| Vec3A::AXES[index].cross(direction) * scale[index]);
    }
    (*b * best_axis, best_gap)
}
