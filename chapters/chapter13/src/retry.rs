//! When to try again after a failure, and when to stop.

use std::time::{Duration, Instant};

use anyhow::{Error, Result};

/// The delays double from the first, so all the attempts take about five seconds.
const ATTEMPTS: u32 = 10;
const FIRST_DELAY: Duration = Duration::from_millis(10);

/// The failures since a frame was last presented.
#[derive(Default)]
pub struct Retry {
    failures: u32,
    not_before: Option<Instant>,
}

impl Retry {
    /// Returns how long to wait, or the error if this was the last attempt.
    pub fn failed(&mut self, error: Error) -> Result<Duration> {
        let delay = FIRST_DELAY * 2_u32.pow(self.failures);
        self.failures += 1;
        if self.failures == ATTEMPTS {
            let advice = "close other programs that use the GPU, or update its driver";
            return Err(error.context(format!("gave up after {ATTEMPTS} attempts; {advice}")));
        }
        eprintln!("warning: {error:#}; trying again in {delay:?}");
        self.not_before = Some(Instant::now() + delay);
        Ok(delay)
    }

    /// What is left of the wait. Events wake the loop early, and must not use up the attempts.
    pub fn delay(&self) -> Option<Duration> {
        self.not_before?.checked_duration_since(Instant::now())
    }
}
