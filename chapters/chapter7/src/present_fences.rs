//! The fences of one swapchain's presents. They are only ever polled, so one that never signals
//! cannot hang the program.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::vk;
use common::{Gpu, Owned};

/// Far more presents than are ever pending on a driver whose fences work.
const CAP: usize = 16;

pub struct PresentFences {
    /// Oldest first, which is the order in which they signal.
    fences: VecDeque<Owned<vk::Fence>>,
    /// A present went without a fence, so these no longer prove anything.
    missed_one: bool,
    gpu: Arc<Gpu>,
}

impl PresentFences {
    pub fn new(gpu: &Arc<Gpu>) -> Self {
        Self { fences: VecDeque::new(), missed_one: false, gpu: gpu.clone() }
    }

    /// An unsignalled fence for the next present, unless none can be had.
    pub fn next(&mut self) -> Option<vk::Fence> {
        let gpu = &self.gpu;
        let fence = match self.fences.pop_front_if(|fence| is_signalled(gpu, fence)) {
            // SAFETY: it has signalled, so its present has finished with it.
            Some(fence) => unsafe { gpu.device.reset_fences(&[*fence]) }.ok().map(|()| fence),
            None if self.fences.len() < CAP => gpu.fence(vk::FenceCreateFlags::empty()).ok(),
            None => None,
        };
        self.missed_one |= fence.is_none();
        let raw = fence.as_deref().copied();
        self.fences.extend(fence);
        raw
    }

    pub fn all_signalled(&self) -> bool {
        !self.missed_one && self.fences.iter().all(|fence| is_signalled(&self.gpu, fence))
    }
}

fn is_signalled(gpu: &Gpu, fence: &Owned<vk::Fence>) -> bool {
    // SAFETY: the fence is alive.
    unsafe { gpu.device.get_fence_status(**fence) == Ok(true) }
}
