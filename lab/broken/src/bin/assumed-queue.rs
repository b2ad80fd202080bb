//! Generated from a chapter and `breaks/assumed-queue.toml`.

include!(concat!(env!("OUT_DIR"), "/assumed-queue/main.rs"));
