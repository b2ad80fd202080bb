//! Dynamic rendering, and the barriers that go round it. These need Vulkan 1.3.

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use shaders::Params;

use crate::gpu::Gpu;
use crate::memory::whole;
use crate::pipeline::{Pipeline, area, clear_values};

/// A layout, with the stages and the access that use it.
pub type Use = (Layout, Stage, Access);
/// The stage at which a frame waits for its image, and signals that it is drawn.
pub const DRAWING: Stage = Stage::COLOR_ATTACHMENT_OUTPUT;
pub const FRESH: Use = (Layout::UNDEFINED, DRAWING, Access::NONE);
pub const TARGET: Use = (Layout::COLOR_ATTACHMENT_OPTIMAL, DRAWING, Access::COLOR_ATTACHMENT_WRITE);
pub const PRESENTED: Use = (Layout::PRESENT_SRC_KHR, DRAWING, Access::NONE);

/// # Safety
/// `commands` must be recording, and `from` must be the image's last use.
pub unsafe fn transition(
    gpu: &Gpu,
    commands: vk::CommandBuffer,
    image: vk::Image,
    from: Use,
    to: Use,
) {
    let aspect = match to.0 {
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL => vk::ImageAspectFlags::DEPTH,
        _ => vk::ImageAspectFlags::COLOR,
    };
    let barriers = [vk::ImageMemoryBarrier2::default()
        .image(image)
        .subresource_range(whole(aspect))
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .old_layout(from.0)
        .src_stage_mask(from.1)
        .src_access_mask(from.2)
        .new_layout(to.0)
        .dst_stage_mask(to.1)
        .dst_access_mask(to.2)];
    let info = vk::DependencyInfo::default().image_memory_barriers(&barriers);
    // SAFETY: the caller vouches for the command buffer and the image.
    unsafe { gpu.device.cmd_pipeline_barrier2(commands, &info) };
}

/// Begins rendering, clears and draws the scene. The caller ends the rendering.
///
/// # Safety
/// `commands` must be recording. The views must have the pipeline's formats, the size in `params`,
/// and the layouts of attachments.
pub unsafe fn begin_scene(
    pipeline: &Pipeline,
    commands: vk::CommandBuffer,
    color: vk::ImageView,
    depth: Option<vk::ImageView>,
    params: Params,
) {
    let [night, far] = clear_values(params);
    let cleared = vk::RenderingAttachmentInfo::default().load_op(vk::AttachmentLoadOp::CLEAR);
    let colors = [cleared.image_view(color).image_layout(TARGET.0).clear_value(night)];
    let depth = cleared
        .image_view(depth.unwrap_or_default())
        .image_layout(Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL)
        .store_op(vk::AttachmentStoreOp::DONT_CARE)
        .clear_value(far);
    let begin = vk::RenderingInfo::default()
        .render_area(area(params))
        .layer_count(1)
        .color_attachments(&colors)
        .depth_attachment(&depth);
    // SAFETY: the caller vouches for the command buffer and the views.
    unsafe {
        pipeline.gpu.device.cmd_begin_rendering(commands, &begin);
        pipeline.draw(commands, params);
    }
}
