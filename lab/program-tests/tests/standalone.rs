//! `standalone/`, built from a copy outside the checkout, is held to chapter 6's row of the matrix.
#![cfg(target_os = "linux")]

use std::process::Command;

use anyhow::{Context, Result};
use build_support::programs::executables;
use build_support::standalone::Standalone;
use program_tests::copied::{self, all_combinations, assert_refuses};
use program_tests::{SIZE, Table};
use resize_check::{Checker, all_cases};

/// Chapter 6 ends on these, and the standalone programs carry on.
const BEYOND_CHAPTER_6: [&str; 6] = [
    "format-change",
    "unorm-colours",
    "create-fails",
    "allocate-fails",
    "memory-full",
    "exclusive-lost",
];

#[test]
fn winit() -> Result<()> {
    check("winit", "winit")
}

#[test]
fn sdl2() -> Result<()> {
    check("sdl2", "sdl2")
}

#[test]
fn glfw() -> Result<()> {
    check("glfw", "glfw")
}

#[test]
fn sdl3() -> Result<()> {
    // It has SDL2's exception: it too follows a new scale only if the compositor names one.
    check("sdl3", "sdl2")
}

#[test]
fn cpp() -> Result<()> {
    check("cpp", "glfw")
}

fn check(suffix: &str, toolkit: &str) -> Result<()> {
    let (copy, name) = (Standalone::copy()?, format!("standalone-{suffix}"));
    let program = if suffix == "cpp" {
        copy.cpp()?
    } else {
        let mut built = executables(&mut copy.cargo("build --quiet --locked --all-features"))?;
        built.remove(&name).with_context(|| format!("cargo did not build {name}"))?
    };
    copied::assert_explains_what_is_missing(&program)?;
    for (arguments, remedy) in [(["--size", "0x9"], "as in 800x600"), (["--x", "y"], "usage:")] {
        let mut command = Command::new(&program);
        command.args(arguments);
        assert_refuses(command, remedy)?;
    }

    let table = Table::load()?;
    let row = table.rows.iter().find(|row| row.name == "chapter6").context("no chapter 6")?;
    let mut subject = copied::scene_subject(&program, &name)?;
    subject.args.extend(SIZE.map(Into::into));
    let quirks = program_tests::quirks(&subject.driver)?;
    let chapter6_passes = |id: &str| table.expects(row, toolkit, &quirks, id) == "pass";

    // The Rust programs share one swapchain file, and the C++ one has its own.
    let everything = ["winit", "cpp"].contains(&suffix) || all_combinations();
    let mut cases = all_cases(true);
    cases.retain(|case| everything || case.scenario.toolkit_dependent);
    // The rest of those need the chapters' keys.
    cases.retain(|case| !case.scenario.book_only || chapter6_passes(&case.id()));
    if suffix == "cpp" {
        copied::keep_to_system_glfw(&mut cases)?;
    }
    let reports = Checker::default().check(&subject, &cases, |_| {})?;
    let mut wrong = String::new();
    for (case, report) in cases.iter().zip(reports) {
        let must_pass =
            chapter6_passes(&report.id) || BEYOND_CHAPTER_6.contains(&case.scenario.name);
        if report.verdict.is_defect() || must_pass && report.verdict.code() != "pass" {
            wrong += &report.to_string();
        } else if report.verdict.code() != "pass" {
            println!("{name} {}: {}", report.id, report.verdict);
        }
    }
    println!("{name}: {} scenarios", cases.len());
    assert!(wrong.is_empty(), "{name}:\n{wrong}");
    Ok(())
}
