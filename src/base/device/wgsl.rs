//! WGSL constants that are generated from their Rust twins, and source that suits a device.

use std::borrow::Cow;

/// Stands for infinity, which shaders need not have.
pub(crate) const HUGE: f32 = 1e30;
/// The most workgroups in a row of a dispatch, by WebGPU's default limit.
pub(crate) const LONGEST_ROW: u32 = 65_535;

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
    let constants = constants! { f32: HUGE, TINY = f32::MIN_POSITIVE, PI = std::f32::consts::PI; u32: LONGEST_ROW; };
    constants + include_str!("../../../shaders/compute/maths.wgsl")
}

/// The `source` as a device with these `features` can take it.
pub(crate) fn suited_to(features: wgpu::Features, source: &str) -> Cow<'_, str> {
    match features.contains(wgpu::Features::MEMORY_DECORATION_COHERENT) {
        true => source.into(),
        false => source.replace("@coherent ", "").into(),
    }
}
