//! A set of small numbers that can be gone through and emptied in the time of its members alone.

pub(super) struct IndexSet {
    /// In the order of their insertion.
    members: Vec<u32>,
    is_member: Vec<bool>,
}

impl IndexSet {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { members: Vec::with_capacity(capacity), is_member: Vec::with_capacity(capacity) }
    }

    pub fn members(&self) -> &[u32] {
        &self.members
    }

    #[inline]
    pub fn contains(&self, index: u32) -> bool {
        self.is_member.get(index as usize) == Some(&true)
    }

    /// Returns whether it is new.
    #[inline]
    pub fn insert(&mut self, index: u32) -> bool {
        if index as usize >= self.is_member.len() {
            self.is_member.resize(index as usize + 1, false);
        }
        let is_new = !std::mem::replace(&mut self.is_member[index as usize], true);
        if is_new {
            self.members.push(index);
        }
        is_new
    }

    #[inline]
    pub fn extend(&mut self, indices: [u32; 4]) {
        for index in indices {
            self.insert(index);
        }
    }

    pub fn clear(&mut self) {
        for index in self.members.drain(..) {
            self.is_member[index as usize] = false;
        }
    }
}
