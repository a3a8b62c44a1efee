//! The buffers that the shaders see, and the copies to them.

use std::sync::Arc;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::kernels::{Kernel, Kernels, failure};
pub(super) use super::records::Binding;
use super::records::Turn;
use crate::base::error::{Error, ErrorKind, Result};

/// Enough for one item of any buffer.
const LEAST_BYTES: u64 = 320;

impl Binding {
    /// What a user would call the things that make it grow.
    fn subject(self) -> &'static str {
        match self {
            Self::Turn | Self::Plan | Self::Launches => "substeps",
            Self::Jobs | Self::Statuses => "bodies",
            Self::Words | Self::Edges => "shapes",
            Self::Particles
            | Self::Work
            | Self::TileSums
            | Self::WarmStarts
            | Self::Held
            | Self::Airflows
            | Self::Applied => "particles",
            Self::EndForces | Self::WingForces => "struts",
            Self::Views
            | Self::BodyContacts
            | Self::Rows
            | Self::Ledger
            | Self::Meetings
            | Self::Tubes
            | Self::Boxes
            | Self::Kept
            | Self::Keeping
            | Self::Renumbering => "contacts",
            Self::GroundPoints | Self::GroundFaces => "terrain",
            Self::Flight
            | Self::Grains
            | Self::NewGrains
            | Self::BedStep
            | Self::BedGrains
            | Self::BedBuckets
            | Self::BedWalls
            | Self::BedLoads
            | Self::BedEdits
            | Self::BedReports
            | Self::BedLinks
            | Self::BedWanted
            | Self::BedPairs
            | Self::BedPlanes => "loose sand",
            Self::Sweeping | Self::Slopes | Self::Flows | Self::Sites | Self::SiteFaces => "sliding sand",
        }
    }
}

pub(super) struct Buffers {
    pub kernels: Arc<Kernels>,
    /// In the order of [`Binding`].
    all: Vec<wgpu::Buffer>,
    /// What [`Self::update`] has put in each.
    shadows: Vec<Vec<u32>>,
    /// The most bytes that one may have.
    pub limit: u64,
    /// All bytes so far.
    pub uploaded: u64,
}

impl Buffers {
    pub fn new(kernels: Arc<Kernels>) -> Self {
        let gpu = &kernels.gpu;
        let buffer = |binding: &Binding| {
            let usage = match binding {
                Binding::Turn | Binding::Plan => BufferUsages::UNIFORM,
                Binding::Launches => BufferUsages::STORAGE | BufferUsages::INDIRECT,
                _ => BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            };
            gpu.buffer(usage | BufferUsages::COPY_DST, LEAST_BYTES)
        };
        Self {
            all: Binding::ALL.iter().map(buffer).collect(),
            shadows: vec![Vec::new(); Binding::ALL.len()],
            limit: gpu.largest_storage(),
            uploaded: 0,
            kernels,
        }
    }

    pub fn get(&self, binding: Binding) -> &wgpu::Buffer {
        &self.all[binding as usize]
    }

    /// Fails if a buffer could not have this many bytes.
    pub fn admit(&self, binding: Binding, bytes: usize) -> Result<()> {
        let [needed, limit] = [bytes as u64, self.limit].map(|bytes| crate::base::param::rounded(bytes as f64 / 1e6));
        let cause = format!(
            "this scene needs a buffer of {needed} MB for its {}, and the graphics adapter allows {limit} MB",
            binding.subject()
        );
        if bytes as u64 > self.limit {
            Err(Error::new(cause, "make the scene smaller, or use `--backend cpu`").of_kind(ErrorKind::Limit))
        } else {
            Ok(())
        }
    }

    /// Makes room for `bytes`. Returns whether that took a new buffer, which holds zeros.
    pub fn reserve(&mut self, binding: Binding, bytes: usize) -> Result<bool> {
        let buffer = self.get(binding);
        if bytes as u64 <= buffer.size() {
            return Ok(false);
        }
        self.admit(binding, bytes)?;
        // What has grown once will grow again.
        let spare = if buffer.size() > LEAST_BYTES { bytes / 2 } else { 0 };
        self.all[binding as usize] = self.kernels.buffer(buffer.usage(), ((bytes + spare) as u64).min(self.limit))?;
        Ok(true)
    }

    /// [`Self::grow`], with room to spare if it has to.
    pub fn extend(&mut self, binding: Binding, bytes: usize) -> Result<()> {
        let roomy = (bytes + bytes / 2).min(self.limit as usize).max(bytes);
        if bytes as u64 > self.get(binding).size() { self.grow(binding, roomy) } else { Ok(()) }
    }

    /// Makes room for `bytes`, and keeps what the buffer holds.
    pub fn grow(&mut self, binding: Binding, bytes: usize) -> Result<()> {
        let old = self.get(binding).clone();
        if bytes as u64 > old.size() {
            self.admit(binding, bytes)?;
            self.all[binding as usize] = self.kernels.buffer(old.usage(), bytes as u64)?;
            self.copy(|encoder| encoder.copy_buffer_to_buffer(&old, 0, self.get(binding), 0, old.size()))?;
        }
        Ok(())
    }

    /// Submits the copies that `record` makes on the device.
    pub fn copy(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) -> Result<()> {
        let gpu = &self.kernels.gpu;
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        gpu.guarded(|| _ = gpu.queue.submit([encoder.finish()])).map_err(failure)
    }

    /// Writes `items` from the `first`th on. There must be room.
    pub fn write<T: Pod>(&mut self, binding: Binding, first: usize, items: &[T]) {
        self.kernels.gpu.queue.write_buffer(
            self.get(binding),
            (first * size_of::<T>()) as u64,
            bytemuck::cast_slice(items),
        );
        self.uploaded += size_of_val(items) as u64;
    }

    /// Replaces all that a buffer holds.
    pub fn fill<T: Pod>(&mut self, binding: Binding, items: &[T]) -> Result<()> {
        self.reserve(binding, size_of_val(items)).map(|_| self.write(binding, 0, items))
    }

    /// [`Self::fill`] for a buffer that only this writes. It uploads from the first word that has changed to the last.
    pub fn update<T: Pod>(&mut self, binding: Binding, items: &[T]) -> Result<()> {
        let (words, mut old): (&[u32], _) =
            (bytemuck::cast_slice(items), std::mem::take(&mut self.shadows[binding as usize]));
        if self.reserve(binding, size_of_val(items))? {
            old.clear();
        }
        let mut changed = (0..words.len()).filter(|&index| old.get(index) != Some(&words[index]));
        if let Some(first) = changed.next() {
            self.write(binding, first, &words[first..=changed.next_back().unwrap_or(first)]);
        }
        words.clone_into(&mut old);
        self.shadows[binding as usize] = old;
        Ok(())
    }

    pub fn swap(&mut self, a: Binding, b: Binding) {
        self.all.swap(a as usize, b as usize);
    }

    pub fn bind(&self, kernel: Kernel) -> wgpu::BindGroup {
        let pipeline = self.kernels.pipeline(kernel);
        let entry = |&binding: &Binding| {
            let size = wgpu::BufferSize::new(size_of::<Turn>() as u64).filter(|_| binding == Binding::Turn);
            let resource =
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: self.get(binding), offset: 0, size });
            wgpu::BindGroupEntry { binding: binding as u32, resource }
        };
        let entries: Vec<_> = pipeline.bindings.iter().map(entry).collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &pipeline.layout, entries: &entries };
        self.kernels.gpu.device.create_bind_group(&descriptor)
    }
}
