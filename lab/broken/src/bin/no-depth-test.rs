//! Generated from a chapter and `breaks/no-depth-test.toml`.

include!(concat!(env!("OUT_DIR"), "/no-depth-test/main.rs"));
