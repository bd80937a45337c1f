//! Hands libFuzzer's inputs to the target that `TARGET` names. Start it with `fuzz/run`.
#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use fogwarn::fuzzing;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("TARGET").expect("TARGET names a target"));

libfuzzer_sys::fuzz_target!(
    init: {
        assert!(fuzzing::TARGETS.contains(&TARGET.as_str()), "the targets are {:?}", fuzzing::TARGETS);
        for (index, seed) in fuzzing::seeds(&TARGET).iter().enumerate() {
            std::fs::write(format!("corpus/{}/seed-{index}", *TARGET), seed).expect("a seed is written");
        }
    },
    |bytes: &[u8]| fuzzing::run(&TARGET, bytes, Path::new("target/scratch"))
);
