//! The tables of keys that a design is made of.

use crate::base::param::Parameters;

pub trait Groups {
    /// Each as it follows the design's own name in a scene file. The first is empty, and is the design's own table.
    fn names(&self) -> &'static [&'static str];
    fn group(&self, name: &str) -> Option<&dyn Parameters>;
    fn group_mut(&mut self, name: &str) -> Option<&mut dyn Parameters>;
}

/// Implements [`Groups`] from each name and its field.
macro_rules! groups {
    ($design:ident { $($name:literal => $field:ident),+ $(,)? }) => {
        impl $crate::scenery::groups::Groups for $design {
            fn names(&self) -> &'static [&'static str] {
                &[$($name),+]
            }

            fn group(&self, name: &str) -> Option<&dyn $crate::base::param::Parameters> {
                match name {
                    $($name => Some(&self.$field),)+
                    _ => None,
                }
            }

            fn group_mut(&mut self, name: &str) -> Option<&mut dyn $crate::base::param::Parameters> {
                match name {
                    $($name => Some(&mut self.$field),)+
                    _ => None,
                }
            }
        }
    };
}
pub(super) use groups;
