//! What we make for each swapchain. The presenter keeps it, and retires it with the swapchain.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use ash_presenter::Swapchain;
use common::{Gpu, Owned};

use crate::depth::DepthBuffer;
use crate::pass::Pass;

// ANCHOR: targets
pub struct Targets {
    pub framebuffers: Vec<Owned<vk::Framebuffer>>,
    _depth: DepthBuffer,
    /// Keeps a replaced pass alive until its last frame has finished, with no idle wait.
    _pass: Arc<Pass>,
}
// ANCHOR_END: targets

impl Targets {
    pub fn new(gpu: &Arc<Gpu>, pass: &Arc<Pass>, swapchain: &Swapchain) -> VkResult<Self> {
        let depth = DepthBuffer::new(gpu, pass.depth_format, swapchain.extent)?;
        let framebuffers = swapchain.views.iter().map(|&view| {
            let attachments = [view, *depth.view];
            let info = vk::FramebufferCreateInfo::default()
                .render_pass(*pass.render_pass)
                .attachments(&attachments)
                .width(swapchain.extent.width)
                .height(swapchain.extent.height)
                .layers(1);
            // SAFETY: the attachments have the pass's formats and the swapchain's extent.
            unsafe { Ok(gpu.own(gpu.device.create_framebuffer(&info, None)?)) }
        });
        let framebuffers = framebuffers.collect::<VkResult<_>>()?;
        Ok(Self { framebuffers, _depth: depth, _pass: pass.clone() })
    }
}
