//! GLFW, with multisampled colour and depth attachments that retire with their swapchain.
//!
//! `cargo run -p presenter-examples --features glfw --example glfw -- [--size WxH]`

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::process::ExitCode;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use ash::prelude::VkResult;
use ash::{khr, vk};
use ash_presenter::{Acquired, Config, Context, Error, Presented, Presenter, Queue, Swapchain};
use glfw::{ClientApiHint, PWindow, Window, WindowHint, WindowMode};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};
use shaders::{Params, Shape};

const API_VERSION: u32 = vk::API_VERSION_1_1;
const NO_DRIVER: &str = "this needs a Vulkan 1.1 driver for this display; install your GPU's";
const NO_DISPLAY: &str = "cannot open a window; run this in a desktop session";
const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;
/// How long to sleep while minimized, and before replacing a lost surface or device.
const NAP: Duration = Duration::from_millis(100);
/// This many losses with no frame between them end the program.
const MAX_LOSSES: u32 = 10;

// Vulkan requires every device to support these two.
const SAMPLES: vk::SampleCountFlags = vk::SampleCountFlags::TYPE_4;
const DEPTH_FORMAT: vk::Format = vk::Format::D16_UNORM;

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let (width, height) = size_argument()?;
    let mut glfw = glfw::init_no_callbacks().context(NO_DISPLAY)?;
    glfw.window_hint(WindowHint::ClientApi(ClientApiHint::NoApi));
    let opened = glfw.create_window(width, height, "GLFW example", WindowMode::Windowed);
    let (window, _events) = opened.context(NO_DISPLAY)?;
    let instance = Instance::new(window.display_handle()?.as_raw())?;
    let app =
        App { view: None, instance, window, start: Instant::now(), presented: false, losses: 0 };
    // Shared by the loop and the refresh callback. An error takes the app's place.
    let app = Rc::new(RefCell::new(Ok(app)));

    // During a drag, Windows and macOS do not return from polling, but callbacks still come.
    let shared = Rc::downgrade(&app);
    if let (true, Ok(app)) = (cfg!(any(windows, target_os = "macos")), &mut *app.borrow_mut()) {
        app.window.set_refresh_callback(move |_| {
            shared.upgrade().and_then(|app| step(&app));
        });
    }
    while let Some(wait) = step(&app) {
        match wait {
            None => glfw.wait_events(),
            Some(Duration::ZERO) => glfw.poll_events(),
            Some(time) => glfw.wait_events_timeout(time.as_secs_f64()),
        }
    }
    Rc::into_inner(app).map_or(Ok(()), |app| app.into_inner().map(drop))
}

/// Runs [`App::step`], unless the app has failed, is closing or is running already.
fn step(app: &RefCell<Result<App>>) -> Option<Option<Duration>> {
    let mut app = app.try_borrow_mut().ok()?;
    let wait = app.as_mut().ok().filter(|app| !app.window.should_close())?.step();
    wait.map_err(|error| *app = Err(error)).ok()
}

#[cfg(target_os = "linux")]
fn wake() {
    // SAFETY: GLFW is running, as it is GLFW that dispatches the callback.
    unsafe { glfw::ffi::glfwPostEmptyEvent() };
}

fn size_argument() -> Result<(u32, u32)> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => Ok((800, 600)),
        [flag, size] if flag == "--size" => parse_size(size),
        _ => bail!("the only option is --size WxH"),
    }
}

