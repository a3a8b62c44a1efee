//! The PBF format: length-prefixed blocks of protocol buffers. Only the fields that are used are declared.

use std::io::{BufRead, Read};

use glam::DVec2;
use prost::Message;

use super::map::{Map, Relation, Tags, Way, damaged};
use crate::base::error::{Error, Result};
use crate::formats::geo::Rect;

/// The format's own limit on a block, in bytes.
const LARGEST: u64 = 32 << 20;
const UNDERSTOOD: [&str; 2] = ["OsmSchema-V0.6", "DenseNodes"];
const MEMBER_IS_WAY: i32 = 1;
const NANO: f64 = 1e-9;

/// Declares messages, with each field as `number name: type = kind of protocol buffer`.
macro_rules! messages {
    ($($name:ident { $($tag:literal $field:ident: $type:ty = $($kind:ident)+,)+ })+) => {
        $(#[derive(Message)]
        struct $name {
            $(#[prost($($kind,)+ tag = $tag)] $field: $type,)+
        })+
    };
}

messages! {
    Label { "1" kind: String = string, "3" size: u32 = uint32, }
    Blob { "1" raw: Option<Vec<u8>> = bytes optional, "3" zlib: Option<Vec<u8>> = bytes optional, }
    Header { "1" sides: Option<Sides> = message optional, "4" needs: Vec<String> = string repeated, }
    Sides { "1" west: i64 = sint64, "2" east: i64 = sint64, "3" north: i64 = sint64, "4" south: i64 = sint64, }
    Block {
        "1" words: Option<Words> = message optional,
        "2" groups: Vec<Group> = message repeated,
        "17" granularity: Option<i32> = int32 optional,
        "19" lat_offset: i64 = int64,
        "20" lon_offset: i64 = int64,
    }
    Words { "1" all: Vec<Vec<u8>> = bytes repeated, }
    Group {
        "1" nodes: Vec<Node> = message repeated,
        "2" dense: Option<Dense> = message optional,
        "3" ways: Vec<Line> = message repeated,
        "4" relations: Vec<Members> = message repeated,
    }
    Node {
        "1" id: i64 = sint64,
        "2" keys: Vec<u32> = uint32 repeated,
        "3" values: Vec<u32> = uint32 repeated,
        "8" lat: i64 = sint64,
        "9" lon: i64 = sint64,
    }
    Dense {
        "1" ids: Vec<i64> = sint64 repeated,
        "8" lats: Vec<i64> = sint64 repeated,
        "9" lons: Vec<i64> = sint64 repeated,
        "10" tags: Vec<u32> = uint32 repeated,
    }
    Line {
        "1" id: i64 = int64,
        "2" keys: Vec<u32> = uint32 repeated,
        "3" values: Vec<u32> = uint32 repeated,
        "8" nodes: Vec<i64> = sint64 repeated,
    }
    Members {
        "1" id: i64 = int64,
        "2" keys: Vec<u32> = uint32 repeated,
        "3" values: Vec<u32> = uint32 repeated,
        "8" roles: Vec<u32> = uint32 repeated,
        "9" ids: Vec<i64> = sint64 repeated,
        "10" kinds: Vec<i32> = int32 repeated,
    }
}

pub fn read(source: &mut dyn BufRead, map: &mut Map) -> Result<()> {
    while !source.fill_buf().map_err(damaged)?.is_empty() {
        let length = take(source, 4)?.into_iter().fold(0, |length, byte| length << 8 | u32::from(byte));
        let label: Label = decode(&take(source, length)?)?;
        let bytes = unpack(decode(&take(source, label.size)?)?)?;
        match label.kind.as_str() {
            "OSMHeader" => header(decode(&bytes)?, map)?,
            "OSMData" => block(decode(&bytes)?, map)?,
            _ => {}
        }
    }
    Ok(())
}

fn take(source: &mut dyn BufRead, length: u32) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(LARGEST.min(length.into())).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() == length as usize { Ok(bytes) } else { Err(damaged("a block is shorter than it says")) }
}

fn decode<T: Message + Default>(bytes: &[u8]) -> Result<T> {
    T::decode(bytes).map_err(damaged)
}

fn unsupported(what: &str) -> Error {
    Error::new(format!("this map needs {what}"), "convert it, as `osmium cat map.osm.pbf -o plain.osm.pbf` does")
}

fn unpack(Blob { raw, zlib }: Blob) -> Result<Vec<u8>> {
    let Some(packed) = zlib else { return raw.ok_or_else(|| unsupported("a compression other than zlib")) };
    let mut bytes = Vec::new();
    flate2::bufread::ZlibDecoder::new(&packed[..]).take(LARGEST).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

fn header(Header { sides, needs }: Header, map: &mut Map) -> Result<()> {
    if let Some(other) = needs.iter().find(|need| !UNDERSTOOD.contains(&need.as_str())) {
        return Err(unsupported(&format!("the feature `{other}`")));
    }
    let corner = |lon: i64, lat: i64| NANO * DVec2::new(lon as f64, lat as f64);
    let bounds = sides.map(|own| Rect::of([corner(own.west, own.south), corner(own.east, own.north)]));
    bounds.filter(|bounds| bounds.size().min_element() > 0.0).map_or(Ok(()), |bounds| map.add_bounds(bounds))
}

/// Decodes a delta-coded list.
fn summed(steps: &[i64]) -> impl Iterator<Item = i64> + '_ {
    steps.iter().scan(0_i64, |sum, &step| {
        *sum = sum.wrapping_add(step);
        Some(*sum)
    })
}

fn block(Block { words, groups, granularity, lat_offset, lon_offset }: Block, map: &mut Map) -> Result<()> {
    let words = words.unwrap_or_default().all;
    let words: Vec<_> = words.iter().map(|word| std::str::from_utf8(word).unwrap_or_default()).collect();
    let word = |&index: &u32| words.get(index as usize).copied().unwrap_or_default();
    let tags = |keys: &[u32], values: &[u32]| keys.iter().map(word).zip(values.iter().map(word)).collect::<Tags>();
    let (offset, step) = (DVec2::new(lon_offset as f64, lat_offset as f64), f64::from(granularity.unwrap_or(100)));
    let place = |lon: i64, lat: i64| NANO * (offset + step * DVec2::new(lon as f64, lat as f64));
    for Group { nodes, dense, ways, relations } in groups {
        for node in nodes {
            map.add_node(node.id, place(node.lon, node.lat), tags(&node.keys, &node.values))?;
        }
        let dense = dense.unwrap_or_default();
        // Keys and values in turn, with a 0 in place of a key after each node's.
        let mut rest = dense.tags.iter();
        for (id, (lon, lat)) in summed(&dense.ids).zip(summed(&dense.lons).zip(summed(&dense.lats))) {
            let own = std::iter::from_fn(|| Some((word(rest.next().filter(|&&key| key != 0)?), word(rest.next()?))));
            map.add_node(id, place(lon, lat), own.collect())?;
        }
        for way in ways {
            map.add_way(Way { id: way.id, nodes: summed(&way.nodes).collect(), tags: tags(&way.keys, &way.values) })?;
        }
        for own in relations {
            let mut ways = [Vec::new(), Vec::new()];
            for ((id, _), role) in
                summed(&own.ids).zip(&own.kinds).zip(&own.roles).filter(|own| *own.0.1 == MEMBER_IS_WAY)
            {
                ways[usize::from(word(role) == "inner")].push(id);
            }
            map.add_relation(Relation { id: own.id, ways, tags: tags(&own.keys, &own.values) })?;
        }
    }
    Ok(())
}
