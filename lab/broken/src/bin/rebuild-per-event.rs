//! Generated from a chapter and `breaks/rebuild-per-event.toml`.

include!(concat!(env!("OUT_DIR"), "/rebuild-per-event/main.rs"));
