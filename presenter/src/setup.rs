//! What the caller lends and asks for.

use ash::vk;

/// A queue and the family that it belongs to.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// The queue family's index.
    pub family: u32,
    /// The queue itself.
    pub handle: vk::Queue,
}

/// The Vulkan objects that a presenter borrows. It destroys none of them.
#[non_exhaustive]
pub struct Context<'a> {
    pub(crate) entry: &'a ash::Entry,
    pub(crate) instance: &'a ash::Instance,
    pub(crate) physical_device: vk::PhysicalDevice,
    pub(crate) device: &'a ash::Device,
    pub(crate) graphics_queue: Queue,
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
        let (present_queue, present_fences) = (graphics_queue, false);
        Self {
            entry,
            instance,
            physical_device,
            device,
            graphics_queue,
            present_queue,
            present_fences,
        }
    }
}

/// What to ask of each swapchain. [`Swapchain`](crate::Swapchain) says what was granted.
#[derive(Clone, Debug)]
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
        }
    }
}
