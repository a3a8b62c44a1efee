//! The walls and roofs of a tile's buildings.

use glam::{DVec2, Quat, Vec2, Vec3, Vec3Swizzles};

use super::buildings::{Building, Height, Use};
use super::plane::{Area, Ring, Segment, lifted, random, sides, steps};
use super::roof::{Frame, Roof, Shape};
use super::town::{Tile, Town};
use crate::base::param::Color;
use crate::scenery::builder::Builder;
use crate::scenery::cache::AssemblyInputs;
use crate::scenery::material::{Part, PartMaterial, Substance};
use crate::scenery::model::Placement;
use crate::scenery::outline::cover;
use crate::scenery::surface::triangles_of;

/// Walls go this far into the ground, and the eaves are at least this far above it; in m.
const FOOTING: f64 = 1.0;
const HEADROOM: f64 = 2.2;
/// From one window to the next, along a wall and up it, in the units of its UVs.
const BAY: f32 = 3.0;
const PLASTERS: [u32; 6] = [0xe2dccc, 0xdcc9a4, 0xd0c8bc, 0xd8b8a0, 0xe8e4dc, 0xc0c4c0];
const TILES: [u32; 3] = [0xa85a40, 0x94503c, 0x6a625e];

#[derive(PartialEq)]
pub struct BuildingLayer {
    pub tile: Tile,
    /// In m.
    pub storey: f64,
}

/// The lowest, the mean and the highest ground under an outline.
fn site(town: &Town, area: &Area) -> [f64; 3] {
    let points = area.sides().flat_map(|side| steps(side, 3.0).skip(1)).chain(area.samples(6.0));
    let heights: Vec<_> = points.map(|point| town.height(point)).collect();
    let [low, high] = [f64::min, f64::max].map(|pick| heights.iter().copied().reduce(pick).unwrap_or_default());
    [low, heights.iter().sum::<f64>() / heights.len() as f64, high]
}

/// Convex polygons that make up an area, anticlockwise from above.
fn convex_pieces(area: &Area) -> Vec<Ring> {
    let (origin, outline) = (area.rect.center(), Vec::from_iter(area.rings[0].iter().rev().copied()));
    let turns = sides(&outline).zip(sides(&outline).cycle().skip(1));
    if area.rings.len() == 1 && { turns }.all(|([a, b], [_, c])| (b - a).perp_dot(c - b) <= 0.0) {
        return vec![outline];
    }
    let near_origin = |ring: &Ring| ring.iter().map(|&corner| lifted(corner - origin, 0.0)).collect::<Vec<_>>();
    if area.rings.len() > 1 {
        let triangles = cover(&area.rings.iter().map(near_origin).collect::<Vec<_>>(), &[]);
        return triangles.iter().map(|corners| corners.map(|corner| origin + corner.xz().as_dvec2()).into()).collect();
    }
    let mut pieces = Vec::new();
    triangles_of(&near_origin(&outline), |triangle| pieces.push(triangle.map(|corner| outline[corner]).into()));
    pieces
}

/// Its shape and its rise in m. Untagged, a small building that is nearly a rectangle is pitched.
fn roof_of(building: &Building, frame: &Frame) -> (Shape, f64) {
    let fullness = building.area.size() / (4.0 * frame.half.element_product());
    let shape = building.roof.unwrap_or(match building.kind {
        _ if building.whole.is_some() || building.area.rings.len() > 1 => Shape::Flat,
        Use::Church if fullness > 0.6 => Shape::Gabled,
        Use::House if building.height.metres(3.0) < 13.0 && fullness > 0.9 => Shape::Gabled,
        Use::House if building.height.metres(3.0) < 13.0 && fullness > 0.65 => Shape::Hipped,
        _ => Shape::Flat,
    });
    let usual = match shape {
        Shape::Flat => return (shape, 0.0),
        Shape::Dome => frame.half.y,
        Shape::Skillion => (0.3 * frame.half.y).min(3.0),
        _ => (0.65 * frame.half.y).min(if building.kind == Use::Church { 12.0 } else { 4.5 }),
    };
    (shape, building.roof_height.unwrap_or(usual))
}

impl AssemblyInputs for BuildingLayer {
    fn build(&self, out: &mut Builder<'_>) {
        let Tile { town, number } = &self.tile;
        for building in town.buildings.within(town.lands[*number].rect) {
            if town.tile_at(building.area.rect.center()) == *number {
                out.count("buildings", building.is_counted.into());
                if !building.is_replaced {
                    self.house(building, out);
                }
            }
        }
    }
}

