//! Addresses of the tables of keys that make up a piece of scenery.

/// A kind of scenery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SceneryKind {
    Bridge,
    Wall,
    Keep,
    Gate,
    City,
}

impl SceneryKind {
    pub const ALL: [Self; 5] = [Self::Bridge, Self::Wall, Self::Keep, Self::Gate, Self::City];

    pub fn name(self) -> &'static str {
        ["bridge", "wall", "keep", "gate", "city"][self as usize]
    }

    /// The address of the top-level table of the scenery with this name.
    pub fn site(self, name: &str) -> SceneryAddress {
        SceneryAddress { kind: self, name: name.into(), group: String::new() }
    }
}

/// The address of one table of a piece of scenery.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SceneryAddress {
    pub kind: SceneryKind,
    pub name: String,
    /// Such as `towers.roof` or `sections.0`; empty for the top-level table.
    pub group: String,
}

impl SceneryAddress {
    pub fn whole(&self) -> Self {
        self.kind.site(&self.name)
    }

    /// A table inside this one.
    pub fn within(&self, group: &str) -> Self {
        let group = format!("{}.{group}", self.group).trim_matches('.').into();
        Self { group, ..self.whole() }
    }

    pub fn section(&self) -> Option<usize> {
        self.group.strip_prefix("sections.")?.parse().ok()
    }

    pub fn is_part_of(&self, whole: &Self) -> bool {
        (self.kind, &self.name) == (whole.kind, &whole.name)
    }
}
