//! OpenStreetMap files, read as a stream. Only the tags that a town needs are kept.

mod pbf;
mod xml;

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Rect;
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::formats::height_field::metres_per_degree;

pub const EXTENSIONS: &[&str] = &["osm", "pbf", "gz", "bz2"];
pub const CREDIT: &str = "Map data © OpenStreetMap contributors";

/// The longer side of a town, in m.
const WIDEST: f64 = 25_000.0;
const MOST_NODES: usize = 5_000_000;
/// Ways, relations, their members and all tags, of what is kept.
const MOST_ENTRIES: usize = 25_000_000;
/// OpenStreetMap's own limit on a tag's value, in characters.
const LONGEST_VALUE: usize = 255;
/// Nodes this far outside `bounds` are kept, for the ways that cross them; in m.
const MARGIN: f64 = 2000.0;
const DOWNLOAD_AGAIN: &str = "it may be damaged or cut short; download or export it again";

const KEYS: &str = "amenity area bridge building building:colour building:levels building:min_level building:part height \
                    highway junction landuse lanes layer leisure lit location min_height natural oneway parking railway \
                    roof:colour roof:height roof:levels roof:shape sidewalk tunnel type waterway width";

#[derive(Clone, Debug, Default)]
pub struct Tags(Vec<(&'static str, Box<str>)>);

/// `None` for a key that is not kept.
fn known_key(key: &str) -> Option<&'static str> {
    static SORTED: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| KEYS.split(' ').collect());
    SORTED.binary_search(&key).ok().map(|index| SORTED[index])
}

impl Tags {
    /// Empty if there is no such tag.
    pub fn get(&self, key: &str) -> &str {
        debug_assert!(known_key(key).is_some(), "`{key}` is not kept");
        self.0.iter().find(|tag| tag.0 == key).map_or("", |tag| &tag.1)
    }

    /// Of two with one key, the first counts.
    fn add(&mut self, key: &str, value: &str) {
        let key = known_key(key).filter(|key| self.0.iter().all(|tag| tag.0 != *key));
        let value = value.trim();
        let end = value.char_indices().nth(LONGEST_VALUE).map_or(value.len(), |(end, _)| end);
        self.0.extend(key.map(|key| (key, value[..end].into())));
    }

    /// Whether there is such a tag, and it does not say no.
    pub fn has(&self, key: &str) -> bool {
        !["", "no", "false", "0"].contains(&self.get(key))
    }
}

impl<'a> FromIterator<(&'a str, &'a str)> for Tags {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(tags: I) -> Self {
        let mut all = Self::default();
        tags.into_iter().for_each(|(key, value)| all.add(key, value));
        all
    }
}

pub struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    pub tags: Tags,
}

pub struct Relation {
    pub id: i64,
    /// Its members that are ways: those with any role but `inner`, and the rest.
    pub ways: [Vec<i64>; 2],
    pub tags: Tags,
}

/// Places are a longitude and a latitude.
#[derive(Default)]
pub struct Map {
    /// Those that the file states.
    pub bounds: Option<Rect>,
    pub nodes: FxHashMap<i64, DVec2>,
    /// The nodes that have tags.
    pub marks: Vec<(i64, Tags)>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
    /// What is outside this is not kept.
    window: Option<Rect>,
    /// Whether ways may come before their nodes, as they do from Overpass.
    is_unsorted: bool,
    /// Around all nodes so far, kept or not.
    extent: Option<Rect>,
    /// Of the ways that are kept, if there is a window.
    way_ids: FxHashSet<i64>,
    entries: usize,
}

/// Refuses an area that is more than a town.
pub fn check_size(bounds: Rect) -> Result<()> {
    let size = bounds.size() * metres_per_degree(bounds.center().y);
    if size.max_element() > WIDEST {
        let cause =
            format!("the map is {:.0} by {:.0} km, and {} km can be built", size.x / 1e3, size.y / 1e3, WIDEST / 1e3);
        let [x, y] = bounds.center().to_array();
        let example = format!("[{:.3}, {:.3}, {:.3}, {:.3}]", x - 0.02, y - 0.01, x + 0.02, y + 0.01);
        return Err(Error::new(cause, format!("choose a part with `bounds`, such as {example}")).about("bounds"));
    }
    Ok(())
}

