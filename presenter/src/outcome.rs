//! What the presenter reports.

use ash::vk;
use std::{fmt, ops::RangeInclusive, time::Duration};

/// One swapchain, as it was created. The handles last as long as the resources made for it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Swapchain {
    /// The size of the images. Size everything else from this, never from the window.
    pub extent: vk::Extent2D,
    /// Their format and colour space.
    pub format: vk::SurfaceFormatKHR,
    /// How the caller must turn the picture. With a quarter turn, `extent` lies on its side.
    pub transform: vk::SurfaceTransformFlagsKHR,
    /// The present mode in use.
    pub present_mode: vk::PresentModeKHR,
    /// What the images may be used for.
    pub usage: vk::ImageUsageFlags,
    /// The alpha mode in use.
    pub composite_alpha: vk::CompositeAlphaFlagsKHR,
    /// For extensions' calls, such as `vkSetHdrMetadataEXT`. Do not acquire, present or destroy.
    pub handle: vk::SwapchainKHR,
    /// The images, by image index.
    pub images: Vec<vk::Image>,
    /// A colour view of each image.
    pub views: Vec<vk::ImageView>,
    /// Signalled by a submit, awaited by its present. One per image, because only getting the
    /// image back shows that the wait is over.
    pub(crate) drawn: Vec<vk::Semaphore>,
}

impl Swapchain {
    /// Whether your shader must apply the sRGB curve, because the display expects it and the
    /// format, such as a UNORM one, does not apply it.
    pub fn needs_srgb_encoding(&self) -> bool {
        self.format.color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR
            && !encodes_srgb(self.format.format)
    }
}

pub fn encodes_srgb(format: vk::Format) -> bool {
    use vk::Format as F;
    let with_alpha = [F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB, F::A8B8G8R8_SRGB_PACK32];
    let without = [F::B8G8R8_SRGB, F::R8G8B8_SRGB, F::R8G8_SRGB, F::R8_SRGB];
    with_alpha.contains(&format) || without.contains(&format)
}

/// What a surface offers, less what the presenter cannot use.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Offers {
    /// Its limits, usages, alpha modes and transforms.
    pub capabilities: vk::SurfaceCapabilitiesKHR,
    /// The formats and colour spaces that have the usage asked for.
    pub formats: Vec<vk::SurfaceFormatKHR>,
    /// The present modes.
    pub present_modes: Vec<vk::PresentModeKHR>,
}

impl Offers {
    /// The image counts that can be asked for. Without a limit, they end at `u32::MAX`.
    pub fn image_counts(&self) -> RangeInclusive<u32> {
        let most = self.capabilities.max_image_count;
        self.capabilities.min_image_count..=if most == 0 { u32::MAX } else { most }
    }
}

/// What has changed since the last submitted frame. On the first frame, everything has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The swapchain is a new one, so its images and views are too.
    pub swapchain: bool,
    /// Attachments of the old size no longer fit.
    pub extent: bool,
    /// Render passes and pipelines for the old format no longer fit.
    pub format: bool,
    /// Lists with one entry per image no longer fit.
    pub image_count: bool,
}

/// Why there is no frame this time. Handle events, then try again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Skip {
    /// The window or the surface has no area, as when minimized on Windows.
    ZeroSize,
    /// The GPU or the display was still busy after 100 ms.
    Timeout,
    /// The swapchain no longer fits the surface. The next acquire replaces it.
    OutOfDate,
    /// Creation failed with this result, and is tried again after this time.
    CreationFailed(vk::Result, Duration),
}

impl Skip {
    /// How long to sleep if no event comes. Not every cause ends with an event, so set a timer.
    pub fn retry_after(self) -> Duration {
        match self {
            Self::ZeroSize => Duration::from_millis(100),
            Self::Timeout | Self::OutOfDate => Duration::ZERO,
            Self::CreationFailed(_, delay) => delay,
        }
    }
}

/// What became of a frame. A program that draws on demand draws again unless it was `Shown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presented {
    /// It is on its way to the screen.
    Shown,
    /// It is on its way, but may look wrong. The next acquire replaces the swapchain.
    Stale,
    /// It was thrown away, so no Wayland frame callback will follow it.
    Rejected,
}

/// Whether a program that draws on demand may sleep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// The window, the surface and the swapchain agree. Sleep until an event.
    Settled,
    /// The surface has yet to take the window's size, or the window has no area. No event is
    /// promised when that ends, so ask again in 100 ms.
    Pending,
    /// The swapchain is due to be replaced. Draw.
    Stale,
}

/// A failure that the presenter cannot mend alone. Dropping it is safe after any of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Release the surface or drop the presenter, and start again with a new surface.
    SurfaceLost,
    /// Drop the presenter, replace the device and all that it owned, and make a new presenter.
    DeviceLost,
    /// The surface does not support what is named here.
    Unsupported(&'static str),
    /// Creation failed ten times with no frame presented in between, last with this result.
    CreationFailed(vk::Result),
    /// Another call failed, most likely for lack of memory.
    Vulkan(vk::Result),
}

impl From<vk::Result> for Error {
    fn from(result: vk::Result) -> Self {
        match result {
            vk::Result::ERROR_SURFACE_LOST_KHR => Self::SurfaceLost,
            vk::Result::ERROR_DEVICE_LOST => Self::DeviceLost,
            other => Self::Vulkan(other),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SurfaceLost => write!(f, "the surface was lost, and must be made again"),
            Self::DeviceLost => write!(f, "the device was lost, and must be made again"),
            Self::Unsupported(what) => write!(f, "the surface does not support {what}"),
            Self::CreationFailed(why) => write!(f, "creating a swapchain keeps failing: {why:?}"),
            Self::Vulkan(why) => write!(f, "a Vulkan call failed: {why:?}"),
        }
    }
}

impl std::error::Error for Error {}
