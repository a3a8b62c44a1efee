//! What lies around a snapshot's contents: the version, the checksum and the packing.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::error::{Error, ErrorKind, Result};
use crate::formats::files;

pub const MAGIC: &[u8; 16] = b"\x89Squishbox\r\n\x1a\n\0\0";
/// The version of the format that this program writes.
const FORMAT: u32 = 2;
/// In bytes.
const MOST_UNPACKED: u64 = 4 << 30;
/// Deflate packs no tighter than this.
const BEST_RATIO: u64 = 1032;
const MOST_NESTING: usize = 64;

pub fn write(contents: &impl Serialize, path: &Path) -> Result<()> {
    let pack = || {
        let mut packer = BufWriter::new(DeflateEncoder::new(Vec::new(), flate2::Compression::fast()));
        rmp_serde::encode::write_named(&mut packer, contents).map_err(io::Error::other)?;
        packer.flush()?;
        Ok((packer.get_ref().total_in(), packer.into_inner()?.finish()?))
    };
    let (unpacked, packed) = pack().map_err(|error| files::unwritable(path, &error))?;
    let length = packed.len() as u64;
    let parts = [&MAGIC[..], &FORMAT.to_le_bytes(), &length.to_le_bytes(), &checksum(&packed), &packed];
    if unpacked > MOST_UNPACKED || parts.iter().map(|part| part.len() as u64).sum::<u64>() > files::MOST_BYTES {
        let cause = "this world is too large for a snapshot, which could not be opened again";
        return Err(Error::new(cause, "save the scene, and export the result")
            .of_kind(ErrorKind::Limit)
            .at(path.display()));
    }
    files::write(path, |out| parts.iter().try_for_each(|part| out.write_all(part)))
}

/// The format of a file, and its contents, still packed.
pub fn open(bytes: &[u8]) -> Result<(u32, &[u8])> {
    let cut_short = || damaged(format!("it is cut short, after {} bytes", bytes.len()));
    let Some(rest) = bytes.strip_prefix(MAGIC) else {
        let remedy = "snapshots are written by `squishbox run SCENE --save FILE.snap`, and from the window";
        return Err(if MAGIC.starts_with(bytes) {
            cut_short()
        } else {
            Error::new("this is not a snapshot", remedy).of_kind(ErrorKind::Format)
        });
    };
    let (format, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    let format = u32::from_le_bytes(*format);
    match format {
        1..=FORMAT => {}
        0 => return Err(damaged("it has no format")),
        newer => {
            let cause = format!(
                "this snapshot has the newer format {newer}, and this version of Squishbox reads formats 1 to {FORMAT}"
            );
            return Err(Error::new(cause, "upgrade Squishbox").of_kind(ErrorKind::Format));
        }
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    let (sum, packed) = rest.split_first_chunk().ok_or_else(cut_short)?;
    if (packed.len() as u64) < u64::from_le_bytes(*length) {
        return Err(cut_short());
    } else if packed.len() as u64 != u64::from_le_bytes(*length) || checksum(packed) != *sum {
        return Err(damaged("its checksum is wrong"));
    }
    // A dry run finds a file that is past the limit before any of it is kept.
    if packed.len() as u64 * BEST_RATIO > MOST_UNPACKED {
        let unpacked = io::copy(&mut DeflateDecoder::new(packed).take(MOST_UNPACKED + 1), &mut io::sink());
        if unpacked.map_err(damaged)? > MOST_UNPACKED {
            let cause = format!("this snapshot unpacks to over the limit of {}", files::size_in_words(MOST_UNPACKED));
            return Err(Error::new(cause, "use a snapshot of a smaller world").of_kind(ErrorKind::Limit));
        }
    }
    Ok((format, packed))
}

pub fn unpack<T: DeserializeOwned>(packed: &[u8]) -> Result<T> {
    let mut reader = rmp_serde::Deserializer::new(BufReader::new(DeflateDecoder::new(packed)));
    reader.set_max_depth(MOST_NESTING);
    T::deserialize(&mut reader).map_err(damaged)
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

pub fn damaged(how: impl std::fmt::Display) -> Error {
    Error::new(format!("this snapshot is damaged: {how}"), "copy or download it again, or use an earlier one")
        .of_kind(ErrorKind::Format)
}

/// The error for contents that can be read, but contradict each other.
pub fn misfit() -> Error {
    damaged("its parts do not fit together")
}
