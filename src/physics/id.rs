//! The handles by which things in a world are known.

use crate::base::arena::Handle;

macro_rules! id {
    ($(#[$meta:meta])* $name:ident) => {
        $(#[$meta])*
        ///
        /// It is refused once the thing is removed, and never comes to mean another. It holds in the world that
        /// gave it, and in worlds opened from snapshots of that one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) Handle);

        impl $name {
            /// As one number, for a program's own save files.
            pub fn to_bits(self) -> u64 {
                u64::from(self.0.generation) << 32 | u64::from(self.0.slot)
            }

            /// Undoes [`Self::to_bits`].
            pub fn from_bits(bits: u64) -> Self {
                Self(Handle { slot: bits as u32, generation: (bits >> 32) as u32 })
            }

            #[inline]
            pub(crate) fn slot(self) -> u32 {
                self.0.slot
            }
        }
    };
}

id! {
    /// The handle of a body.
    BodyId
}

id! {
    /// The handle of a collider.
    ColliderId
}

id! {
    /// The handle of a joint.
    JointId
}

/// Something that a ray can hit or a body can touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Object {
    /// A body.
    Body(BodyId),
    /// A collider, which may be a part of scenery.
    Collider(ColliderId),
    /// The ground.
    Terrain,
}
