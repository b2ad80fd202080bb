//! Generated from a chapter and `breaks/assumed-format.toml`.

include!(concat!(env!("OUT_DIR"), "/assumed-format/main.rs"));
