//! The lints of `standalone/`, which is no member of the workspace.

use anyhow::Result;
use build_support::run;
use build_support::standalone::Standalone;

pub fn lint() -> Result<()> {
    let copy = Standalone::copy()?;
    run(&mut copy.cargo("fmt --check"))?;
    for features in ["", "--features sdl2", "--features glfw", "--features sdl3"] {
        run(&mut copy.cargo(&format!("clippy --quiet --locked {features} -- -D warnings")))?;
    }
    copy.cpp().map(drop)
}
