//! One tile of ground: a single Delaunay mesh whose edges follow every kerb and every boundary, so that nothing on it
//! overlaps and it has no holes.

use glam::{DVec2, DVec3, Vec3Swizzles};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::mesh::float::stroke::offset::StrokeOffset;
use i_overlay::mesh::float::style::{LineCap, LineJoin, StrokeStyle};
use rustc_hash::{FxHashMap, FxHashSet};

use super::coast::Coast;
use super::cover::LandCover;
use super::grade::{Grade, STEP};
use super::plane::{Area, GridIndex, Ring, Segment, crossing, from_shapes, segments, sides, simplified, steps};
use super::roads::Road;
use crate::formats::geo::Rect;
use crate::geometry::delaunay::triangulate_around;

/// In m.
pub const KERB: f64 = 0.12;
/// The land is at least this far above the sea, in m.
const FREEBOARD: f64 = 0.8;
/// Vertices are on a grid of this many to the metre, which `f32` holds exactly.
const SNAP: f64 = 64.0;
/// The spacing of vertices on flat ground, in m.
const COARSEST: f64 = 100.0;
/// In a town's centre the ground is paved this far from a building, in m.
const APRON: f64 = 14.0;
/// Round ends and bends have a side for each such angle, in radians.
const ROUNDNESS: f64 = 0.7;

/// The outlines of a road and of its pavements. These close round its ends, except at the nodes where bridges begin.
pub fn strips(road: &Road, bridge_nodes: &FxHashSet<i64>) -> Vec<(LandCover, Rect, Vec<Ring>)> {
    let line: Vec<_> = road.line.iter().map(DVec2::to_array).collect();
    let strip = |cover: LandCover, width: f64| {
        let [start, end] = [road.nodes.first(), road.nodes.last()].map(|node| match road.cover {
            _ if cover == LandCover::Pavement && node.is_some_and(|node| bridge_nodes.contains(node)) => LineCap::Butt,
            LandCover::Road => LineCap::Round(ROUNDNESS),
            _ => LineCap::Square,
        });
        let style = StrokeStyle::new(width).line_join(LineJoin::Round(ROUNDNESS)).start_cap(start).end_cap(end);
        (cover, road.rect().grown(width), from_shapes(line.stroke(style, false)).concat())
    };
    let pavements = (road.pavement > 0.0).then(|| strip(LandCover::Pavement, road.width + 2.0 * road.pavement));
    [strip(road.cover, road.width)].into_iter().chain(pavements).collect()
}

/// The paved ground round a building.
pub fn apron(building: &Area) -> (LandCover, Rect, Vec<Ring>) {
    let rect = building.rect.grown(APRON);
    (LandCover::Yard, rect, vec![rect.corners().into()])
}

/// All that shapes the ground.
pub struct Layers<'a> {
    pub strips: Vec<(LandCover, Rect, Vec<Ring>)>,
    /// The smallest first.
    pub areas: &'a [(LandCover, Area)],
    pub coast: Coast,
    pub grade: &'a Grade,
}

#[derive(Clone, Copy)]
pub struct LandFace {
    /// Clockwise from above.
    pub corners: [u32; 3],
    pub cover: LandCover,
}

pub struct Land {
    pub rect: Rect,
    /// Without kerbs or the sea.
    pub points: Vec<DVec3>,
    pub faces: GridIndex<LandFace>,
    sea_level: f64,
}

/// Distinct points, and edges between them.
#[derive(Default)]
struct Constraints {
    points: Vec<DVec3>,
    known: FxHashMap<[i64; 2], u32>,
    edges: Vec<[u32; 2]>,
}

impl Constraints {
    fn add(&mut self, point: DVec2) -> u32 {
        let snapped = (point * SNAP).round();
        *self.known.entry(snapped.to_array().map(|along| along as i64)).or_insert_with(|| {
            self.points.push(DVec3::new(snapped.x, 0.0, snapped.y) / SNAP);
            self.points.len() as u32 - 1
        })
    }

    /// Each is cut where another crosses it.
    fn add_lines(&mut self, lines: Vec<Segment>, rect: Rect) {
        let lines = GridIndex::new(lines, rect, STEP, |&line| Rect::of(line));
        for (number, &line) in lines.items.iter().enumerate() {
            // The two in one order, so that both are cut at exactly the same point.
            let cut = |other: usize| crossing(lines.items[number.min(other)], lines.items[number.max(other)]);
            let mut stops: Vec<_> = lines.numbers(Rect::of(line)).filter_map(cut).chain(line).collect();
            stops.sort_by(|a, b| a.distance_squared(line[0]).total_cmp(&b.distance_squared(line[0])));
            for ends in segments(&stops) {
                let edge = ends.map(|end| self.add(end));
                self.edges.push(edge);
            }
        }
    }
}

