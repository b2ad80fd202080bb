//! The `resize-check` command.

use std::process::ExitCode;

#[cfg(any(target_os = "linux", windows))]
mod cli;

/// The exit status when no verdict was reached. clap uses the same for a bad command line.
const COULD_NOT_CHECK: u8 = 2;

#[cfg(any(target_os = "linux", windows))]
fn main() -> ExitCode {
    cli::run().unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(COULD_NOT_CHECK)
    })
}

#[cfg(not(any(target_os = "linux", windows)))]
fn main() -> ExitCode {
    eprintln!(
        "error: resize-check runs only on Linux and Windows. The fault layer \
         is not tied to those: see `cargo xtask run --fault` in the book's repository."
    );
    ExitCode::from(COULD_NOT_CHECK)
}
