//! The records that snapshots are made of. These files are the format's documentation, from [`world::Contents`] down.
//!
//! A record is written as a MessagePack map from its field names, in the order declared. A variant is its name, or a
//! map from its name to its data. Tuples, vectors and quaternions (x, y, z, w) are arrays, and `None` is nil. Units
//! are SI, y is up, and indices count from 0.
//!
//! Records use only `std`, `glam` and other records, so no change to the engine can change a file. **A released
//! record is never edited**: not a name, a type, a variant or a meaning. A later format adds new records, and the old
//! ones stay for reading old files.

pub mod bed;
pub mod geometry;
pub mod mechanics;
pub mod motion;
pub mod physics;
pub mod sand;
pub mod scenery;
pub mod solid;
pub mod terrain;
pub mod values;
pub mod world;