fn parse_size(text: &str) -> Result<(u32, u32)> {
    let side = |side: &str| side.parse().ok().filter(|side| (1..=8192).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.context("--size takes a width and a height from 1 to 8192, as in 800x600")
}

struct App {
    // Fields drop in order, and the surface must go before the window.
    view: Option<View>,
    instance: Rc<Instance>,
    window: PWindow,
    start: Instant,
    /// Only a present that was accepted is answered by a frame callback.
    presented: bool,
    losses: u32,
}

impl App {
    /// Draws if it is worth it. Returns how long to wait for events, or `None` for until one comes.
    fn step(&mut self) -> Result<Option<Duration>> {
        if self.presented && frame_callback::is_pending() {
            return Ok(None);
        }
        self.presented = false;
        if self.window.is_iconified() {
            return Ok(Some(NAP));
        }
        match self.draw() {
            Err(error) if is_loss(&error) && self.losses < MAX_LOSSES => {
                (self.view, self.losses) = (None, self.losses + 1);
                Ok(Some(NAP))
            }
            other => other.map(Some),
        }
    }

    fn draw(&mut self) -> Result<Duration> {
        let view = match &mut self.view {
            Some(view) => view,
            // SAFETY: the view is dropped before the window, and is its only one.
            none => none.insert(unsafe { View::new(&self.instance, &self.window) }?),
        };
        let (width, height) = self.window.get_framebuffer_size();
        let frame = match view.presenter.acquire(width as u32, height as u32)? {
            Acquired::Frame(frame) => frame,
            Acquired::Skipped(why) => return Ok(why.retry_after()),
        };
        let pipeline = match &mut view.pipeline {
            Some(pipeline) if !frame.changes().format => pipeline,
            stale => stale.insert(Pipeline::new(&view.gpu, frame.swapchain().format.format)?),
        };
        // ANCHOR: resources
        let targets = frame.resources(|swapchain| Targets::new(pipeline, swapchain))?;
        let params = params(frame.swapchain(), self.start.elapsed().as_secs_f32());
        // SAFETY: the command buffer is recording, and the targets were made for this swapchain.
        unsafe {
            pipeline.draw(frame.commands(), targets.framebuffers[frame.image_index()], params)
        };
        let submitted = frame.submit()?;
        // ANCHOR_END: resources
        frame_callback::request(self.window.window_handle()?);
        if submitted.present()? != Presented::Rejected {
            (self.presented, self.losses) = (true, 0);
        }
        Ok(Duration::ZERO)
    }
}

/// All that is made again after a loss, in the order that it must be dropped.
struct View {
    presenter: Presenter<Targets>,
    pipeline: Option<Rc<Pipeline>>,
    gpu: Rc<Gpu>,
    _surface: Surface,
}

impl View {
    /// # Safety
    /// The window must outlive the view, and have no other.
    unsafe fn new(instance: &Rc<Instance>, window: &Window) -> Result<Self> {
        // SAFETY: the caller keeps the window.
        let surface = unsafe { Surface::new(instance, window) }?;
        let gpu = Gpu::new(&surface)?;
        // SAFETY: the presenter is the first field, and the render pass sets the layout.
        let presenter = unsafe { gpu.presenter(&surface) }?;
        Ok(Self { presenter, pipeline: None, gpu, _surface: surface })
    }
}

/// What is made for each swapchain. All its images share the two attachments.
struct Targets {
    pipeline: Rc<Pipeline>,
    framebuffers: Vec<vk::Framebuffer>,
    color: Attachment,
    depth: Attachment,
}

impl Targets {
    fn new(pipeline: &Rc<Pipeline>, swapchain: &Swapchain) -> VkResult<Self> {
        use vk::{ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
        let (gpu, extent, format) = (&pipeline.gpu, swapchain.extent, swapchain.format.format);
        let attachment =
            |format, usage, aspect| Attachment::new(gpu, extent, format, usage, aspect);
        let mut this = Self {
            pipeline: pipeline.clone(),
            framebuffers: Vec::new(),
            color: attachment(format, Usage::COLOR_ATTACHMENT, Aspect::COLOR)?,
            depth: attachment(DEPTH_FORMAT, Usage::DEPTH_STENCIL_ATTACHMENT, Aspect::DEPTH)?,
        };
        for &view in &swapchain.views {
            let attachments = [this.color.view, this.depth.view, view];
            let info = vk::FramebufferCreateInfo::default()
                .render_pass(pipeline.pass)
                .attachments(&attachments)
                .width(extent.width)
                .height(extent.height)
                .layers(1);
            // SAFETY: the attachments have this extent, and the formats that the pass names.
            this.framebuffers.push(unsafe { gpu.device.create_framebuffer(&info, None) }?);
        }
        Ok(this)
    }
}

impl Drop for Targets {
    fn drop(&mut self) {
        for &framebuffer in &self.framebuffers {
            // SAFETY: the presenter drops this only once the GPU is done with it.
            unsafe { self.pipeline.gpu.device.destroy_framebuffer(framebuffer, None) };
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
            .samples(SAMPLES)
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

/// Whether a new surface and a new device may mend this.
fn is_loss(error: &anyhow::Error) -> bool {
    let from_ash = error.downcast_ref::<vk::Result>().map(|&result| Error::from(result));
    let error = error.downcast_ref::<Error>().copied().or(from_ash);
    matches!(error, Some(Error::SurfaceLost | Error::DeviceLost))
}

fn params(swapchain: &Swapchain, seconds: f32) -> Params {
    use vk::{Format as F, SurfaceTransformFlagsKHR as T};
    let turns = [T::IDENTITY, T::ROTATE_90, T::ROTATE_180, T::ROTATE_270];
    Params {
        width: swapchain.extent.width,
        height: swapchain.extent.height,
        seconds,
        shape: Shape::Solids,
        quarter_turns: turns.iter().position(|&it| it == swapchain.transform).unwrap_or(0) as u32,
        encode_srgb: ![F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB].contains(&swapchain.format.format),
    }
}

/// Draws into the multisampled attachments, then resolves into the swapchain's image.
fn render_pass(gpu: &Gpu, format: vk::Format) -> VkResult<vk::RenderPass> {
    use vk::{AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};
    let scratch = vk::AttachmentDescription::default()
        .samples(SAMPLES)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .store_op(vk::AttachmentStoreOp::DONT_CARE);
    let attachments = [
        scratch.format(format).final_layout(Layout::COLOR_ATTACHMENT_OPTIMAL),
        scratch.format(DEPTH_FORMAT).final_layout(Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL),
        vk::AttachmentDescription::default()
            .format(format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(vk::AttachmentLoadOp::DONT_CARE)
            .final_layout(Layout::PRESENT_SRC_KHR),
    ];
    let reference = |attachment, layout| vk::AttachmentReference { attachment, layout };
    let [colors, resolves] =
        [0, 2].map(|index| [reference(index, Layout::COLOR_ATTACHMENT_OPTIMAL)]);
    let depth = reference(1, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
    let subpasses = [vk::SubpassDescription::default()
        .color_attachments(&colors)
        .resolve_attachments(&resolves)
        .depth_stencil_attachment(&depth)];
    // Waits for the acquire, and for the previous frame to finish with the shared attachments.
    let stages =
        Stage::COLOR_ATTACHMENT_OUTPUT | Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
    let writes = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    let dependencies = [vk::SubpassDependency::default()
        .src_subpass(vk::SUBPASS_EXTERNAL)
        .src_stage_mask(stages)
        .src_access_mask(writes)
        .dst_stage_mask(stages)
        .dst_access_mask(writes | Access::DEPTH_STENCIL_ATTACHMENT_READ)];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&dependencies);
    // SAFETY: `info` is a valid description.
    unsafe { gpu.device.create_render_pass(&info, None) }
}

/// All that depends on the format. Null handles stand for what is not made yet.
struct Pipeline {
    gpu: Rc<Gpu>,
    pass: vk::RenderPass,
    modules: [vk::ShaderModule; 2],
    layout: vk::PipelineLayout,
    raw: vk::Pipeline,
}

impl Pipeline {
    fn new(gpu: &Rc<Gpu>, format: vk::Format) -> VkResult<Rc<Self>> {
        let (device, (modules, layout, raw)) = (&gpu.device, Default::default());
        let pass = render_pass(gpu, format)?;
        let mut this = Self { gpu: gpu.clone(), pass, modules, layout, raw };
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
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(SAMPLES);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS_OR_EQUAL);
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
            .layout(this.layout)
            .render_pass(pass);
        // SAFETY: `info` is a valid description.
        let made = unsafe { device.create_graphics_pipelines(Default::default(), &[info], None) };
        this.raw = made.map_err(|(_, error)| error)?[0];
        Ok(Rc::new(this))
    }

    /// # Safety
    /// `commands` must be recording, and the target must have this format and the size in `params`.
    unsafe fn draw(&self, commands: vk::CommandBuffer, target: vk::Framebuffer, params: Params) {
        let Params { width, height, .. } = params;
        let area = vk::Extent2D { width, height }.into();
        let viewport =
            vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0);
        let far = vk::ClearDepthStencilValue::default().depth(1.0);
        let night = vk::ClearValue { color: vk::ClearColorValue { float32: params.background() } };
        let clears = [night, vk::ClearValue { depth_stencil: far }];
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(target)
            .clear_values(&clears)
            .render_area(area);
        let device = &self.gpu.device;
        // SAFETY: the caller vouches for the command buffer and the target.
        unsafe {
            device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, self.raw);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[area]);
            device.cmd_push_constants(commands, self.layout, VERTEX, 0, &params.to_bytes());
            device.cmd_draw(commands, params.vertex_count(), 1, 0, 0);
            device.cmd_end_render_pass(commands);
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        let device = &self.gpu.device;
        // SAFETY: each swapchain that used it held an `Rc` until the GPU was done.
        unsafe {
            device.destroy_pipeline(self.raw, None);
            device.destroy_pipeline_layout(self.layout, None);
            self.modules.iter().for_each(|&module| device.destroy_shader_module(module, None));
            device.destroy_render_pass(self.pass, None);
        }
    }
}

struct Instance {
    entry: ash::Entry,
    raw: ash::Instance,
    surfaces: khr::surface::Instance,
}

impl Instance {
    fn new(display: RawDisplayHandle) -> Result<Rc<Self>> {
        // SAFETY: the system's loader is trusted.
        let entry = unsafe { ash::Entry::load() }.context(NO_DRIVER)?;
        // SAFETY: this query has no preconditions.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;
        let mut extensions = ash_window::enumerate_required_extensions(display)?.to_vec();
        let mut flags = vk::InstanceCreateFlags::empty();
        // The loader hides MoltenVK without both of these.
        if enable(&mut extensions, &offered, khr::portability_enumeration::NAME) {
            flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        let application = vk::ApplicationInfo::default().api_version(API_VERSION);
        let info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_extension_names(&extensions);
        // SAFETY: every name in `info` is a static string.
        let raw = unsafe { entry.create_instance(&info, None) }.context(NO_DRIVER)?;
        let surfaces = khr::surface::Instance::new(&entry, &raw);
        Ok(Rc::new(Self { entry, raw, surfaces }))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: each surface and device holds an `Rc` of this, so none is left.
        unsafe { self.raw.destroy_instance(None) };
    }
}

/// Adds the extension to `list` if it is on offer, and says whether it was.
fn enable(
    list: &mut Vec<*const c_char>,
    offered: &[vk::ExtensionProperties],
    name: &'static CStr,
) -> bool {
    let found = offered.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name));
    list.extend(found.then_some(name.as_ptr()));
    found
}

struct Surface {
    instance: Rc<Instance>,
    raw: vk::SurfaceKHR,
}

impl Surface {
    /// # Safety
    /// The window must outlive the surface.
    unsafe fn new(instance: &Rc<Instance>, window: &Window) -> Result<Self> {
        let (display, window) =
            (window.display_handle()?.as_raw(), window.window_handle()?.as_raw());
        let Instance { entry, raw, .. } = instance.as_ref();
        // SAFETY: the instance has this display's extensions, and the window lasts.
        let raw = unsafe { ash_window::create_surface(entry, raw, display, window, None) }?;
        Ok(Self { instance: instance.clone(), raw })
    }

    /// A queue family of this GPU that draws and one that presents here: the same, if one can.
    fn families(&self, physical: vk::PhysicalDevice) -> VkResult<Option<[u32; 2]>> {
        let Instance { raw: instance, surfaces, .. } = self.instance.as_ref();
        let (mut draws, mut presents) = (None, None);
        // SAFETY: the GPU is this instance's.
        let families = unsafe { instance.get_physical_device_queue_family_properties(physical) };
        for (index, family) in (0..).zip(families) {
            if family.queue_flags.contains(vk::QueueFlags::GRAPHICS) {
                draws = Some(index);
            }
            // SAFETY: the family is this GPU's.
            if unsafe { surfaces.get_physical_device_surface_support(physical, index, self.raw) }? {
                presents = Some(index);
            }
            if draws.is_some() && draws == presents {
                break;
            }
        }
        Ok(draws.zip(presents).map(Into::into))
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: its presenter is dropped first.
        unsafe { self.instance.surfaces.destroy_surface(self.raw, None) };
    }
}

struct Gpu {
    instance: Rc<Instance>,
    physical: vk::PhysicalDevice,
    device: ash::Device,
    graphics: Queue,
    present: Queue,
}

impl Gpu {
    /// Opens the first GPU that can draw to `surface`.
    fn new(surface: &Surface) -> Result<Rc<Self>> {
        let instance = &surface.instance.raw;
        // SAFETY: the instance is alive.
        for physical in unsafe { instance.enumerate_physical_devices() }.context(NO_DRIVER)? {
            // SAFETY: the GPU is this instance's.
            let version = unsafe { instance.get_physical_device_properties(physical) }.api_version;
            if let Some(families) = surface.families(physical)?.filter(|_| version >= API_VERSION) {
                return Ok(Rc::new(Self::open(&surface.instance, physical, families)?));
            }
        }
        bail!(NO_DRIVER)
    }

    fn open(
        instance: &Rc<Instance>,
        physical: vk::PhysicalDevice,
        families: [u32; 2],
    ) -> VkResult<Self> {
        let queue = vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]);
        let mut queues = families.map(|family| queue.queue_family_index(family)).to_vec();
        queues.dedup_by_key(|queue| queue.queue_family_index);
        // SAFETY: the GPU is this instance's.
        let offered = unsafe { instance.raw.enumerate_device_extension_properties(physical) }?;
        let mut extensions = vec![khr::swapchain::NAME.as_ptr()];
        enable(&mut extensions, &offered, khr::portability_subset::NAME);
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions);
        // SAFETY: the GPU has all that `info` asks for.
        let device = unsafe { instance.raw.create_device(physical, &info, None) }?;
        let [graphics, present] = families.map(|family| {
            // SAFETY: the device has one queue from each of these families.
            Queue { family, handle: unsafe { device.get_device_queue(family, 0) } }
        });
        Ok(Self { instance: instance.clone(), physical, device, graphics, present })
    }

    /// # Safety
    /// The presenter must be the surface's only one, and be dropped before it and before this GPU.
    /// Its frames must end in the layout for presenting.
    unsafe fn presenter<R>(&self, surface: &Surface) -> Result<Presenter<R>, Error> {
        let Instance { entry, raw: instance, .. } = self.instance.as_ref();
        let mut context = Context::new(entry, instance, self.physical, &self.device, self.graphics);
        context.present_queue = self.present;
        let mut config = Config::default();
        config.pre_rotate = true;
        // SAFETY: there is only one thread, and the caller vouches for the rest.
        unsafe { Presenter::new(&context, surface.raw, config) }
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: whatever owns an object of this device holds an `Rc` of this, so none is left.
        unsafe { self.device.destroy_device(None) };
    }
}

