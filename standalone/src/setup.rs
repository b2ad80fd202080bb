//! What your program already has: options, an instance, a device and a pipeline. You can skip this
//! file, except for `impl Scene` at its end and the dynamic viewport that goes with it.

use std::ffi::{CStr, CString};
use std::io::Cursor;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};
use ash::prelude::VkResult;
use ash::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};
use ash::{Device, Entry, Instance, khr};

use crate::swapchain::{Gpu, Outcome, Scene, Swapchain};

pub const TITLE: &str = env!("CARGO_BIN_NAME");
pub const NO_DISPLAY: &str = "cannot open a window; run this on a desktop";
pub const NO_DRIVER: &str = "no Vulkan driver can draw to this display; install your GPU's driver \
                             and the Vulkan loader";
const USAGE: &str = concat!("usage: ", env!("CARGO_BIN_NAME"), " [--size WxH] [--paused]");
/// Every device can test against this one.
const DEPTH_FORMAT: vk::Format = vk::Format::D16_UNORM;

pub struct Options {
    pub size: (u32, u32),
    paused: bool,
}

impl Options {
    pub fn parse() -> Result<Self> {
        let mut options = Self { size: (800, 600), paused: false };
        let mut words = std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned());
        let side = |text: &str| text.parse().ok().filter(|side| (1..=8192).contains(side));
        while let Some(word) = words.next() {
            match word.as_str() {
                "--paused" => options.paused = true,
                "--size" => {
                    options.size = (words.next().unwrap_or_default().split_once('x'))
                        .and_then(|(width, height)| side(width).zip(side(height)))
                        .context(
                            "give --size a width and a height from 1 to 8192, as in 800x600",
                        )?;
                }
                "--help" | "-h" => {
                    println!("{USAGE}");
                    std::process::exit(0);
                }
                _ => bail!("unknown argument {word:?}\n{USAGE}"),
            }
        }
        Ok(options)
    }
}

/// Fields drop in order, and the swapchain must go first.
pub struct Renderer {
    swapchain: Swapchain,
    solids: Solids,
    _vulkan: Vulkan,
}

impl Renderer {
    /// `extensions` are the instance extensions that `create_surface` needs.
    ///
    /// # Safety
    ///
    /// `create_surface` must give a new surface of the instance, whose window outlives the result.
    pub unsafe fn new(
        options: &Options,
        extensions: impl IntoIterator<Item = impl Into<Vec<u8>>>,
        create_surface: impl FnOnce(&Entry, &Instance) -> Result<vk::SurfaceKHR>,
    ) -> Result<Self> {
        let extensions = extensions.into_iter().map(CString::new).collect::<Result<_, _>>()?;
        let mut vulkan = Vulkan::new(extensions).context(NO_DRIVER)?;
        vulkan.surface = create_surface(&vulkan.entry, &vulkan.instance).context(NO_DRIVER)?;
        let gpu = vulkan.open_device().context(NO_DRIVER)?;
        let solids = Solids::new(&gpu.device, options.paused)?;
        // SAFETY: `vulkan` is dropped after the swapchain, and there is only one thread.
        Ok(Self { swapchain: unsafe { Swapchain::new(gpu) }?, solids, _vulkan: vulkan })
    }

    pub fn draw(&mut self, pixels: (u32, u32), before_present: impl FnOnce()) -> Result<Outcome> {
        (self.swapchain.draw(pixels, &mut self.solids, before_present))
            .map_err(|error| anyhow!("cannot go on drawing after {error:?}; start it again"))
    }
}

struct Vulkan {
    entry: Entry,
    instance: Instance,
    surface: vk::SurfaceKHR,
    device: Option<Device>,
}

