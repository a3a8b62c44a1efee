//! A world, written out.

mod obj;
mod report;

pub(crate) use obj::write_obj;
pub(crate) use report::report;
