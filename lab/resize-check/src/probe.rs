//! Runs a program before the scenarios, to learn whether, how and at what sizes it draws.

use anyhow::Result;
use desktop_control::{Display, DisplayKind, Size};
use lab_protocol::Event;

use crate::Subject;
use crate::limits::Limits;
use crate::session::{Launch, Moment, Pace, Session, Step, Stop};

pub enum Habit {
    Draws(Pace, Limits),
    /// It made a surface here, and so supports this display, but showed nothing, for this reason.
    Fails(String),
    /// It did not get as far as a surface, for this reason.
    Absent(String),
}

impl Habit {
    pub fn why_nothing_shows(&self) -> Option<&str> {
        match self {
            Self::Draws(..) => None,
            Self::Fails(why) | Self::Absent(why) => Some(why),
        }
    }
}

pub fn learn(subject: &Subject, display: &Display) -> Result<Habit> {
    let mut session = launch(subject, display)?;
    match session.first_frame() {
        Ok(()) => {}
        Err(Stop::Found(finding)) => {
            let run = session.since(Moment::LAUNCH);
            let has_surface = run.has(|event| matches!(event, Event::SurfaceCreated { .. }));
            return Ok(if has_surface { Habit::Fails } else { Habit::Absent }(finding.seen));
        }
        Err(Stop::Failed(error)) => return Err(error),
    }
    let pace = or_leave_to_scenarios(session.observe_pace(), Pace::Continuous)?;
    let limits = match display.kind() {
        DisplayKind::X11 => limits_on_x11(&session),
        DisplayKind::Wayland => {
            drop(session);
            limits_on_wayland(subject, display)?
        }
    };
    Ok(Habit::Draws(pace, limits))
}

fn launch<'a>(subject: &'a Subject, display: &'a Display) -> Result<Session<'a>> {
    Session::launch(subject, display, Launch::PLAIN, Pace::Continuous, Limits::NONE)
}

/// The scenarios will meet the same trouble with the program, and report it.
fn or_leave_to_scenarios<T>(step: Step<T>, guess: T) -> Result<T> {
    match step {
        Ok(value) => Ok(value),
        Err(Stop::Found(_)) => Ok(guess),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// The window manager stops at the smallest size. This fails only if the program has ended.
fn limits_on_x11(session: &Session) -> Limits {
    let shrunk = session.window().and_then(|window| {
        session.display.resize(window, Size::new(1, 1))?;
        session.size()
    });
    shrunk.map_or(Limits::NONE, Limits::at_least)
}

/// A run of its own, because the trace would bury what a failing program says.
fn limits_on_wayland(subject: &Subject, display: &Display) -> Result<Limits> {
    display.reset()?;
    let mut traced = subject.clone();
    traced.env.push(("WAYLAND_DEBUG".into(), "1".into()));
    let mut session = launch(&traced, display)?;
    or_leave_to_scenarios(session.first_frame(), ())?;
    Ok(Limits::from_wayland_trace(&session.output()))
}
