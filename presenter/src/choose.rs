//! Pure functions that settle what to create.

use crate::outcome::encodes_srgb;
use crate::{Config, Error, Offers, Swapchain};
use ash::vk::{self, Extent2D, SurfaceFormatKHR as Format};
use vk::{SurfaceCapabilitiesKHR as Capabilities, SurfaceTransformFlagsKHR as Transform};

const SRGB: vk::ColorSpaceKHR = vk::ColorSpaceKHR::SRGB_NONLINEAR;

/// All that is chosen for a swapchain. Equal plans make identical swapchains.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plan {
    pub extent: Extent2D,
    pub transform: Transform,
    pub format: Format,
    pub present_mode: vk::PresentModeKHR,
    pub image_count: u32,
    pub usage: vk::ImageUsageFlags,
    pub composite_alpha: vk::CompositeAlphaFlagsKHR,
}

impl Plan {
    /// `None` while the surface has no area.
    pub fn new(config: &Config, offers: &Offers, window: Extent2D) -> Result<Option<Self>, Error> {
        let (surface, counts) = (&offers.capabilities, offers.image_counts());
        let Some((extent, transform)) = shape(config, surface, window) else { return Ok(None) };
        let count = config.image_count.unwrap_or(counts.start().saturating_add(1));
        let has_mode = offers.present_modes.contains(&config.present_mode);
        Ok(Some(Self {
            extent,
            transform,
            usage: usage(config, surface)?,
            format: format(config, &offers.formats)?,
            present_mode: if has_mode { config.present_mode } else { vk::PresentModeKHR::FIFO },
            image_count: count.max(*counts.start()).min(*counts.end()),
            composite_alpha: composite_alpha(config, surface),
        }))
    }

    pub fn create_info(&self) -> vk::SwapchainCreateInfoKHR<'static> {
        vk::SwapchainCreateInfoKHR::default()
            .min_image_count(self.image_count)
            .image_format(self.format.format)
            .image_color_space(self.format.color_space)
            .image_extent(self.extent)
            .image_array_layers(1)
            .image_usage(self.usage)
            .pre_transform(self.transform)
            .composite_alpha(self.composite_alpha)
            .present_mode(self.present_mode)
            .clipped(true)
    }

    pub fn without_handles(&self) -> Swapchain {
        let Self { extent, format, transform, present_mode, usage, composite_alpha, .. } = *self;
        let empty = Swapchain::default();
        Swapchain { extent, format, transform, present_mode, usage, composite_alpha, ..empty }
    }
}

/// Swaps the axes for a quarter turn: from the window's size to the images', or back.
pub fn turned(size: Extent2D, transform: Transform) -> Extent2D {
    let sideways = transform.intersects(Transform::ROTATE_90 | Transform::ROTATE_270);
    if sideways { Extent2D { width: size.height, height: size.width } } else { size }
}

/// The surface's own size, or the window's where it leaves that to us, as on Wayland.
pub fn surface_size(surface: &Capabilities, window: Extent2D) -> Extent2D {
    if surface.current_extent.width == u32::MAX { window } else { surface.current_extent }
}

/// The extent and transform to use, or `None` while the surface has no area.
pub fn shape(
    config: &Config,
    surface: &Capabilities,
    window: Extent2D,
) -> Option<(Extent2D, Transform)> {
    let rotations = Transform::ROTATE_90 | Transform::ROTATE_180 | Transform::ROTATE_270;
    let follow = config.pre_rotate && rotations.contains(surface.current_transform)
        || !surface.supported_transforms.contains(Transform::IDENTITY);
    let transform = if follow { surface.current_transform } else { Transform::IDENTITY };
    let size = turned(surface_size(surface, window), transform);
    let (min, max) = (surface.min_image_extent, surface.max_image_extent);
    let extent = Extent2D {
        width: size.width.max(min.width).min(max.width),
        height: size.height.max(min.height).min(max.height),
    };
    let has_area = ![size.width, size.height, extent.width, extent.height].contains(&0);
    has_area.then_some((extent, transform))
}

pub fn usage(config: &Config, surface: &Capabilities) -> Result<vk::ImageUsageFlags, Error> {
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | config.extra_usage;
    let supported = surface.supported_usage_flags.contains(usage);
    supported.then_some(usage).ok_or(Error::Unsupported("the image usage in Config::extra_usage"))
}

/// Keeps to sRGB and the colour spaces that were asked for, as any other changes every colour.
pub fn format(config: &Config, offered: &[Format]) -> Result<Format, Error> {
    if offered.is_empty() {
        return Err(Error::Unsupported("any image format with the usage asked for"));
    }
    if let Some(&wanted) = config.formats.iter().find(|format| offered.contains(format)) {
        return Ok(wanted);
    }
    let wants_unorm = config.formats.iter().any(|it| is_unorm8(it.format));
    let rank = |it: &&Format| match it.color_space {
        SRGB if is_unorm8(it.format) => 1,
        SRGB if encodes_srgb(it.format) && !wants_unorm => 0,
        _ => 2,
    };
    let best_in = |space| offered.iter().filter(|it| it.color_space == space).min_by_key(rank);
    let mut spaces = config.formats.iter().map(|it| it.color_space).chain([SRGB]);
    spaces.find_map(best_in).copied().ok_or(Error::Unsupported(
        "sRGB or any colour space in Config::formats; add one that it offers",
    ))
}

fn is_unorm8(format: vk::Format) -> bool {
    use vk::Format as F;
    matches!(format, F::B8G8R8A8_UNORM | F::R8G8B8A8_UNORM | F::A8B8G8R8_UNORM_PACK32)
}

/// The shared modes are driven in another way, and newer ones need a feature that may be off.
pub fn is_usable(mode: vk::PresentModeKHR) -> bool {
    use vk::PresentModeKHR as Mode;
    matches!(mode, Mode::FIFO | Mode::FIFO_RELAXED | Mode::MAILBOX | Mode::IMMEDIATE)
}

fn composite_alpha(config: &Config, surface: &Capabilities) -> vk::CompositeAlphaFlagsKHR {
    let mut alphas = surface.supported_composite_alpha;
    if alphas.intersects(config.composite_alpha) {
        alphas &= config.composite_alpha;
    }
    let lowest_bit = alphas.as_raw() & alphas.as_raw().wrapping_neg();
    vk::CompositeAlphaFlagsKHR::from_raw(lowest_bit)
}