fn lists(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

impl Vulkan {
    fn new(extensions: Vec<CString>) -> Result<Self> {
        // SAFETY: the system's Vulkan loader is trusted, and `entry` outlives the instance.
        let entry = unsafe { Entry::load() }?;
        // SAFETY: this query has no preconditions.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;
        let mut names = Vec::from_iter(extensions.iter().map(|name| name.as_ptr()));
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        // The loader hides MoltenVK unless both the extension and the flag are given.
        if lists(&offered, khr::portability_enumeration::NAME) {
            names.push(khr::portability_enumeration::NAME.as_ptr());
            info = info.flags(vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR);
        }
        // SAFETY: the names outlive the call.
        let instance =
            unsafe { entry.create_instance(&info.enabled_extension_names(&names), None) }?;
        Ok(Self { entry, instance, surface: vk::SurfaceKHR::null(), device: None })
    }

    /// The graphics family and the present family, which are the same if they can be.
    fn families(&self, physical: vk::PhysicalDevice) -> Option<(u32, u32)> {
        let fns = khr::surface::Instance::new(&self.entry, &self.instance);
        // SAFETY: the device is this instance's.
        let all = unsafe { self.instance.get_physical_device_queue_family_properties(physical) };
        let draws = |&it: &u32| all[it as usize].queue_flags.contains(vk::QueueFlags::GRAPHICS);
        let presents = |&it: &u32| {
            // SAFETY: the family is the device's, and the surface is alive.
            unsafe {
                fns.get_physical_device_surface_support(physical, it, self.surface) == Ok(true)
            }
        };
        let indices = || 0..all.len() as u32;
        let both = indices().filter(draws).find(presents);
        both.or(indices().find(draws)).zip(both.or(indices().find(presents)))
    }

    fn open_device(&mut self) -> Result<Gpu> {
        let instance = &self.instance;
        let is_software = |physical| {
            // SAFETY: the device is this instance's.
            let properties = unsafe { instance.get_physical_device_properties(physical) };
            properties.device_type == vk::PhysicalDeviceType::CPU
        };
        // SAFETY: the instance is alive.
        let (physical, (graphics_family, present_family)) =
            (unsafe { instance.enumerate_physical_devices() }?.into_iter())
                .filter_map(|physical| Some((physical, self.families(physical)?)))
                .min_by_key(|&(physical, _)| is_software(physical))
                .context("no device can present")?;

        let queue = vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]);
        let mut queues = vec![queue.queue_family_index(graphics_family)];
        if present_family != graphics_family {
            queues.push(queue.queue_family_index(present_family));
        }
        // SAFETY: the device is this instance's.
        let offered = unsafe { instance.enumerate_device_extension_properties(physical) }?;
        let mut names = vec![khr::swapchain::NAME.as_ptr()];
        if lists(&offered, khr::portability_subset::NAME) {
            names.push(khr::portability_subset::NAME.as_ptr());
        }
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&names);
        // SAFETY: the families are the device's.
        let device = self.device.insert(unsafe { instance.create_device(physical, &info, None) }?);
        Ok(Gpu {
            device: device.clone(),
            surface_fns: khr::surface::Instance::new(&self.entry, instance),
            swapchain_fns: khr::swapchain::Device::new(instance, device),
            physical,
            // SAFETY: the device is this instance's.
            memory: unsafe { instance.get_physical_device_memory_properties(physical) },
            surface: self.surface,
            graphics_family,
            present_family,
            depth_format: DEPTH_FORMAT,
        })
    }
}

impl Drop for Vulkan {
    fn drop(&mut self) {
        let surface_fns = khr::surface::Instance::new(&self.entry, &self.instance);
        // SAFETY: `Renderer` has dropped all that was made from these.
        unsafe {
            if let Some(device) = &self.device {
                device.destroy_device(None);
            }
            surface_fns.destroy_surface(self.surface, None);
            self.instance.destroy_instance(None);
        }
    }
}

/// Two solids on a grid, inside a white frame that shows any mistake in the size.
struct Solids {
    device: Device,
    /// `None` while paused.
    started: Option<Instant>,
    shaders: [vk::ShaderModule; 2],
    layout: vk::PipelineLayout,
    /// What the render pass and the pipeline were made for.
    format: vk::Format,
    render_pass: vk::RenderPass,
    pipeline: vk::Pipeline,
}

/// Width, height, seconds, whether to draw solids, quarter turns, and whether to encode as sRGB.
type PushConstants = [u32; 6];

