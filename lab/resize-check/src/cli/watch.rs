//! `--fault`: starts the program with a fault, and leaves it to the user.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use desktop_control::{Display, DisplayKind, Layer, run_in_foreground};
use lab_protocol::{Event, Scheduled, schedule_to_watch};

use super::options::Options;

pub fn run(options: &Options) -> Result<ExitCode> {
    let schedule = schedule_to_watch(&options.fault)?;
    ensure!(!schedule.is_empty(), "name a fault; --list-faults shows them all");
    let (program, args) = options.command.split_first().context("name a program to start")?;
    let mut command = options.driver()?.command(program)?;
    command.args(args);
    if let Some(sized) = schedule.iter().find(|it| it.fault.needs_sized_surface())
        && Display::desktop_kinds() == [DisplayKind::X11, DisplayKind::Wayland]
    {
        say(&format!("using Xwayland, because {} has no effect on Wayland", sized.fault.name()));
        DisplayKind::X11.choose(&mut command, true);
    }
    let mut layer = if options.no_validation { Layer::without_validation() } else { Layer::new() }?;
    let faults = Vec::from_iter(schedule.iter().map(Scheduled::to_string));
    layer.apply(&mut command, &faults.join(","))?;
    if !layer.validates() && !options.no_validation {
        say("going on without the validation layer, which is not installed");
    }
    for Scheduled { fault, after_presents, .. } in
        schedule.iter().filter(|it| it.after_presents > 0)
    {
        say(&format!(
            "{fault} starts after {after_presents} frames; {fault}@N sets another number"
        ));
    }

    let mut reported = BTreeSet::new();
    let status = run_in_foreground(command, || {
        for message in layer.take_validation_messages().unwrap_or_default() {
            if reported.insert(message.id.clone()) {
                say(&format!("{}: {}", message.id, message.text));
            }
        }
    })?;
    let records = layer.records()?;
    for scheduled in &schedule {
        let is_it = |event: &Event| matches!(event, Event::Injected { fault } if fault.name() == scheduled.fault.name());
        if !records.iter().any(|record| is_it(&record.event)) {
            say(&format!("the program never met {scheduled}"));
        }
    }
    if !status.success() {
        say(&format!("the program ended with {status}"));
    }
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}

fn say(line: &str) {
    let _ = writeln!(io::stderr(), "resize-check: {}", line.replace(char::is_control, " "));
}
