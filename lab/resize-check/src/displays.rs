//! The displays that scenarios run on: reused while they live, and replaced when they die.

use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use desktop_control::{CannotDrive, Display, DisplayKind, Screen};

/// A server that dies this often in one scenario would go on dying.
const ATTEMPTS: usize = 3;

pub struct Displays {
    pub on_desktop: bool,
    idle: Mutex<Vec<Display>>,
}

/// The last attempt at a job.
pub struct Attempt<T> {
    pub result: Result<T>,
    /// What each server that died under the job had to say.
    pub obituaries: Vec<String>,
}

impl<T> Attempt<T> {
    pub fn lost_its_display(&self) -> bool {
        self.obituaries.len() == ATTEMPTS
    }
}

impl Displays {
    pub fn new(on_desktop: bool) -> Self {
        Self { on_desktop, idle: Mutex::default() }
    }

    /// What a program does when its display dies says nothing of it, so the job is done again.
    pub fn run<T>(&self, kind: DisplayKind, job: impl Fn(&Display) -> Result<T>) -> Attempt<T> {
        let mut obituaries = Vec::new();
        loop {
            let mut display = match self.take(kind) {
                Ok(display) => display,
                Err(error) => return Attempt { result: Err(error), obituaries },
            };
            let result = job(&display);
            match display.obituary() {
                Some(obituary) => obituaries.push(obituary),
                None => {
                    if display.reset().is_ok() {
                        self.idle().push(display);
                    }
                    return Attempt { result, obituaries };
                }
            }
            if obituaries.len() == ATTEMPTS {
                return Attempt { result, obituaries };
            }
        }
    }

    fn take(&self, kind: DisplayKind) -> Result<Display> {
        let idle = self.idle().extract_if(.., |display| display.kind() == kind).next();
        match idle {
            Some(display) => Ok(display),
            // A fast monitor, because scenarios count frames.
            None if !self.on_desktop => {
                Display::start_with(kind, Screen { refresh_hz: 200, ..Screen::default() })
            }
            None if Display::desktop_kinds().contains(&kind) => Display::desktop(kind),
            None => Err(CannotDrive(format!("this desktop has no {kind} display")).into()),
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Display>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
