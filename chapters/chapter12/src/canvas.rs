//! Our window-sized images, and all that names them. They are made together, and go together.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
use common::{Gpu, Owned};

use crate::image::Image;
use crate::pass::{FORMAT, Pass};
use crate::sets::Sets;

/// The sides are multiples of this, so that most steps of a drag need no new images.
const STEP: u32 = 64;

/// Two colour images take turns: a frame draws into one, and has the other as its history.
pub struct Canvas {
    /// At least the swapchain's. Only the top left part, of the swapchain's extent, is used.
    pub extent: vk::Extent2D,
    pub sets: Sets,
    pub framebuffers: [Owned<vk::Framebuffer>; 2],
    _colors: [Image; 2],
    _depth: Image,
}

impl Canvas {
    pub fn new(gpu: &Arc<Gpu>, pass: &Pass, extent: vk::Extent2D) -> VkResult<Self> {
        let usage = Usage::DEPTH_STENCIL_ATTACHMENT;
        let depth = Image::new(gpu, pass.depth_format, extent, usage, Aspect::DEPTH)?;
        let usage = Usage::COLOR_ATTACHMENT | Usage::SAMPLED;
        let color = || Image::new(gpu, FORMAT, extent, usage, Aspect::COLOR);
        let colors = [color()?, color()?];
        let views = colors.each_ref().map(|color| *color.view);
        let sets = Sets::new(gpu, pass.fader.set_layout(), &views)?;
        // SAFETY: the attachments have the pass's formats and this extent.
        let with =
            |view| unsafe { framebuffer(gpu, *pass.render_pass, &[view, *depth.view], extent) };
        let framebuffers = [with(views[0])?, with(views[1])?];
        Ok(Self { extent, sets, framebuffers, _colors: colors, _depth: depth })
    }
}

/// The extent of a canvas for a swapchain of this one.
pub fn stepped(gpu: &Gpu, used: vk::Extent2D) -> vk::Extent2D {
    // SAFETY: the physical device is this instance's.
    let limits = unsafe { gpu.instance.raw.get_physical_device_properties(gpu.physical) }.limits;
    let side = |used: u32, most: u32| {
        used.next_multiple_of(STEP).min(most).min(limits.max_image_dimension2_d)
    };
    vk::Extent2D {
        width: side(used.width, limits.max_framebuffer_width),
        height: side(used.height, limits.max_framebuffer_height),
    }
}

/// # Safety
///
/// The attachments must have the formats of `pass`, and this extent.
pub unsafe fn framebuffer(
    gpu: &Arc<Gpu>,
    pass: vk::RenderPass,
    attachments: &[vk::ImageView],
    extent: vk::Extent2D,
) -> VkResult<Owned<vk::Framebuffer>> {
    let info = vk::FramebufferCreateInfo::default()
        .render_pass(pass)
        .attachments(attachments)
        .width(extent.width)
        .height(extent.height)
        .layers(1);
    // SAFETY: the caller vouches for the attachments, and the new handle has no other owner.
    unsafe { Ok(gpu.own(gpu.device.create_framebuffer(&info, None)?)) }
}
