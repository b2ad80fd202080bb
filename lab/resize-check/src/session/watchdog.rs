//! Tells a program that is stuck from one that is slow, or starved of processor time.

use std::time::{Duration, Instant};

use desktop_control::{Display, Program};

const SAMPLE_EVERY: Duration = Duration::from_millis(20);

/// Measures how the time since the last sign of progress was spent.
pub struct Watchdog {
    last_progress: Instant,
    last_sample: Instant,
    cpu_at_first_sample: Option<Duration>,
    /// Time in which neither the program nor its display wanted to run. On a busy machine this
    /// passes more slowly than the clock does.
    pub asleep: Duration,
    /// Processor time that the program used.
    pub cpu: Duration,
}

impl Watchdog {
    pub fn new() -> Self {
        let (now, zero) = (Instant::now(), Duration::ZERO);
        Self {
            last_progress: now,
            last_sample: now,
            cpu_at_first_sample: None,
            asleep: zero,
            cpu: zero,
        }
    }

    /// Takes a sample if one is due.
    pub fn sample(&mut self, program: &Program, display: &Display) {
        let interval = self.last_sample.elapsed();
        if interval < SAMPLE_EVERY {
            return;
        }
        self.last_sample = Instant::now();
        let usage = program.usage();
        self.cpu = usage.cpu.saturating_sub(*self.cpu_at_first_sample.get_or_insert(usage.cpu));
        if !usage.busy && !display.is_busy() {
            // If we were held up ourselves, one sample says little about the whole interval.
            self.asleep += interval.min(2 * SAMPLE_EVERY);
        }
    }

    /// Describes the hang, if this is one.
    pub fn hang(&self, patience: Duration) -> Option<String> {
        if self.asleep >= patience {
            Some(format!("slept for {:.1} s", patience.as_secs_f64()))
        } else if self.cpu >= 2 * patience {
            Some(format!("used {:.1} s of processor time", 2.0 * patience.as_secs_f64()))
        } else if self.last_progress.elapsed() >= 60 * patience {
            Some(format!("let {:.0} s pass", 60.0 * patience.as_secs_f64()))
        } else {
            None
        }
    }
}
