//! Opens what libFuzzer makes as a file named `$FUZZED_FILE`. Any error is fine; a panic, a hang or a runaway
//! allocation is a finding.

#![no_main]

mod snapshot;

use std::path::PathBuf;
use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use squishbox::Scene;

static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
    // Coverage from other threads would differ from run to run.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let path = PathBuf::from(std::env::var_os("FUZZED_FILE").expect("`fuzz/run` sets FUZZED_FILE"));
    path.with_file_name(format!("{}-{}", std::process::id(), path.file_name().unwrap().display()))
});

fuzz_target!(|bytes: &[u8]| {
    std::fs::write(&*PATH, bytes).unwrap();
    let Ok(scene) = Scene::open(&*PATH) else { return };
    match PATH.extension().unwrap().to_str().unwrap() {
        // Opening has read these. A cage would take a thousand times as long.
        "obj" | "stl" | "ply" | "gltf" | "glb" => {}
        "toml" => scene.save(PATH.with_extension("saved")).unwrap_or_default(),
        _ => scene.build().into_iter().for_each(|mut world| (0..2).for_each(|_| world.step())),
    }
});

fuzz_mutator!(|bytes: &mut [u8], length: usize, most: usize, seed: u32| {
    // Changed where it is packed, a snapshot would never get past its checksum.
    let Some(mut contents) = snapshot::unpack(&bytes[..length]) else { return fuzzer_mutate(bytes, length, most) };
    if seed.is_multiple_of(4) || snapshot::change_a_value(&mut contents, seed).is_none() {
        let (own, roomy) = (contents.len(), contents.len() + 16);
        contents.resize(roomy, 0);
        let own = fuzzer_mutate(&mut contents, own, roomy);
        contents.truncate(own);
    }
    let packed = snapshot::pack(&bytes[..length], &contents);
    if packed.len() > most {
        return length;
    }
    bytes[..packed.len()].copy_from_slice(&packed);
    packed.len()
});
