//! SDL2, a render pass, and command buffers that are recorded once for each swapchain image.
//! Nothing is recorded per frame, so the picture stands still.
//!
//! `cargo run -p presenter-examples --features sdl2 --example sdl2 -- [--size WxH]`

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::process::ExitCode;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use ash::prelude::VkResult;
use ash::{khr, vk};
use ash_presenter::{Acquired, Config, Context, Error, Presented, Presenter, Queue, Swapchain};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};
use sdl2::event::{Event, WindowEvent};
use sdl2::sys::SDL_WindowFlags::{SDL_WINDOW_HIDDEN, SDL_WINDOW_MINIMIZED};
use sdl2::video::Window;
use shaders::{Params, Shape};

const API_VERSION: u32 = vk::API_VERSION_1_1;
const NO_DRIVER: &str = "this needs a Vulkan 1.1 driver for this display; install your GPU's";
const NO_DISPLAY: &str = "cannot open a window; run this in a desktop session";
const VERTEX: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX;
/// How long to sleep while minimized, and before replacing a lost surface or device.
const NAP: Duration = Duration::from_millis(100);
/// This many losses with no frame between them end the program.
const MAX_LOSSES: u32 = 10;

thread_local! {
    /// Shared by the loop and the event watch. An error takes the app's place.
    static APP: RefCell<Option<Result<App>>> = const { RefCell::new(None) };
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let (width, height) = size_argument()?;
    let failed = |error: String| anyhow!("{NO_DISPLAY}: {error}");
    let sdl = sdl2::init().map_err(failed)?;
    let video = sdl.video().map_err(failed)?;
    // With no display, SDL falls back on a driver that shows nothing.
    ensure!(
        ["x11", "wayland", "windows", "cocoa"].contains(&video.current_video_driver()),
        NO_DISPLAY
    );
    let mut builder = video.window("SDL2 example", width, height);
    let window =
        builder.vulkan().metal_view().resizable().allow_highdpi().build().context(NO_DRIVER)?;
    // On X11, SDL wakes its loop through a second connection. If the window is destroyed before
    // the server reads that request, Xlib exits with an error. So leave the window to the system.
    if video.current_video_driver() == "x11" {
        std::mem::forget(window.clone());
    }
    let (mut pump, events) = (sdl.event_pump().map_err(failed)?, sdl.event().map_err(failed)?);
    let instance = Instance::new(window.display_handle()?.as_raw())?;
    APP.set(Some(Ok(App { view: None, instance, window, presented: false, losses: 0 })));

    // During a drag, Windows and macOS do not return from the pump, but a watch is still called.
    let _watch = cfg!(any(windows, target_os = "macos")).then(|| {
        events.add_event_watch(|event| {
            if let Event::Window { win_event: WindowEvent::Exposed, .. } = event {
                step();
            }
        })
    });
    while let Some(wait) = step() {
        let first = match wait {
            None => Some(pump.wait_event()),
            Some(time) => pump.wait_event_timeout(time.as_micros().div_ceil(1000) as u32),
        };
        if first.into_iter().chain(pump.poll_iter()).any(|it| matches!(it, Event::Quit { .. })) {
            break;
        }
    }
    APP.take().transpose().map(drop)
}

/// Runs [`App::step`], unless the app has failed or is running already.
fn step() -> Option<Option<Duration>> {
    APP.with(|app| {
        let mut app = app.try_borrow_mut().ok()?;
        let wait = app.as_mut()?.as_mut().ok()?.step();
        wait.map_err(|error| *app = Some(Err(error))).ok()
    })
}

