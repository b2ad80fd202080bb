//! Learns the sizes that a program allows its window, in a run of its own.

use anyhow::Result;
use desktop_control::{Display, DisplayKind, Size};

use crate::Subject;
use crate::limits::Limits;
use crate::session::{Habits, Launch, Session};

/// A program that fails here has no limits; the steady scenario meets the same trouble, and says so.
pub fn limits(subject: &Subject, display: &Display) -> Result<Limits> {
    let mut subject = subject.clone();
    let on_wayland = display.kind() == DisplayKind::Wayland;
    subject.env.extend(on_wayland.then(|| ("WAYLAND_DEBUG".into(), "1".into())));
    let mut session = Session::launch(&subject, display, Launch::PLAIN, Some(Habits::USUAL))?;
    if session.first_frame().is_err() {
        return Ok(Limits::NONE);
    }
    if on_wayland {
        return Ok(Limits::from_wayland_trace(&session.output()));
    }
    // The window manager stops at the smallest size.
    display.resize(session.window()?, Size::new(1, 1))?;
    Ok(Limits::at_least(session.size()?))
}
