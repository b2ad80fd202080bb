//! What to ask for in a swapchain, given what the surface offers now.

use anyhow::{Context, Result};
use ash::vk;
use common::{Gpu, Shell, Surface};

type Alpha = vk::CompositeAlphaFlagsKHR;
type Transform = vk::SurfaceTransformFlagsKHR;

#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    pub extent: vk::Extent2D,
    pub image_count: u32,
    pub format: vk::SurfaceFormatKHR,
    pub present_mode: vk::PresentModeKHR,
    pub alpha: Alpha,
    pub transform: Transform,
}

impl Plan {
    /// `None` if the window has no area.
    pub fn query(gpu: &Gpu, surface: &Surface, shell: &Shell) -> Result<Option<Self>> {
        let format = format(&surface.formats(gpu)?)?;
        let present_mode = present_mode(&surface.present_modes(gpu)?, shell.options.present_mode);
        let window = shell.window().pixel_size();
        // Asked last, since on X11 the window may be changing size at this very moment.
        let offer = surface.capabilities(gpu)?;
        let (image_count, alpha, transform) =
            (image_count(&offer), alpha(&offer), transform(&offer));
        let plan = |extent| Self { extent, image_count, format, present_mode, alpha, transform };
        Ok(extent(&offer, window).map(plan))
    }
}

/// `None` if either side is zero. `window` is the toolkit's size in pixels.
pub fn extent(offer: &vk::SurfaceCapabilitiesKHR, window: vk::Extent2D) -> Option<vk::Extent2D> {
    // This value means that the swapchain sets the window's size, as on Wayland.
    let size = if offer.current_extent.width == u32::MAX { window } else { offer.current_extent };
    let size = turned(size, transform(offer));
    let (min, max) = (offer.min_image_extent, offer.max_image_extent);
    let width = size.width.max(min.width).min(max.width);
    let height = size.height.max(min.height).min(max.height);
    // Clamping can hide a zero, and can make one.
    let has_area = ![size.width, size.height, width, height].contains(&0);
    has_area.then_some(vk::Extent2D { width, height })
}

/// From the window's size to the image's, or back: a pre-rotated image lies on its side.
pub fn turned(size: vk::Extent2D, transform: Transform) -> vk::Extent2D {
    let sideways = transform.intersects(Transform::ROTATE_90 | Transform::ROTATE_270);
    if sideways { vk::Extent2D { width: size.height, height: size.width } } else { size }
}

/// One more than the minimum, so that acquire seldom has to wait.
pub fn image_count(offer: &vk::SurfaceCapabilitiesKHR) -> u32 {
    match offer.max_image_count {
        0 => offer.min_image_count + 1, // no limit
        max => max.min(offer.min_image_count + 1),
    }
}

pub fn format(offered: &[vk::SurfaceFormatKHR]) -> Result<vk::SurfaceFormatKHR> {
    let srgb = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB];
    let best = offered.iter().min_by_key(|offer| {
        (offer.color_space != vk::ColorSpaceKHR::SRGB_NONLINEAR, !srgb.contains(&offer.format))
    });
    best.copied().context("the surface offers no format; try another GPU with --gpu")
}

/// Only FIFO is offered everywhere.
pub fn present_mode(
    offered: &[vk::PresentModeKHR],
    wanted: vk::PresentModeKHR,
) -> vk::PresentModeKHR {
    if offered.contains(&wanted) { wanted } else { vk::PresentModeKHR::FIFO }
}

/// The scene writes an alpha of 1, so any of these looks opaque.
pub fn alpha(offer: &vk::SurfaceCapabilitiesKHR) -> Alpha {
    let mut modes = [Alpha::OPAQUE, Alpha::INHERIT, Alpha::PRE_MULTIPLIED].into_iter();
    modes
        .find(|&mode| offer.supported_composite_alpha.contains(mode))
        .unwrap_or(Alpha::POST_MULTIPLIED)
}

/// Turning the picture ourselves saves the system a pass. Mirroring is still left to it.
pub fn transform(offer: &vk::SurfaceCapabilitiesKHR) -> Transform {
    let identity = offer.supported_transforms.contains(Transform::IDENTITY);
    let rotations = Transform::ROTATE_90 | Transform::ROTATE_180 | Transform::ROTATE_270;
    let rotated = offer.current_transform.intersects(rotations);
    if identity && !rotated { Transform::IDENTITY } else { offer.current_transform }
}
