//! The seam between the decisions and the Vulkan calls, where tests put a fake.

use crate::{Offers, Swapchain};
use ash::{prelude::VkResult, vk};
use std::time::Instant;

pub const PRESENT_FENCES: usize = 8;
/// The longest wait, in nanoseconds, for anything that the window system may withhold.
pub const TIMEOUT: u64 = 100_000_000;
pub const FOREVER: u64 = u64::MAX;

/// A `slot` names one frame's command buffer, fences and acquire semaphore. Waits that run out
/// fail with `TIMEOUT`, and `true` from acquire or present means SUBOPTIMAL.
pub trait Driver {
    fn now(&self) -> Instant;
    /// From then on, the queries say SURFACE_LOST.
    fn forget_surface(&mut self);
    fn capabilities(&mut self) -> VkResult<vk::SurfaceCapabilitiesKHR>;
    /// Lists only the formats that have `extra_usage`.
    fn offers(&mut self, extra_usage: vk::ImageUsageFlags, into: &mut Offers) -> VkResult<()>;
    /// Whatever it has put `into` is to be destroyed, even if it fails.
    fn create(&mut self, info: vk::SwapchainCreateInfoKHR, into: &mut Swapchain) -> VkResult<()>;
    fn destroy(&mut self, swapchain: &Swapchain);
    /// Gives an idle slot a new acquire semaphore, and whatever else it lacks.
    fn prepare(&mut self, slot: usize) -> VkResult<()>;
    fn acquire(&mut self, from: &Swapchain, slot: usize, fenced: bool) -> VkResult<(u32, bool)>;
    fn submit(&mut self, slot: usize, work: Work) -> VkResult<()>;
    fn present(&mut self, to: &Swapchain, image: u32, extras: Extras) -> VkResult<bool>;
    fn wait(&mut self, signal: Signal, nanos: u64) -> VkResult<()>;
    fn wait_idle(&mut self) -> VkResult<()>;
}

/// What a submit does before it signals its slot's fence.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    /// Waits for the acquire, runs the slot's command buffer and these, and signals the semaphore.
    Draw(&'a [vk::CommandBuffer], vk::Semaphore),
    WaitForAcquire,
    Nothing,
}

/// A present's fence, and the caller's chain of extension structs.
pub type Extras = (Option<usize>, *const std::ffi::c_void);

/// What the host can wait for: a slot's submit or fenced acquire, a present fence, or a timeline.
#[derive(Clone, Copy)]
pub enum Signal {
    Submit(usize),
    Acquire(usize),
    Present(usize),
    Timeline(vk::Semaphore, u64),
}
