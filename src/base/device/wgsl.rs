//! WGSL constants that are generated from their Rust twins.

/// Stands for infinity, which shaders need not have.
pub(crate) const HUGE: f32 = 1e30;

/// A `String` of WGSL declarations, from lines such as `u32: MAX_FACES, RAIN = Kind::Rain;`. A bare name is a Rust
/// constant in scope.
macro_rules! constants {
    ($($type:ident: $($name:ident $(= $value:expr)?),+;)+) => {
        [$($(format!(
            "const {}: {} = {:?};\n", stringify!($name), stringify!($type),
            $crate::base::device::wgsl::constants!(@value $name $($value)?) as $type,
        )),+),+].concat()
    };
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
}
pub(crate) use constants;

/// maths.wgsl and its constants, which every compute module includes.
pub(crate) fn maths() -> String {
    let constants = constants! { f32: HUGE, TINY = f32::MIN_POSITIVE, PI = std::f32::consts::PI; };
    constants + include_str!("../../../shaders/compute/maths.wgsl")
}
