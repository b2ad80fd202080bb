//! Generated from a chapter and `breaks/stale-history.toml`.

include!(concat!(env!("OUT_DIR"), "/stale-history/main.rs"));
