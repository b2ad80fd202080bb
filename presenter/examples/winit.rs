//! winit, dynamic rendering, present fences, and any number of windows on one device.
//!
//! `cargo run -p presenter-examples --example winit -- [--size WxH] [--windows 2]`
//!
//! Space switches a window between the FIFO and MAILBOX present modes.

use std::ffi::{CStr, c_char};
use std::process::ExitCode;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use ash::prelude::VkResult;
use ash::{ext, khr, vk};
use ash_presenter::{Acquired, Config, Context, Error, Presented, Presenter, Queue, Swapchain};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};
use shaders::{Params, Shape};
use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::NamedKey;
use winit::window::{Window, WindowId};

const API_VERSION: u32 = vk::API_VERSION_1_3;
const NO_DRIVER: &str = "this needs a Vulkan 1.3 driver for this display; install your GPU's";
const NO_DISPLAY: &str = "cannot open a window; run this in a desktop session";
const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;
/// How long to sleep while minimized, and before replacing a lost surface or device.
const NAP: Duration = Duration::from_millis(100);
/// This many losses with no frame between them end the program.
const MAX_LOSSES: u32 = 10;

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let (mut size, mut count) = ((800, 600), 1);
    let mut args = std::env::args().skip(1);
    while let Some(flag) = args.next() {
        match (flag.as_str(), args.next().unwrap_or_default()) {
            ("--size", value) => size = parse_size(&value)?,
            ("--windows", value) => {
                let valid = value.parse().ok().filter(|count| (1..=16).contains(count));
                count = valid.context("--windows takes a number from 1 to 16")?;
            }
            _ => bail!("the options are --size WxH and --windows N"),
        }
    }
    let event_loop = EventLoop::new().ok().context(NO_DISPLAY)?;
    let instance = Instance::new(event_loop.display_handle()?.as_raw())?;
    let (panes, start) = (Vec::new(), Instant::now());
    let mut app = App { panes, instance, size, count, start, losses: 0, result: Ok(()) };
    event_loop.run_app(&mut app)?;
    app.result
}

