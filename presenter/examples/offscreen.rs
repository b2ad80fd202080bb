//! The winit example's drawing, with no window: the target is an ordinary image, saved as a PNG.
//!
//! `cargo run -p presenter-examples --example offscreen -- [--size WxH] [--output FILE]`
//!
//! A presenter gives drawing code a command buffer, an image view and an extent, and asks nothing
//! else of it. So the same `Pipeline` works here, where there is no surface and no presenter.

use std::process::ExitCode;
use std::rc::Rc;

use anyhow::{Context as _, Result, bail};
use ash::prelude::VkResult;
use ash::{khr, vk};
use shaders::{Params, Shape};

const NO_DRIVER: &str = "this needs a Vulkan 1.3 driver; install your GPU's";
const FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;
const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let ((mut width, mut height), mut output) = ((800, 600), "offscreen.png".into());
    let mut args = std::env::args_os().skip(1);
    while let Some(flag) = args.next() {
        match (flag.to_str(), args.next()) {
            (Some("--size"), Some(value)) => {
                (width, height) = parse_size(&value.to_string_lossy())?
            }
            (Some("--output"), Some(value)) => output = value,
            _ => bail!("the options are --size WxH and --output FILE"),
        }
    }
    let pixels = render(&Gpu::new()?, vk::Extent2D { width, height })?;

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(&pixels)?;
    let name = output.display();
    std::fs::write(&output, file)
        .with_context(|| format!("cannot write {name}; give another --output"))?;
    println!("wrote {name}");
    Ok(())
}

