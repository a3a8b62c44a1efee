//! The part of an island's substeps that concerns frames: rigid bodies, ropes and joints. `docs/rigid.md` explains it.
//!
//! | Module | Does |
//! | --- | --- |
//! | [`flight`], [`springs`] | Integrate the frames as if nothing held them |
//! | [`patches`] | Let a part of a soft body stand in as a frame |
//! | [`pair`], [`pairs`], [`batches`], [`batch`] | Find and solve manifolds |
//! | [`blows`] | Pass a blow along a row of them |
//! | [`guard`] | Check them where the frames end up |
//! | [`links`], [`equations`], [`articulation`], [`envelope`] | Solve joints and the segments of ropes |
//!
//! [`island`] takes these in turn.

mod articulation;
mod batch;
mod batches;
mod blows;
mod ends;
mod envelope;
mod equations;
mod flight;
mod guard;
mod island;
mod links;
mod pace;
mod pair;
mod pairs;
mod patches;
mod springs;

pub(crate) use island::{Mechanism, Members};
pub(crate) use pace::substeps_for_frames;
