//! Geometry in plan. A point is an x and a z, in m.

use glam::{DVec2, DVec3, Vec3};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;

use crate::formats::geo::Rect;

pub type Ring = Vec<DVec2>;
pub type Segment = [DVec2; 2];

/// An area's sides are sorted into bands of about this many, by z.
const SIDES_IN_BAND: usize = 12;

pub fn sides(ring: &[DVec2]) -> impl Iterator<Item = Segment> + Clone + '_ {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

pub fn segments(line: &[DVec2]) -> impl Iterator<Item = Segment> + Clone + '_ {
    line.windows(2).map(|pair| [pair[0], pair[1]])
}

/// Positive if the ring turns from x towards z, which from above is clockwise.
pub fn signed_area(ring: &[DVec2]) -> f64 {
    0.5 * sides(ring).map(|[from, to]| (from - ring[0]).perp_dot(to - ring[0])).sum::<f64>()
}

/// How far along a segment its nearest point is, from 0 to 1, and the distance to that.
pub fn nearest([from, to]: Segment, point: DVec2) -> (f64, f64) {
    let share = ((point - from).dot(to - from) / from.distance_squared(to).max(1e-12)).clamp(0.0, 1.0);
    (share, from.lerp(to, share).distance(point))
}

/// Where two segments cross, if they do so away from their ends.
pub fn crossing([a, b]: Segment, [c, d]: Segment) -> Option<DVec2> {
    let [at_a, at_b] = [a, b].map(|end| (d - c).perp_dot(end - c));
    let [at_c, at_d] = [c, d].map(|end| (b - a).perp_dot(end - a));
    (at_a * at_b < 0.0 && at_c * at_d < 0.0).then(|| a.lerp(b, at_a / (at_a - at_b)))
}

/// From the start of a segment to its end, no more than `longest` apart.
pub fn steps([from, to]: Segment, longest: f64) -> impl Iterator<Item = DVec2> + Clone {
    let count = (from.distance(to) / longest).ceil().max(1.0) as u32;
    (0..=count).map(move |step| if step == count { to } else { from.lerp(to, f64::from(step) / f64::from(count)) })
}

/// Places at even distances along a line, the first half a `spacing` in, and the line's direction at each.
pub fn stations(line: &[DVec2], spacing: f64) -> Vec<(DVec2, DVec2)> {
    let (mut found, mut next) = (Vec::new(), 0.5 * spacing);
    for [from, to] in segments(line) {
        let (ahead, length) = (to - from).normalize_and_length();
        while next < length {
            found.push((from + next * ahead, ahead));
            next += spacing;
        }
        next -= length;
    }
    found
}

pub fn lifted(point: DVec2, y: f64) -> Vec3 {
    DVec3::new(point.x, y, point.y).as_vec3()
}

/// What rings enclose by a rule, as areas that do not cross themselves. In each the outline comes first, with a
/// positive area, and its holes have negative ones.
pub fn simplified(rings: &[Ring], rule: FillRule) -> Vec<Vec<Ring>> {
    let flat: Vec<Vec<_>> = rings.iter().map(|ring| ring.iter().map(DVec2::to_array).collect()).collect();
    from_shapes(flat.simplify_shape(rule))
}

pub fn from_shapes(shapes: Vec<Vec<Vec<[f64; 2]>>>) -> Vec<Vec<Ring>> {
    let ring = |ring: Vec<[f64; 2]>| ring.into_iter().map(DVec2::from).collect();
    shapes.into_iter().map(|shape| shape.into_iter().map(ring).collect()).collect()
}

/// A polygon with holes, by the even-odd rule.
#[derive(Clone)]
pub struct Area {
    pub rings: Vec<Ring>,
    pub rect: Rect,
    /// Empty for an area with few sides.
    bands: Vec<Vec<Segment>>,
}

impl Area {
    pub fn new(rings: Vec<Ring>) -> Self {
        let mut area = Self { rect: Rect::of(rings.iter().flatten().copied()), rings, bands: Vec::new() };
        let count = area.sides().count() / SIDES_IN_BAND;
        if count > 2 {
            let mut bands = vec![Vec::new(); count];
            for side in area.sides() {
                let [a, b] = side.map(|end| area.band(end, count));
                for band in &mut bands[a.min(b)..=a.max(b)] {
                    band.push(side);
                }
            }
            area.bands = bands;
        }
        area
    }

    fn band(&self, point: DVec2, count: usize) -> usize {
        (((point.y - self.rect.low.y) / self.rect.size().y * count as f64) as usize).min(count - 1)
    }