fn parse_size(text: &str) -> Result<(u32, u32)> {
    let side = |side: &str| side.parse().ok().filter(|side| (1..=8192).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.context("--size takes a width and a height from 1 to 8192, as in 800x600")
}

fn render(gpu: &Rc<Gpu>, extent: vk::Extent2D) -> Result<Vec<u8>> {
    let (device, vk::Extent2D { width, height }) = (&gpu.device, extent);
    let (usage, aspect) = (
        vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC,
        vk::ImageAspectFlags::COLOR,
    );
    let target = Attachment::new(gpu, extent, FORMAT, usage, aspect)?;
    let pipeline = Pipeline::new(gpu, FORMAT)?;
    let bytes = 4 * width as usize * height as usize;
    // Made last, so dropped first: its drop waits for the GPU.
    let readback = Readback::new(gpu, bytes)?;

    let params = Params {
        width,
        height,
        seconds: 0.0,
        shape: Shape::Triangle,
        quarter_turns: 0,
        encode_srgb: false,
    };
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(aspect).layer_count(1);
    let whole =
        [vk::BufferImageCopy::default().image_subresource(layers).image_extent(extent.into())];
    let to_host = [vk::MemoryBarrier::default()
        .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
        .dst_access_mask(vk::AccessFlags::HOST_READ)];
    let (commands, host) = (readback.commands, vk::PipelineStageFlags::HOST);
    // SAFETY: the command buffer is new, and each barrier follows the use that it names.
    unsafe {
        device.begin_command_buffer(commands, &Default::default())?;
        transition(gpu, commands, target.image, FRESH, TARGET);
        pipeline.draw(commands, target.view, params);
        transition(gpu, commands, target.image, TARGET, COPIED);
        device.cmd_copy_image_to_buffer(commands, target.image, COPIED.0, readback.buffer, &whole);
        device.cmd_pipeline_barrier(
            commands,
            COPIED.1,
            host,
            Default::default(),
            &to_host,
            &[],
            &[],
        );
        device.end_command_buffer(commands)?;
    }
    let batch = [commands];
    // SAFETY: once the queue is idle, the coherent memory holds `bytes` bytes of pixels.
    unsafe {
        device.queue_submit(
            gpu.queue,
            &[vk::SubmitInfo::default().command_buffers(&batch)],
            vk::Fence::null(),
        )?;
        device.queue_wait_idle(gpu.queue)?;
        let pixels = device.map_memory(readback.memory, 0, vk::WHOLE_SIZE, Default::default())?;
        Ok(std::slice::from_raw_parts(pixels.cast(), bytes).to_vec())
    }
}

/// What stands in for a presenter: a command buffer, and somewhere for the picture to go.
struct Readback {
    gpu: Rc<Gpu>,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
}

impl Readback {
    fn new(gpu: &Rc<Gpu>, bytes: usize) -> VkResult<Self> {
        let (device, (pool, commands, buffer, memory)) = (&gpu.device, Default::default());
        let mut this = Self { gpu: gpu.clone(), pool, commands, buffer, memory };
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(gpu.family);
        let one = vk::CommandBufferAllocateInfo::default().command_buffer_count(1);
        let buffer = vk::BufferCreateInfo::default()
            .size(bytes as u64)
            .usage(vk::BufferUsageFlags::TRANSFER_DST);
        let readable =
            vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the descriptions are valid, and the memory is what the buffer asks for.
        unsafe {
            this.pool = device.create_command_pool(&pool, None)?;
            this.commands = device.allocate_command_buffers(&one.command_pool(this.pool))?[0];
            this.buffer = device.create_buffer(&buffer, None)?;
            this.memory =
                allocate(gpu, device.get_buffer_memory_requirements(this.buffer), readable)?;
            device.bind_buffer_memory(this.buffer, this.memory, 0)?;
        }
        Ok(this)
    }
}

impl Drop for Readback {
    fn drop(&mut self) {
        let device = &self.gpu.device;
        // SAFETY: after the wait nothing is in use, even if the device was lost.
        unsafe {
            let _ = device.device_wait_idle();
            device.destroy_command_pool(self.pool, None);
            device.destroy_buffer(self.buffer, None);
            device.free_memory(self.memory, None);
        }
    }
}

/// Allocates memory of the first type that suits `needs` and has `flags`.
fn allocate(
    gpu: &Gpu,
    needs: vk::MemoryRequirements,
    flags: vk::MemoryPropertyFlags,
) -> VkResult<vk::DeviceMemory> {
    // SAFETY: the GPU is this instance's.
    let offered = unsafe { gpu.instance.raw.get_physical_device_memory_properties(gpu.physical) };
    let (index, _) = (0_u32..)
        .zip(offered.memory_types_as_slice())
        .find(|(index, kind)| {
            needs.memory_type_bits >> index & 1 == 1 && kind.property_flags.contains(flags)
        })
        .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    let info =
        vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
    // SAFETY: the type is one of the device's.
    unsafe { gpu.device.allocate_memory(&info, None) }
}

/// An image to draw into, with its memory and a view.
struct Attachment {
    gpu: Rc<Gpu>,
    image: vk::Image,
    memory: vk::DeviceMemory,
    view: vk::ImageView,
}

impl Attachment {
    fn new(
        gpu: &Rc<Gpu>,
        extent: vk::Extent2D,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
        aspect: vk::ImageAspectFlags,
    ) -> VkResult<Self> {
        let (device, (image, memory, view)) = (&gpu.device, Default::default());
        let mut this = Self { gpu: gpu.clone(), image, memory, view };
        let image = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(extent.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        let whole = vk::ImageSubresourceRange::default().level_count(1).layer_count(1);
        let view = vk::ImageViewCreateInfo::default()
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(format)
            .subresource_range(whole.aspect_mask(aspect));
        // SAFETY: the descriptions are valid, and the memory is what the image asks for.
        unsafe {
            this.image = device.create_image(&image, None)?;
            let needs = device.get_image_memory_requirements(this.image);
            this.memory = allocate(gpu, needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            device.bind_image_memory(this.image, this.memory, 0)?;
            this.view = device.create_image_view(&view.image(this.image), None)?;
        }
        Ok(this)
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        // SAFETY: its owner is dropped only once the GPU is done with it.
        unsafe {
            self.gpu.device.destroy_image_view(self.view, None);
            self.gpu.device.destroy_image(self.image, None);
            self.gpu.device.free_memory(self.memory, None);
        }
    }
}

/// A layout, with the stage and the access that use it.
type Use = (vk::ImageLayout, vk::PipelineStageFlags, vk::AccessFlags);
const DRAWING: vk::PipelineStageFlags = vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT;
const FRESH: Use = (vk::ImageLayout::UNDEFINED, DRAWING, vk::AccessFlags::NONE);
const TARGET: Use =
    (vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL, DRAWING, vk::AccessFlags::COLOR_ATTACHMENT_WRITE);
const COPIED: Use = (
    vk::ImageLayout::TRANSFER_SRC_OPTIMAL,
    vk::PipelineStageFlags::TRANSFER,
    vk::AccessFlags::TRANSFER_READ,
);

/// # Safety
/// `commands` must be recording, and `from` must be the image's last use.
unsafe fn transition(gpu: &Gpu, commands: vk::CommandBuffer, image: vk::Image, from: Use, to: Use) {
    let color = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let barriers = [vk::ImageMemoryBarrier::default()
        .image(image)
        .subresource_range(color.level_count(1).layer_count(1))
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .old_layout(from.0)
        .new_layout(to.0)
        .src_access_mask(from.2)
        .dst_access_mask(to.2)];
    let flags = vk::DependencyFlags::empty();
    // SAFETY: the caller vouches for the command buffer and the image.
    unsafe { gpu.device.cmd_pipeline_barrier(commands, from.1, to.1, flags, &[], &[], &barriers) };
}

/// All that depends on the format. Null handles stand for what is not made yet.
struct Pipeline {
    gpu: Rc<Gpu>,
    modules: [vk::ShaderModule; 2],
    layout: vk::PipelineLayout,
    raw: vk::Pipeline,
}

impl Pipeline {
    fn new(gpu: &Rc<Gpu>, format: vk::Format) -> VkResult<Rc<Self>> {
        let (device, (modules, layout, raw)) = (&gpu.device, Default::default());
        let mut this = Self { gpu: gpu.clone(), modules, layout, raw };
        for (module, code) in this.modules.iter_mut().zip([shaders::VERTEX, shaders::FRAGMENT]) {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            // SAFETY: the code is valid SPIR-V.
            *module = unsafe { device.create_shader_module(&info, None) }?;
        }
        let ranges = [vk::PushConstantRange::default().stage_flags(VERTEX).size(Params::SIZE)];
        let info = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&ranges);
        // SAFETY: `info` is a valid description.
        this.layout = unsafe { device.create_pipeline_layout(&info, None) }?;

        let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
        let stages = [
            stage.stage(VERTEX).module(this.modules[0]),
            stage.stage(vk::ShaderStageFlags::FRAGMENT).module(this.modules[1]),
        ];
        let no_vertex_input = Default::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let writes = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
        let formats = [format];
        let mut rendering =
            vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&formats);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&no_vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .dynamic_state(&dynamic)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .color_blend_state(&blend)
            .layout(this.layout)
            .push_next(&mut rendering);
        // SAFETY: `info` is a valid description.
        let made = unsafe { device.create_graphics_pipelines(Default::default(), &[info], None) };
        this.raw = made.map_err(|(_, error)| error)?[0];
        Ok(Rc::new(this))
    }

    /// # Safety
    /// `commands` must be recording, and the target must have this format and the size in `params`.
    /// Its layout must be `COLOR_ATTACHMENT_OPTIMAL`.
    unsafe fn draw(&self, commands: vk::CommandBuffer, target: vk::ImageView, params: Params) {
        let Params { width, height, .. } = params;
        let area = vk::Extent2D { width, height }.into();
        let viewport =
            vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0);
        let night = vk::ClearValue { color: vk::ClearColorValue { float32: params.background() } };
        let colors = [vk::RenderingAttachmentInfo::default()
            .image_view(target)
            .image_layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .clear_value(night)];
        let begin = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .color_attachments(&colors);
        let device = &self.gpu.device;
        // SAFETY: the caller vouches for the command buffer and the target.
        unsafe {
            device.cmd_begin_rendering(commands, &begin);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, self.raw);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[area]);
            device.cmd_push_constants(commands, self.layout, VERTEX, 0, &params.to_bytes());
            device.cmd_draw(commands, params.vertex_count(), 1, 0, 0);
            device.cmd_end_rendering(commands);
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        let device = &self.gpu.device;
        // SAFETY: the GPU is idle by now.
        unsafe {
            device.destroy_pipeline(self.raw, None);
            device.destroy_pipeline_layout(self.layout, None);
            self.modules.iter().for_each(|&module| device.destroy_shader_module(module, None));
        }
    }
}

