//! Snapshots: a scene, its models and cages, and its world at one moment, in one file.
//!
//! [`envelope`] packs and checks the file. Its contents are the records of [`schema`], which [`save`] and [`load`]
//! convert from and to live types, with the help of [`parts`], [`ground`] and [`convert`]. [`format1`] upgrades older files.

mod attachments;
mod convert;
mod cuts;
mod envelope;
mod format1;
mod ground;
mod load;
mod parts;
mod save;
mod schema;

pub(super) use self::envelope::MAGIC;
pub(super) use self::load::read;
