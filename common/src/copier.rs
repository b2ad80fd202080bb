//! Draws one image over another, pixel for pixel. It stands for any post-processing shader.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::program::Program;
use crate::{Gpu, Owned};

const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::FRAGMENT;

/// A pipeline that copies a sampled image in linear light into the viewport, which is dynamic.
pub struct Copier {
    pipeline: Owned<vk::Pipeline>,
    program: Program,
    set_layout: Owned<vk::DescriptorSetLayout>,
    gpu: Arc<Gpu>,
}

/// How a [`Copier`] writes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Write {
    /// In place of what is there, with or without the sRGB curve.
    Replace {
        /// Set this when the display expects the curve and the format does not apply it.
        encode_srgb: bool,
    },
    /// Over what is there, with this opacity.
    Blend(f32),
}

impl Copier {
    /// Builds the pipeline. Only one that `blends` can take [`Write::Blend`].
    ///
    /// # Safety
    ///
    /// `pass` must be this device's, with one single-sampled colour attachment.
    pub unsafe fn new(gpu: &Arc<Gpu>, pass: vk::RenderPass, blends: bool) -> VkResult<Self> {
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(vk::DescriptorType::SAMPLED_IMAGE)
            .descriptor_count(1)
            .stage_flags(STAGE)];
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: `info` is a valid description, and the new handle has no other owner.
        let set_layout = unsafe { gpu.own(gpu.device.create_descriptor_set_layout(&info, None)?) };
        let constants = vk::PushConstantRange::default().stage_flags(STAGE).size(8);
        let code = [shaders::COPY_VERTEX, shaders::COPY_FRAGMENT];
        let program = Program::new(gpu, code, constants, &[*set_layout])?;

        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let no_depth_test = vk::PipelineDepthStencilStateCreateInfo::default();
        let info = vk::GraphicsPipelineCreateInfo::default()
            .render_pass(pass)
            .dynamic_state(&dynamic)
            .depth_stencil_state(&no_depth_test)
            .viewport_state(&viewport);
        let blending = vk::PipelineColorBlendAttachmentState::default()
            .blend_enable(blends)
            .src_color_blend_factor(vk::BlendFactor::SRC_ALPHA)
            .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
            .dst_alpha_blend_factor(vk::BlendFactor::ONE);
        // SAFETY: `info` has the render pass and every state that it may call for.
        let pipeline = unsafe { program.pipeline(info, blending) }?;
        Ok(Self { pipeline, program, set_layout, gpu: gpu.clone() })
    }

    /// One `SAMPLED_IMAGE` at binding 0. A set made for one copier suits any other.
    pub fn set_layout(&self) -> vk::DescriptorSetLayout {
        *self.set_layout
    }

    /// Records the copy.
    ///
    /// # Safety
    ///
    /// `commands` must be inside this copier's render pass, with a viewport and a scissor set.
    /// `source` must name an image that covers the viewport, in `SHADER_READ_ONLY_OPTIMAL`.
    pub unsafe fn draw(&self, commands: vk::CommandBuffer, source: vk::DescriptorSet, how: Write) {
        let words = match how {
            Write::Replace { encode_srgb } => [1_f32.to_bits(), u32::from(encode_srgb)],
            Write::Blend(opacity) => [opacity.to_bits(), 0],
        };
        let bytes = words.map(u32::to_ne_bytes);
        let (device, layout) = (&self.gpu.device, *self.program.layout);
        let graphics = vk::PipelineBindPoint::GRAPHICS;
        // SAFETY: the caller vouches for the command buffer's state and for the set.
        unsafe {
            device.cmd_bind_pipeline(commands, graphics, *self.pipeline);
            device.cmd_bind_descriptor_sets(commands, graphics, layout, 0, &[source], &[]);
            device.cmd_push_constants(commands, layout, STAGE, 0, bytes.as_flattened());
            device.cmd_draw(commands, 3, 1, 0, 0);
        }
    }
}
