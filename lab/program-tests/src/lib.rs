//! What the tests of the chapters and examples share. The tests are in `tests/`.
#![cfg(target_os = "linux")]

pub mod copied;
mod quirks;
mod table;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow};
use desktop_control::Driver;
pub use quirks::{Quirk, Quirks, quirks};
pub use table::{Row, Table};

/// Small, because the driver draws in software.
pub const SIZE: [&str; 2] = ["--size", "320x240"];
pub const TOOLKITS: [&str; 3] = ["winit", "sdl2", "glfw"];

/// The path of a program. The first call builds them all, with every toolkit.
pub fn program(name: &str) -> Result<&'static Path> {
    static BUILT: LazyLock<Result<BTreeMap<String, PathBuf>>> =
        LazyLock::new(build_support::programs::build_all);
    let built = BUILT.as_ref().map_err(|error| anyhow!("{error:#}"))?;
    Ok(built.get(name).with_context(|| format!("there is no program called {name}"))?)
}

/// A command that runs a program in a small window on the system's software driver.
pub fn command(name: &str, arguments: &[&str]) -> Result<Command> {
    command_on(&Driver::system()?, name, arguments)
}

pub fn command_on(driver: &Driver, name: &str, arguments: &[&str]) -> Result<Command> {
    let mut command = driver.command(program(name)?)?;
    if !arguments.contains(&SIZE[0]) {
        command.args(SIZE);
    }
    command.args(arguments).env("LP_NUM_THREADS", "0");
    Ok(command)
}

/// The driver that has present fences.
pub fn debian13() -> Result<Driver> {
    Driver::tree(build_support::debian13::tree()?)
}