    pub fn sides(&self) -> impl Iterator<Item = Segment> + Clone + '_ {
        self.rings.iter().flat_map(|ring| sides(ring))
    }

    /// In m².
    pub fn size(&self) -> f64 {
        self.rings.iter().map(|ring| signed_area(ring)).sum()
    }

    pub fn contains(&self, point: DVec2) -> bool {
        let crosses = |&[a, b]: &Segment| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
        };
        self.rect.contains(point)
            && match self.bands.len() {
                0 => self.sides().filter(crosses).count(),
                count => self.bands[self.band(point, count)].iter().copied().filter(crosses).count(),
            } % 2
                == 1
    }

    /// Whether a point is inside, or less than `margin` outside.
    pub fn is_near(&self, point: DVec2, margin: f64) -> bool {
        self.rect.grown(margin).contains(point)
            && (self.contains(point) || self.sides().any(|side| nearest(side, point).1 < margin))
    }

    /// The middles of the cells of a grid over it that are inside.
    pub fn samples(&self, spacing: f64) -> impl Iterator<Item = DVec2> + '_ {
        let cells = (self.rect.size() / spacing).ceil().max(DVec2::ONE);
        let cell = move |index: u32| DVec2::new((index % cells.x as u32).into(), (index / cells.x as u32).into());
        let middle = move |index| self.rect.low + (cell(index) + 0.5) / cells * self.rect.size();
        (0..cells.element_product() as u32).map(middle).filter(|&point| self.contains(point))
    }
}

/// A uniform grid that lists each item in every cell that its rectangle overlaps.
pub struct GridIndex<T> {
    pub items: Vec<T>,
    rect: Rect,
    cell: f64,
    columns: usize,
    /// Where each cell's part of `members` starts.
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl<T> GridIndex<T> {
    pub fn new(items: Vec<T>, rect: Rect, cell: f64, rect_of: impl Fn(&T) -> Rect) -> Self {
        let [columns, rows] = (rect.size() / cell).to_array().map(|cells| cells as usize + 1);
        let mut index = Self { items, rect, cell, columns, starts: Vec::new(), members: Vec::new() };
        let rects = index.items.iter().map(rect_of).zip(0..).filter(|own| own.0.overlaps(rect));
        let entries: Vec<_> = rects.flat_map(|(own, item)| index.cells(own).map(move |cell| (cell, item))).collect();
        let mut ends = vec![0_u32; columns * rows + 1];
        for entry in &entries {
            ends[entry.0] += 1;
        }
        for cell in 1..ends.len() {
            ends[cell] += ends[cell - 1];
        }
        index.members = vec![0; entries.len()];
        for &(cell, item) in entries.iter().rev() {
            ends[cell] -= 1;
            index.members[ends[cell] as usize] = item;
        }
        Self { starts: ends, ..index }
    }

    fn cells(&self, rect: Rect) -> impl Iterator<Item = usize> + use<T> {
        let cell = |point: DVec2| ((point.clamp(self.rect.low, self.rect.high) - self.rect.low) / self.cell).as_uvec2();
        let (low, high, columns) = (cell(rect.low), cell(rect.high), self.columns);
        (low.y..=high.y)
            .flat_map(move |row| (low.x..=high.x).map(move |column| row as usize * columns + column as usize))
    }

    /// The indices of the items that may overlap a rectangle, possibly with repeats.
    pub fn numbers(&self, rect: Rect) -> impl Iterator<Item = usize> + '_ {
        let members = |cell: usize| &self.members[self.starts[cell] as usize..self.starts[cell + 1] as usize];
        self.cells(rect).flat_map(members).map(|&number| number as usize)
    }

    /// The items that may overlap a rectangle, each once and in order.
    pub fn within(&self, rect: Rect) -> impl Iterator<Item = &T> {
        let mut numbers: Vec<_> = self.numbers(rect).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers.into_iter().map(|number| &self.items[number])
    }

    /// The items that may contain a point, in order.
    pub fn at(&self, point: DVec2) -> impl Iterator<Item = &T> {
        self.numbers(Rect { low: point, high: point }).map(|number| &self.items[number])
    }
}

/// A hash of a point and a `salt`, from 0 to 1.
pub fn random(point: DVec2, salt: u64) -> f64 {
    let [x, z] = (16.0 * point).round().to_array().map(|along| along as i64 as u64);
    fastrand::Rng::with_seed(x.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ z.rotate_left(29) ^ salt.rotate_left(47)).f64()
}