#[cfg(target_os = "linux")]
fn wake() {
    let mut event = sdl2::sys::SDL_Event { padding: [0; 56] };
    event.type_ = sdl2::sys::SDL_EventType::SDL_USEREVENT as u32;
    // SAFETY: SDL copies the event.
    unsafe { sdl2::sys::SDL_PushEvent(&mut event) };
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
    window: Window,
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
        if self.window.window_flags() & (SDL_WINDOW_MINIMIZED as u32 | SDL_WINDOW_HIDDEN as u32)
            != 0
        {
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
        let (width, height) = self.window.vulkan_drawable_size();
        let frame = match view.presenter.acquire(width, height)? {
            Acquired::Frame(frame) => frame,
            Acquired::Skipped(why) => return Ok(why.retry_after()),
        };
        let pipeline = match &mut view.pipeline {
            Some(pipeline) if !frame.changes().format => pipeline,
            stale => stale.insert(Pipeline::new(&view.gpu, frame.swapchain().format.format)?),
        };
        // ANCHOR: resources
        let recorded = frame.resources(|swapchain| Recorded::new(pipeline, swapchain))?;
        let commands = recorded.commands[frame.image_index()];
        // SAFETY: it is fully recorded, and the last frame for this image has finished with it.
        let submitted = unsafe { frame.submit_with(&[commands]) }?;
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
    presenter: Presenter<Recorded>,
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

/// What is made for each swapchain: a framebuffer and a finished command buffer for each image.
struct Recorded {
    pipeline: Rc<Pipeline>,
    framebuffers: Vec<vk::Framebuffer>,
    pool: vk::CommandPool,
    commands: Vec<vk::CommandBuffer>,
}

impl Recorded {
    fn new(pipeline: &Rc<Pipeline>, swapchain: &Swapchain) -> VkResult<Self> {
        let (device, (framebuffers, pool, commands)) = (&pipeline.gpu.device, Default::default());
        let mut this = Self { pipeline: pipeline.clone(), framebuffers, pool, commands };
        let info =
            vk::CommandPoolCreateInfo::default().queue_family_index(pipeline.gpu.graphics.family);
        // SAFETY: the family is one of the device's.
        this.pool = unsafe { device.create_command_pool(&info, None) }?;
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(this.pool)
            .command_buffer_count(swapchain.views.len() as u32);
        // SAFETY: the pool is ours alone.
        this.commands = unsafe { device.allocate_command_buffers(&info) }?;
        for (view, &commands) in swapchain.views.iter().zip(&this.commands) {
            let info = vk::FramebufferCreateInfo::default()
                .render_pass(pipeline.pass)
                .attachments(std::slice::from_ref(view))
                .width(swapchain.extent.width)
                .height(swapchain.extent.height)
                .layers(1);
            // SAFETY: the pass is for this swapchain's format, and the command buffer is new.
            unsafe {
                let framebuffer = device.create_framebuffer(&info, None)?;
                this.framebuffers.push(framebuffer);
                device.begin_command_buffer(commands, &Default::default())?;
                pipeline.draw(commands, framebuffer, params(swapchain, 0.0));
                device.end_command_buffer(commands)?;
            }
        }
        Ok(this)
    }
}

impl Drop for Recorded {
    fn drop(&mut self) {
        let device = &self.pipeline.gpu.device;
        // SAFETY: the presenter drops this only once the GPU is done with it.
        unsafe {
            device.destroy_command_pool(self.pool, None);
            self.framebuffers.iter().for_each(|&it| device.destroy_framebuffer(it, None));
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
        shape: Shape::Triangle,
        quarter_turns: turns.iter().position(|&it| it == swapchain.transform).unwrap_or(0) as u32,
        encode_srgb: ![F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB].contains(&swapchain.format.format),
    }
}

fn render_pass(gpu: &Gpu, format: vk::Format) -> VkResult<vk::RenderPass> {
    let attachments = [vk::AttachmentDescription::default()
        .format(format)
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .final_layout(vk::ImageLayout::PRESENT_SRC_KHR)];
    let colors =
        [vk::AttachmentReference::default().layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let after_acquire = [vk::SubpassDependency::default()
        .src_subpass(vk::SUBPASS_EXTERNAL)
        .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
        .dst_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
        .dst_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)];
    let info = vk::RenderPassCreateInfo::default()
        .attachments(&attachments)
        .subpasses(&subpasses)
        .dependencies(&after_acquire);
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
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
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
        let night = vk::ClearValue { color: vk::ClearColorValue { float32: params.background() } };
        let begin = vk::RenderPassBeginInfo::default()
            .clear_values(std::slice::from_ref(&night))
            .render_pass(self.pass)
            .framebuffer(target)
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
