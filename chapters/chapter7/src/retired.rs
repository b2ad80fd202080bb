//! Old swapchains, kept until there is proof that nothing uses them.

use std::sync::Arc;

use ash::prelude::VkResult;
use common::Gpu;

use crate::present_fences::PresentFences;
use crate::swapchain::Swapchain;

/// A drag can replace swapchains faster than proof arrives, and each holds several images.
const CAP: usize = 8;

pub struct Retired {
    entries: Vec<Entry>,
    gpu: Arc<Gpu>,
}

struct Entry {
    swapchain: Swapchain,
    /// How many frames must have finished before it can go. `None` until that is known.
    frames_needed: Option<u64>,
}

impl Retired {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { entries: Vec::new(), gpu: gpu.clone() }
    }

    pub fn push(&mut self, swapchain: Swapchain, frames_submitted: u64) -> VkResult<()> {
        // Present fences vouch for the presents, which leaves only the frames submitted so far.
        let frames_needed = swapchain.present_fences.is_some().then_some(frames_submitted);
        self.entries.push(Entry { swapchain, frames_needed });
        if self.entries.len() > CAP {
            // SAFETY: no other thread uses the queues.
            unsafe { self.gpu.device.device_wait_idle() }?;
            self.entries.clear();
        }
        Ok(())
    }

    /// The last frame submitted draws to an image that the current swapchain has presented before.
    /// Once that frame finishes, that present is over, and so are the older swapchains' presents.
    pub fn image_came_back(&mut self, frames_submitted: u64) {
        for entry in &mut self.entries {
            entry.frames_needed.get_or_insert(frames_submitted);
        }
    }

    /// Destroys whatever has been proved unused. It never waits.
    pub fn collect(&mut self, frames_finished: u64) {
        self.entries.retain(|Entry { swapchain, frames_needed }| {
            let unused = frames_needed.is_some_and(|needed| needed <= frames_finished)
                && swapchain.present_fences.as_ref().is_none_or(PresentFences::all_signalled);
            !unused
        });
    }
}
