//! `cargo xtask run`.

use std::env;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use build_support::desktop;
use build_support::packages::{self, Need};
use build_support::programs::{self, Kind};
use clap::Args;
use desktop_control::Layer;

use crate::faults;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    program: Program,
    /// A fault to inject, as `name[=value][@PRESENTS][+MILLIS]`; `cargo xtask faults` lists them
    #[arg(long, value_name = "FAULT")]
    fault: Vec<String>,
    /// Use a virtual display even if there is a real one
    #[arg(long = "virtual")]
    is_virtual: bool,
}

/// A program of this checkout, and its command line.
#[derive(Args)]
pub struct Program {
    /// chapterN, a broken program from lab/broken, or an example from presenter/examples
    #[arg(value_name = "PROGRAM")]
    pub name: String,
    /// The window toolkit
    #[arg(long, value_parser = ["winit", "sdl2", "glfw"])]
    window: Option<String>,
    /// Passed to the program
    #[arg(last = true)]
    arguments: Vec<String>,
}

impl Program {
    #[cfg(target_os = "linux")]
    pub fn new(name: &str, arguments: &[String]) -> Self {
        Self { name: name.into(), window: None, arguments: arguments.to_vec() }
    }

    /// Installs `needs` and the toolkit's needs, and builds. Returns the path and the arguments.
    pub fn build(&self, needs: &[Need]) -> Result<(PathBuf, Vec<String>)> {
        let mut arguments = self.arguments.clone();
        if programs::kind(&self.name)? != Kind::Example {
            arguments.extend(self.window.iter().map(|toolkit| format!("--window={toolkit}")));
        }
        let uses = |toolkit: &str| {
            let names = |word: &String| word.strip_prefix("--window=").unwrap_or(word) == toolkit;
            self.name == toolkit || arguments.iter().any(names)
        };
        let (toolkit, features): (&[Need], &str) = match (uses("sdl2"), uses("glfw")) {
            (true, _) => (&[packages::SDL2], "--features sdl2"),
            (_, true) => (&[packages::GLFW], "--features glfw"),
            _ if self.name == "engine" => (&[], "--features engine"),
            _ => (&[], ""),
        };
        packages::ensure(&[&[packages::VULKAN], needs, toolkit].concat())?;
        Ok((programs::build(&self.name, features)?, arguments))
    }
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let schedule = faults::schedule(&options.fault)?;
    let is_set = |name: &str| env::var_os(name).is_some_and(|value| !value.is_empty());
    let has_display = !cfg!(target_os = "linux") || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY");
    let has_window = options.program.name != "offscreen";
    if has_window && (options.is_virtual || !has_display) {
        crate::needs_linux("--virtual")?;
        #[cfg(target_os = "linux")]
        return crate::tour::tour(&options.program, &schedule);
    }

    let (path, arguments) = options.program.build(&[])?;
    let mut command = Command::new(&path);
    command.args(arguments);
    // A Wayland surface has no size, so no swapchain can be the wrong one for it.
    let mut faults = schedule.iter().map(|scheduled| scheduled.fault);
    if let Some(fault) = faults.find(|it| it.needs_sized_surface())
        && is_set("WAYLAND_DISPLAY")
        && is_set("DISPLAY")
    {
        eprintln!(
            "Running on Xwayland, because the {} fault has no effect on Wayland",
            fault.name()
        );
        desktop::choose_x11(&mut command);
    }
    let mut layer = (!schedule.is_empty()).then(Layer::new).transpose()?;
    if let Some(layer) = &mut layer {
        layer.apply(&mut command, &faults::to_text(&schedule))?;
    }
    let status = command.status().with_context(|| format!("cannot start {}", path.display()))?;
    if let Some(layer) = &mut layer {
        report_violations(layer)?;
    }
    Ok(crate::exit_code(status))
}

/// Prints each kind of mistake that only the layer sees.
pub fn report_violations(layer: &mut Layer) -> Result<()> {
    let violations = layer.records()?.iter().filter_map(|record| match record.event {
        lab_protocol::Event::Violation { violation, .. } => Some(violation),
        _ => None,
    });
    for violation in violations.collect::<std::collections::BTreeSet<_>>() {
        eprintln!("the fault layer saw that {violation}");
    }
    Ok(())
}
