//! Generated from a chapter and `breaks/waits-for-present-fence.toml`.

include!(concat!(env!("OUT_DIR"), "/waits-for-present-fence/main.rs"));
