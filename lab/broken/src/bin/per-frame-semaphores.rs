//! Generated from a chapter and `breaks/per-frame-semaphores.toml`.

include!(concat!(env!("OUT_DIR"), "/per-frame-semaphores/main.rs"));
