//! Generated from a chapter and `breaks/fence-reset-early.toml`.

include!(concat!(env!("OUT_DIR"), "/fence-reset-early/main.rs"));
