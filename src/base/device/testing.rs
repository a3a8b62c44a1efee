//! What the tests of drawing and of computing share.

use std::io::Write;

use wgpu::naga;

use crate::base::error::Result;

/// Unwraps `opened`. With no graphics adapter it skips the test, unless graphics are required.
pub fn or_skip<T>(opened: Result<T>) -> Option<T> {
    let skip = |error: &crate::Error| {
        assert!(std::env::var_os("SQUISHBOX_REQUIRE_GRAPHICS").is_none(), "{error}");
        let line = format!("skipped {}: no graphics adapter\n", std::thread::current().name().unwrap_or("a test"));
        // `eprintln!` would be captured, and hidden when the test passes.
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    };
    opened.inspect_err(skip).ok()
}

/// Parses shaders, and validates them with no optional capability but `@coherent`.
pub fn validated(source: &str) -> (naga::Module, naga::valid::ModuleInfo) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::MEMORY_DECORATION_COHERENT)
        .validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source))))
}

/// Fails unless every entry point can be written for Vulkan, Metal and DirectX.
pub fn translate_everywhere(source: &str) {
    use naga::back::{hlsl, msl, spv};
    let (module, info) = validated(source);
    assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let metal = msl::write_string(&module, &info, &options, &Default::default()).unwrap().1.entry_point_names;
    let (mut text, options, all) = (String::new(), hlsl::Options::default(), Default::default());
    let direct = hlsl::Writer::new(&mut text, &options, &all).write(&module, &info, None).unwrap().entry_point_names;
    let written = [metal.iter().flatten().count(), direct.iter().flatten().count()];
    assert_eq!(written, [module.entry_points.len(); 2], "{metal:?} {direct:?}");
    // HLSL has no `num_workgroups`. naga declares it as a second workgroup id, and corrects only some of its uses.
    for parameters in text.split(['{', '}']) {
        assert!(parameters.matches("SV_GroupID").count() <= 1, "`num_workgroups` is wrong on DirectX: {parameters}");
    }
}

/// The members and the size in bytes of a WGSL struct.
pub fn wgsl_struct(module: &naga::Module, name: &str) -> (Vec<naga::StructMember>, usize) {
    match module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).map(|(_, ty)| &ty.inner) {
        Some(naga::TypeInner::Struct { members, span }) => (members.clone(), *span as usize),
        _ => panic!("no struct {name} in the shaders"),
    }
}

/// Each field's name and offset.
macro_rules! offsets {
    ($type:ty: $($field:ident)*) => {
        vec![$((stringify!($field).to_owned(), std::mem::offset_of!($type, $field))),*]
    };
}

/// Fails unless the WGSL struct of this name has just these fields, at the offsets and with the size of a Rust type.
macro_rules! assert_alike {
    ($module:expr, $name:literal, $type:ty: $($field:ident)*) => {
        let (members, size) = $crate::base::device::testing::wgsl_struct($module, $name);
        let wgsl: Vec<_> = members.into_iter().map(|member| (member.name.unwrap(), member.offset as usize)).collect();
        assert_eq!((wgsl, size), ($crate::base::device::testing::offsets!($type: $($field)*), size_of::<$type>()), $name);
    };
}

pub(crate) use {assert_alike, offsets};
