//! TIFF: an elevation grid if it has a georeference, and otherwise an image.

use std::io::Cursor;

use glam::DVec2;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::samples::{DOWNLOAD_AGAIN, Grid, MOST_SAMPLES, check_size, height_or_void};
use super::{Georeference, Unit, picture};
use crate::base::error::{Error, Result};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

// The keys of the GeoTIFF standard.
const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_UNIT: u16 = 4099;
// Their values.
const GEOGRAPHIC: u16 = 2;
const PIXEL_IS_POINT: u16 = 2;
const USER_DEFINED: u16 = 32767;

pub fn parse(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Grid> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 8 * MOST_SAMPLES;
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?.with_limits(limits);
    let (columns, rows) = decoder.dimensions().map_err(unreadable)?;
    let (columns, rows) = (columns as usize, rows as usize);
    check_size(columns, rows)?;
    let is_color = match decoder.colortype().map_err(unreadable)? {
        ColorType::Gray(8..) | ColorType::GrayA(8..) | ColorType::Multiband { bit_depth: 8.., .. } => false,
        ColorType::RGB(8..) | ColorType::RGBA(8..) => true,
        other => return Err(Error::new(format!("its pixels are {other:?}"), "save it as 8- or 16-bit greyscale")),
    };
    let (mut heights, white) = samples(decoder.read_image().map_err(unreadable)?);
    // Bands that are stored apart come one at a time, and the first is used.
    let bands = heights.len() / (columns * rows);
    if bands == 0 || heights.len() != bands * columns * rows {
        return Err(Error::new("its samples are not whole bytes", "save it with 8, 16 or 32 bits a sample"));
    } else if bands > 1 {
        let first = |pixel: &[f32]| match *pixel {
            [red, green, blue, ..] if is_color => picture::luma([red, green, blue]),
            _ => pixel[0],
        };
        heights = heights.chunks_exact(bands).map(first).collect();
    }
    let no_data = decoder.get_tag_ascii_string(Tag::GdalNodata).ok();
    let no_data = no_data.and_then(|text| text.trim_matches([' ', '\0']).parse::<f64>().ok()).map(|mark| mark as f32);
    for height in &mut heights {
        *height = if Some(*height) == no_data { f32::NAN } else { height_or_void(*height) };
    }
    let mut grid = Grid { columns, rows, heights, georeference: None };
    match placement(&mut decoder)? {
        Some((corner, step)) => {
            locate(&mut grid, corner, step, &keys(&mut decoder), warnings);
            if is_color {
                warnings.push("this is a colour map, so its brightness is taken as metres".into());
            }
        }
        None => {
            // Signed and floating-point samples have no black and white of their own, unless they run from 0 to 1.
            let (low, high) = grid.range();
            let own = if low >= 0.0 && high <= 1.0 { (0.0, 1.0) } else { (low as f32, (high - low).max(1e-30) as f32) };
            let (black, span) = white.map_or(own, |white| (0.0, white));
            for height in &mut grid.heights {
                *height = (*height - black) / span;
            }
        }
    }
    Ok(grid)
}

fn unreadable(error: TiffError) -> Error {
    let remedy = match error {
        TiffError::UnsupportedError(_) => "convert it with `gdal_translate -b 1 -co COMPRESS=DEFLATE`",
        TiffError::LimitsExceeded => "crop it, or keep only the band of heights",
        _ => DOWNLOAD_AGAIN,
    };
    Error::new(format!("cannot read the TIFF: {error}"), remedy)
}

