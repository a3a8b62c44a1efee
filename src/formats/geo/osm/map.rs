//! The nodes, ways and relations that are kept of a map, and their limits.

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::geo::Rect;
use crate::formats::height_field::metres_per_degree;

/// The limit on the longer side of a town, in m.
const WIDEST: f64 = 25_000.0;
const MOST_NODES: usize = 5_000_000;
/// The limit on the total of ways, relations, members and tags that are kept.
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

/// Interns a tag key. `None` for a key that is not kept.
fn known_key(key: &str) -> Option<&'static str> {
    static SORTED: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| KEYS.split(' ').collect());
    SORTED.binary_search(&key).ok().map(|index| SORTED[index])
}

impl Tags {
    /// The value of a tag, or an empty string if there is none.
    pub fn get(&self, key: &str) -> &str {
        debug_assert!(known_key(key).is_some(), "`{key}` is not kept");
        self.0.iter().find(|tag| tag.0 == key).map_or("", |tag| &tag.1)
    }

    /// Adds a tag if its key is one that is kept. Duplicate keys are ignored.
    pub(super) fn add(&mut self, key: &str, value: &str) {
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
        for (key, value) in tags {
            all.add(key, value);
        }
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
    /// The ids of its member ways: first the outer ones (any role but `inner`), then the inner ones.
    pub ways: [Vec<i64>; 2],
    pub tags: Tags,
}

/// The contents of a map. Positions are a longitude and a latitude.
#[derive(Default)]
pub struct Map {
    /// The bounds that the file states.
    pub bounds: Option<Rect>,
    pub nodes: FxHashMap<i64, DVec2>,
    /// The nodes that have tags.
    pub marks: Vec<(i64, Tags)>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
    /// Nodes outside this rectangle are dropped.
    window: Option<Rect>,
    /// Whether ways may come before their nodes, as they do from Overpass.
    pub(super) is_unsorted: bool,
    /// The bounds of all nodes read so far, kept or not.
    extent: Option<Rect>,
    /// The ids of the ways that are kept. It is filled only if there is a `window`.
    way_ids: FxHashSet<i64>,
    entries: usize,
}

/// Refuses bounds that are wider than [`WIDEST`].
pub fn check_size(bounds: Rect) -> Result<()> {
    let size = bounds.size() * metres_per_degree(bounds.center().y);
    if size.max_element() > WIDEST {
        let cause =
            format!("the map is {:.0} by {:.0} km, and {} km can be built", size.x / 1e3, size.y / 1e3, WIDEST / 1e3);
        let [x, y] = bounds.center().to_array();
        let example = format!("[{:.3}, {:.3}, {:.3}, {:.3}]", x - 0.02, y - 0.01, x + 0.02, y + 0.01);
        return Err(Error::new(cause, format!("choose a part with `bounds`, such as {example}"))
            .of_kind(ErrorKind::Limit)
            .about("bounds"));
    }
    Ok(())
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("this map cannot be read: {cause}"), DOWNLOAD_AGAIN)
}

impl Map {
    /// Has `fill` add a file's contents, of which only those near `bounds` are kept.
    pub(super) fn filled(bounds: Option<Rect>, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        bounds.map_or(Ok(()), check_size)?;
        let window = bounds.map(|own| {
            let margin = MARGIN / metres_per_degree(own.center().y);
            Rect { low: own.low - margin, high: own.high + margin }
        });
        let mut map = Self { window, ..Self::default() };
        fill(&mut map).map_err(|error| error.of_kind(ErrorKind::Format))?;
        if let Some(Rect { low, high }) = map.extent.filter(|_| map.nodes.is_empty()) {
            let remedy = format!(
                "they are west, south, east and north, and the map lies within [{:.4}, {:.4}, {:.4}, {:.4}]",
                low.x, low.y, high.x, high.y
            );
            return Err(Error::new("`bounds` hold nothing of the map", remedy).about("bounds"));
        }
        Ok(map)
    }

    /// Merges in a `<bounds>` element. A file that JOSM has downloaded in parts has several.
    pub(super) fn add_bounds(&mut self, bounds: Rect) -> Result<()> {
        let all = *self.bounds.insert(self.bounds.map_or(bounds, |others| others.union(bounds)));
        if self.window.is_none() { check_size(all) } else { Ok(()) }
    }

    pub(super) fn add_node(&mut self, id: i64, place: DVec2, tags: Tags) -> Result<()> {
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

    pub(super) fn add_way(&mut self, way: Way) -> Result<()> {
        let cannot_tell = self.window.is_none() || self.is_unsorted || self.extent.is_none();
        if cannot_tell || way.nodes.iter().any(|id| self.nodes.contains_key(id)) {
            self.count(1 + way.nodes.len() + way.tags.0.len())?;
            self.way_ids.extend(self.window.map(|_| way.id));
            self.ways.push(way);
        }
        Ok(())
    }

    pub(super) fn add_relation(&mut self, relation: Relation) -> Result<()> {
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

pub(super) fn check_entries(count: usize) -> Result<()> {
    check_count(count, MOST_ENTRIES, "ways, members and tags")
}

fn check_count(count: usize, most: usize, what: &str) -> Result<()> {
    if count > most {
        let cause = format!("the map has more than {most} {what}");
        return Err(Error::new(cause, "choose a smaller part with `bounds`").of_kind(ErrorKind::Limit).about("bounds"));
    }
    Ok(())
}