impl Solids {
    fn new(device: &Device, paused: bool) -> Result<Self> {
        let (device, started) = (device.clone(), (!paused).then(Instant::now));
        let (shaders, layout, format, render_pass, pipeline) = Default::default();
        let mut new = Self { device, started, shaders, layout, format, render_pass, pipeline };
        let spirv: [&[u8]; 2] =
            [include_bytes!("../spirv/scene.vert.spv"), include_bytes!("../spirv/scene.frag.spv")];
        for (shader, bytes) in new.shaders.iter_mut().zip(spirv) {
            let code = ash::util::read_spv(&mut Cursor::new(bytes))?;
            let info = vk::ShaderModuleCreateInfo::default().code(&code);
            // SAFETY: the code is valid SPIR-V.
            *shader = unsafe { new.device.create_shader_module(&info, None) }?;
        }
        let ranges = [vk::PushConstantRange::default()
            .stage_flags(vk::ShaderStageFlags::VERTEX)
            .size(size_of::<PushConstants>() as u32)];
        let info = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&ranges);
        // SAFETY: `info` is a valid description.
        new.layout = unsafe { new.device.create_pipeline_layout(&info, None) }?;
        Ok(new)
    }

    fn create_render_pass(&self, format: vk::Format) -> VkResult<vk::RenderPass> {
        let cleared = vk::AttachmentDescription::default()
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(vk::AttachmentLoadOp::CLEAR);
        let layout = vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL;
        let attachments = [
            cleared.format(format).final_layout(vk::ImageLayout::PRESENT_SRC_KHR),
            cleared
                .format(DEPTH_FORMAT)
                .final_layout(layout)
                .store_op(vk::AttachmentStoreOp::DONT_CARE),
        ];
        let colors =
            [vk::AttachmentReference::default().layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
        let depth = vk::AttachmentReference { attachment: 1, layout };
        let subpasses = [vk::SubpassDescription::default()
            .color_attachments(&colors)
            .depth_stencil_attachment(&depth)];
        // The colour image waits for its acquire, and the shared depth buffer for the last frame.
        let stages = Stage::COLOR_ATTACHMENT_OUTPUT
            | Stage::EARLY_FRAGMENT_TESTS
            | Stage::LATE_FRAGMENT_TESTS;
        let depth_access =
            Access::DEPTH_STENCIL_ATTACHMENT_READ | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
        let dependencies = [vk::SubpassDependency::default()
            .src_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(stages)
            .src_access_mask(Access::DEPTH_STENCIL_ATTACHMENT_WRITE)
            .dst_stage_mask(stages)
            .dst_access_mask(Access::COLOR_ATTACHMENT_WRITE | depth_access)];
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        // SAFETY: `info` is a valid description.
        unsafe { self.device.create_render_pass(&info, None) }
    }

    fn create_pipeline(&self) -> VkResult<vk::Pipeline> {
        let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
        let stages = [
            stage.stage(vk::ShaderStageFlags::VERTEX).module(self.shaders[0]),
            stage.stage(vk::ShaderStageFlags::FRAGMENT).module(self.shaders[1]),
        ];
        let no_vertex_input = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        // Only the counts are baked in, so a resize needs no new pipeline.
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS);
        let writes = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&no_vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .dynamic_state(&dynamic)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(self.layout)
            .render_pass(self.render_pass);
        let no_cache = vk::PipelineCache::null();
        // SAFETY: `info` is a valid description.
        let pipelines = unsafe { self.device.create_graphics_pipelines(no_cache, &[info], None) };
        Ok(pipelines.map_err(|(_, error)| error)?[0])
    }
}

impl Drop for Solids {
    fn drop(&mut self) {
        // SAFETY: `Renderer` has dropped the swapchain, which leaves the device idle.
        unsafe {
            self.device.destroy_pipeline(self.pipeline, None);
            self.device.destroy_render_pass(self.render_pass, None);
            self.device.destroy_pipeline_layout(self.layout, None);
            for shader in self.shaders {
                self.device.destroy_shader_module(shader, None);
            }
        }
    }
}

impl Scene for Solids {
    unsafe fn render_pass(&mut self, format: vk::Format) -> VkResult<vk::RenderPass> {
        if format != self.format {
            // SAFETY: the caller vouches that the device is idle.
            unsafe {
                self.device.destroy_pipeline(self.pipeline, None);
                self.device.destroy_render_pass(self.render_pass, None);
            }
            (self.format, self.render_pass, self.pipeline) = Default::default();
            self.render_pass = self.create_render_pass(format)?;
            self.pipeline = self.create_pipeline()?;
            self.format = format;
        }
        Ok(self.render_pass)
    }

    unsafe fn record(
        &self,
        commands: vk::CommandBuffer,
        target: vk::Framebuffer,
        extent: vk::Extent2D,
    ) {
        use vk::Format as F;
        let vk::Extent2D { width, height } = extent;
        let seconds = self.started.map_or(0.0, |started| started.elapsed().as_secs_f32());
        let encode =
            ![F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB, F::A8B8G8R8_SRGB_PACK32].contains(&self.format);
        let constants: PushConstants = [width, height, seconds.to_bits(), 1, 0, encode.into()];
        // Six for each line of the grid and each edge of the frame, and sixty for the solids.
        let vertices = 6 * (width / 32 + height / 32 + 4) + 60;

        let night = if encode { [0.0861, 0.0932, 0.1897, 1.0] } else { [0.008, 0.009, 0.03, 1.0] };
        let clears = [
            vk::ClearValue { color: vk::ClearColorValue { float32: night } },
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } },
        ];
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(self.render_pass)
            .framebuffer(target)
            .render_area(extent.into())
            .clear_values(&clears);
        let viewport =
            vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0);
        let (device, bytes) = (&self.device, constants.map(u32::to_ne_bytes).concat());
        // SAFETY: the caller vouches for the command buffer and the framebuffer.
        unsafe {
            device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, self.pipeline);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[extent.into()]);
            device.cmd_push_constants(
                commands,
                self.layout,
                vk::ShaderStageFlags::VERTEX,
                0,
                &bytes,
            );
            device.cmd_draw(commands, vertices, 1, 0, 0);
            device.cmd_end_render_pass(commands);
        }
    }
}
