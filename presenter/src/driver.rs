//! The seam between the decisions and the Vulkan calls, where tests put a fake.

use crate::Offers;
use ash::{prelude::VkResult, vk};
use std::time::{Duration, Instant};

pub const SLOTS: usize = 2;
pub const PRESENT_FENCES: usize = 8;
/// The longest wait for anything that the window system may withhold.
pub const TIMEOUT: Duration = Duration::from_millis(100);

/// A swapchain's handles. The lists may be short if its creation failed half way.
#[derive(Default)]
pub struct Handles {
    pub swapchain: vk::SwapchainKHR,
    pub images: Vec<vk::Image>,
    pub views: Vec<vk::ImageView>,
    /// Signalled by a submit, awaited by its present. One per image, because only getting the
    /// image back shows that the wait is over.
    pub drawn: Vec<vk::Semaphore>,
}

/// A `slot` names one frame's command buffer, fence and acquire semaphore. Waits that run out
/// fail with `TIMEOUT`, and `true` from acquire or present means SUBOPTIMAL.
pub trait Driver {
    fn now(&self) -> Instant;
    fn capabilities(&mut self) -> VkResult<vk::SurfaceCapabilitiesKHR>;
    /// Lists only the formats that have `extra_usage`.
    fn offers(&mut self, extra_usage: vk::ImageUsageFlags, into: &mut Offers) -> VkResult<()>;
    /// Whatever it has put `into` is to be destroyed, even if it fails.
    fn create(&mut self, info: vk::SwapchainCreateInfoKHR, into: &mut Handles) -> VkResult<()>;
    fn destroy(&mut self, handles: &Handles);
    fn acquire(&mut self, from: &Handles, slot: usize) -> VkResult<(u32, bool)>;
    fn begin(&mut self, slot: usize) -> VkResult<vk::CommandBuffer>;
    /// Consumes the slot's acquire semaphore and signals its fence, with or without work.
    fn submit(&mut self, slot: usize, work: Option<Work>) -> VkResult<()>;
    fn present(&mut self, to: &Handles, image: u32, fence: Option<usize>) -> VkResult<bool>;
    fn wait_for_slot(&mut self, slot: usize, timeout: Duration) -> VkResult<()>;
    fn wait_for_present(&mut self, fence: usize, timeout: Duration) -> VkResult<()>;
    fn wait_idle(&mut self) -> VkResult<()>;
}

/// The command buffers to run after the slot's own, and the semaphore to signal then.
pub type Work<'a> = (&'a [vk::CommandBuffer], vk::Semaphore);
