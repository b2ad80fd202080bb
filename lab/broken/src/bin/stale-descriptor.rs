//! Generated from a chapter and `breaks/stale-descriptor.toml`.

include!(concat!(env!("OUT_DIR"), "/stale-descriptor/main.rs"));
