//! Full keys, such as `body.ball.mass`.

use std::fmt;

use crate::base::error::{Error, Result};
use crate::base::param::unknown;
use crate::scenery::{SceneryAddress, SceneryKind};

/// Declares [`Table`] and lists its sections, so that parsing, saving, the schema and the manual know them all.
macro_rules! sections {
    ($($(#[$meta:meta])* $variant:ident $(($id:ty))? = $arity:ident($name:literal),)+) => {
        /// A table of a scene.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Table {
            $($(#[$meta])* $variant $(($id))?,)+
            Scenery(SceneryAddress),
        }

        impl Section {
            /// Each under its name in a scene file.
            pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
                let scenery = SceneryKind::ALL.map(|kind| (kind.name(), Self::Scenery(kind)));
                [$(($name, Self::$arity(Table::$variant))),+].into_iter().chain(scenery)
            }
        }

        impl Table {
            pub fn section_name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)+
                    Self::Scenery(site) => site.kind.name(),
                }
            }
        }
    };
}

sections! {
    World = Single("world"),
    Body(String) = Named("body"),
    Collider(String) = Named("collider"),
    Joint(String) = Named("joint"),
    Probe(String) = Named("probe"),
    Terrain = Single("terrain"),
    /// Counted from 0.
    Stamp(usize) = Listed("stamp"),
    Emitter(String) = Named("emitter"),
    Camera = Single("camera"),
}

/// A kind of table, and how a scene file tells those of that kind apart.
pub(crate) enum Section {
    /// As `[world]`.
    Single(Table),
    /// As `[body.NAME]`.
    Named(fn(String) -> Table),
    /// As `[[stamp]]`.
    Listed(fn(usize) -> Table),
    Scenery(SceneryKind),
}

impl Section {
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|section| section.0 == name).map(|section| section.1)
    }

    /// One table of this kind: the first, or the one called NAME.
    pub fn example(&self) -> Table {
        match self {
            Self::Single(table) => table.clone(),
            Self::Named(table) => table("NAME".into()),
            Self::Listed(table) => table(0),
            Self::Scenery(kind) => Table::Scenery(kind.site("NAME")),
        }
    }
}

impl SceneryAddress {
    /// `path` is a key's name, with the tables that lead to it from this one.
    pub fn key(&self, path: &str) -> Key {
        let (group, name) = path.rsplit_once('.').unwrap_or(("", path));
        Table::Scenery(self.within(group)).key(name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub table: Table,
    pub name: String,
}

impl Table {
    /// The names that lead to it in a scene file, and its index if the last is that of a list.
    pub fn route(&self) -> (Vec<&str>, Option<usize>) {
        let section = self.section_name();
        match self {
            Self::World | Self::Terrain | Self::Camera => (vec![section], None),
            Self::Body(name) | Self::Collider(name) | Self::Joint(name) | Self::Probe(name) | Self::Emitter(name) => {
                (vec![section, name], None)
            }
            Self::Stamp(index) => (vec![section], Some(*index)),
            Self::Scenery(site) if site.section().is_some() => (vec![section, &site.name, "sections"], site.section()),
            Self::Scenery(site) => {
                ([section, &site.name].into_iter().chain(site.group.split_terminator('.')).collect(), None)
            }
        }
    }

    pub fn key(&self, name: &str) -> Key {
        Key { table: self.clone(), name: name.into() }
    }
}

impl Key {
    /// A table's name may hold dots, with or without quotes around it; but scenery needs the quotes.
    pub fn parse(text: &str) -> Result<Self> {
        let incomplete = || {
            let remedy = "write it as world.KEY, camera.KEY, terrain.KEY, body.NAME.KEY, collider.NAME.KEY, \
                          joint.NAME.KEY, probe.NAME.KEY, emitter.NAME.KEY, stamp.INDEX.KEY, or like bridge.NAME.KEY and bridge.NAME.sections.0.KEY";
            Error::new(format!("`{text}` is not a full key"), remedy)
        };
        let (kind, rest) = text.trim().split_once('.').ok_or_else(incomplete)?;
        match Section::named(kind).ok_or_else(|| unknown("table", kind, Section::all().map(|section| section.0)))? {
            Section::Single(table) => Ok(table.key(rest)),
            Section::Named(table) => {
                let (owner, name) = rest.rsplit_once('.').ok_or_else(incomplete)?;
                let unquoted = owner.strip_prefix('"').and_then(|owner| owner.strip_suffix('"'));
                Ok(table(unquoted.unwrap_or(owner).into()).key(name))
            }
            Section::Listed(table) => {
                let (index, name) = rest.split_once('.').ok_or_else(incomplete)?;
                Ok(table(index.parse().map_err(|_| incomplete())?).key(name))
            }
            Section::Scenery(kind) => {
                let quoted = rest.strip_prefix('"').and_then(|rest| rest.split_once("\"."));
                let (name, path) = quoted.or(rest.split_once('.')).ok_or_else(incomplete)?;
                Ok(kind.site(name).key(path))
            }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (names, index) = self.route();
        write!(f, "{}", names.join("."))?;
        index.map_or(Ok(()), |index| write!(f, ".{index}"))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.table, self.name)
    }
}