struct Instance {
    raw: ash::Instance,
    _entry: ash::Entry,
}

impl Instance {
    fn new() -> Result<Self> {
        // SAFETY: the system's loader is trusted.
        let entry = unsafe { ash::Entry::load() }?;
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        // The loader hides MoltenVK without both of these.
        let portability = [khr::portability_enumeration::NAME.as_ptr()];
        if cfg!(target_os = "macos") {
            info = info.enabled_extension_names(&portability);
            info.flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        // SAFETY: every name in `info` is a static string.
        Ok(Self { raw: unsafe { entry.create_instance(&info, None) }?, _entry: entry })
    }

    /// The queue family to draw with, if this GPU will do.
    fn family(&self, physical: vk::PhysicalDevice) -> Option<u32> {
        // SAFETY: the GPU is this instance's.
        let (properties, families) = unsafe {
            (
                self.raw.get_physical_device_properties(physical),
                self.raw.get_physical_device_queue_family_properties(physical),
            )
        };
        let draws =
            families.iter().position(|it| it.queue_flags.contains(vk::QueueFlags::GRAPHICS))?;
        (properties.api_version >= vk::API_VERSION_1_3).then_some(draws as u32)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the device, which owns this, is destroyed first.
        unsafe { self.raw.destroy_instance(None) };
    }
}

struct Gpu {
    instance: Instance,
    physical: vk::PhysicalDevice,
    device: ash::Device,
    family: u32,
    queue: vk::Queue,
}

impl Gpu {
    fn new() -> Result<Rc<Self>> {
        let instance = Instance::new().context(NO_DRIVER)?;
        // SAFETY: the instance is alive.
        let all = unsafe { instance.raw.enumerate_physical_devices() }.context(NO_DRIVER)?;
        let usable = all.into_iter().find_map(|it| Some((it, instance.family(it)?)));
        let (physical, family) = usable.context(NO_DRIVER)?;
        // SAFETY: the GPU is this instance's.
        let offered = unsafe { instance.raw.enumerate_device_extension_properties(physical) }?;
        let subset = khr::portability_subset::NAME;
        let is_subset = offered.iter().any(|it| it.extension_name_as_c_str() == Ok(subset));
        let extensions = is_subset.then_some(subset.as_ptr());
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(family)
            .queue_priorities(&[1.0])];
        let mut features = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(extensions.as_slice())
            .push_next(&mut features);
        // SAFETY: the GPU has all that `info` asks for.
        let device = unsafe { instance.raw.create_device(physical, &info, None) }?;
        // SAFETY: the device has one queue from this family.
        let queue = unsafe { device.get_device_queue(family, 0) };
        Ok(Rc::new(Self { instance, physical, device, family, queue }))
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: whatever owns an object of this device holds an `Rc` of this, so none is left.
        unsafe { self.device.destroy_device(None) };
    }
}
