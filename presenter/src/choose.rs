//! Pure functions that settle what to create.

use crate::{Config, Error, Swapchain};
use ash::vk::{
    self, SurfaceCapabilitiesKHR as Capabilities, SurfaceTransformFlagsKHR as Transform,
};

/// Swaps the axes for a quarter turn: from the window's size to the images', or back.
pub fn turned(size: vk::Extent2D, transform: Transform) -> vk::Extent2D {
    let sideways = transform.intersects(Transform::ROTATE_90 | Transform::ROTATE_270);
    if sideways { vk::Extent2D { width: size.height, height: size.width } } else { size }
}

/// The extent and transform to use, or `None` while the surface has no area.
pub fn shape(
    config: &Config,
    surface: &Capabilities,
    window: vk::Extent2D,
) -> Option<(vk::Extent2D, Transform)> {
    let rotations = Transform::ROTATE_90 | Transform::ROTATE_180 | Transform::ROTATE_270;
    let follow = config.pre_rotate && rotations.contains(surface.current_transform)
        || !surface.supported_transforms.contains(Transform::IDENTITY);
    let transform = if follow { surface.current_transform } else { Transform::IDENTITY };
    // Wayland leaves the size to us.
    let size =
        if surface.current_extent.width == u32::MAX { window } else { surface.current_extent };
    let (size, min, max) =
        (turned(size, transform), surface.min_image_extent, surface.max_image_extent);
    let extent = vk::Extent2D {
        width: size.width.max(min.width).min(max.width),
        height: size.height.max(min.height).min(max.height),
    };
    let has_area = ![size.width, size.height, extent.width, extent.height].contains(&0);
    has_area.then_some((extent, transform))
}

/// Fills in all of the create info that depends on the surface's capabilities.
pub fn create_info(
    config: &Config,
    surface: &Capabilities,
    plan: &Swapchain,
) -> Result<vk::SwapchainCreateInfoKHR<'static>, Error> {
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | config.extra_usage;
    if !surface.supported_usage_flags.contains(usage) {
        return Err(Error::Unsupported("the image usage in Config::extra_usage"));
    }
    let count = config.image_count.unwrap_or(surface.min_image_count.saturating_add(1));
    let most = if surface.max_image_count == 0 { u32::MAX } else { surface.max_image_count };
    let mut alphas = surface.supported_composite_alpha;
    if alphas.intersects(config.composite_alpha) {
        alphas &= config.composite_alpha;
    }
    let lowest_bit = alphas.as_raw() & alphas.as_raw().wrapping_neg();
    Ok(vk::SwapchainCreateInfoKHR::default()
        .min_image_count(count.max(surface.min_image_count).min(most))
        .image_format(plan.format.format)
        .image_color_space(plan.format.color_space)
        .image_extent(plan.extent)
        .image_array_layers(1)
        .image_usage(usage)
        .pre_transform(plan.transform)
        .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(lowest_bit))
        .present_mode(plan.present_mode)
        .clipped(true))
}

pub fn format(
    config: &Config,
    offered: &[vk::SurfaceFormatKHR],
) -> Result<vk::SurfaceFormatKHR, Error> {
    let wanted = config.formats.iter().find(|format| offered.contains(format));
    wanted
        .or(offered.first())
        .copied()
        .ok_or(Error::Unsupported("any image format with the usage asked for"))
}

pub fn present_mode(config: &Config, offered: &[vk::PresentModeKHR]) -> vk::PresentModeKHR {
    if offered.contains(&config.present_mode) {
        config.present_mode
    } else {
        vk::PresentModeKHR::FIFO
    }
}
