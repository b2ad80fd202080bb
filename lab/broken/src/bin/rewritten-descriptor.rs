//! Generated from a chapter and `breaks/rewritten-descriptor.toml`.

include!(concat!(env!("OUT_DIR"), "/rewritten-descriptor/main.rs"));
