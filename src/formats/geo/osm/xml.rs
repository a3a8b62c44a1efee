//! The XML format, as the website, Overpass and JOSM write it.

use std::io::{BufRead, Read};

use glam::DVec2;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::map::{Map, Relation, Tags, Way, check_entries, damaged};
use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;
use crate::formats::geo::Rect;

/// A file that is not UTF-8 is decoded in memory, up to this size.
const MOST_DECODED: u64 = 1 << 30;
/// The size limit of one element, or of the text between two, in bytes.
const LONGEST_PIECE: u64 = 16 << 20;
const MOST_NESTING: usize = 64;

/// The node, way or relation that is being parsed.
#[derive(Default)]
struct OpenElement {
    /// `None` between elements.
    id: Option<i64>,
    place: DVec2,
    is_deleted: bool,
    members: Vec<i64>,
    inner_members: Vec<i64>,
    tags: Tags,
}

pub fn read(source: &mut dyn BufRead, map: &mut Map) -> Result<()> {
    let start = source.fill_buf().map_err(damaged)?;
    let heading = String::from_utf8_lossy(&start[..start.len().min(80)]).to_lowercase();
    if heading.contains('\0') || heading.contains("iso-8859") || heading.contains("windows-12") {
        let mut bytes = Vec::new();
        if source.take(MOST_DECODED + 1).read_to_end(&mut bytes).map_err(damaged)? as u64 > MOST_DECODED {
            let cause = format!("this map is not in UTF-8, and is over {}", files::size_in_words(MOST_DECODED));
            return Err(Error::new(cause, "save it in UTF-8, or as PBF").of_kind(ErrorKind::Limit));
        }
        return elements(&mut files::decode(&bytes).as_bytes(), map);
    }
    elements(source, map)
}

fn elements(source: &mut dyn BufRead, map: &mut Map) -> Result<()> {
    let (mut reader, mut buffer, mut open) = (Reader::from_reader(source.take(0)), Vec::new(), OpenElement::default());
    let (mut has_begun, mut depth) = (false, 0);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_PIECE);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(damaged(format_args!("an element is over {}", files::size_in_words(LONGEST_PIECE)))
                .of_kind(ErrorKind::Limit));
        }
        depth += usize::from(matches!(event, Ok(Event::Start(_))));
        depth -= usize::from(matches!(event, Ok(Event::End(_))));
        if depth > MOST_NESTING {
            return Err(damaged(format_args!("its elements are nested more than {MOST_NESTING} deep"))
                .of_kind(ErrorKind::Limit));
        }
        match event.map_err(|error| damaged(format_args!("{error}, at byte {}", reader.error_position())))? {
            Event::Start(element) if element.name().0 == "osm" => {
                has_begun = true;
                map.is_unsorted = values(&element, ["generator"])[0].to_lowercase().contains("overpass");
            }
            Event::Start(_) | Event::Empty(_) | Event::Eof if !has_begun => {
                return Err(Error::new(
                    "this is not an OpenStreetMap file",
                    "give .osm, .osm.gz, .osm.bz2 or .osm.pbf",
                ));
            }
            Event::Start(element) => begin(&element, &mut open, map)?,
            Event::Empty(element) => {
                begin(&element, &mut open, map)?;
                end(element.name().0, &mut open, map)?;
            }
            Event::End(element) if element.name().0 == "osm" => return Ok(()),
            Event::End(element) => end(element.name().0, &mut open, map)?,
            Event::Eof => return Err(damaged("it ends before </osm>")),
            _ => {}
        }
    }
}

/// The values of these attributes, in one pass; empty for one that is missing.
fn values<'a, const N: usize>(element: &'a BytesStart<'_>, keys: [&str; N]) -> [std::borrow::Cow<'a, str>; N] {
    let mut found = keys.map(|_| "".into());
    for attribute in element.attributes().with_checks(false).map_while(|attribute| attribute.ok()) {
        if let Some(index) = keys.iter().position(|&key| key == attribute.key.0) {
            found[index] = attribute.value;
        }
    }
    found
}

fn begin(element: &BytesStart<'_>, open: &mut OpenElement, map: &mut Map) -> Result<()> {
    let number = |text: &str| text.trim().parse().unwrap_or(f64::NAN);
    match element.name().0 {
        "node" | "way" | "relation" => {
            let [id, lon, lat, action, visible] = values(element, ["id", "lon", "lat", "action", "visible"]);
            let id =
                id.trim().parse().map_err(|_| damaged(format_args!("a {} has the id `{id}`", element.name().0)))?;
            let (place, is_deleted) =
                (DVec2::new(number(&lon), number(&lat)), action == "delete" || visible == "false");
            *open = OpenElement { id: Some(id), place, is_deleted, ..OpenElement::default() };
        }
        "nd" => {
            let [id, lon, lat] = values(element, ["ref", "lon", "lat"]);
            let Ok(id) = id.trim().parse() else { return Ok(()) };
            open.members.push(id);
            // Overpass's `out geom` gives the places here.
            if !lon.is_empty() {
                map.add_node(id, DVec2::new(number(&lon), number(&lat)), Tags::default())?;
            }
        }
        "member" => {
            let [kind, id, role] = values(element, ["type", "ref", "role"]);
            let members = if role == "inner" { &mut open.inner_members } else { &mut open.members };
            members.extend(id.trim().parse::<i64>().ok().filter(|_| kind == "way"));
        }
        "tag" => {
            let [key, value] = values(element, ["k", "v"]);
            open.tags.add(&key, quick_xml::escape::unescape(&value).as_deref().unwrap_or(&value));
        }
        "bounds" if open.id.is_none() => {
            let sides = values(element, ["minlon", "minlat", "maxlon", "maxlat"]).map(|text| number(&text));
            let [low, high] = [&sides[..2], &sides[2..]].map(DVec2::from_slice);
            if low.cmplt(high).all() {
                map.add_bounds(Rect { low, high })?;
            }
        }
        _ => {}
    }
    check_entries(open.members.len() + open.inner_members.len())
}

fn end(name: &str, open: &mut OpenElement, map: &mut Map) -> Result<()> {
    if !["node", "way", "relation"].contains(&name) {
        return Ok(());
    }
    let OpenElement { id: Some(id), place, is_deleted, members, inner_members, tags } = std::mem::take(open) else {
        return Ok(());
    };
    match name {
        _ if is_deleted => {}
        "node" => map.add_node(id, place, tags)?,
        "way" => map.add_way(Way { id, nodes: members, tags })?,
        _ => map.add_relation(Relation { id, ways: [members, inner_members], tags })?,
    }
    Ok(())
}
