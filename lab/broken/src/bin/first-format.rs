//! Generated from a chapter and `breaks/first-format.toml`.

include!(concat!(env!("OUT_DIR"), "/first-format/main.rs"));
