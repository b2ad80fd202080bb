//! Generated from a chapter and `breaks/busy-minimized.toml`.

include!(concat!(env!("OUT_DIR"), "/busy-minimized/main.rs"));
