//! A measurement of a running program.

use std::time::Duration;

/// What a program and its descendants use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Processor time so far, in steps of one clock tick (usually 10 ms).
    pub cpu: Duration,
    /// Resident memory now.
    pub rss_bytes: u64,
    /// How many processes are alive.
    pub processes: usize,
    /// Some thread is running, or waiting for a core or for the disk. A slow program is busy; a
    /// blocked one is not.
    pub busy: bool,
}
