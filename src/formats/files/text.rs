//! Detecting a text's encoding, and decoding it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Text as editors save it: UTF-8 or UTF-16 with or without a byte-order mark, else Windows-1252.
/// Every line of the result ends in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding: &'static Encoding = match bytes {
        // Our formats all begin with ASCII, which UTF-16 pads with a zero byte.
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the guess and is dropped.
    let (text, ..) = encoding.decode(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_reads_as_the_same_text() {
        let text = "# café\nv 1\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            b"# caf\xE9\r\nv 1\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }
}
