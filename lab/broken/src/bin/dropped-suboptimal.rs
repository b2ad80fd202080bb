//! Generated from a chapter and `breaks/dropped-suboptimal.toml`.

include!(concat!(env!("OUT_DIR"), "/dropped-suboptimal/main.rs"));
