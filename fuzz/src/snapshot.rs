//! A snapshot's envelope, as `docs/files.md` gives it.

use std::io::Read;

use flate2::bufread::{DeflateDecoder, DeflateEncoder};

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
