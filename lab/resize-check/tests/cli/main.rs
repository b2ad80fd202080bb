//! The command, as a user meets it. The programs under test are vkcube, from vulkan-tools, and
//! the one in `quirky.rs`.
#![cfg(target_os = "linux")]

mod baseline;
mod desktop;
mod html;
mod options;
mod quirky;
mod run;
mod true_reports;
mod unruly_programs;
mod unsuitable_programs;
