//! The Vulkan commands that the layer intercepts. They read raw arguments, ask the
//! [`model`](crate::model) what to do, and call the next layer.

mod acquire;
mod descriptors;
mod detached;
mod draws;
mod formats;
mod lifetime;
mod native_window;
mod objects;
mod present;
pub mod queues;
mod release;
mod stand_in;
mod submit;
mod surface;
mod swapchain;
pub mod table;
mod waits;

use std::time::{Duration, Instant};

type Allocator<'a> = *const ash::vk::AllocationCallbacks<'a>;

/// How often a blocked call looks whether its fault has been lifted.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

fn sleep_until(time: Instant) {
    std::thread::sleep(time.saturating_duration_since(Instant::now()));
}

/// A Vulkan timeout that has started to run.
#[derive(Clone, Copy)]
struct Timeout {
    start: Instant,
    nanoseconds: u64,
}

impl Timeout {
    fn start(nanoseconds: u64) -> Self {
        Self { start: Instant::now(), nanoseconds }
    }

    fn left(self) -> u64 {
        match self.nanoseconds {
            u64::MAX => u64::MAX,
            finite => finite.saturating_sub(self.start.elapsed().as_nanos() as u64),
        }
    }

    /// Sleeps for `longest` or what is left, whichever is less. False if nothing was left.
    fn nap(self, longest: Duration) -> bool {
        let left = self.left();
        std::thread::sleep(longest.min(Duration::from_nanos(left)));
        left > 0
    }
}
