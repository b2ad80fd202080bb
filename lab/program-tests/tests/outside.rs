//! What a reader does outside the checkout. The git tests see the last commit, not the work tree.
#![cfg(target_os = "linux")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, Result};
use build_support::{output, root, run, target};
use desktop_control::{Display, DisplayKind, Driver, Program, Scratch};
use resize_check::{Checker, Subject, Verdict, select};

/// The tests share a build folder, so that ash and winit are compiled once.
static BUILD_FOLDER: Mutex<()> = Mutex::new(());

fn url() -> String {
    format!("file://{}", root().display())
}

/// Cargo in `folder`, with nothing of this checkout's settings.
fn cargo_in(folder: &Path, arguments: &str) -> Command {
    let mut cargo = build_support::cargo(arguments);
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", target().join("outside"));
    cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
    cargo.env_remove("SHADERC_LIB_DIR").env_remove("RESIZE_LAB_LAYER_TARGET_DIR");
    cargo
}

fn install(folder: &Path, package: &str) -> Result<PathBuf> {
    let mut install = cargo_in(folder, "install --quiet --debug --locked --root . --git");
    run(install.args([&url(), package]))?;
    Ok(folder.join("bin").join(package))
}

#[test]
fn an_installed_chapter_and_resize_check_work_from_any_folder() -> Result<()> {
    let _turn = BUILD_FOLDER.lock();
    let folder = Scratch::new()?;
    let (chapter, check) =
        (install(folder.path(), "chapter6")?, install(folder.path(), "resize-check")?);

    let mut command = Command::new(check);
    command.current_dir(folder.path()).args([
        "--book",
        "--strict",
        "--only",
        "depth,acquire-out-of-date",
        "--",
    ]);
    assert!(
        output(command.arg(&chapter).args(program_tests::SIZE))?.contains("acquire-out-of-date")
    );

    // This build has winit only.
    let mut command = Command::new(chapter);
    Display::start(DisplayKind::X11)?.apply(command.args(["--window", "sdl2"]));
    let mut program = Program::spawn(command)?;
    assert_eq!(program.wait()?.code(), Some(1));
    assert!(program.output().contains("cargo run -p chapter6 --features sdl2 -- --window sdl2"));
    Ok(())
}

#[test]
fn the_books_new_project_runs_against_the_package_and_against_git() -> Result<()> {
    let _turn = BUILD_FOLDER.lock();
    let page = fs::read_to_string(root().join("book/src/use-it.md"))?;
    let between = |start, end| page.split_once(start)?.1.split_once(end).map(|(inside, _)| inside);
    let manifest = between("```toml\n", "```").context("the page has no Cargo.toml")?;
    let source = between("{{#listing ", "}}").context("the page has no listing")?;
    let git = "git = \"URL\"";
    assert!(manifest.contains(git));

    let unpacked = Scratch::new()?;
    run(&mut cargo_in(root(), "package --quiet --allow-dirty --package ash-presenter"))?;
    let package = format!("ash-presenter-{}", env!("CARGO_PKG_VERSION"));
    let archive = target().join(format!("outside/package/{package}.crate"));
    run(Command::new("tar").arg("-xmf").arg(archive).current_dir(unpacked.path()))?;

    for dependency in
        [format!("path = {:?}", unpacked.path().join(package)), format!("git = {:?}", url())]
    {
        let project = Scratch::new()?;
        fs::create_dir(project.path().join("src"))?;
        fs::write(project.path().join("Cargo.toml"), manifest.replace(git, &dependency))?;
        fs::copy(root().join(source), project.path().join("src/main.rs"))?;
        // The same versions as ours, so that a new release of a dependency cannot fail this test.
        fs::copy(root().join("Cargo.lock"), project.path().join("Cargo.lock"))?;
        let built =
            build_support::programs::executables(&mut cargo_in(project.path(), "build --quiet"))?;

        let mut subject = Subject::new(&built["my-window"], Driver::system()?);
        subject.evidence_folder = target().join("matrix/my-window");
        for report in
            Checker::default().check(&subject, &select(&["resize", "minimize"], false)?, |_| {})?
        {
            assert_eq!(report.verdict, Verdict::Pass, "{report}");
        }
    }
    Ok(())
}

#[test]
fn editing_the_glsl_without_compiling_it_stops_the_build() -> Result<()> {
    let _turn = BUILD_FOLDER.lock();
    let clone = Scratch::new()?;
    run(Command::new("git").args(["clone", "--quiet", &url()]).arg(clone.path()))?;
    let check = || cargo_in(clone.path(), "check --quiet --package shaders");
    run(&mut check())?;

    let shader = clone.path().join("shaders/glsl/scene.frag");
    fs::write(&shader, fs::read_to_string(&shader)?.replace("color, 1", "color.bgr, 1"))?;
    let result = check().output()?;
    assert!(!result.status.success());
    assert!(String::from_utf8_lossy(&result.stderr).contains("cargo xtask shaders"));
    Ok(())
}
