//! Changes snapshots so that they still get past the envelope that `docs/files.md` gives.

use std::io::Read;

use fastrand::Rng;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};
use rmpv::Value;

/// The magic and the format.
const HEADING: usize = 20;
/// The length and the checksum.
const SEAL: usize = 12;

pub fn unpack(file: &[u8]) -> Option<Vec<u8>> {
    let (packed, mut contents) =
        (file.get(HEADING + SEAL..).filter(|_| file.starts_with(b"\x89Squishbox"))?, Vec::new());
    DeflateDecoder::new(packed).read_to_end(&mut contents).ok().map(|_| contents)
}

/// With the heading of `earlier`.
pub fn pack(earlier: &[u8], contents: &[u8]) -> Vec<u8> {
    let (mut packed, mut crc) = (Vec::new(), flate2::Crc::new());
    DeflateEncoder::new(contents, flate2::Compression::fast()).read_to_end(&mut packed).unwrap();
    crc.update(&packed);
    [&earlier[..HEADING], &(packed.len() as u64).to_le_bytes(), &crc.sum().to_le_bytes(), &packed].concat()
}

/// Keeps the names of the fields, which most changes of bytes would spoil.
pub fn change_a_value(contents: &mut Vec<u8>, seed: u32) -> Option<()> {
    let mut root = rmpv::decode::read_value(&mut &contents[..]).ok()?;
    change(&mut root, &mut Rng::with_seed(seed.into()))?;
    contents.clear();
    rmpv::encode::write_value(contents, &root).ok()
}

fn change(value: &mut Value, rng: &mut Rng) -> Option<()> {
    let float =
        |own: f64, rng: &mut Rng| rng.choice([0.0, -own, 1e-30, 1e3 * own, 1e9, -1e30, f64::INFINITY, f64::NAN]);
    match value {
        Value::Map(fields) => {
            // A field with fields of its own is chosen more often.
            let [a, b] = [rng.choice(0..fields.len())?, rng.choice(0..fields.len())?];
            let is_leaf = !fields[a].1.is_map() && !fields[a].1.is_array();
            return change(&mut fields[if is_leaf { b } else { a }].1, rng);
        }
        Value::Array(items) => match (rng.choice(0..items.len())?, rng.u8(..12)) {
            (index, 0) => _ = items.remove(index),
            (index, 1) => items.push(items[index].clone()),
            (index, _) => return change(&mut items[index], rng),
        },
        Value::Integer(own) => {
            let own = own.as_u64().unwrap_or(0);
            *value = rng
                .choice([0, own.wrapping_add(1), own.wrapping_sub(1), 255, 65_535, u32::MAX.into(), u64::MAX])?
                .into();
        }
        Value::F32(own) => *own = float((*own).into(), rng)? as f32,
        Value::F64(own) => *own = float(*own, rng)?,
        Value::Boolean(own) => *own ^= true,
        _ => return None,
    }
    Some(())
}
