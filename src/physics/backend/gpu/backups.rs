//! Copies on the device of what a step changes, from which it is taken again there or on the CPU.

use std::ops::Range;

use wgpu::BufferUsages;

use super::buffers::Buffers;
use super::records::{Binding, WarmStart, Work};
use crate::base::error::Result;
use crate::physics::soft::Particle;

/// Each with the bytes that it has for a particle.
const BACKED_UP: [(Binding, usize); 3] = [
    (Binding::Particles, size_of::<Particle>()),
    (Binding::Work, size_of::<Work>()),
    (Binding::WarmStarts, size_of::<WarmStart>()),
];

#[derive(Default)]
pub(super) struct Backups {
    /// Laid out as the buffers that they copy.
    copies: Vec<wgpu::Buffer>,
    /// The particles that they hold, and that they have room for.
    span: Range<usize>,
    capacity: usize,
}

impl Backups {
    /// Copies a `span` of the particles, of which the buffers have room for `capacity`.
    pub fn keep(&mut self, span: Range<usize>, capacity: usize, buffers: &Buffers) -> Result<()> {
        if capacity != self.capacity {
            let usage = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
            let copies = BACKED_UP.iter().map(|(_, bytes)| buffers.kernels.buffer(usage, (capacity * bytes) as u64));
            (self.copies, self.capacity) = (copies.collect::<Result<_>>()?, capacity);
        }
        self.span = span;
        self.copy(buffers, |buffer, copy| [buffer, copy])
    }

    pub fn restore(&self, buffers: &Buffers) -> Result<()> {
        self.copy(buffers, |buffer, copy| [copy, buffer])
    }

    /// The copy of a buffer, if it has one.
    pub fn of(&self, binding: Binding) -> Option<&wgpu::Buffer> {
        self.copies.get(BACKED_UP.iter().position(|own| own.0 == binding)?)
    }

    /// `way` puts a buffer and its copy in the order of source and destination.
    fn copy(
        &self,
        buffers: &Buffers,
        way: for<'a> fn(&'a wgpu::Buffer, &'a wgpu::Buffer) -> [&'a wgpu::Buffer; 2],
    ) -> Result<()> {
        buffers.copy(|encoder| {
            for ((binding, bytes), copy) in BACKED_UP.into_iter().zip(&self.copies) {
                let ([from, to], start) = (way(buffers.get(binding), copy), (self.span.start * bytes) as u64);
                encoder.copy_buffer_to_buffer(from, start, to, start, (self.span.len() * bytes) as u64);
            }
        })
    }
}
