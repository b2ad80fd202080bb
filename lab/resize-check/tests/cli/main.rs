//! The command, as a user meets it. vkcube, from vulkan-tools, is the program under test.
#![cfg(target_os = "linux")]

mod options;
mod run;
mod unruly_programs;
mod unsuitable_programs;
