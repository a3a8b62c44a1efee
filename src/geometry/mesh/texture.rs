//! Models' textures.

use std::io::Cursor;

use glam::UVec2;
use image::{ImageFormat, ImageReader, RgbaImage};

use crate::base::error::{Error, ErrorKind, Result};

/// The limit on a model's textures, so that a byte can index one or none.
pub const MOST_TEXTURES: usize = 255;
const MOST_PIXELS: u64 = 16_384 * 16_384;

/// A PNG or JPEG file. It is decoded only when it is drawn, which most runs never do.
#[derive(Debug, PartialEq)]
pub struct Texture {
    pub file: Vec<u8>,
}

impl Texture {
    pub fn new(file: Vec<u8>) -> Result<Self> {
        let texture = Self { file };
        texture.size()?;
        Ok(texture)
    }

    pub fn format(&self) -> ImageFormat {
        if self.file.starts_with(b"\x89PNG") { ImageFormat::Png } else { ImageFormat::Jpeg }
    }

    /// In pixels, from the header alone.
    pub fn size(&self) -> Result<UVec2> {
        let size = self.reader().into_dimensions().map(UVec2::from);
        let size =
            size.map_err(|_| Error::new("it is not a PNG or JPEG image", "convert it").of_kind(ErrorKind::Format))?;
        if size.as_u64vec2().element_product() > MOST_PIXELS {
            let cause = format!("it has {} by {} pixels, and the limit is {MOST_PIXELS} in all", size.x, size.y);
            return Err(Error::new(cause, "scale it down, or crop it").of_kind(ErrorKind::Limit));
        }
        Ok(size)
    }

    /// `None` if it is damaged.
    pub fn pixels(&self) -> Option<RgbaImage> {
        self.size().ok()?;
        let mut reader = self.reader();
        // The decoder's own limits would refuse some images that are within ours.
        reader.no_limits();
        reader.decode().ok().map(|image| image.into_rgba8())
    }

    fn reader(&self) -> ImageReader<Cursor<&[u8]>> {
        ImageReader::with_format(Cursor::new(&self.file), self.format())
    }
}
