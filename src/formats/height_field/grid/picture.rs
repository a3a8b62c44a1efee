//! PNG and JPEG height maps.

use std::fmt::Display;
use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageReader};

use super::samples::{Grid, check_size};
use crate::base::error::{Error, Result};

pub fn parse(bytes: &[u8]) -> Result<Grid> {
    // The JPEG decoder paints what is missing grey. Its last scan must be followed by the mark of the image's end.
    let last = |mark: u8| bytes.windows(2).rposition(|pair| pair == [0xFF, mark]);
    if bytes.starts_with(&[0xFF, 0xD8]) && last(0xD9) <= last(0xDA) {
        return Err(damaged("it is cut short"));
    }
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(damaged)?;
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (columns, rows) = decoder.dimensions();
    check_size(columns as usize, rows as usize)?;
    let orientation = decoder.orientation().map_err(damaged)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);
    let (columns, rows) = (image.width() as usize, image.height() as usize);
    let level = |sample: u16| f32::from(sample) / f32::from(u16::MAX);
    let height = |pixel: &image::Rgba<u16>| match pixel.0 {
        [.., 0] => f32::NAN,
        [red, green, blue, _] => luma([red, green, blue].map(level)),
    };
    Ok(Grid { columns, rows, heights: image.into_rgba16().pixels().map(height).collect(), georeference: None })
}

/// Rec. 709 brightness, written so that a grey is exactly itself.
pub fn luma([red, green, blue]: [f32; 3]) -> f32 {
    green + 0.2126 * (red - green) + 0.0722 * (blue - green)
}

fn damaged(error: impl Display) -> Error {
    Error::new(format!("cannot read the image: {error}"), "download it again, or save it as a greyscale PNG")
}
