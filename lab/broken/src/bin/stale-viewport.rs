//! Generated from a chapter and `breaks/stale-viewport.toml`.

include!(concat!(env!("OUT_DIR"), "/stale-viewport/main.rs"));
