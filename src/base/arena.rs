//! A list whose items keep their place for life, and are known by generational handles.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

/// Names one item of an [`Arena`]. It never names another, even one that later takes the same slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Handle {
    pub slot: u32,
    /// How many items had been inserted before it.
    pub generation: u32,
}

/// A new item takes the lowest vacant slot. So the slots depend only on which are in use, and an arena that is
/// rebuilt from a snapshot goes on as the original does.
#[derive(Clone, Debug)]
pub(crate) struct Arena<T> {
    /// Each item with its generation.
    slots: Vec<Option<(u32, T)>>,
    vacant: BTreeSet<u32>,
    next_generation: u32,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self::starting_at(0)
    }
}

impl<T> Arena<T> {
    /// An empty arena whose first new item gets this generation.
    pub fn starting_at(next_generation: u32) -> Self {
        Self { slots: Vec::new(), vacant: BTreeSet::new(), next_generation }
    }

    pub fn next_generation(&self) -> u32 {
        self.next_generation
    }

    pub fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    /// Takes a handle for an item that [`Self::put`] is about to be given.
    pub fn new_handle(&mut self) -> Handle {
        let slot = self.vacant.first().copied().unwrap_or(self.slots.len() as u32);
        let generation = self.next_generation;
        self.next_generation = generation.wrapping_add(1);
        Handle { slot, generation }
    }

    /// Stores an item under a handle, in place of any item in that slot.
    pub fn put(&mut self, handle: Handle, item: T) {
        while self.slots.len() <= handle.slot as usize {
            self.vacant.insert(self.slots.len() as u32);
            self.slots.push(None);
        }
        self.vacant.remove(&handle.slot);
        self.slots[handle.slot as usize] = Some((handle.generation, item));
    }

    pub fn remove(&mut self, handle: Handle) -> Option<T> {
        let (_, item) = self.slots.get_mut(handle.slot as usize)?.take_if(|entry| entry.0 == handle.generation)?;
        self.vacant.insert(handle.slot);
        Some(item)
    }

    pub fn get(&self, handle: Handle) -> Option<&T> {
        self.at(handle.slot).filter(|found| found.0 == handle).map(|found| found.1)
    }

    /// What a slot holds now.
    pub fn at(&self, slot: u32) -> Option<(Handle, &T)> {
        let (generation, item) = self.slots.get(slot as usize)?.as_ref()?;
        Some((Handle { slot, generation: *generation }, item))
    }

    /// In the order of the slots.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Handle, &T)> + Clone {
        let mut all = (0..self.slots.len() as u32).filter_map(|slot| self.at(slot));
        (0..self.len()).map(move |_| all.next().expect("every slot that is not vacant holds an item"))
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        self.iter().map(|entry| entry.1)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.slots.iter_mut().flatten().map(|entry| &mut entry.1)
    }
}

/// By slot, for code that is only ever given slots in use.
impl<T> Index<u32> for Arena<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: u32) -> &T {
        &self.slots[slot as usize].as_ref().expect("the slot is in use").1
    }
}

impl<T> IndexMut<u32> for Arena<T> {
    #[inline]
    fn index_mut(&mut self, slot: u32) -> &mut T {
        &mut self.slots[slot as usize].as_mut().expect("the slot is in use").1
    }
}