impl Land {
    /// The sides of `rect` are on whole metres.
    pub fn new(rect: Rect, Layers { strips, areas, coast, grade }: &Layers<'_>) -> Self {
        let merged = |cover: LandCover| {
            let own = strips.iter().filter(|strip| strip.0 == cover && strip.1.overlaps(rect));
            let rings: Vec<_> = own.flat_map(|strip| strip.2.iter().cloned()).collect();
            (!rings.is_empty()).then(|| (cover, Area::new(simplified(&rings, FillRule::NonZero).concat())))
        };
        let paved =
            [LandCover::Road, LandCover::Pavement, LandCover::Railway, LandCover::Path, LandCover::Water].map(merged);
        let aprons = merged(LandCover::Yard);
        let mut layers: Vec<_> =
            paved.iter().flatten().chain(areas.iter()).chain(&aprons).filter(|own| own.1.rect.overlaps(rect)).collect();
        layers.sort_by_key(|layer| layer.0.min(LandCover::Sand));
        let (shore, spacing) = (coast.shore(rect), grade.elevation.spacing.min(COARSEST));

        let (mut draft, mut lines) = (Constraints::default(), Vec::new());
        let outlines = layers.iter().flat_map(|layer| layer.1.sides().map(|side| (layer.0, side)));
        for (cover, side) in outlines.chain(shore.lines.iter().map(|&line| (LandCover::Sea, line))) {
            let longest = if cover <= LandCover::Railway { STEP.min(spacing) } else { spacing };
            let stops = rect.clip(side).into_iter().flat_map(|inside| steps(inside, longest));
            lines.extend(stops.clone().zip(stops.skip(1)).map(<[DVec2; 2]>::from));
        }
        draft.add_lines(lines, rect);
        let [first, .., last] = rect.corners();
        let grid = steps([first, last], spacing).flat_map(|west| steps([west, west.with_x(rect.high.x)], spacing));
        // A road may run along the tile's side, and has to be followed there too.
        let corners = rect.corners();
        let on_sides = sides(&corners).flat_map(|side| steps(side, 0.5 * STEP)).filter(|&point| grade.is_graded(point));
        for point in grid.chain(on_sides).chain(grade.toes(rect)) {
            _ = draft.add(point);
        }

        let mut tin = triangulate_around(&draft.points, &draft.edges);
        let sea_level = if grade.elevation.is_flat() { -FREEBOARD } else { 0.0 };
        let lowest = if coast.0.is_empty() { f64::MIN } else { sea_level + FREEBOARD };
        for point in &mut tin.points {
            point.y = grade.at(point.xz()).max(lowest);
        }

        let layers = GridIndex::new(layers, rect, 50.0, |layer| layer.1.rect);
        let plan = |corners: [u32; 3]| corners.map(|corner| tin.points[corner as usize].xz());
        let face = |&corners: &[u32; 3]| {
            let middle = plan(corners).iter().sum::<DVec2>() / 3.0;
            let cover =
                layers.at(middle).find(|layer| layer.1.contains(middle)).map_or(LandCover::Open, |layer| layer.0);
            LandFace {
                corners,
                cover: if cover >= LandCover::Water && shore.is_sea(middle) { LandCover::Sea } else { cover },
            }
        };
        let faces =
            GridIndex::new(tin.triangles.iter().map(face).collect(), rect, 25.0, |face| Rect::of(plan(face.corners)));
        Self { rect, points: tin.points, faces, sea_level }
    }

    /// Where a vertex is for the faces of one cover.
    pub fn corner(&self, corner: u32, cover: LandCover) -> DVec3 {
        let point = self.points[corner as usize];
        match cover {
            LandCover::Pavement => point + KERB * DVec3::Y,
            LandCover::Sea => point.with_y(self.sea_level),
            _ => point,
        }
    }

    /// The height and the land cover at a point of the tile.
    pub fn sample(&self, point: DVec2) -> Option<(f64, LandCover)> {
        self.faces.at(point).find_map(|face| {
            let [a, b, c] = face.corners.map(|corner| self.corner(corner, face.cover));
            let weights =
                DVec3::from([[b, c], [c, a], [a, b]].map(|[from, to]| (from.xz() - point).perp_dot(to.xz() - point)));
            (weights.min_element() >= -1e-9)
                .then(|| (weights.dot(DVec3::new(a.y, b.y, c.y)) / weights.element_sum(), face.cover))
        })
    }
}