/// The samples, and the value of white if their type has one.
fn samples(image: DecodingResult) -> (Vec<f32>, Option<f32>) {
    fn each<T>(samples: Vec<T>, convert: impl Fn(T) -> f32) -> Vec<f32> {
        samples.into_iter().map(convert).collect()
    }
    match image {
        DecodingResult::U8(samples) => (each(samples, f32::from), Some(u8::MAX.into())),
        DecodingResult::U16(samples) => (each(samples, f32::from), Some(u16::MAX.into())),
        DecodingResult::U32(samples) => (each(samples, |sample| sample as f32), None),
        DecodingResult::U64(samples) => (each(samples, |sample| sample as f32), None),
        DecodingResult::I8(samples) => (each(samples, f32::from), None),
        DecodingResult::I16(samples) => (each(samples, f32::from), None),
        DecodingResult::I32(samples) => (each(samples, |sample| sample as f32), None),
        DecodingResult::I64(samples) => (each(samples, |sample| sample as f32), None),
        DecodingResult::F16(samples) => (each(samples, f32::from), None),
        DecodingResult::F32(samples) => (samples, None),
        DecodingResult::F64(samples) => (each(samples, |sample| sample as f32), None),
    }
}

/// Where the raster's point (0, 0) lies, and how far east a column and north a row lead.
fn placement(decoder: &mut Decoder) -> Result<Option<(DVec2, DVec2)>> {
    let mut numbers = |tag| {
        let numbers = decoder.find_tag(tag).and_then(|value| value.map(|value| value.into_f64_vec()).transpose());
        numbers.map(Option::unwrap_or_default).map_err(unreadable)
    };
    let (scale, ties) = (numbers(Tag::ModelPixelScaleTag)?, numbers(Tag::ModelTiepointTag)?);
    match (&scale[..], &ties[..], &numbers(Tag::ModelTransformationTag)?[..]) {
        (&[across, down, ..], &[column, row, _, east, north, ..], _) => {
            let step = DVec2::new(across, -down);
            Ok(Some((DVec2::new(east, north) - step * DVec2::new(column, row), step)))
        }
        (_, _, &[across, 0.0, _, east, 0.0, up, _, north, ..]) => {
            Ok(Some((DVec2::new(east, north), DVec2::new(across, up))))
        }
        (_, [], []) => Ok(None),
        _ => Err(Error::new("the grid is rotated or warped", "turn it north up with `gdalwarp`")),
    }
}

/// The keys whose value is one small number.
fn keys(decoder: &mut Decoder) -> Vec<(u16, u16)> {
    let directory = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let entries = directory.as_chunks().0.iter().skip(1);
    entries.filter_map(|&[key, stored_in, _, value]| (stored_in == 0).then_some((key, value))).collect()
}

fn locate(grid: &mut Grid, corner: DVec2, step: DVec2, keys: &[(u16, u16)], warnings: &mut Vec<String>) {
    let key = |wanted| keys.iter().find(|entry| entry.0 == wanted).map(|entry| entry.1);
    let metres = |unit| match key(unit) {
        Some(9002) => 0.3048,
        Some(9003) => 1200.0 / 3937.0,
        _ => 1.0,
    };
    let (unit, crs) = match key(MODEL_TYPE) {
        Some(GEOGRAPHIC) => (Unit::Degree, key(GEOGRAPHIC_CRS)),
        _ => (Unit::Length(metres(LINEAR_UNIT)), key(PROJECTED_CRS)),
    };
    let vertical = metres(VERTICAL_UNIT) as f32;
    for height in &mut grid.heights {
        *height *= vertical;
    }
    // Reversing everything turns the rows over and mirrors each.
    if step.y > 0.0 {
        grid.heights.reverse();
    }
    if (step.y > 0.0) != (step.x < 0.0) {
        for row in grid.heights.chunks_exact_mut(grid.columns) {
            row.reverse();
        }
    }
    let first = if key(RASTER_TYPE) == Some(PIXEL_IS_POINT) { corner } else { corner + step / 2.0 };
    let last = first + step * grid.cells();
    let origin = DVec2::new(first.x.min(last.x), first.y.max(last.y));
    let crs = crs.filter(|&code| code != USER_DEFINED);
    grid.georeference = Some(Georeference { crs, unit, origin, cell: step.abs() });
    if key(MODEL_TYPE).is_none() {
        grid.guess_unit(warnings);
    }
}