impl BuildingLayer {
    fn house(&self, building: &Building, out: &mut Builder<'_>) {
        let (town, area, frame) = (&self.tile.town, &building.area, Frame::around(&building.area));
        let whole = building.whole.map_or(building, |number| &town.buildings.items[number]);
        let [lowest, mean, highest] = site(town, area);
        let level = if building.whole.is_some() { site(town, &whole.area)[1] } else { mean };
        let start = building.start.map(|start| start.metres(self.storey));
        let (shape, rise) = roof_of(building, &frame);
        let (walls, rise) = match building.height {
            Height::Metres(total) => {
                let room = if building.roof_height.is_some() {
                    total - start.unwrap_or(0.0)
                } else {
                    0.4 * (total - start.unwrap_or(0.0))
                };
                (total - rise.min(room.max(0.0)), rise.min(room.max(0.0)))
            }
            Height::Storeys(storeys) => (storeys * self.storey, rise),
        };
        let eaves = (level + walls).max(highest + HEADROOM.min(walls));
        let roof = Roof::new(if rise > 0.0 { shape } else { Shape::Flat }, &frame, rise);
        let is_canopy = building.kind == Use::Canopy;
        let floor = start.map(|start| (level + start).min(eaves)).or(is_canopy.then_some(eaves - 0.3));

        let pick =
            |colors: &[u32]| Color::hex(colors[(random(whole.area.rect.center(), 0) * colors.len() as f64) as usize]);
        let plaster =
            PartMaterial { color: building.colors[0].unwrap_or(pick(&PLASTERS)), ..Part::Wall.of(Substance::Concrete) };
        let covering = if rise > 0.0 {
            Part::Roof.of(Substance::Shingles).tiled(0.3, 0.35)
        } else {
            Part::Roof.of(Substance::Concrete)
        };
        let covering = PartMaterial {
            color: building.colors[1].unwrap_or(if rise > 0.0 { pick(&TILES) } else { Color::hex(0x8e8c88) }),
            ..covering
        };
        for side in area.sides() {
            let has_windows = ![Use::Shed, Use::Canopy, Use::Church].contains(&building.kind);
            let material = if has_windows {
                PartMaterial { substance: Substance::Facade, ..plaster }.tiled(BAY, BAY)
            } else {
                plaster
            };
            self.wall(out, material, side, [floor.unwrap_or(lowest - FOOTING), level, eaves]);
            gable(out, plaster, side, &roof, eaves);
            if is_canopy && start.is_none() {
                let size = Vec3::new(0.2, (eaves - 0.1 - lowest + FOOTING) as f32, 0.2);
                let foot = side[0] + 0.3 * (area.rect.center() - side[0]).normalize_or_zero();
                out.cuboid(plaster.solid(), Placement::upright(lifted(foot, lowest - FOOTING), Quat::IDENTITY, size));
            }
        }
        for piece in convex_pieces(area) {
            for facet in roof.facets(&piece).filter(|facet| facet.len() > 2) {
                out.polygon(
                    covering.solid(),
                    &Vec::from_iter(facet.iter().map(|&at| lifted(at, eaves + roof.height(at)))),
                );
            }
            if let Some(floor) = floor {
                out.polygon(plaster.solid(), &Vec::from_iter(piece.iter().rev().map(|&at| lifted(at, floor))));
            }
        }
    }

    /// Its UVs give it whole bays, and whole storeys from the ground's `level` to the eaves.
    fn wall(
        &self,
        out: &mut Builder<'_>,
        material: PartMaterial,
        [from, to]: Segment,
        [bottom, level, eaves]: [f64; 3],
    ) {
        let bays = (from.distance(to) as f32 / BAY - 0.2).round().max(0.2);
        let storey = (eaves - level).max(1.0) / ((eaves - level) / self.storey).round().max(1.0);
        let corners = [(to, bottom, 0.0), (from, bottom, bays), (from, eaves, bays), (to, eaves, 0.0)];
        let uv = |corner: usize, _| BAY * Vec2::new(corners[corner].2, ((corners[corner].1 - level) / storey) as f32);
        out.mapped_polygon(material.solid(), &corners.map(|(at, y, _)| lifted(at, y)), uv);
    }
}

/// The wall between the eaves and the roof.
fn gable(out: &mut Builder<'_>, material: PartMaterial, side: Segment, roof: &Roof, eaves: f64) {
    let mut stops: Vec<DVec2> = roof.facets(&side).flatten().filter(|&at| roof.height(at) > 0.01).collect();
    stops.sort_by(|a, b| a.distance_squared(side[0]).total_cmp(&b.distance_squared(side[0])));
    stops.dedup_by(|a, b| a.distance_squared(*b) < 1e-4);
    if !stops.is_empty() {
        let top = stops.into_iter().map(|at| lifted(at, eaves + roof.height(at)));
        out.polygon(
            material.solid(),
            &Vec::from_iter([side[1], side[0]].map(|at| lifted(at, eaves)).into_iter().chain(top)),
        );
    }
}
