//! How the scene is drawn into an image. The render pass depends on the format, not on the extent.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};
use common::{Gpu, Owned, Scene, Shape, Shot};

use crate::choose::Plan;

pub struct Pass {
    pub format: vk::Format,
    pub render_pass: Owned<vk::RenderPass>,
    scene: Scene,
    gpu: Arc<Gpu>,
}

impl Pass {
    pub fn new(gpu: &Arc<Gpu>, format: vk::Format) -> VkResult<Self> {
        let scene = Scene::new(gpu, Shape::Triangle)?;
        let render_pass = render_pass(gpu, format)?;
        Ok(Self { format, render_pass, scene, gpu: gpu.clone() })
    }

    pub fn pipeline(&self, extent: vk::Extent2D) -> VkResult<Owned<vk::Pipeline>> {
        let (viewports, scissors) = ([viewport(extent)], [extent.into()]);
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewports(&viewports)
            .scissors(&scissors);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .render_pass(*self.render_pass)
            .viewport_state(&viewport);
        // SAFETY: `info` has the render pass and the states that it calls for.
        unsafe { self.scene.pipeline(info) }
    }

    /// # Safety
    ///
    /// `commands` must be recording, and both handles must be made for this pass and `plan`.
    pub unsafe fn record(
        &self,
        commands: vk::CommandBuffer,
        plan: Plan,
        framebuffer: vk::Framebuffer,
        pipeline: vk::Pipeline,
        seconds: f32,
    ) {
        let device = &self.gpu.device;
        let shot = Shot::new(plan.extent, plan.format.format, seconds);
        let clears = [self.scene.background(shot)];
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(*self.render_pass)
            .framebuffer(framebuffer)
            .render_area(plan.extent.into())
            .clear_values(&clears);
        // SAFETY: the caller vouches for the command buffer and the framebuffer.
        unsafe {
            device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
            self.scene.draw(commands, pipeline, shot);
            device.cmd_end_render_pass(commands);
        }
    }
}

fn viewport(extent: vk::Extent2D) -> vk::Viewport {
    vk::Viewport::default().width(extent.width as f32).height(extent.height as f32).max_depth(1.0)
}

fn render_pass(gpu: &Arc<Gpu>, format: vk::Format) -> VkResult<Owned<vk::RenderPass>> {
    let cleared = vk::AttachmentDescription::default()
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::CLEAR);
    let color = cleared.format(format).final_layout(vk::ImageLayout::PRESENT_SRC_KHR);
    let colors =
        [vk::AttachmentReference::default().layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];

    // Holds the layout change back to the stage at which the submit waits for the acquire.
    let after_acquire = vk::SubpassDependency::default()
        .src_subpass(vk::SUBPASS_EXTERNAL)
        .src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
        .dst_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
        .dst_access_mask(Access::COLOR_ATTACHMENT_WRITE);

    let (attachments, dependencies) = ([color], [after_acquire]);
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&dependencies);
    // SAFETY: `info` is a valid description, and the new handle has no other owner.
    unsafe { Ok(gpu.own(gpu.device.create_render_pass(&info, None)?)) }
}
