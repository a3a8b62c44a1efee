//! Conversion between live types and their records. The macros need [`Stored`] in scope.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec2, DVec3, DVec4, Quat, UVec2, Vec2, Vec3, Vec3A, Vec4};

use crate::base::error::Result;

/// A live type that a snapshot holds as the record `R`.
pub(super) trait Stored<R>: Sized {
    fn store(&self) -> R;
    /// Fails if the record is damaged.
    fn load(record: R) -> Result<Self>;
}

/// Implements [`Stored`] for structs, field by field. Every field of both types must be listed, so one that is added
/// or renamed is a compile error.
///
/// ```text
/// Live => Record { field, live_name as record_name } skip { cache } if Live::is_whole;
/// ```
///
/// Fields under `skip` are not stored, and load as their default. A loaded value that fails the `if` is an error.
macro_rules! structs {
    ($($live:ty => $record:path {
        $($field:ident $(as $stored:ident)?),+
    } $(skip { $($skipped:ident),+ })? $(if $is_whole:path)?;)+) => {$(
        impl Stored<$record> for $live {
            fn store(&self) -> $record {
                let Self { $($field,)+ $($($skipped: _,)+)? } = self;
                $(let $field = $field.store();)+
                $record { $($($stored:)? $field,)+ }
            }

            fn load(record: $record) -> $crate::base::error::Result<Self> {
                let $record { $($($stored:)? $field,)+ } = record;
                let live = Self { $($field: Stored::load($field)?,)+ $($($skipped: Default::default(),)+)? };
                $(if !$is_whole(&live) {
                    return Err($crate::scene::snapshot::envelope::misfit());
                })?
                Ok(live)
            }
        }
    )+};
}

/// Implements [`Stored`] for enums. Every variant of both types must be listed.
///
/// ```text
/// Live => Record { Unit, Tuple(a, b), Struct { field } };
/// ```
macro_rules! enums {
    ($($live:ty => $record:ty {
        $($variant:ident $(($($item:ident),+))? $({ $($field:ident),+ })?),+
    };)+) => {$(
        impl Stored<$record> for $live {
            fn store(&self) -> $record {
                type Record = $record;
                match self {
                    $(Self::$variant $(($($item),+))? $({ $($field),+ })? =>
                        Record::$variant $(($($item.store()),+))? $({ $($field: $field.store()),+ })?,)+
                }
            }

            fn load(record: $record) -> $crate::base::error::Result<Self> {
                type Record = $record;
                Ok(match record {
                    $(Record::$variant $(($($item),+))? $({ $($field),+ })? =>
                        Self::$variant $(($(Stored::load($item)?),+))? $({ $($field: Stored::load($field)?),+ })?,)+
                })
            }
        }
    )+};
}

/// Implements [`Stored`] for tuple structs of one field, which are stored as that field: `Live => Record;`.
macro_rules! newtypes {
    ($($live:ty => $record:ty;)+) => {$(
        impl Stored<$record> for $live {
            fn store(&self) -> $record {
                self.0.store()
            }

            fn load(record: $record) -> $crate::base::error::Result<Self> {
                Stored::load(record).map(Self)
            }
        }
    )+};
}

pub(super) use {enums, newtypes, structs};

/// Types that are their own record.
macro_rules! plain {
    ($($type:ty),+) => {$(
        impl Stored<Self> for $type {
            fn store(&self) -> Self {
                self.clone()
            }

            fn load(record: Self) -> Result<Self> {
                Ok(record)
            }
        }
    )+};
}

plain!(bool, u8, u16, u32, u64, usize, f32, f64, String, [i16; 4], [u32; 4], [u32; 8], [f32; 8], [DVec2; 2]);
plain!([[Vec3A; 2]; 4]);
plain!(Vec2, Vec3, Vec3A, Vec4, UVec2, DVec2, DVec3, DVec4, Quat, DQuat, DAffine3);

impl<L: Stored<R>, R> Stored<Vec<R>> for Vec<L> {
    fn store(&self) -> Vec<R> {
        self.iter().map(L::store).collect()
    }

    fn load(record: Vec<R>) -> Result<Self> {
        // `collect` reuses the allocation when the two types have the same size, as those of the big arrays do.
        record.into_iter().map(L::load).collect()
    }
}

impl<L: Stored<R>, R> Stored<Vec<R>> for VecDeque<L> {
    fn store(&self) -> Vec<R> {
        self.iter().map(L::store).collect()
    }

    fn load(record: Vec<R>) -> Result<Self> {
        record.into_iter().map(L::load).collect()
    }
}

impl<K: Stored<J> + Ord, J: Ord, L: Stored<R>, R> Stored<BTreeMap<J, R>> for BTreeMap<K, L> {
    fn store(&self) -> BTreeMap<J, R> {
        self.iter().map(|(key, value)| (key.store(), value.store())).collect()
    }

    fn load(record: BTreeMap<J, R>) -> Result<Self> {
        record.into_iter().map(<(K, L)>::load).collect()
    }
}

impl<L: Stored<R>, R> Stored<Option<R>> for Option<L> {
    fn store(&self) -> Option<R> {
        self.as_ref().map(L::store)
    }

    fn load(record: Option<R>) -> Result<Self> {
        record.map(L::load).transpose()
    }
}

/// Sharing is not kept: each owner stores a copy.
impl<L: Stored<R>, R> Stored<R> for Arc<L> {
    fn store(&self) -> R {
        L::store(self)
    }

    fn load(record: R) -> Result<Self> {
        L::load(record).map(Arc::new)
    }
}

impl<L: Stored<R>, R> Stored<[R; 3]> for [L; 3] {
    fn store(&self) -> [R; 3] {
        self.each_ref().map(L::store)
    }

    fn load([a, b, c]: [R; 3]) -> Result<Self> {
        Ok([L::load(a)?, L::load(b)?, L::load(c)?])
    }
}

impl<A: Stored<X>, B: Stored<Y>, X, Y> Stored<(X, Y)> for (A, B) {
    fn store(&self) -> (X, Y) {
        (self.0.store(), self.1.store())
    }

    fn load((a, b): (X, Y)) -> Result<Self> {
        Ok((A::load(a)?, B::load(b)?))
    }
}

impl<A: Stored<X>, B: Stored<Y>, C: Stored<Z>, X, Y, Z> Stored<(X, Y, Z)> for (A, B, C) {
    fn store(&self) -> (X, Y, Z) {
        (self.0.store(), self.1.store(), self.2.store())
    }

    fn load((a, b, c): (X, Y, Z)) -> Result<Self> {
        Ok((A::load(a)?, B::load(b)?, C::load(c)?))
    }
}
