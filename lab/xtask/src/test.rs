//! `cargo xtask test`.

use std::time::Instant;

use anyhow::{Context, Result};
use build_support::packages::{self, *};
use build_support::{cargo, debian13, run, shaderc};
use clap::Args;

use crate::{book, shaders, standalone};

#[derive(Args)]
pub struct Options {
    /// Run every scenario on every toolkit and driver, not just those that depend on them
    #[arg(long)]
    all_combinations: bool,
    /// For editing a chapter: lint the chapters, build the book, and run what each chapter teaches
    #[arg(long, conflicts_with_all = ["all_combinations", "windows"])]
    quick: bool,
    /// Instead, build for Windows and run under Wine; with NAME, only the cases that contain it
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "")]
    windows: Option<String>,
}

pub fn test(options: &Options) -> Result<()> {
    match &options.windows {
        #[cfg(target_os = "linux")]
        Some(filter) => return crate::windows::test(filter, options.all_combinations),
        #[cfg(not(target_os = "linux"))]
        Some(_) => return crate::needs_linux("test --windows"),
        None if options.quick => return quick(),
        None => {}
    }
    step("system packages", || {
        packages::ensure(&[VULKAN, SDL2, GLFW, X11, WAYLAND, SHADERC, VKCUBE, GIT, chromium()])?;
        packages::ensure(&[SDL3, CPP, MUTTER])?;
        crate::needs_linux("test")?;
        debian13::tree().map(drop)
    })?;
    step("rustfmt", || run(&mut cargo("fmt --all --check")))?;
    step("SPIR-V", shaders::check)?;
    step("clippy", || {
        // Only `common` and the examples have code that depends on which toolkits are built in.
        let toolkits = "--package common --package presenter-examples --package shaders";
        for selection in [
            "--workspace --all-features",
            toolkits,
            &format!("{toolkits} --features sdl2"),
            &format!("{toolkits} --features glfw"),
        ] {
            run(&mut shaderc::cargo(&format!(
                "clippy --quiet --all-targets {selection} -- -D warnings"
            ))?)?;
        }
        Ok(())
    })?;
    step("standalone", standalone::lint)?;
    step("rustdoc", || {
        // Nobody reads a program's rustdoc, and there are dozens of programs.
        let mut doc = shaderc::cargo("doc --quiet --workspace --all-features --no-deps --lib")?;
        run(doc.env("RUSTDOCFLAGS", "-D warnings"))
    })?;
    step("book", || book::build(false))?;
    step("tests", || {
        let mut tests = shaderc::cargo("test --workspace --all-features --no-fail-fast")?;
        if options.all_combinations {
            tests.env("MATRIX_ALL_COMBINATIONS", "1");
        }
        run(&mut tests)
    })
}

/// It selects the whole workspace, as the full run does, so that the two share their builds.
fn quick() -> Result<()> {
    step("system packages", || {
        packages::ensure(&[VULKAN, SDL2, GLFW, X11, WAYLAND, SHADERC])?;
        crate::needs_linux("test")
    })?;
    step("rustfmt", || run(&mut cargo("fmt --all --check")))?;
    step("clippy", || {
        run(&mut shaderc::cargo("clippy --quiet --workspace --all-features --bins -- -D warnings")?)
    })?;
    step("book", || book::build(false))?;
    step("tests", || {
        let mut tests = shaderc::cargo("test --quiet --workspace --all-features --test matrix")?;
        run(tests.env("MATRIX_QUICK", "1"))
    })
}

pub fn step<T>(name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    eprintln!("==> {name}");
    let started = Instant::now();
    let product = work().with_context(|| format!("the step \"{name}\" failed"))?;
    eprintln!("==> {name}: ok in {} s", started.elapsed().as_secs());
    Ok(product)
}

/// Debian's Chromium needs its sandbox package to start for anyone but root.
fn chromium() -> Need {
    let release = std::fs::read_to_string("/etc/os-release").unwrap_or_default();
    let names = match release.contains("UBUNTU_CODENAME") {
        true => "chromium-browser fonts-dejavu-core",
        false => "chromium chromium-sandbox fonts-dejavu-core",
    };
    Need::new("Chromium", names)
}