/// Wayland tells a hidden window nothing, and its present blocks. So we ask for a `wl_surface.frame`
/// callback with each present, and draw again only once it has come.
mod frame_callback {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    static PENDING: AtomicBool = AtomicBool::new(false);

    pub fn is_pending() -> bool {
        PENDING.load(Relaxed)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn request(_: raw_window_handle::WindowHandle) {}

    #[cfg(target_os = "linux")]
    pub fn request(window: raw_window_handle::WindowHandle) {
        use std::{ffi::c_void, ptr};
        use wayland_sys::client::{wayland_client_handle, wl_proxy};
        use wayland_sys::common::{wl_argument, wl_interface, wl_message};

        const FRAME_OPCODE: u32 = 3;
        const WL_CALLBACK: &wl_interface = &wl_interface {
            name: c"wl_callback".as_ptr(),
            version: 1,
            request_count: 0,
            requests: ptr::null(),
            event_count: 1,
            events: &wl_message {
                name: c"done".as_ptr(),
                signature: c"u".as_ptr(),
                types: &ptr::null(),
            },
        };
        static LISTENER: unsafe extern "C" fn(*mut c_void, *mut wl_proxy, u32) = done;

        unsafe extern "C" fn done(_: *mut c_void, callback: *mut wl_proxy, _time: u32) {
            // SAFETY: a callback fires once, and nothing else refers to it.
            unsafe { (wayland_client_handle().wl_proxy_destroy)(callback) };
            PENDING.store(false, Relaxed);
            super::wake();
        }

        let raw_window_handle::RawWindowHandle::Wayland(window) = window.as_raw() else { return };
        // A request that a rejected present did not send goes out with the next one.
        if is_pending() {
            return;
        }
        let (wayland, surface) = (wayland_client_handle(), window.surface.as_ptr().cast());
        let marshal = &wayland.wl_proxy_marshal_array_constructor;
        // SAFETY: the surface is alive, and the request's one argument is the new object.
        let callback =
            unsafe { marshal(surface, FRAME_OPCODE, &mut wl_argument { n: 0 }, WL_CALLBACK) };
        if !callback.is_null() {
            let listener = (&raw const LISTENER).cast_mut().cast();
            // SAFETY: the listener is static, and has one function for the one event.
            unsafe { (wayland.wl_proxy_add_listener)(callback, listener, ptr::null_mut()) };
            PENDING.store(true, Relaxed);
        }
    }
}
