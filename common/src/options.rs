//! The command line that every chapter shares.

use std::fmt;

use ash::vk;
use clap::{ArgAction, Parser, ValueEnum};

/// Room for an 8K display. Far above this, toolkits overflow and drivers run out of memory.
const LARGEST_SIDE: u32 = 8192;

/// The parsed command line.
#[derive(Clone, Debug, Parser)]
#[command(about = "A resizable Vulkan window. Space pauses, F9 suspends and resumes as a phone \
                   would, F11 toggles full screen, Esc quits.")]
#[non_exhaustive]
pub struct Options {
    /// The window toolkit; sdl2 and glfw need the Cargo feature of the same name
    #[arg(long, value_enum, default_value_t = Toolkit::Winit)]
    pub window: Toolkit,

    /// The window's first size, before any HiDPI scaling
    #[arg(long, value_name = "WxH", default_value = "800x600", value_parser = parse_size)]
    pub size: vk::Extent2D,

    /// One of fifo, mailbox, immediate; fifo stands in for one that is not offered
    #[arg(long, value_name = "MODE", default_value = "fifo", value_parser = parse_present_mode)]
    pub present_mode: vk::PresentModeKHR,

    /// Exit after presenting this many frames
    #[arg(long, value_name = "N")]
    pub frames: Option<u64>,

    /// Start with the animation paused
    #[arg(long)]
    pub paused: bool,

    /// The GPU to use: its index, or part of its name
    #[arg(long, value_name = "NAME_OR_INDEX")]
    pub gpu: Option<String>,

    /// Use the validation layer; debug builds do unless given --validate=false
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, num_args = 0..=1)]
    #[arg(default_value_t = cfg!(debug_assertions), default_missing_value = "true")]
    pub validate: bool,
}

/// A library that opens windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
#[expect(missing_docs, reason = "clap would print each variant's doc in --help")]
pub enum Toolkit {
    Winit,
    Sdl2,
    Glfw,
}

impl fmt::Display for Toolkit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Winit => "winit",
            Self::Sdl2 => "sdl2",
            Self::Glfw => "glfw",
        })
    }
}

fn parse_size(text: &str) -> Result<vk::Extent2D, String> {
    let side = |side: &str| side.trim().parse().ok().filter(|n| (1..=LARGEST_SIDE).contains(n));
    text.split_once(['x', 'X'])
        .and_then(|(w, h)| Some(vk::Extent2D { width: side(w)?, height: side(h)? }))
        .ok_or_else(|| format!("give a width and a height from 1 to {LARGEST_SIDE}, as in 800x600"))
}

fn parse_present_mode(text: &str) -> Result<vk::PresentModeKHR, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "fifo" => Ok(vk::PresentModeKHR::FIFO),
        "mailbox" => Ok(vk::PresentModeKHR::MAILBOX),
        "immediate" => Ok(vk::PresentModeKHR::IMMEDIATE),
        _ => Err("give one of fifo, mailbox, immediate"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_two_sides_within_the_limit() {
        assert_eq!(parse_size("1X8192"), Ok(vk::Extent2D { width: 1, height: 8192 }));
        for bad in ["", "800", "0x0", "800x0", "0x600", "-1x5", "8193x1", "1x99999999999", "1x2x3"]
        {
            assert!(parse_size(bad).unwrap_err().contains("800x600"), "{bad}");
        }
    }

    #[test]
    fn validation_can_be_turned_on_and_off() {
        let validate = |flag| Options::parse_from(["chapter", flag, "--paused"]).validate;
        assert!(validate("--validate"));
        assert!(!validate("--validate=false"));
    }
}
