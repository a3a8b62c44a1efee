//! Arrays with change tracking, and their incrementally updated copies on the device.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;

use super::Gpu;
use crate::base::change_log::ChangeLog;

/// Changes fewer than this many bytes apart go in one upload, since each upload has a cost of its own.
const BRIDGED_BYTES: usize = 2048;

/// An array that knows which of its slots have changed.
#[derive(Debug, Default)]
pub struct Slots<T> {
    values: Vec<T>,
    changes: ChangeLog,
    /// Identifies this array for as long as a [`Mirror`] holds a clone of it.
    identity: Arc<()>,
}

impl<T: Pod + PartialEq> Slots<T> {
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// Any slots that this adds before `slot` are zero.
    pub fn set(&mut self, slot: u32, value: T) {
        while self.values.len() <= slot as usize {
            self.changes.note(self.values.len() as u32);
            self.values.push(T::zeroed());
        }
        if std::mem::replace(&mut self.values[slot as usize], value) != value {
            self.changes.note(slot);
        }
    }

    /// Only slots that come out different count as changed.
    pub fn replace(&mut self, values: impl Iterator<Item = T>) {
        let count = (0..).zip(values).map(|(slot, value)| self.set(slot, value)).count();
        self.values.truncate(count);
    }

    /// The version of the latest change.
    pub fn now(&self) -> u64 {
        self.changes.now()
    }

    /// Ranges that cover every change after `moment`, in rising order.
    pub fn changed_since(&self, moment: u64) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for slot in self.changes.since(moment).map(|slot| slot as usize).take_while(|&slot| slot < self.values.len()) {
            match ranges.last_mut() {
                Some(last) if (slot - last.end) * size_of::<T>() < BRIDGED_BYTES => last.end = slot + 1,
                _ => ranges.push(slot..slot + 1),
            }
        }
        ranges
    }
}

impl<T: Pod + PartialEq> FromIterator<T> for Slots<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self { values: values.into_iter().collect(), changes: ChangeLog::default(), identity: Arc::default() }
    }
}

/// The device's copy of some [`Slots`].
pub struct Mirror {
    buffer: wgpu::Buffer,
    identity: Arc<()>,
    moment: u64,
    /// How many slots it holds: none, if they are too many for the device.
    pub count: u32,
}

impl Mirror {
    pub fn new(gpu: &Gpu, usage: wgpu::BufferUsages) -> Self {
        let buffer = gpu.buffer(usage | wgpu::BufferUsages::COPY_DST, 256);
        Self { buffer, identity: Arc::default(), moment: 0, count: 0 }
    }

    pub fn fits<T>(gpu: &Gpu, slots: &Slots<T>) -> bool {
        size_of_val(&*slots.values) as u64 <= gpu.device.limits().max_buffer_size
    }

    /// Uploads what has changed in `slots`, and returns the number of bytes.
    pub fn update<T: Pod + PartialEq>(&mut self, gpu: &Gpu, slots: &Slots<T>) -> usize {
        if !Self::fits(gpu, slots) {
            self.count = 0;
            return 0;
        }
        let size = size_of_val(slots.values()) as u64;
        let has_outgrown = size > self.buffer.size();
        if has_outgrown {
            // Spare capacity makes a full upload rare.
            let roomy = (size + size / 2).min(gpu.device.limits().max_buffer_size);
            self.buffer = gpu.buffer(self.buffer.usage(), roomy & !3);
        }
        let ranges = match !has_outgrown && Arc::ptr_eq(&self.identity, &slots.identity) {
            true => slots.changed_since(self.moment),
            false => std::iter::once(0..slots.values.len()).collect(),
        };
        (self.identity, self.moment) = (slots.identity.clone(), slots.now());
        self.count = slots.values.len() as u32;
        let upload = |range: Range<usize>| {
            let offset = (range.start * size_of::<T>()) as u64;
            let bytes = bytemuck::cast_slice(&slots.values[range]);
            gpu.queue.write_buffer(&self.buffer, offset, bytes);
            bytes.len()
        };
        ranges.into_iter().map(upload).sum()
    }

    pub fn slice(&self) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(..)
    }
}