/// Whether a file of this name is a map.
pub fn is_map(path: &Path) -> bool {
    match files::extension(path).as_str() {
        "gz" | "bz2" => files::extension(&path.with_extension("")) == "osm",
        other => EXTENSIONS.contains(&other),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("this map cannot be read: {cause}"), DOWNLOAD_AGAIN)
}

impl Map {
    /// Reads XML, which may be packed with gzip or bzip2, or PBF, as its first bytes tell.
    pub fn read(mut source: impl BufRead, bounds: Option<Rect>) -> Result<Self> {
        bounds.map_or(Ok(()), check_size)?;
        let window = bounds.map(|own| {
            let margin = MARGIN / metres_per_degree(own.center().y);
            Rect { low: own.low - margin, high: own.high + margin }
        });
        let mut map = Self { window, ..Self::default() };
        let unpacked = |source: &mut dyn Read, map: &mut Self| xml::read(&mut BufReader::new(source), map);
        match source.fill_buf().map_err(damaged)? {
            [0x1f, 0x8b, ..] => unpacked(&mut flate2::bufread::MultiGzDecoder::new(source), &mut map),
            [b'B', b'Z', b'h', ..] => unpacked(&mut bzip2::bufread::MultiBzDecoder::new(source), &mut map),
            [0, 0, ..] => pbf::read(&mut source, &mut map),
            _ => xml::read(&mut source, &mut map),
        }?;
        if let Some(Rect { low, high }) = map.extent.filter(|_| map.nodes.is_empty()) {
            let remedy = format!(
                "they are west, south, east and north, and the map lies within [{:.4}, {:.4}, {:.4}, {:.4}]",
                low.x, low.y, high.x, high.y
            );
            return Err(Error::new("`bounds` hold nothing of the map", remedy).about("bounds"));
        }
        Ok(map)
    }

    /// A file that JOSM has downloaded in parts states several.
    fn add_bounds(&mut self, bounds: Rect) -> Result<()> {
        let all = *self.bounds.insert(self.bounds.map_or(bounds, |others| others.union(bounds)));
        if self.window.is_none() { check_size(all) } else { Ok(()) }
    }

    fn add_node(&mut self, id: i64, place: DVec2, tags: Tags) -> Result<()> {
        if !place.abs().cmple(DVec2::new(180.0, 90.0)).all() {
            return Ok(());
        }
        self.extent = Some(self.extent.unwrap_or(Rect::EMPTY).union(Rect::of([place])));
        if self.window.is_none_or(|window| window.contains(place)) {
            self.nodes.insert(id, place);
            if !tags.0.is_empty() {
                self.count(tags.0.len())?;
                self.marks.push((id, tags));
            }
        }
        check_count(self.nodes.len(), MOST_NODES, "nodes")
    }

    fn add_way(&mut self, way: Way) -> Result<()> {
        let cannot_tell = self.window.is_none() || self.is_unsorted || self.extent.is_none();
        if cannot_tell || way.nodes.iter().any(|id| self.nodes.contains_key(id)) {
            self.count(1 + way.nodes.len() + way.tags.0.len())?;
            self.way_ids.extend(self.window.map(|_| way.id));
            self.ways.push(way);
        }
        Ok(())
    }

    fn add_relation(&mut self, relation: Relation) -> Result<()> {
        // A country has millions of areas, and a part of it needs only those that have a way in it.
        if relation.tags.get("type") == "multipolygon" && self.may_hold_any(relation.ways.iter().flatten()) {
            self.count(1 + relation.ways.iter().map(Vec::len).sum::<usize>() + relation.tags.0.len())?;
            self.relations.push(relation);
        }
        Ok(())
    }

    /// Whether any of these ways is kept, or may yet be.
    fn may_hold_any<'a>(&self, mut ids: impl Iterator<Item = &'a i64>) -> bool {
        self.window.is_none() || self.is_unsorted || self.way_ids.is_empty() || ids.any(|id| self.way_ids.contains(id))
    }

    fn count(&mut self, entries: usize) -> Result<()> {
        self.entries += entries;
        check_entries(self.entries)
    }
}

fn check_entries(count: usize) -> Result<()> {
    check_count(count, MOST_ENTRIES, "ways, members and tags")
}

fn check_count(count: usize, most: usize, what: &str) -> Result<()> {
    if count > most {
        let cause = format!("the map has more than {most} {what}");
        return Err(Error::new(cause, "choose a smaller part with `bounds`").about("bounds"));
    }
    Ok(())
}
