//! The command line, and what a failure prints.

use std::process::ExitCode;

use anyhow::{Context, Result, bail};

pub const NO_DISPLAY: &str = "cannot open a window; run this in a desktop session";
pub const DEFAULT_SIZE: (u32, u32) = (800, 600);

pub fn exit_code(result: Result<()>) -> ExitCode {
    result
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// The arguments. Bytes that are not UTF-8 match no option, and so get the usual error.
pub fn arguments() -> impl Iterator<Item = String> {
    std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned())
}

/// Reads a command line that has no option but `--size`.
pub fn size_argument() -> Result<(u32, u32)> {
    match &Vec::from_iter(arguments())[..] {
        [] => Ok(DEFAULT_SIZE),
        [flag, size] if flag == "--size" => parse_size(size),
        _ => bail!("the only option is --size WxH"),
    }
}

pub fn parse_size(text: &str) -> Result<(u32, u32)> {
    let side = |side: &str| side.parse().ok().filter(|side| (1..=8192).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.context("--size takes a width and a height from 1 to 8192, as in 800x600")
}
