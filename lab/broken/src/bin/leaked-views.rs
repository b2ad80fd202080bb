//! Generated from a chapter and `breaks/leaked-views.toml`.

include!(concat!(env!("OUT_DIR"), "/leaked-views/main.rs"));
