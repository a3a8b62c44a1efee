//! The pictures that a model is painted with.

use std::io::Cursor;

use image::{ImageFormat, ImageReader, RgbaImage};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A model may have this many, so that a byte can name one or none.
pub(super) const MOST_TEXTURES: usize = 255;

/// A PNG or JPEG file. It stays packed until it is drawn, which most runs never do.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Texture {
    #[serde(with = "serde_bytes")]
    pub file: Vec<u8>,
}

impl Texture {
    pub fn new(file: Vec<u8>) -> Result<Self> {
        let texture = Self { file };
        match ImageReader::with_format(Cursor::new(&texture.file), texture.format()).into_dimensions() {
            Ok(_) => Ok(texture),
            Err(_) => Err(Error::new("it is not a PNG or JPEG image", "convert it")),
        }
    }

    pub fn format(&self) -> ImageFormat {
        if self.file.starts_with(b"\x89PNG") { ImageFormat::Png } else { ImageFormat::Jpeg }
    }

    /// `None` if it is damaged past its header.
    pub fn pixels(&self) -> Option<RgbaImage> {
        image::load_from_memory_with_format(&self.file, self.format()).ok().map(|image| image.into_rgba8())
    }
}
