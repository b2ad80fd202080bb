//! Follows the page "Fix your program": applies its patches to the triangle, and runs its commands.
//!
//! By default only the start and the end are built. With `MATRIX_ALL_COMBINATIONS`, each command
//! must also fail just before its edit, and pass just after it.
#![cfg(target_os = "linux")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use build_support::programs::executables;
use build_support::standalone::{Standalone, cmake, copy_sources};
use build_support::{root, run};
use desktop_control::Scratch;
use program_tests::copied::{self, all_combinations};
use resize_check::{Case, Checker, Report, Verdict, all_cases, select};

/// One numbered section of the page.
struct Edit {
    patch: String,
    cases: Vec<Case>,
}

impl Edit {
    fn is_shown_by(&self, id: &str) -> bool {
        self.cases.iter().any(|case| case.id() == id)
    }
}

fn edits() -> Result<Vec<Edit>> {
    let page = fs::read_to_string(root().join("book/src/fix-your-program.md"))?;
    let mut edits = Vec::new();
    for section in page.split("\n## ").filter(|it| it.starts_with(char::is_numeric)) {
        let word_after = |start: &str| {
            let rest = section.split_once(start).map(|(_, rest)| rest);
            rest.and_then(|it| it.split(' ').next()).with_context(|| format!("no `{start}`"))
        };
        let patch = word_after("{{#patch ")?.to_owned();
        for file in ["main.rs", "main.cpp"] {
            assert!(section.contains(&format!("{patch} triangle/{file}")), "{patch} lacks a tab");
        }
        let names = Vec::from_iter(word_after("resize-check --strict --only ")?.split(','));
        edits.push(Edit { patch, cases: select(&names, false)? });
    }
    assert_eq!(edits.len(), fs::read_dir(root().join("triangle/edits"))?.count());
    Ok(edits)
}

/// Fills `folder` with `triangle-0`, the start, and a `triangle-N` after each edit. Returns the
/// numbers of those to try.
fn apply(edits: &[Edit], folder: &Path) -> Result<Vec<usize>> {
    let triangle = folder.join("triangle");
    copy_sources(&root().join("standalone"), &folder.join("standalone"))?;
    copy_sources(&root().join("triangle"), &triangle)?;
    copy_sources(&triangle, &folder.join("triangle-0"))?;
    // In a folder of some other repository, `git apply` would skip the files.
    run(Command::new("git").args(["init", "--quiet"]).current_dir(folder))?;
    for (number, edit) in (1..).zip(edits) {
        run(Command::new("git").args(["apply", &edit.patch]).current_dir(folder))?;
        copy_sources(&triangle, &folder.join(format!("triangle-{number}")))?;
    }
    Ok(if all_combinations() { Vec::from_iter(0..=edits.len()) } else { vec![0, edits.len()] })
}

#[test]
fn rust() -> Result<()> {
    let (copy, scratch, edits) = (Standalone::copy()?, Scratch::new()?, edits()?);
    let stages = apply(&edits, scratch.path())?;
    // As programs of the standalone package, the stages find ash and winit already compiled.
    let package = scratch.path().join("standalone");
    let (mut manifest, mut bins) = (fs::read_to_string(package.join("Cargo.toml"))?, String::new());
    for stage in &stages {
        let name = format!("triangle-{stage}");
        manifest += &format!("\n[[bin]]\nname = \"{name}\"\npath = \"../{name}/main.rs\"\n");
        bins += &format!(" --bin {name}");
    }
    fs::write(package.join("Cargo.toml"), manifest)?;
    run(copy.cargo(&format!("clippy --quiet {bins} -- -D warnings")).current_dir(&package))?;
    let built = executables(copy.cargo(&format!("build --quiet {bins}")).current_dir(&package))?;
    let programs = stages.iter().map(|&stage| (stage, built[&format!("triangle-{stage}")].clone()));
    follow("rust", &edits, programs.collect(), all_cases(false))
}

#[test]
fn cpp() -> Result<()> {
    // Held so that the two tests do not compete for the processor.
    let (_turn, scratch, edits) = (Standalone::copy()?, Scratch::new()?, edits()?);
    let mut programs = Vec::new();
    for stage in apply(&edits, scratch.path())? {
        let source = scratch.path().join(format!("triangle-{stage}"));
        cmake(&source, &source.join("build"), &[])?;
        programs.push((stage, source.join("build/triangle")));
    }
    let mut possible = all_cases(false);
    copied::keep_to_system_glfw(&mut possible)?;
    follow("cpp", &edits, programs, possible)
}

fn follow(
    language: &str,
    edits: &[Edit],
    programs: Vec<(usize, PathBuf)>,
    possible: Vec<Case>,
) -> Result<()> {
    copied::assert_explains_what_is_missing(&programs[0].1)?;
    let (checker, mut wrong) = (Checker::default(), String::new());
    for (stage, program) in programs {
        let is_last = stage == edits.len();
        let cured = if is_last { edits } else { &edits[stage.saturating_sub(1)..stage] };
        let due = if stage == 0 { edits } else { &edits[stage..edits.len().min(stage + 1)] };
        let mut cases = possible.clone();
        cases.retain(|it| is_last || cured.iter().chain(due).any(|e| e.is_shown_by(&it.id())));

        let label = format!("triangle-{language}-{stage}");
        let reports = checker.check(&copied::scene_subject(&program, &label)?, &cases, |_| {})?;
        let fails = |it: &Report| it.verdict.is_defect() || it.verdict.is_refinement();
        for report in reports.iter().filter(|it| it.verdict != Verdict::Pass) {
            println!("{label} {}: {}", report.id, report.verdict);
            let is_cured = cured.iter().any(|edit| edit.is_shown_by(&report.id));
            if is_cured || is_last && report.verdict.is_defect() {
                wrong += &format!("{label}: {report}");
            }
        }
        for edit in due {
            if !reports.iter().any(|report| edit.is_shown_by(&report.id) && fails(report)) {
                wrong += &format!("{label}: nothing shows that it needs {}\n", edit.patch);
            }
        }
        println!("{label}: {} scenarios", cases.len());
    }
    assert!(wrong.is_empty(), "{wrong}");
    Ok(())
}
