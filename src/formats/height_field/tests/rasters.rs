use std::io::Cursor;

use image::{DynamicImage, ImageBuffer, ImageFormat, Luma};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;

/// Five by three: black, but for a white north-east corner and a middle of 20%.
fn picture() -> DynamicImage {
    let level = |x, y| Luma([if (x, y) == (4, 0) { u16::MAX } else { u16::from((x, y) == (2, 1)) * 13_107 }]);
    ImageBuffer::from_fn(5, 3, level).into()
}

fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn geotiff(tags: &[(Tag, &[f64])], keys: &[[u16; 2]]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<colortype::GrayI16>(3, 2).unwrap();
    for &(tag, numbers) in tags {
        image.encoder().write_tag(tag, numbers).unwrap();
    }
    let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    let directory: Vec<_> = [1, 1, 0, keys.len() as u16].into_iter().chain(entries).collect();
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    image.encoder().write_tag(Tag::GdalNodata, "77").unwrap();
    image.write_data(&[-10, 20, 30, 40, 77, 60]).unwrap();
    bytes.into_inner()
}

#[test]
fn an_image_runs_from_black_to_white_and_keeps_its_aspect() {
    let mut tiff = Cursor::new(Vec::new());
    TiffEncoder::new(&mut tiff).unwrap().write_image::<colortype::RGB8>(5, 3, &picture().to_rgb8()).unwrap();
    for (name, bytes) in [
        ("a.png", encoded(picture(), ImageFormat::Png)),
        ("a.png", encoded(picture().to_luma8(), ImageFormat::Png)),
        ("a.png", encoded(picture().to_rgba8(), ImageFormat::Png)),
        ("a.tif", tiff.into_inner()),
    ] {
        let tin = open_with(name, bytes, &Options { amplitude: Some(2.0), ..Options::default() }).unwrap().tin;
        assert_eq!(extent(&tin), DVec3::new(8.0, 2.0, 4.0));
        assert_height(&tin, (4.0, -2.0), 2.0);
        assert_height(&tin, (0.0, 0.0), 0.4);
    }
}

#[test]
fn images_that_are_cut_short_are_refused() {
    let grey = ImageBuffer::from_pixel(64, 64, Luma([51_u8]));
    for (name, format) in [("a.png", ImageFormat::Png), ("a.jpg", ImageFormat::Jpeg)] {
        let bytes = encoded(grey.clone(), format);
        assert_height(&open(name, &bytes).tin, (0.0, 0.0), 0.2);
        assert_refused(name, &bytes[..bytes.len() - 30], "cannot read the image");
    }
    assert_refused("a.tif", &geotiff(&[], &[])[..40], "cut short");
}

#[test]
fn a_geotiff_follows_its_georeference() {
    let tied: &[(Tag, &[f64])] =
        &[(Tag::ModelPixelScaleTag, &[10.0, 20.0, 0.0]), (Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 500.0, 900.0, 0.0])];
    let field = open("a.tif", geotiff(tied, &[[1024, 1], [3072, 32717]]));
    assert_eq!(bounds(&field.tin.points), (DVec3::splat(-10.0), DVec3::new(10.0, 60.0, 10.0)));
    assert_height(&field.tin, (10.0, -10.0), 30.0);
    assert!(field.summary.ends_with("east 515, north 880 (EPSG:32717)"), "{}", field.summary);

    let feet = open("a.tif", geotiff(tied, &[[1024, 1], [1025, 2], [3076, 9002], [4099, 9002]]));
    assert!(extent(&feet.tin).abs_diff_eq(extent(&field.tin) * 0.3048, 1e-5));
    assert!(feet.summary.ends_with("east 510, north 890"));

    let mut matrix = [10.0, 0.0, 0.0, 500.0, 0.0, 20.0, 0.0, 900.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let south_first = open("a.tif", geotiff(&[(Tag::ModelTransformationTag, &matrix)], &[[1024, 1]]));
    assert_height(&south_first.tin, (10.0, 10.0), 30.0);
    matrix[1] = 3.0;
    assert_refused("a.tif", geotiff(&[(Tag::ModelTransformationTag, &matrix)], &[]), "rotated");
}
