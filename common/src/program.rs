//! A pair of shaders with their layout, and the pipeline states that a resize has no bearing on.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::{Gpu, Owned};

pub struct Program {
    pub layout: Owned<vk::PipelineLayout>,
    vertex: Owned<vk::ShaderModule>,
    fragment: Owned<vk::ShaderModule>,
    gpu: Arc<Gpu>,
}

impl Program {
    pub fn new(
        gpu: &Arc<Gpu>,
        [vertex, fragment]: [&[u32]; 2],
        constants: vk::PushConstantRange,
        sets: &[vk::DescriptorSetLayout],
    ) -> VkResult<Self> {
        let module = |code: &[u32]| -> VkResult<_> {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            // SAFETY: the code is valid SPIR-V, and the new handle has no other owner.
            unsafe { Ok(gpu.own(gpu.device.create_shader_module(&info, None)?)) }
        };
        let ranges = [constants];
        let info =
            vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&ranges).set_layouts(sets);
        // SAFETY: `info` is a valid description, and the new handle has no other owner.
        let layout = unsafe { gpu.own(gpu.device.create_pipeline_layout(&info, None)?) };
        Ok(Self { layout, vertex: module(vertex)?, fragment: module(fragment)?, gpu: gpu.clone() })
    }

    /// # Safety
    ///
    /// As for [`Scene::pipeline`](crate::Scene::pipeline).
    pub unsafe fn pipeline(
        &self,
        info: vk::GraphicsPipelineCreateInfo<'_>,
        blending: vk::PipelineColorBlendAttachmentState,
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
        let writes = [blending.color_write_mask(vk::ColorComponentFlags::RGBA)];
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
}
