//! A first, undisturbed run, to learn whether and how a program draws on a display.

use anyhow::Result;
use stage::Display;

use crate::Subject;
use crate::session::{Launch, Moment, Pace, Session, Stop};

pub enum Habit {
    Draws(Pace),
    /// It shows nothing here, for this reason.
    Absent(String),
}

pub fn learn(subject: &Subject, display: &Display) -> Result<Habit> {
    let mut session = Session::launch(subject, display, Launch::PLAIN, Pace::Continuous)?;
    match session.first_frame() {
        Ok(()) => {}
        Err(Stop::Found(finding)) => return Ok(Habit::Absent(finding.seen)),
        Err(Stop::Failed(error)) => return Err(error),
    }
    // Start-up events can cause a few frames even in a program that draws on demand.
    match session.stalls_before(|it| Ok(it.since(Moment::LAUNCH).presents() >= 12)) {
        Ok(true) => Ok(Habit::Draws(Pace::OnDemand)),
        // The scenarios will meet the same trouble, and report it.
        Ok(false) | Err(Stop::Found(_)) => Ok(Habit::Draws(Pace::Continuous)),
        Err(Stop::Failed(error)) => Err(error),
    }
}
