//! The command line that every chapter shares. Clap's derive macros would slow the first build.

use std::fmt;

use ash::vk;
use clap::builder::PossibleValue;
use clap::{ArgMatches, Command, CommandFactory, FromArgMatches, Parser, ValueEnum};
use clap::{Args, arg, value_parser};

/// Room for an 8K display. Far above this, toolkits overflow and drivers run out of memory.
const LARGEST_SIDE: u32 = 8192;
const ABOUT: &str = "A resizable Vulkan window. Space pauses, F9 suspends and resumes as a phone \
                     would, F11 toggles full screen, Esc quits.";

/// The parsed command line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The window toolkit.
    pub window: Toolkit,
    /// The window's first size, before any HiDPI scaling.
    pub size: vk::Extent2D,
    /// The present mode to ask for.
    pub present_mode: vk::PresentModeKHR,
    /// Exit after presenting this many frames.
    pub frames: Option<u64>,
    /// Start with the animation paused.
    pub paused: bool,
    /// The GPU to use: its index, or part of its name.
    pub gpu: Option<String>,
    /// Use the validation layer.
    pub validate: bool,
}

impl Args for Options {
    fn augment_args(command: Command) -> Command {
        command.about(ABOUT).args([
            arg!(--window <WINDOW>)
                .help("The window toolkit; sdl2 and glfw need the Cargo feature of the same name")
                .value_parser(value_parser!(Toolkit))
                .default_value("winit"),
            arg!(--size <WxH> "The window's first size, before any HiDPI scaling")
                .value_parser(parse_size)
                .default_value("800x600"),
            clap::Arg::new("present_mode")
                .long("present-mode")
                .value_name("MODE")
                .help("One of fifo, mailbox, immediate; fifo stands in for one that is not offered")
                .value_parser(parse_present_mode)
                .default_value("fifo"),
            arg!(--frames <N> "Exit after presenting this many frames")
                .value_parser(value_parser!(u64)),
            arg!(--paused "Start with the animation paused"),
            arg!(--gpu <NAME_OR_INDEX> "The GPU to use: its index, or part of its name"),
            arg!(--validate[BOOL])
                .help("Use the validation layer; debug builds do unless given --validate=false")
                .value_parser(value_parser!(bool))
                .default_value(if cfg!(debug_assertions) { "true" } else { "false" })
                .default_missing_value("true"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Options {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let missing = || clap::Error::new(clap::error::ErrorKind::MissingRequiredArgument);
        Ok(Self {
            window: *matches.get_one("window").ok_or_else(missing)?,
            size: *matches.get_one("size").ok_or_else(missing)?,
            present_mode: *matches.get_one("present_mode").ok_or_else(missing)?,
            frames: matches.get_one("frames").copied(),
            paused: matches.get_flag("paused"),
            gpu: matches.get_one("gpu").cloned(),
            validate: *matches.get_one("validate").ok_or_else(missing)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let new = Self::from_arg_matches(matches)?;
        *self =
            Self { frames: new.frames.or(self.frames), gpu: new.gpu.or(self.gpu.take()), ..new };
        Ok(())
    }
}

impl CommandFactory for Options {
    fn command() -> Command {
        Self::augment_args(Command::new(env!("CARGO_PKG_NAME")))
    }

    fn command_for_update() -> Command {
        Self::command()
    }
}

impl Parser for Options {}

/// A library that opens windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the library of that name")]
pub enum Toolkit {
    Winit,
    Sdl2,
    Glfw,
}

impl Toolkit {
    fn name(self) -> &'static str {
        match self {
            Self::Winit => "winit",
            Self::Sdl2 => "sdl2",
            Self::Glfw => "glfw",
        }
    }
}

impl ValueEnum for Toolkit {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Winit, Self::Sdl2, Self::Glfw]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()))
    }
}

impl fmt::Display for Toolkit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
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
