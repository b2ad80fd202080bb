//! Generated from a chapter and `breaks/undefined-history.toml`.

include!(concat!(env!("OUT_DIR"), "/undefined-history/main.rs"));
