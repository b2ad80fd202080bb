//! Generated from a chapter and `breaks/frame-fences-only.toml`.

include!(concat!(env!("OUT_DIR"), "/frame-fences-only/main.rs"));
