//! Checks of the built book. Run `cargo xtask book` first.

mod controls;
mod model;
mod pages;
mod reader;
mod search;
