//! Generated from a chapter and `breaks/early-answer.toml`.

include!(concat!(env!("OUT_DIR"), "/early-answer/main.rs"));
