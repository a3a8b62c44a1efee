//! Full keys, such as `body.ball.mass`.

use std::fmt;

use crate::base::error::{Error, Result};
use crate::base::param::unknown;
use crate::scenery::{Kind, Site};

/// A table of a scene.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Table {
    World,
    Camera,
    Body(String),
    Collider(String),
    Terrain,
    Emitter(String),
    /// Counted from 0.
    Stamp(usize),
    Scenery(Site),
}

impl Site {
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
    pub const KINDS: [&str; 12] = [
        "world", "camera", "body", "collider", "terrain", "emitter", "stamp", "bridge", "wall", "keep", "gate", "city",
    ];

    pub fn key(&self, name: &str) -> Key {
        Key { table: self.clone(), name: name.into() }
    }
}

impl Key {
    /// A table's name may hold dots, with or without quotes around it; but scenery needs the quotes.
    pub fn parse(text: &str) -> Result<Self> {
        let incomplete = || {
            let remedy = "write it as world.KEY, camera.KEY, terrain.KEY, body.NAME.KEY, collider.NAME.KEY, \
                          emitter.NAME.KEY, stamp.INDEX.KEY, or like bridge.NAME.KEY and bridge.NAME.sections.0.KEY";
            Error::new(format!("`{text}` is not a full key"), remedy)
        };
        let (kind, rest) = text.trim().split_once('.').ok_or_else(incomplete)?;
        let named = |table: fn(String) -> Table| {
            let (owner, name) = rest.rsplit_once('.').ok_or_else(incomplete)?;
            let unquoted = owner.strip_prefix('"').and_then(|owner| owner.strip_suffix('"'));
            Ok(table(unquoted.unwrap_or(owner).into()).key(name))
        };
        match kind {
            "world" => Ok(Table::World.key(rest)),
            "camera" => Ok(Table::Camera.key(rest)),
            "body" => named(Table::Body),
            "collider" => named(Table::Collider),
            "terrain" => Ok(Table::Terrain.key(rest)),
            "emitter" => named(Table::Emitter),
            "stamp" => {
                let (index, name) = rest.split_once('.').ok_or_else(incomplete)?;
                Ok(Table::Stamp(index.parse().map_err(|_| incomplete())?).key(name))
            }
            _ => {
                let kind = Kind::named(kind).ok_or_else(|| unknown("table", kind, Table::KINDS))?;
                let quoted = rest.strip_prefix('"').and_then(|rest| rest.split_once("\"."));
                let (name, path) = quoted.or(rest.split_once('.')).ok_or_else(incomplete)?;
                Ok(kind.site(name).key(path))
            }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::World => write!(f, "world"),
            Self::Camera => write!(f, "camera"),
            Self::Body(name) => write!(f, "body.{name}"),
            Self::Collider(name) => write!(f, "collider.{name}"),
            Self::Terrain => write!(f, "terrain"),
            Self::Emitter(name) => write!(f, "emitter.{name}"),
            Self::Stamp(index) => write!(f, "stamp.{index}"),
            Self::Scenery(Site { kind, name, group }) if group.is_empty() => write!(f, "{}.{name}", kind.name()),
            Self::Scenery(Site { kind, name, group }) => write!(f, "{}.{name}.{group}", kind.name()),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.table, self.name)
    }
}
