//! The plan of a town: everything on its map, in metres and on its ground.

use std::io::BufRead;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::buildings::{self, Building};
use super::coast::Coast;
use super::cover::LandCover;
use super::features::{Feature, Flaw, Flaws, ProjectedMap};
use super::grade::Grade;
use super::land::{KERB, Land, LandFace, Layers, apron, strips};
use super::parking::{self, Lot};
use super::plane::{Area, GridIndex, signed_area, stations};
use super::roads::{self, Level, Road, Traffic};
use super::settings::CitySettings;
use super::spans::{self, Span};
use crate::base::error::{Error, Result};
use crate::formats::geo::osm::{self, Map};
use crate::formats::geo::{Aerial, Elevation, Projection, Rect};
use crate::geometry::delaunay::triangulate_around;
use crate::geometry::tin::Tin;

/// The longest side of a tile, in m.
const TILE: f64 = 400.0;
/// Ground is left round the outermost buildings, in m.
const VERGE: f64 = 5.0;
/// A building this far outside the bounds that a file states is still built, in m.
const OUTSKIRTS: f64 = 150.0;
/// The ground's sides go this far below its lowest point, in m.
const SKIRT: f64 = 2.0;
/// As sand, the sea is that deep this far from its shore, in m.
const SHELF: f64 = 0.5;

/// Something that the map places with a single node.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Tree,
    Lamp,
    Bench,
}

pub struct Town {
    pub settings: CitySettings,
    /// In degrees.
    pub bounds: Rect,
    pub(super) projection: Projection,
    pub(super) rect: Rect,
    /// Row by row from the north-west.
    pub(super) lands: Vec<Land>,
    /// Across and down, and the sides of all but the last.
    tiles: [DVec2; 2],
    /// The height at which the ground's sides end.
    pub(super) bottom: f64,
    pub(super) buildings: GridIndex<Building>,
    pub(super) roads: GridIndex<Road>,
    pub(super) spans: Vec<Span>,
    pub(super) traffic: Traffic,
    pub(super) lots: Vec<Lot>,
    pub(super) marks: GridIndex<(DVec2, Mark)>,
    pub(super) aerial: Option<Aerial>,
    pub(super) flaws: Flaws,
    pub(super) warnings: Vec<String>,
}

/// Around the buildings of a map that states no bounds, or else around its roads, or else around everything.
fn extent_of(map: &Map) -> Result<Rect> {
    let around = |key: Option<&str>| {
        let ways = map.ways.iter().filter(|way| key.is_none_or(|key| way.tags.has(key)));
        Rect::of(ways.flat_map(|way| &way.nodes).filter_map(|id| map.nodes.get(id).copied()))
    };
    let found = [Some("building"), Some("highway"), None].into_iter().map(around).find(|rect| rect.low.is_finite());
    found.ok_or_else(|| Error::new("the map has no ways", "export an area with streets or buildings, and their nodes"))
}

/// Of the buildings and their parts.
fn outlines_near<'a>(projected: &ProjectedMap<'a>, rect: Rect, flaws: &mut Flaws) -> Vec<Feature<'a>> {
    let mut outlines = projected.features(|tags| tags.has("building") || tags.has("building:part"), flaws);
    outlines.retain(|own| {
        let is_inside = rect.grown(OUTSKIRTS).overlaps(own.rect()) && own.rect().size().max_element() < 10.0 * TILE;
        let reason = match own.tags.get("location") {
            "underground" => Some("being underground"),
            _ => (!is_inside).then_some("lying outside the bounds"),
        };
        reason.inspect(|reason| flaws.note(Flaw::Skipped(reason), own.id)).is_none()
    });
    outlines
}

