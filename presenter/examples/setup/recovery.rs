//! What a failed frame has spoilt, and when to give up.

use std::time::{Duration, Instant};

use anyhow::Result;
use ash::vk;
use ash_presenter::Error;

/// How long to sleep while minimized, and after a failure.
pub const NAP: Duration = Duration::from_millis(100);
const MAX_FAILURES: u32 = 10;

/// The least that may mend a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remedy {
    /// Memory ran out. The presenter frees what it has retired before the next frame.
    TryAgain,
    NewSurface,
    NewDevice,
}

/// The failures since a frame was last presented.
#[derive(Default)]
pub struct Failures {
    count: u32,
    last: Option<Instant>,
}

impl Failures {
    /// Gives the error back if nothing mends it, or if enough has been tried.
    pub fn remedy(&mut self, error: anyhow::Error) -> Result<Remedy> {
        let from_ash = error.downcast_ref::<vk::Result>().map(|&result| Error::from(result));
        let remedy = match error.downcast_ref::<Error>().copied().or(from_ash) {
            Some(Error::SurfaceLost) => Remedy::NewSurface,
            Some(Error::DeviceLost) => Remedy::NewDevice,
            Some(Error::Vulkan(
                vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY,
            )) => Remedy::TryAgain,
            _ => return Err(error),
        };
        // Events cut a nap short, and must not use up the attempts.
        if self.last.is_none_or(|last| last.elapsed() >= NAP) {
            (self.count, self.last) = (self.count + 1, Some(Instant::now()));
        }
        if self.count > MAX_FAILURES {
            let advice = "gave up; close other programs that use the GPU, or update its driver";
            return Err(error.context(advice));
        }
        Ok(remedy)
    }
}
