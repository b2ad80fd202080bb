//! The picture that makes resize bugs visible: a white frame, a fixed grid and a turning shape.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use shaders::Params;
pub use shaders::Shape;

use crate::{Gpu, Owned};

const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;

/// The scene's shaders and pipeline layout. None of it depends on the swapchain.
pub struct Scene {
    gpu: Arc<Gpu>,
    shape: Shape,
    vertex: Owned<vk::ShaderModule>,
    fragment: Owned<vk::ShaderModule>,
    layout: Owned<vk::PipelineLayout>,
}

impl Scene {
    /// Loads the shaders.
    pub fn new(gpu: &Arc<Gpu>, shape: Shape) -> VkResult<Self> {
        let module = |code: &[u32]| -> VkResult<_> {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            // SAFETY: the code is valid SPIR-V, and the new handle has no other owner.
            unsafe { Ok(gpu.own(gpu.device.create_shader_module(&info, None)?)) }
        };
        let ranges = [vk::PushConstantRange::default().stage_flags(STAGE).size(Params::SIZE)];
        let info = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&ranges);
        // SAFETY: `info` is a valid description, and the new handle has no other owner.
        let layout = unsafe { gpu.own(gpu.device.create_pipeline_layout(&info, None)?) };
        let (vertex, fragment) = (module(shaders::VERTEX)?, module(shaders::FRAGMENT)?);
        Ok(Self { gpu: gpu.clone(), shape, vertex, fragment, layout })
    }

    /// Builds a pipeline from `info`, after adding the states that a resize has no bearing on.
    ///
    /// # Safety
    ///
    /// `info` must hold a render pass of this device with one single-sampled colour attachment, a
    /// viewport state, and a depth state if the pass has a depth attachment.
    pub unsafe fn pipeline(
        &self,
        info: vk::GraphicsPipelineCreateInfo<'_>,
    ) -> VkResult<Owned<vk::Pipeline>> {
        let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
        let stages = [
            stage.stage(vk::ShaderStageFlags::VERTEX).module(*self.vertex),
            stage.stage(vk::ShaderStageFlags::FRAGMENT).module(*self.fragment),
        ];
        let no_vertex_input = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let writes = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
        let info = info
            .stages(&stages)
            .vertex_input_state(&no_vertex_input)
            .input_assembly_state(&assembly)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .color_blend_state(&blend)
            .layout(*self.layout);
        let (device, no_cache) = (&self.gpu.device, vk::PipelineCache::null());
        // SAFETY: the caller vouches for its part of `info`.
        let pipelines = unsafe { device.create_graphics_pipelines(no_cache, &[info], None) };
        // SAFETY: the new handle has no other owner.
        Ok(unsafe { self.gpu.own(pipelines.map_err(|(_, error)| error)?[0]) })
    }

    /// What to clear the image to before [`Self::draw`].
    pub fn background(&self, shot: Shot) -> vk::ClearValue {
        vk::ClearValue { color: vk::ClearColorValue { float32: self.params(shot).background() } }
    }

    fn params(&self, shot: Shot) -> Params {
        use vk::Format as F;
        let srgb = [F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB, F::A8B8G8R8_SRGB_PACK32];
        Params {
            width: shot.extent.width,
            height: shot.extent.height,
            seconds: shot.seconds,
            shape: self.shape,
            quarter_turns: shot.quarter_turns,
            encode_srgb: !srgb.contains(&shot.format),
        }
    }

    /// Records the scene's one draw.
    ///
    /// # Safety
    ///
    /// `commands` must be inside a render pass that suits `pipeline`, which must be this scene's,
    /// with any dynamic state set.
    pub unsafe fn draw(&self, commands: vk::CommandBuffer, pipeline: vk::Pipeline, shot: Shot) {
        let params = self.params(shot);
        let device = &self.gpu.device;
        // SAFETY: the caller vouches for the command buffer's state and for the pipeline.
        unsafe {
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, pipeline);
            device.cmd_push_constants(commands, *self.layout, STAGE, 0, &params.to_bytes());
            device.cmd_draw(commands, params.vertex_count(), 1, 0, 0);
        }
    }
}

/// What one picture of the scene depends on.
#[derive(Clone, Copy, Debug)]
pub struct Shot {
    extent: vk::Extent2D,
    format: vk::Format,
    seconds: f32,
    quarter_turns: u32,
}

impl Shot {
    /// An upright picture for an image of this extent and format.
    pub fn new(extent: vk::Extent2D, format: vk::Format, seconds: f32) -> Self {
        Self { extent, format, seconds, quarter_turns: 0 }
    }

    /// The same picture, turned as a swapchain with this `preTransform` promises.
    pub fn rotated(self, transform: vk::SurfaceTransformFlagsKHR) -> Self {
        let quarter_turns = match transform {
            vk::SurfaceTransformFlagsKHR::ROTATE_90 => 1,
            vk::SurfaceTransformFlagsKHR::ROTATE_180 => 2,
            vk::SurfaceTransformFlagsKHR::ROTATE_270 => 3,
            _ => 0,
        };
        Self { quarter_turns, ..self }
    }
}