impl Town {
    /// `find` gives the path of a file that a key names, and `progress` is told how much is done, from 0 to 1.
    pub fn read(
        settings: &CitySettings,
        map: impl BufRead,
        find: impl Fn(&str) -> PathBuf,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self> {
        progress(0.0);
        let map = Map::read(map, settings.bounds).map_err(|error| error.within(&settings.map).about("map"))?;
        progress(0.2);
        let stated = settings.bounds.or(map.bounds);
        let bounds = stated.map_or_else(|| extent_of(&map), Ok).map_err(|error| error.about("map"))?;
        osm::check_size(bounds)?;
        let projection = Projection::about(bounds.center())?;
        let mut rect = Rect::of(bounds.corners().map(|corner| projection.local(corner)));
        let places = map.nodes.par_iter().map(|(&id, &degrees)| (id, projection.local(degrees)));
        // Far round the Earth the projection fails.
        let places = places.filter(|own| own.1.abs().cmplt(DVec2::splat(1e6)).all()).collect();
        let mut projected = ProjectedMap { map: &map, places, chosen: settings.bounds.map(|_| rect) };

        let (mut flaws, mut warnings) = (Flaws::default(), Vec::new());
        let mut outlines = outlines_near(&projected, rect, &mut flaws);
        let needed = rect;
        rect = outlines.iter().map(Feature::rect).fold(rect, Rect::union).grown(VERGE);
        rect = Rect { low: rect.low.floor(), high: rect.high.ceil() };
        if projected.chosen.is_some() {
            // The ground has grown to carry the buildings that `bounds` cut, and is to have all that stands on it.
            (projected.chosen, flaws) = (Some(rect), Flaws::default());
            outlines = outlines_near(&projected, rect, &mut flaws);
            outlines.retain(|own| rect.union(own.rect()) == rect);
        }

        let files: Vec<_> = settings.elevation.iter().map(|name| find(name)).collect();
        let elevation = Elevation::read(&files, &projection, [rect, needed], &mut warnings)
            .map_err(|own| own.about("elevation"))?;
        let aerial = (!settings.image.is_empty()).then(|| Aerial::read(&find(&settings.image), settings.epsg));
        let aerial = aerial.transpose().map_err(|error| error.about("image"))?;
        if let Some(aerial) = &aerial {
            let seen = Rect::of(rect.corners().map(|corner| aerial.uv(projection.degrees(corner)).as_dvec2()));
            let misses = !seen.overlaps(Rect { low: DVec2::ZERO, high: DVec2::ONE });
            let advice = "set `epsg` to the code of its world file's coordinates";
            if misses {
                warnings.push(format!("in EPSG:{}, `image` lies outside the map; {advice}", settings.epsg));
            }
        }

        progress(0.4);
        let buildings = buildings::read(outlines, rect);
        let roads =
            roads::read(&projected, rect, settings.pavement, |point| buildings.at(point).next().is_some(), &mut flaws);
        if buildings.items.is_empty() && roads.is_empty() {
            warnings.push("there is no building and no road; `bounds` are west, south, east and north".into());
        }
        let (spans, traffic) =
            (spans::read(&projected, &roads, &elevation, rect), Traffic::new(&projected, &roads, rect));
        let grade = Grade::new(&projected, &roads, &spans, elevation, rect);
        let covered = projected.features(|tags| LandCover::of(tags).is_some(), &mut flaws);
        let covered = covered.into_iter().filter_map(|own| Some((LandCover::of(own.tags)?, own.pieces)));
        let mut areas: Vec<(LandCover, Area)> =
            covered.flat_map(|(cover, pieces)| pieces.into_iter().map(move |piece| (cover, piece))).collect();
        areas.retain(|own| own.1.rect.overlaps(rect));
        areas.sort_by_cached_key(|own| own.1.size().to_bits());

        let bridges = roads.iter().filter(|road| road.level == Level::Bridge && road.cover == LandCover::Road);
        let bridge_nodes = bridges.flat_map(|road| road.nodes.iter().copied()).collect();
        let on_ground = roads.par_iter().filter(|road| road.level == Level::Ground);
        let strips = on_ground.flat_map_iter(|road| strips(road, &bridge_nodes));
        let aprons = buildings.items.par_iter().filter(|own| own.is_downtown(&buildings)).map(|own| apron(&own.area));
        let strips = strips.chain(aprons).collect();
        let layers = Layers { strips, areas: &areas, coast: Coast::read(&projected), grade: &grade };
        let count = (rect.size() / TILE).ceil();
        let side = (rect.size() / count).ceil();
        let begun = AtomicU32::new(0);
        let land = |number: u32| {
            progress(0.5 + 0.5 * f64::from(begun.fetch_add(1, Ordering::Relaxed)) / count.element_product());
            let low = rect.low + side * DVec2::new((number % count.x as u32).into(), (number / count.x as u32).into());
            Land::new(Rect { low, high: (low + side).min(rect.high) }, &layers)
        };
        let lands: Vec<_> = (0..count.element_product() as u32).into_par_iter().map(land).collect();
        let lowest = |land: &Land| {
            let corners =
                land.faces.items.iter().flat_map(|face| face.corners.map(|corner| land.corner(corner, face.cover).y));
            corners.fold(f64::MAX, f64::min)
        };
        let lots = areas.iter().filter(|own| own.0 == LandCover::CarPark).map(|own| &own.1).collect();
        Ok(Self {
            settings: settings.clone(),
            bottom: lands.iter().map(lowest).fold(f64::MAX, f64::min) - SKIRT,
            lots: parking::lay_out(lots, rect, &buildings, &roads, &traffic),
            marks: GridIndex::new(marks(&projected), rect, roads::CELL, |own| Rect::of([own.0])),
            roads: GridIndex::new(roads, rect, TILE, Road::rect),
            tiles: [count, side],
            bounds,
            projection,
            rect,
            lands,
            buildings,
            spans,
            traffic,
            aerial,
            flaws,
            warnings,
        })
    }

    /// Describes the origin and the scale, so that a user can place things by longitude and latitude.
    pub fn bearings(&self) -> String {
        let (origin, Rect { low, high }) = (self.bounds.center(), self.rect);
        let [east, north] = DVec2::AXES.map(|way| self.projection.local(origin + 0.001 * way).length());
        format!(
            "the origin is at longitude {:.6}, latitude {:.6}, where the ground is {:.1} m high\n\
             x runs from {} to {} m, and z from {} to {} m; 0.001° is {east:.1} m of x eastward, or -{north:.1} m of z northward",
            origin.x,
            origin.y,
            self.height(DVec2::ZERO),
            low.x,
            high.x,
            low.y,
            high.y
        )
    }

    /// The tile that holds a point, or the nearest.
    pub(super) fn tile_at(&self, point: DVec2) -> usize {
        let [count, side] = self.tiles;
        let tile = ((point - self.rect.low) / side).floor().clamp(DVec2::ZERO, count - 1.0);
        (tile.y * count.x + tile.x) as usize
    }

    /// The height and the cover of the ground at a point, or at the nearest that it has.
    pub(super) fn sample(&self, point: DVec2) -> (f64, LandCover) {
        let found = self.lands[self.tile_at(point)].sample(point.clamp(self.rect.low, self.rect.high));
        found.unwrap_or((self.bottom + SKIRT, LandCover::Open))
    }

    pub(super) fn height(&self, point: DVec2) -> f64 {
        self.sample(point).0
    }

    /// In m², with parks at a quarter.
    pub(super) fn wooded_area(&self) -> f64 {
        let wooded = |land: &Land, face: &LandFace| {
            let share = match face.cover {
                LandCover::Woods => 1.0,
                LandCover::Park => 0.25,
                _ => return 0.0,
            };
            share * signed_area(&face.corners.map(|corner| land.points[corner as usize].xz()))
        };
        self.lands.iter().flat_map(|land| land.faces.items.iter().map(|face| wooded(land, face))).sum()
    }

    /// The things that are counted, with those of the plan. The tiles add the rest.
    pub(super) fn counts(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let is_road = |road: &&Road| [LandCover::Road, LandCover::Path].contains(&road.cover);
        let roads: FxHashSet<_> = self.roads.items.iter().filter(is_road).map(|road| road.id).collect();
        let stalls = self.lots.iter().map(|lot| lot.stalls.len()).sum();
        let others = ["buildings", "cars", "lamps", "trees", "benches", "people"].map(|things| (things, 0));
        [("roads", roads.len()), ("car_parks", self.lots.len()), ("stalls", stalls)].into_iter().chain(others)
    }

    /// The ground as one mesh, for sand. It is a kerb lower, so that what is paved lies on it.
    pub fn tin(&self) -> Tin {
        let faces = || self.lands.iter().flat_map(|land| land.faces.items.iter().map(move |face| (land, face)));
        let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut number = |point: DVec3| {
            *numbers.entry(point.xz().to_array().map(|along| (along + 0.0).to_bits())).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let sides = |[a, b, c]: [u32; 3]| [[a, b], [b, c], [c, a]].map(|[from, to]| [from.min(to), from.max(to)]);
        // The land keeps its edges, or it would rise through what is paved. It is first, so that it has the shore.
        let dry = faces().filter(|own| own.1.cover != LandCover::Sea).flat_map(|(land, face)| {
            sides(face.corners.map(|corner| number(land.corner(corner, LandCover::Open) - KERB * DVec3::Y)))
        });
        let mut edges: Vec<_> = dry.collect();
        edges.sort_unstable();
        edges.dedup();
        let last_on_land = edges.iter().map(|edge| edge[1]).max();
        for (land, face) in faces().filter(|own| own.1.cover == LandCover::Sea) {
            let corners = face.corners.map(|corner| land.corner(corner, LandCover::Sea) - SKIRT * DVec3::Y);
            let middle = corners.iter().sum::<DVec3>() / 3.0;
            for corner in corners {
                // The bed drops right at the shore, or an edge from one pier to another would be a causeway.
                if Some(number(corner)) <= last_on_land {
                    number(corner.move_towards(middle, SHELF));
                }
            }
        }
        triangulate_around(&points, &edges)
    }
}

fn marks(projected: &ProjectedMap<'_>) -> Vec<(DVec2, Mark)> {
    let mark = |(id, tags): &(i64, osm::Tags)| {
        let mark = match (tags.get("natural"), tags.get("highway"), tags.get("amenity")) {
            ("tree", ..) => Mark::Tree,
            (_, "street_lamp", _) => Mark::Lamp,
            (.., "bench") => Mark::Bench,
            _ => return None,
        };
        Some((*projected.places.get(id)?, mark))
    };
    let rows = projected
        .map
        .ways
        .iter()
        .filter(|way| way.tags.get("natural") == "tree_row")
        .flat_map(|way| projected.runs(way));
    let in_rows = rows.flat_map(|run| stations(&projected.line(run), 8.0)).map(|own| (own.0, Mark::Tree));
    projected.map.marks.iter().filter_map(mark).chain(in_rows).collect()
}

/// One tile of a town. Towns are compared by identity.
#[derive(Clone)]
pub(super) struct Tile {
    pub(super) town: Arc<Town>,
    pub(super) number: usize,
}

impl PartialEq for Tile {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.town, &other.town) && self.number == other.number
    }
}
