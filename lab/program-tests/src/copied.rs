//! What the tests of the programs that readers copy have in common.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use desktop_control::{Display, DisplayKind, Driver, Program};
use resize_check::{Case, Subject};

/// Whether to run even what is unlikely to differ from something else that is run.
pub fn all_combinations() -> bool {
    std::env::var_os("MATRIX_ALL_COMBINATIONS").is_some()
}

/// A program that draws the book's scene. Its failures are kept under `label`.
pub fn scene_subject(program: &Path, label: &str) -> Result<Subject> {
    let evidence_folder = build_support::target().join("matrix").join(label);
    Ok(Subject { book: true, evidence_folder, ..Subject::new(program, Driver::system()?) })
}

/// Leaves out Wayland if the system's GLFW is older than 3.4, and so is built for X11 alone.
pub fn keep_to_system_glfw(cases: &mut Vec<Case>) -> Result<()> {
    if !Command::new("pkg-config").args(["--atleast-version=3.4", "glfw3"]).status()?.success() {
        println!("not run: C++ on Wayland, which needs GLFW 3.4");
        cases.retain(|case| case.display == DisplayKind::X11);
    }
    Ok(())
}

/// With no display, and with no driver, `program` must end with the remedy.
pub fn assert_explains_what_is_missing(program: &Path) -> Result<()> {
    let mut no_display = Driver::system()?.command(program)?;
    // Without these, libwayland and SDL would look for a desktop in the usual places.
    let empty = desktop_control::Scratch::new()?;
    no_display.env("XDG_RUNTIME_DIR", empty.path()).env_remove("WAYLAND_SOCKET");
    no_display.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    assert_refuses(no_display, "run this on a desktop")?;

    let (display, mut no_driver) = (Display::start(DisplayKind::X11)?, Command::new(program));
    display.apply(&mut no_driver);
    let missing = empty.path().join("driver.json");
    no_driver.env("VK_DRIVER_FILES", &missing).env("VK_ICD_FILENAMES", &missing);
    assert_refuses(no_driver, "install your GPU's driver")
}

pub fn assert_refuses(command: Command, remedy: &str) -> Result<()> {
    let mut program = Program::spawn(command)?;
    assert_eq!(program.wait()?.code(), Some(1), "{}", program.output());
    assert!(program.output().contains(remedy), "{}", program.output());
    Ok(())
}
