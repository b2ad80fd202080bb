//! The picture that makes resize bugs visible: a white frame, a fixed grid and a turning shape.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use shaders::Params;
pub use shaders::Shape;

use crate::program::Program;
use crate::{Gpu, Owned};

const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;

/// The scene's shaders and pipeline layout. None of it depends on the swapchain.
pub struct Scene {
    gpu: Arc<Gpu>,
    shape: Shape,
    program: Program,
}

impl Scene {
    /// Loads the shaders.
    pub fn new(gpu: &Arc<Gpu>, shape: Shape) -> VkResult<Self> {
        let constants = vk::PushConstantRange::default().stage_flags(STAGE).size(Params::SIZE);
        let program = Program::new(gpu, [shaders::VERTEX, shaders::FRAGMENT], constants, &[])?;
        Ok(Self { gpu: gpu.clone(), shape, program })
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
        // SAFETY: the caller vouches for `info`.
        unsafe { self.program.pipeline(info, Default::default()) }
    }

    /// What to clear the image to before [`Self::draw`].
    pub fn background(&self, shot: Shot) -> vk::ClearValue {
        vk::ClearValue { color: vk::ClearColorValue { float32: self.params(shot).background() } }
    }

    fn params(&self, shot: Shot) -> Params {
        Params {
            width: shot.extent.width,
            height: shot.extent.height,
            seconds: shot.seconds,
            shape: self.shape,
            quarter_turns: shot.quarter_turns,
            encode_srgb: shot.encode_srgb,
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
            device.cmd_push_constants(commands, *self.program.layout, STAGE, 0, &params.to_bytes());
            device.cmd_draw(commands, params.vertex_count(), 1, 0, 0);
        }
    }
}

/// What one picture of the scene depends on.
#[derive(Clone, Copy, Debug)]
pub struct Shot {
    extent: vk::Extent2D,
    encode_srgb: bool,
    seconds: f32,
    quarter_turns: u32,
}

impl Shot {
    /// An upright picture for an image of this extent and format.
    pub fn new(extent: vk::Extent2D, format: vk::Format, seconds: f32) -> Self {
        use vk::Format as F;
        let srgb = [F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB, F::A8B8G8R8_SRGB_PACK32];
        Self { encode_srgb: !srgb.contains(&format), ..Self::linear(extent, seconds) }
    }

    /// An upright picture in linear light, for a target that is not shown as it is.
    pub fn linear(extent: vk::Extent2D, seconds: f32) -> Self {
        Self { extent, encode_srgb: false, seconds, quarter_turns: 0 }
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
