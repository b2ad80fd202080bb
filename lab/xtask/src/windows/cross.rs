//! Builds and lints for Windows, from Linux.

use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use build_support::packages::{self, Need};
use build_support::{cargo, output, programs, root, run, target};

const TARGET: &str = "x86_64-pc-windows-gnu";
const MINGW: Need = Need::new(
    "MinGW-w64's C and C++ compilers, and CMake",
    "gcc-mingw-w64-x86-64 g++-mingw-w64-x86-64 cmake make",
);
const DEBIAN_RUST: Need = Need::new(
    "Rust's x86_64-pc-windows-gnu target",
    "rustc-web cargo-web rust-web-clippy rust-web-src",
);

const PROGRAMS: &str = "--package chapter* --package presenter-examples --bins --examples \
                        --features sdl2,glfw,sdl2/bundled,sdl2/static-link";
// With `ash/loaded`, these share their build of ash with the programs.
const LAYER: &str = "--package fault-layer --features ash/loaded";
const CHECKER: &str = "--package resize-check --features ash/loaded";
const ONLY_LINTED: &str = "--lib --package common --package ash-presenter --package fault-layer \
                           --package desktop-control --package resize-check --package build-support \
                           --package xtask";

/// Executables, by name.
pub type Built = BTreeMap<String, PathBuf>;

/// Where the standard library for Windows comes from.
#[derive(Clone, Copy)]
pub enum Toolchain {
    Rustup,
    /// Debian's compiler builds it from source, for machines that cannot reach rustup's server.
    Debian,
}

impl Toolchain {
    pub fn install() -> Result<Self> {
        packages::ensure(&[MINGW])?;
        if has_target() {
            return Ok(Self::Rustup);
        }
        // A server that cannot be reached costs minutes, so it is not asked if there is no need.
        let has_debian_rust = Path::new("/usr/lib/rustlib/src/rust/library").is_dir();
        let add = ["300", "rustup", "target", "add", TARGET];
        if !has_debian_rust && run(Command::new("timeout").args(add)).is_ok() && has_target() {
            return Ok(Self::Rustup);
        }
        eprintln!("This Rust has no {TARGET} target; building it with Debian's rustc-web");
        packages::ensure(&[DEBIAN_RUST])
            .with_context(|| format!("there is no Rust for Windows; add the target {TARGET}"))?;
        Ok(Self::Debian)
    }

    /// Builds resize-check with its layer, and the chapters and the examples with every toolkit.
    pub fn build(self) -> Result<Built> {
        let mut built = Built::new();
        for selection in [LAYER, CHECKER, PROGRAMS] {
            built.extend(programs::executables(
                self.cargo("build")?.args(selection.split_whitespace()),
            )?);
        }
        Ok(built)
    }

    pub fn clippy(self) -> Result<()> {
        let selection = PROGRAMS.split_whitespace().chain(ONLY_LINTED.split_whitespace());
        // On this target, that lint fires even on an initializer that is `const` already.
        let lints = ["--", "-D", "warnings", "-A", "clippy::missing_const_for_thread_local"];
        run(self.cargo("clippy")?.args(selection).args(lints))
    }

    fn cargo(self, subcommand: &str) -> Result<Command> {
        let mut command = match self {
            Self::Rustup => cargo(subcommand),
            Self::Debian => debian_cargo(subcommand)?,
        };
        command
            .args(["--target", TARGET])
            .env("CARGO_TARGET_DIR", folder())
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_INCREMENTAL", "0")
            .env("RESIZE_LAB_LAYER", folder().join(TARGET).join("debug/fault_layer.dll"))
            // Unoptimized, which builds much sooner.
            .env("SDL2_BUILD_PROFILE", "None")
            .env("SDL2_TOOLCHAIN", source("sdl2.cmake"));
        Ok(command)
    }
}

/// Holds all that is built for Windows, and the Wine prefix.
pub fn folder() -> PathBuf {
    target().join("windows")
}

/// Builds some of the files beside this one with MinGW.
pub fn compile(names: &[&str], product: &Path, flags: &[&str]) -> Result<()> {
    let mut gcc = Command::new("x86_64-w64-mingw32-gcc");
    run(gcc.args(flags).args(names.iter().map(|name| source(name))).arg("-o").arg(product))
}

fn source(name: &str) -> PathBuf {
    root().join("lab/xtask/src/windows").join(name)
}

fn has_target() -> bool {
    let mut rustc = Command::new("rustc");
    rustc.args(["--print", "target-libdir", "--target", TARGET]);
    output(&mut rustc).is_ok_and(|folder| Path::new(folder.trim()).is_dir())
}

fn debian_cargo(subcommand: &str) -> Result<Command> {
    // `cargo clippy` would find rustup's Clippy first, wherever Cargo itself came from.
    let program = if subcommand == "clippy" { "/usr/bin/cargo-clippy" } else { "/usr/bin/cargo" };
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = [PathBuf::from("/usr/bin")].into_iter().chain(env::split_paths(&inherited));
    let mut command = Command::new(program);
    command
        .current_dir(root())
        .args([subcommand, "-Zbuild-std=std,panic_unwind"])
        .env("PATH", env::join_paths(path)?)
        .env("CARGO", "/usr/bin/cargo")
        .env("RUSTC", "/usr/bin/rustc")
        // Unlocks `-Zbuild-std` on a stable compiler.
        .env("RUSTC_BOOTSTRAP", "1");
    for variable in ["RUSTUP_HOME", "RUSTUP_TOOLCHAIN", "LD_LIBRARY_PATH"] {
        command.env_remove(variable);
    }
    Ok(command)
}
