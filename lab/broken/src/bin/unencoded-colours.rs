//! Generated from a chapter and `breaks/unencoded-colours.toml`.

include!(concat!(env!("OUT_DIR"), "/unencoded-colours/main.rs"));