fn parse_size(text: &str) -> Result<(u32, u32)> {
    let side = |side: &str| side.parse().ok().filter(|side| (1..=8192).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.context("--size takes a width and a height from 1 to 8192, as in 800x600")
}

struct App {
    panes: Vec<Pane>,
    instance: Rc<Instance>,
    size: (u32, u32),
    count: usize,
    start: Instant,
    losses: u32,
    result: Result<()>,
}

/// One window. Fields drop in order, and the surface must go before the window.
struct Pane {
    view: Option<View>,
    window: Window,
    present_mode: vk::PresentModeKHR,
    /// When to draw next, if no `RedrawRequested` can be counted on.
    retry_at: Option<Instant>,
    suspended: bool,
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        for _ in 0..std::mem::take(&mut self.count) {
            let size = LogicalSize::<u32>::from(self.size);
            let attributes =
                Window::default_attributes().with_title("winit example").with_inner_size(size);
            match event_loop.create_window(attributes).context(NO_DISPLAY) {
                Ok(window) => {
                    let present_mode = vk::PresentModeKHR::FIFO;
                    self.panes.push(Pane {
                        view: None,
                        window,
                        present_mode,
                        retry_at: None,
                        suspended: false,
                    });
                }
                Err(error) => self.result = Err(error),
            }
        }
        for pane in &mut self.panes {
            (pane.suspended, pane.retry_at) = (false, Some(Instant::now()));
        }
    }

    fn suspended(&mut self, _: &ActiveEventLoop) {
        for pane in &mut self.panes {
            (pane.suspended, pane.view) = (true, None);
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        let Some(index) = self.panes.iter().position(|pane| pane.window.id() == id) else { return };
        match event {
            WindowEvent::RedrawRequested => self.step(index),
            WindowEvent::CloseRequested => drop(self.panes.remove(index)),
            WindowEvent::KeyboardInput { event, .. }
                if event.state.is_pressed() && event.logical_key == NamedKey::Space =>
            {
                let mode = &mut self.panes[index].present_mode;
                *mode = match *mode {
                    vk::PresentModeKHR::FIFO => vk::PresentModeKHR::MAILBOX,
                    _ => vk::PresentModeKHR::FIFO,
                };
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        for index in 0..self.panes.len() {
            if self.panes[index].retry_at.is_some_and(|time| time <= Instant::now()) {
                self.step(index);
            }
        }
        let next = self.panes.iter().filter_map(|pane| pane.retry_at).min();
        event_loop.set_control_flow(next.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        if self.panes.is_empty() || self.result.is_err() {
            event_loop.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The swapchains have to go while the loop still holds the connection to the display.
        self.panes.clear();
    }
}

impl App {
    fn step(&mut self, index: usize) {
        match self.draw(index) {
            Ok(delay) => {
                let pane = &mut self.panes[index];
                pane.retry_at = delay.map(|delay| Instant::now() + delay);
                // During a drag on Windows no timeout fires, but `RedrawRequested` still comes.
                if delay == Some(Duration::ZERO) {
                    pane.window.request_redraw();
                }
            }
            Err(error) if is_loss(&error) && self.losses < MAX_LOSSES => {
                // The windows share the device, so they start afresh together.
                self.losses += 1;
                for pane in &mut self.panes {
                    (pane.view, pane.retry_at) = (None, Some(Instant::now() + NAP));
                }
            }
            Err(error) => self.result = Err(error),
        }
    }

    /// Returns how soon to try again, or `None` if an event will say when.
    fn draw(&mut self, index: usize) -> Result<Option<Duration>> {
        let gpu = self.panes.iter().find_map(|pane| Some(pane.view.as_ref()?.gpu.clone()));
        let Pane { view, window, present_mode, suspended, .. } = &mut self.panes[index];
        if *suspended || window.is_minimized() == Some(true) {
            return Ok(Some(NAP));
        }
        let view = match view {
            Some(view) => view,
            // SAFETY: the view is dropped before the window, and is its only one.
            none => none.insert(unsafe { View::new(&self.instance, gpu, window) }?),
        };

        // ANCHOR: frame
        view.presenter.set_present_mode(*present_mode);
        let PhysicalSize { width, height } = window.inner_size();
        let frame = match view.presenter.acquire(width, height)? {
            Acquired::Frame(frame) => frame,
            Acquired::Skipped(why) => return Ok(Some(why.retry_after())),
        };
        let (swapchain, commands) = (frame.swapchain(), frame.commands());
        let pipeline = match &mut view.pipeline {
            Some(pipeline) if !frame.changes().format => pipeline,
            stale => stale.insert(Pipeline::new(&view.gpu, swapchain.format.format)?),
        };
        // Each swapchain holds on to its pipeline, so a replaced one outlives its last frame.
        let pipeline = frame.resources(|_| anyhow::Ok(pipeline.clone()))?;
        let (image, target) =
            (swapchain.images[frame.image_index()], swapchain.views[frame.image_index()]);
        let params = params(swapchain, self.start.elapsed().as_secs_f32());
        // SAFETY: the command buffer is recording, and the image is ours until it is presented.
        unsafe {
            transition(&view.gpu, commands, image, FRESH, TARGET);
            pipeline.draw(commands, target, params);
            transition(&view.gpu, commands, image, TARGET, PRESENTED);
        }
        let submitted = frame.submit()?;
        // On Wayland this holds `RedrawRequested` back for as long as the window is hidden.
        window.pre_present_notify();
        if submitted.present()? == Presented::Rejected {
            return Ok(Some(Duration::ZERO));
        }
        // ANCHOR_END: frame
        self.losses = 0;
        window.request_redraw();
        Ok(None)
    }
}

/// All that is made again after a loss, in the order that it must be dropped.
struct View {
    presenter: Presenter<Rc<Pipeline>>,
    pipeline: Option<Rc<Pipeline>>,
    gpu: Rc<Gpu>,
    _surface: Surface,
}

impl View {
    /// # Safety
    /// The window must outlive the view, and have no other.
    unsafe fn new(instance: &Rc<Instance>, gpu: Option<Rc<Gpu>>, window: &Window) -> Result<Self> {
        // SAFETY: the caller keeps the window.
        let surface = unsafe { Surface::new(instance, window) }?;
        let gpu = gpu.map_or_else(|| Gpu::new(&surface), Ok)?;
        // SAFETY: the presenter is the first field, and each frame's last barrier sets the layout.
        let presenter = unsafe { gpu.presenter(&surface) }?;
        Ok(Self { presenter, pipeline: None, gpu, _surface: surface })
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
        shape: Shape::Triangle,
        quarter_turns: turns.iter().position(|&it| it == swapchain.transform).unwrap_or(0) as u32,
        encode_srgb: ![F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB].contains(&swapchain.format.format),
    }
}

/// A layout, with the stage and the access that use it.
type Use = (vk::ImageLayout, vk::PipelineStageFlags, vk::AccessFlags);
const DRAWING: vk::PipelineStageFlags = vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT;
const FRESH: Use = (vk::ImageLayout::UNDEFINED, DRAWING, vk::AccessFlags::NONE);
const TARGET: Use =
    (vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL, DRAWING, vk::AccessFlags::COLOR_ATTACHMENT_WRITE);
const PRESENTED: Use = (
    vk::ImageLayout::PRESENT_SRC_KHR,
    vk::PipelineStageFlags::BOTTOM_OF_PIPE,
    vk::AccessFlags::NONE,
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
        // SAFETY: each swapchain that used it held an `Rc` until the GPU was done.
        unsafe {
            device.destroy_pipeline(self.raw, None);
            device.destroy_pipeline_layout(self.layout, None);
            self.modules.iter().for_each(|&module| device.destroy_shader_module(module, None));
        }
    }
}

struct Instance {
    entry: ash::Entry,
    raw: ash::Instance,
    surfaces: khr::surface::Instance,
    has_surface_maintenance1: bool,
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
        let has_surface_maintenance1 =
            enable(&mut extensions, &offered, khr::get_surface_capabilities2::NAME)
                && enable(&mut extensions, &offered, ext::surface_maintenance1::NAME);
        let application = vk::ApplicationInfo::default().api_version(API_VERSION);
        let info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_extension_names(&extensions);
        // SAFETY: every name in `info` is a static string.
        let raw = unsafe { entry.create_instance(&info, None) }.context(NO_DRIVER)?;
        let surfaces = khr::surface::Instance::new(&entry, &raw);
        Ok(Rc::new(Self { entry, raw, surfaces, has_surface_maintenance1 }))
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
    present_fences: bool,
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
        let present_fences = instance.has_surface_maintenance1
            && enable(&mut extensions, &offered, ext::swapchain_maintenance1::NAME);
        let mut features = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
        let mut maintenance1 = vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT::default()
            .swapchain_maintenance1(true);
        let mut info = vk::DeviceCreateInfo::default().push_next(&mut features);
        if present_fences {
            info = info.push_next(&mut maintenance1);
        }
        let info = info.queue_create_infos(&queues).enabled_extension_names(&extensions);
        // SAFETY: the GPU has all that `info` asks for.
        let device = unsafe { instance.raw.create_device(physical, &info, None) }?;
        let [graphics, present] = families.map(|family| {
            // SAFETY: the device has one queue from each of these families.
            Queue { family, handle: unsafe { device.get_device_queue(family, 0) } }
        });
        Ok(Self { instance: instance.clone(), physical, device, graphics, present, present_fences })
    }

    /// # Safety
    /// The presenter must be the surface's only one, and be dropped before it and before this GPU.
    /// Its frames must end in the layout for presenting.
    unsafe fn presenter<R>(&self, surface: &Surface) -> Result<Presenter<R>, Error> {
        let Instance { entry, raw: instance, .. } = self.instance.as_ref();
        let mut context = Context::new(entry, instance, self.physical, &self.device, self.graphics);
        context.present_queue = self.present;
        context.present_fences = self.present_fences;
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
