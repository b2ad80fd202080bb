//! What the caller lends and asks for.

use ash::{prelude::VkResult, vk};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

pub const MAX_SLOTS: usize = 8;

/// A queue and the family that it belongs to.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// The queue family's index.
    pub family: u32,
    /// The queue itself.
    pub handle: vk::Queue,
}

/// A lock on queues that other threads use too. A [`Mutex`] is one, for both queues.
pub trait QueueLock: Send + Sync {
    /// Runs `call` once, while no other thread can use `queue`.
    fn hold(&self, queue: vk::Queue, call: &mut dyn FnMut());
}

impl<T: Send> QueueLock for Mutex<T> {
    fn hold(&self, _: vk::Queue, call: &mut dyn FnMut()) {
        // A poisoned lock is held all the same.
        let _guard = self.lock();
        call();
    }
}

/// `vkCreateSwapchainKHR`, for [`Presenter::extend_creation`](crate::Presenter::extend_creation).
pub type Create<'a> = &'a dyn Fn(&vk::SwapchainCreateInfoKHR) -> VkResult<vk::SwapchainKHR>;

/// How to know that a frame's submits have all finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Done {
    /// This timeline semaphore reaches this value. Keep it until the presenter goes, or defer it.
    Timeline(vk::Semaphore, u64),
    /// All that is on the graphics queue now has finished. It costs an empty submit.
    GraphicsQueue,
}

/// The Vulkan objects that a presenter borrows. It destroys none of them.
#[non_exhaustive]
pub struct Context<'a> {
    pub(crate) entry: &'a ash::Entry,
    pub(crate) instance: &'a ash::Instance,
    pub(crate) gpu: vk::PhysicalDevice,
    pub(crate) device: &'a ash::Device,
    pub(crate) graphics: Queue,
    pub(crate) lock: AssertUnwindSafe<Option<Arc<dyn QueueLock>>>,
    /// The queue that presents. By default it is the one that draws. If its family is another,
    /// the images are shared concurrently, so their barriers must name `QUEUE_FAMILY_IGNORED`.
    pub present_queue: Queue,
    /// Set this if the device has the `swapchainMaintenance1` feature (EXT or KHR) enabled.
    pub present_fences: bool,
}

impl<'a> Context<'a> {
    /// Describes a device that has `VK_KHR_swapchain` enabled.
    pub fn new(
        entry: &'a ash::Entry,
        instance: &'a ash::Instance,
        physical_device: vk::PhysicalDevice,
        device: &'a ash::Device,
        graphics_queue: Queue,
    ) -> Self {
        let (gpu, graphics, lock) = (physical_device, graphics_queue, AssertUnwindSafe(None));
        let (present_queue, present_fences) = (graphics, false);
        Self { entry, instance, gpu, device, graphics, lock, present_queue, present_fences }
    }

    /// Lets other threads use the queues. The lock is held for each submit, present and idle wait,
    /// and for nothing else. Do not hold it while you call or drop the presenter, or end a frame.
    pub fn lend_queue_lock(&mut self, lock: Arc<dyn QueueLock>) {
        self.lock.0 = Some(lock);
    }
}

/// What to ask of each swapchain. [`Swapchain`](crate::Swapchain) says what was granted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Formats, best first (default: 8-bit sRGB). Failing these, another in one of their colour
    /// spaces is used, or else one in sRGB, with 8 bits if possible. It may be UNORM: see
    /// [`Swapchain::needs_srgb_encoding`](crate::Swapchain::needs_srgb_encoding).
    pub formats: Vec<vk::SurfaceFormatKHR>,
    /// FIFO by default, and where the surface lacks this mode. Only FIFO, FIFO_RELAXED, MAILBOX
    /// and IMMEDIATE are ever granted.
    pub present_mode: vk::PresentModeKHR,
    /// The least number of images. By default, one more than the surface needs.
    pub image_count: Option<u32>,
    /// Uses of the images besides `COLOR_ATTACHMENT`. An error if the surface lacks one.
    /// Formats that do not support them are passed over.
    pub extra_usage: vk::ImageUsageFlags,
    /// OPAQUE by default. Where the surface lacks this mode, one that it has is used.
    pub composite_alpha: vk::CompositeAlphaFlagsKHR,
    /// Promises that you turn the picture by [`Swapchain::transform`](crate::Swapchain::transform),
    /// which saves the compositor a pass on a rotated display. Off by default.
    pub pre_rotate: bool,
    /// 2 by default, and kept within 1 to 8. After a change, acquire first waits for every frame.
    pub frames_in_flight: usize,
}

impl Config {
    #[inline]
    pub(crate) fn slots(&self) -> usize {
        self.frames_in_flight.clamp(1, MAX_SLOTS)
    }
}

impl Default for Config {
    fn default() -> Self {
        let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
        let formats = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB];
        Self {
            formats: formats.map(|format| vk::SurfaceFormatKHR { format, color_space }).into(),
            present_mode: vk::PresentModeKHR::FIFO,
            image_count: None,
            extra_usage: vk::ImageUsageFlags::empty(),
            composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE,
            pre_rotate: false,
            frames_in_flight: 2,
        }
    }
}
