//! The pipeline that draws the book's scene. It depends on the format, and not on the size.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::{Device, vk};
use ash_presenter::Swapchain;
use shaders::{Params, Shape};

use crate::gpu::Gpu;
use crate::owned::Owned;

const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;

/// How to draw the scene into this swapchain's images.
pub fn params(swapchain: &Swapchain, shape: Shape, seconds: f32) -> Params {
    use vk::SurfaceTransformFlagsKHR as T;
    let turns = [T::IDENTITY, T::ROTATE_90, T::ROTATE_180, T::ROTATE_270];
    Params {
        width: swapchain.extent.width,
        height: swapchain.extent.height,
        seconds,
        shape,
        quarter_turns: turns.iter().position(|&it| it == swapchain.transform).unwrap_or(0) as u32,
        encode_srgb: swapchain.needs_srgb_encoding(),
    }
}

/// It tests depth wherever there is a depth attachment.
pub struct Pipeline {
    raw: Owned<vk::Pipeline>,
    layout: Owned<vk::PipelineLayout>,
    pass: Option<Owned<vk::RenderPass>>,
    pub gpu: Arc<Gpu>,
}

impl Pipeline {
    /// For dynamic rendering.
    ///
    /// # Safety
    /// The GPU must have Vulkan 1.3, and be able to draw into these formats.
    pub unsafe fn for_formats(
        gpu: &Arc<Gpu>,
        color: vk::Format,
        depth: Option<vk::Format>,
    ) -> VkResult<Arc<Self>> {
        let colors = [color];
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&colors)
            .depth_attachment_format(depth.unwrap_or_default());
        let info = vk::GraphicsPipelineCreateInfo::default().push_next(&mut rendering);
        Self::new(gpu, info, vk::SampleCountFlags::TYPE_1, None)
    }

    /// Makes a render pass, and a pipeline for it.
    ///
    /// # Safety
    /// `pass` must be valid, and have one colour attachment with this many samples.
    pub unsafe fn for_pass(
        gpu: &Arc<Gpu>,
        pass: &vk::RenderPassCreateInfo,
        samples: vk::SampleCountFlags,
    ) -> VkResult<Arc<Self>> {
        // SAFETY: the caller vouches for the description.
        let pass = unsafe {
            Owned::new(gpu, gpu.device.create_render_pass(pass, None)?, Device::destroy_render_pass)
        };
        let info = vk::GraphicsPipelineCreateInfo::default().render_pass(*pass);
        Self::new(gpu, info, samples, Some(pass))
    }

    fn new(
        gpu: &Arc<Gpu>,
        info: vk::GraphicsPipelineCreateInfo,
        samples: vk::SampleCountFlags,
        pass: Option<Owned<vk::RenderPass>>,
    ) -> VkResult<Arc<Self>> {
        let device = &gpu.device;
        let module = |code| {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            // SAFETY: the code is valid SPIR-V.
            unsafe {
                let module = device.create_shader_module(&info, None);
                module.map(|module| Owned::new(gpu, module, Device::destroy_shader_module))
            }
        };
        let (vertex, fragment) = (module(shaders::VERTEX)?, module(shaders::FRAGMENT)?);
        let ranges = [vk::PushConstantRange::default().stage_flags(VERTEX).size(Params::SIZE)];
        let layout = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&ranges);
        // SAFETY: the description is valid.
        let layout = unsafe {
            let layout = device.create_pipeline_layout(&layout, None)?;
            Owned::new(gpu, layout, Device::destroy_pipeline_layout)
        };

        let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
        let stages = [
            stage.stage(VERTEX).module(*vertex),
            stage.stage(vk::ShaderStageFlags::FRAGMENT).module(*fragment),
        ];
        let no_vertex_input = Default::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(samples);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS_OR_EQUAL);
        let writes = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
        let info = info
            .stages(&stages)
            .vertex_input_state(&no_vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .dynamic_state(&dynamic)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(*layout);
        // SAFETY: the description is valid.
        let raw = unsafe {
            let made = device.create_graphics_pipelines(Default::default(), &[info], None);
            Owned::new(gpu, made.map_err(|(_, error)| error)?[0], Device::destroy_pipeline)
        };
        Ok(Arc::new(Self { raw, layout, pass, gpu: gpu.clone() }))
    }

    /// Null for dynamic rendering.
    pub fn pass(&self) -> vk::RenderPass {
        self.pass.as_deref().copied().unwrap_or_default()
    }

    /// # Safety
    /// The attachments must suit this pipeline's render pass, and have this extent.
    pub unsafe fn framebuffer(
        &self,
        attachments: &[vk::ImageView],
        extent: vk::Extent2D,
    ) -> VkResult<Owned<vk::Framebuffer>> {
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(self.pass())
            .attachments(attachments)
            .width(extent.width)
            .height(extent.height)
            .layers(1);
        // SAFETY: the caller vouches for the attachments.
        unsafe {
            let framebuffer = self.gpu.device.create_framebuffer(&info, None)?;
            Ok(Owned::new(&self.gpu, framebuffer, Device::destroy_framebuffer))
        }
    }

    /// Clears the attachments and draws the scene, in the render pass.
    ///
    /// # Safety
    /// `commands` must be recording, and the framebuffer be this pipeline's, of the size in `params`.
    pub unsafe fn draw_pass(
        &self,
        commands: vk::CommandBuffer,
        framebuffer: vk::Framebuffer,
        params: Params,
    ) {
        let clears = clear_values(params);
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass())
            .framebuffer(framebuffer)
            .clear_values(&clears)
            .render_area(area(params));
        // SAFETY: the caller vouches for the command buffer and the framebuffer.
        unsafe {
            self.gpu.device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            self.draw(commands, params);
            self.gpu.device.cmd_end_render_pass(commands);
        }
    }

    /// # Safety
    /// `commands` must be rendering into attachments that suit this pipeline and `params`.
    pub(crate) unsafe fn draw(&self, commands: vk::CommandBuffer, params: Params) {
        let (width, height) = (params.width as f32, params.height as f32);
        let viewport = vk::Viewport::default().width(width).height(height).max_depth(1.0);
        let device = &self.gpu.device;
        // SAFETY: the caller vouches for the command buffer's state.
        unsafe {
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, *self.raw);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[area(params)]);
            device.cmd_push_constants(commands, *self.layout, VERTEX, 0, &params.to_bytes());
            device.cmd_draw(commands, params.vertex_count(), 1, 0, 0);
        }
    }
}

pub(crate) fn area(Params { width, height, .. }: Params) -> vk::Rect2D {
    vk::Extent2D { width, height }.into()
}

/// For the colour attachment, then the depth attachment.
pub(crate) fn clear_values(params: Params) -> [vk::ClearValue; 2] {
    let night = vk::ClearColorValue { float32: params.background() };
    let far = vk::ClearDepthStencilValue::default().depth(1.0);
    [vk::ClearValue { color: night }, vk::ClearValue { depth_stencil: far }]
}
