//! Generated from a chapter and `breaks/exact-targets.toml`.

include!(concat!(env!("OUT_DIR"), "/exact-targets/main.rs"));
