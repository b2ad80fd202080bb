//! Generated from a chapter and `breaks/leaked-memory.toml`.

include!(concat!(env!("OUT_DIR"), "/leaked-memory/main.rs"));
