//! Generated from a chapter and `breaks/always-rebuild.toml`.

include!(concat!(env!("OUT_DIR"), "/always-rebuild/main.rs"));
