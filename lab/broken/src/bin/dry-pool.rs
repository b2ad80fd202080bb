//! Generated from a chapter and `breaks/dry-pool.toml`.

include!(concat!(env!("OUT_DIR"), "/dry-pool/main.rs"));
