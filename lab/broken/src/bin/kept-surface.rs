//! Generated from a chapter and `breaks/kept-surface.toml`.

include!(concat!(env!("OUT_DIR"), "/kept-surface/main.rs"));
