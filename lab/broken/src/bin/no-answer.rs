//! Generated from a chapter and `breaks/no-answer.toml`.

include!(concat!(env!("OUT_DIR"), "/no-answer/main.rs"));
