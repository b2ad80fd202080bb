//! What we make for each swapchain. The presenter keeps it, and retires it with the swapchain.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use ash_presenter::Swapchain;
use common::{Gpu, Owned};

use crate::canvas::{Canvas, framebuffer};
use crate::pass::Pass;

// ANCHOR: targets
pub struct Targets {
    pub framebuffers: Vec<Owned<vk::Framebuffer>>,
    /// Keeps a replaced canvas alive until the last swapchain that used it has gone.
    pub canvas: Arc<Canvas>,
    /// Keeps a replaced pass alive until its last frame has finished, with no idle wait.
    _pass: Arc<Pass>,
}
// ANCHOR_END: targets

impl Targets {
    pub fn new(
        gpu: &Arc<Gpu>,
        pass: &Arc<Pass>,
        swapchain: &Swapchain,
        latest: &mut Option<Arc<Canvas>>,
    ) -> VkResult<Self> {
        let extent = crate::canvas::stepped(gpu, swapchain.extent);
        // Let go of a misfit first, so that the presenter can free it if memory is short.
        let canvas = match latest.take().filter(|canvas| canvas.extent == extent) {
            Some(canvas) => canvas,
            None => Arc::new(Canvas::new(gpu, pass, extent)?),
        };
        *latest = Some(canvas.clone());
        let framebuffers = swapchain.views.iter().map(|&view| {
            // SAFETY: the view has the pass's format and the swapchain's extent.
            unsafe { framebuffer(gpu, *pass.post.render_pass, &[view], swapchain.extent) }
        });
        let framebuffers = framebuffers.collect::<VkResult<_>>()?;
        Ok(Self { framebuffers, canvas, _pass: pass.clone() })
    }
}
