//! Generated from a chapter and `breaks/assumed-alpha.toml`.

include!(concat!(env!("OUT_DIR"), "/assumed-alpha/main.rs"));
