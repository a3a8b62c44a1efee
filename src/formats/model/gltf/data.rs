//! The binary data of a glTF file: buffers, buffer views and accessors.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::schema::Document;
use crate::base::error::{Error, Result};
use crate::formats::model::imported::{EXPORT_AGAIN, read_side_file};
use crate::formats::model::scalar::Scalar;
use crate::formats::model::text;

/// Reads each buffer when it is first needed, so one that holds only animation may be missing.
pub struct Data<'a> {
    path: &'a Path,
    document: &'a Document,
    /// A GLB's binary chunk.
    chunk: Option<&'a [u8]>,
    buffers: Vec<OnceCell<Result<Cow<'a, [u8]>>>>,
}

impl<'a> Data<'a> {
    pub fn new(path: &'a Path, document: &'a Document, chunk: Option<&'a [u8]>) -> Self {
        Self { path, document, chunk, buffers: vec![OnceCell::new(); document.buffers.len()] }
    }

    /// The first `N` numbers of each item of an accessor.
    pub fn read<const N: usize>(&self, index: usize) -> Result<Vec<[f64; N]>> {
        let accessor = entry(&self.document.accessors, index, "accessor")?;
        let shapes = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
        let width = shapes.iter().find(|shape| shape.0 == accessor.shape && shape.1 >= N);
        let width = width.ok_or_else(|| damaged(format!("accessor {index} has the wrong type for its use")))?.1;
        let scalar = scalar(accessor.component_type)?;
        let mut items = match accessor.buffer_view {
            Some(view) => self.items(view, accessor.byte_offset, accessor.count, scalar, width)?,
            // All zero but for the sparse entries; a mesh has few vertices at the origin.
            None if accessor.count
                <= accessor.sparse.as_ref().map_or(0, |sparse| sparse.count).saturating_add(1 << 16) =>
            {
                Vec::new()
            }
            None => return Err(damaged(format!("accessor {index} has no data"))),
        };
        let (mut places, mut values) = (Vec::new(), Vec::new());
        if let Some(sparse) = &accessor.sparse {
            let index_type = self::scalar(sparse.indices.component_type)?;
            places = self.items(sparse.indices.buffer_view, sparse.indices.byte_offset, sparse.count, index_type, 1)?;
            values = self.items(sparse.values.buffer_view, sparse.values.byte_offset, sparse.count, scalar, width)?;
        }
        items.resize(accessor.count, [0.0; N]);
        for ([place], value) in places.into_iter().zip(values) {
            *items.get_mut(place as usize).ok_or_else(|| damaged(format!("accessor {index} has a stray entry")))? =
                value;
        }
        if accessor.normalized {
            for value in items.as_flattened_mut().iter_mut() {
                *value = (*value / scalar.full()).max(-1.0);
            }
        }
        Ok(items)
    }

    /// Reads `count` items of `width` numbers each. The view's length is checked before anything is allocated.
    fn items<const N: usize>(
        &self,
        view: usize,
        offset: usize,
        count: usize,
        scalar: Scalar,
        width: usize,
    ) -> Result<Vec<[f64; N]>> {
        let short = || damaged(format!("buffer view {view} is too short for its data"));
        let view = entry(&self.document.buffer_views, view, "buffer view")?;
        let bytes = self.buffer(view.buffer)?.get(view.byte_offset..).and_then(|rest| rest.get(..view.byte_length));
        let bytes = bytes.and_then(|bytes| bytes.get(offset..)).ok_or_else(short)?;
        let (size, stride) = (width * scalar.size(), view.byte_stride.max(width * scalar.size()));
        if count > bytes.len().checked_sub(size).map_or(0, |spare| spare / stride + 1) {
            return Err(short());
        }
        let item =
            |bytes: &[u8]| std::array::from_fn(|at| scalar.read(&bytes[at * scalar.size()..], false).unwrap_or(0.0));
        Ok(bytes.chunks(stride).take(count).map(item).collect())
    }

    /// The encoded bytes of an image.
    pub fn image(&self, index: usize) -> Result<Vec<u8>> {
        let image = entry(&self.document.images, index, "image")?;
        if let Some(uri) = &image.uri {
            return fetch(self.path, uri);
        }
        let no_data = || damaged(format!("image {index} has no data"));
        let view = entry(&self.document.buffer_views, image.buffer_view.ok_or_else(no_data)?, "buffer view")?;
        let bytes = self.buffer(view.buffer)?.get(view.byte_offset..).and_then(|rest| rest.get(..view.byte_length));
        bytes.map(Vec::from).ok_or_else(no_data)
    }

    fn buffer(&self, index: usize) -> Result<&[u8]> {
        let uri = entry(&self.document.buffers, index, "buffer")?.uri.as_deref();
        let bytes = self.buffers[index].get_or_init(|| match uri {
            Some(uri) => fetch(self.path, uri).map(Cow::Owned),
            None => self.chunk.map(Cow::Borrowed).ok_or_else(|| damaged(format!("buffer {index} has no data"))),
        });
        bytes.as_deref().map_err(Error::clone)
    }
}

fn scalar(component_type: u32) -> Result<Scalar> {
    Ok(match component_type {
        5120 => Scalar::I8,
        5121 => Scalar::U8,
        5122 => Scalar::I16,
        5123 => Scalar::U16,
        5125 => Scalar::U32,
        5126 => Scalar::F32,
        other => return Err(damaged(format!("{other} is not a component type"))),
    })
}

/// The bytes of a data URI or of a file beside the model.
fn fetch(model: &Path, uri: &str) -> Result<Vec<u8>> {
    if uri.starts_with("data:") {
        let encoded = uri.split_once(";base64,").map(|(_, encoded)| encoded.trim_end_matches('='));
        let bytes = encoded.and_then(|encoded| STANDARD_NO_PAD.decode(encoded).ok());
        return bytes.ok_or_else(|| damaged("an embedded buffer is not valid base64".into()));
    }
    if uri.contains("://") {
        let cause = format!("the model's data is at {}, and nothing is downloaded", text::quoted(uri));
        return Err(Error::new(cause, "export the model as one .glb file"));
    }
    read_side_file(model, &unescape(uri)).or_else(|error| read_side_file(model, uri).map_err(|_| error))
}

/// Decodes `%20` and the like.
fn unescape(uri: &str) -> String {
    let mut parts = uri.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend("%".bytes().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

pub(super) fn damaged(cause: String) -> Error {
    Error::new(cause, EXPORT_AGAIN)
}

pub(super) fn entry<'a, T>(list: &'a [T], index: usize, name: &str) -> Result<&'a T> {
    list.get(index).ok_or_else(|| damaged(format!("{name} {index} is used, but there are only {}", list.len())))
}
