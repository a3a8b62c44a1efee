//! Full keys, such as `body.ball.mass`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::unknown;
use crate::error::{Error, Result};

/// A table of a scene.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Table {
    World,
    Camera,
    Body(String),
    Collider(String),
    Terrain,
    Emitter(String),
    /// Counted from 0.
    Stamp(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub table: Table,
    pub name: String,
}

impl Table {
    pub const KINDS: [&str; 7] = ["world", "camera", "body", "collider", "terrain", "emitter", "stamp"];

    pub fn key(&self, name: &str) -> Key {
        Key { table: self.clone(), name: name.into() }
    }
}

impl Key {
    /// A table's name may hold dots, with or without quotes around it.
    pub fn parse(text: &str) -> Result<Self> {
        let incomplete = || {
            let remedy = "write it as world.KEY, camera.KEY, terrain.KEY, body.NAME.KEY, collider.NAME.KEY, \
                          emitter.NAME.KEY or stamp.INDEX.KEY";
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
            _ => Err(unknown("table", kind, Table::KINDS)),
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
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.table, self.name)
    }
}
