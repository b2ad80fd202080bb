//! A resizable window in one colour. It needs only ash, ash-window, winit and ash-presenter,
//! and on macOS raw-window-metal.

use ash::{khr, vk};
use ash_presenter::{Acquired, Config, Context, Presented, Presenter, Queue};
use std::{rc::Rc, time::Duration};
use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::{Window, WindowId};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const TEAL: [f32; 4] = [0.0, 0.2, 0.3, 1.0];
const TEAL_ENCODED: [f32; 4] = [0.0, 0.4845, 0.5838, 1.0];

struct Graphics {
    // Fields drop in order: the presenter, then what it borrows, then the window.
    presenter: Presenter,
    vulkan: Vulkan,
    window: Rc<Window>,
    has_presented: bool,
}

impl Graphics {
    fn new(window: Rc<Window>) -> Result<Self> {
        // SAFETY: it is dropped before the window.
        let vulkan = unsafe { Vulkan::new(&window) }?;
        let Vulkan { entry, instance, surface, gpu, device, graphics, present } = &vulkan;
        // ANCHOR: create
        let mut context = Context::new(entry, instance, *gpu, device, *graphics);
        context.present_queue = *present;
        let mut config = Config::default();
        config.extra_usage = vk::ImageUsageFlags::TRANSFER_DST; // `clear` needs it.
        config.pre_rotate = true; // Remove this unless your drawing follows `Swapchain::transform`.
        // SAFETY: it is dropped before `vulkan`, and `clear` leaves each image ready to present.
        let presenter = unsafe { Presenter::new(&context, *surface, config) }?;
        // ANCHOR_END: create
        Ok(Self { presenter, vulkan, window, has_presented: false })
    }

    // ANCHOR: draw
    /// Draws a frame, and says how soon to try again if `RedrawRequested` will not say when.
    fn draw(&mut self) -> Result<Option<Duration>> {
        if self.window.is_minimized() == Some(true) {
            return Ok(Some(Duration::from_millis(100)));
        }
        let size = self.window.inner_size();
        let frame = match self.presenter.acquire(size.width, size.height)? {
            Acquired::Frame(frame) => frame,
            Acquired::Skipped(why) => return Ok(Some(why.retry_after())),
        };
        let image = frame.swapchain().images[frame.image_index()];
        // An sRGB format encodes the colour as it is stored. For a UNORM one, that is our job.
        let teal = if frame.swapchain().needs_srgb_encoding() { TEAL_ENCODED } else { TEAL };
        // SAFETY: the command buffer is recording, and the image is ours until it is presented.
        unsafe { clear(&self.vulkan.device, frame.commands(), image, teal) };
        let submitted = frame.submit()?;
        self.window.pre_present_notify();
        if submitted.present()? == Presented::Rejected {
            return Ok(Some(Duration::ZERO));
        }
        self.has_presented = true;
        self.window.request_redraw();
        Ok(None)
    }
    // ANCHOR_END: draw
}

/// Your drawing goes here.
unsafe fn clear(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    image: vk::Image,
    rgba: [f32; 4],
) {
    use vk::{AccessFlags as Access, ImageLayout as Layout};
    let color = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let whole = color.level_count(1).layer_count(1);
    let barrier = vk::ImageMemoryBarrier::default()
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .image(image)
        .subresource_range(whole);
    let (layout, write) = (Layout::TRANSFER_DST_OPTIMAL, Access::TRANSFER_WRITE);
    let before = barrier.new_layout(layout).dst_access_mask(write);
    let after =
        barrier.old_layout(layout).src_access_mask(write).new_layout(Layout::PRESENT_SRC_KHR);
    let (all, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
    let value = vk::ClearColorValue { float32: rgba };
    // SAFETY: the caller vouches for the command buffer and the image.
    unsafe {
        device.cmd_pipeline_barrier(commands, all, all, flags, &[], &[], &[before]);
        device.cmd_clear_color_image(commands, image, layout, &value, &[whole]);
        device.cmd_pipeline_barrier(commands, all, all, flags, &[], &[], &[after]);
    }
}

/// What your program has already.
struct Vulkan {
    entry: ash::Entry,
    instance: ash::Instance,
    surface: vk::SurfaceKHR,
    gpu: vk::PhysicalDevice,
    device: ash::Device,
    graphics: Queue,
    present: Queue,
}

impl Vulkan {
    /// Takes the first GPU, and its first queues that draw and present. Failure ends the program.
    unsafe fn new(window: &Window) -> Result<Self> {
        let (display, window) =
            (window.display_handle()?.as_raw(), window.window_handle()?.as_raw());
        let mut extensions = ash_window::enumerate_required_extensions(display)?.to_vec();
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        if cfg!(target_os = "macos") {
            info.flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
            extensions.push(khr::portability_enumeration::NAME.as_ptr());
        }
        // SAFETY: each call takes what an earlier one made, and the caller keeps the window.
        unsafe {
            let entry = ash::Entry::load()?;
            let instance =
                entry.create_instance(&info.enabled_extension_names(&extensions), None)?;
            let surface = match window {
                // ash-window's layer keeps its first scale. This one follows the window's display.
                #[cfg(target_os = "macos")]
                winit::raw_window_handle::RawWindowHandle::AppKit(window) => {
                    let layer = raw_window_metal::Layer::from_ns_view(window.ns_view);
                    let info = vk::MetalSurfaceCreateInfoEXT::default();
                    ash::ext::metal_surface::Instance::new(&entry, &instance)
                        .create_metal_surface(&info.layer(layer.as_ptr().as_ptr()), None)?
                }
                window => ash_window::create_surface(&entry, &instance, display, window, None)?,
            };
            let gpu = *instance.enumerate_physical_devices()?.first().ok_or("no Vulkan GPU")?;
            let families = instance.get_physical_device_queue_family_properties(gpu);
            let draws =
                families.iter().position(|it| it.queue_flags.contains(vk::QueueFlags::GRAPHICS));
            let draws = draws.ok_or("the first GPU cannot draw")? as u32;
            let surfaces = khr::surface::Instance::new(&entry, &instance);
            let presents = (0..families.len() as u32)
                .find(|&it| {
                    surfaces.get_physical_device_surface_support(gpu, it, surface) == Ok(true)
                })
                .ok_or("the first GPU cannot present to this window")?;
            let queue = vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]);
            let mut queues = Vec::from([draws, presents].map(|it| queue.queue_family_index(it)));
            queues.dedup_by_key(|it| it.queue_family_index);
            let mut device_extensions = vec![khr::swapchain::NAME.as_ptr()];
            // A device that lists this one must have it enabled, and no other device may.
            let subset = khr::portability_subset::NAME;
            let offered = instance.enumerate_device_extension_properties(gpu)?;
            if offered.iter().any(|it| it.extension_name_as_c_str() == Ok(subset)) {
                device_extensions.push(subset.as_ptr());
            }
            let info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&device_extensions);
            let device = instance.create_device(gpu, &info, None)?;
            let [graphics, present] = [draws, presents]
                .map(|family| Queue { family, handle: device.get_device_queue(family, 0) });
            Ok(Self { entry, instance, surface, gpu, device, graphics, present })
        }
    }
}

impl Drop for Vulkan {
    fn drop(&mut self) {
        let surfaces = khr::surface::Instance::new(&self.entry, &self.instance);
        // SAFETY: the presenter is gone, and it waited for the queues.
        unsafe {
            self.device.destroy_device(None);
            surfaces.destroy_surface(self.surface, None);
            self.instance.destroy_instance(None);
        }
    }
}

/// Holds the graphics while there are any, or the error that ended them.
struct App(Result<Option<Graphics>>);

impl App {
    fn draw(&mut self, event_loop: &ActiveEventLoop) {
        if let Ok(Some(graphics)) = &mut self.0 {
            match graphics.draw() {
                Ok(None) => event_loop.set_control_flow(ControlFlow::Wait),
                Ok(Some(delay)) => {
                    event_loop.set_control_flow(ControlFlow::wait_duration(delay));
                    // During a drag on Windows no timeout fires, but `RedrawRequested` still comes.
                    if delay.is_zero() {
                        graphics.window.request_redraw();
                    }
                }
                // The surface or the device is lost. Drop everything, then make it all again.
                Err(_) if graphics.has_presented => {
                    let window = graphics.window.clone();
                    self.0 = Ok(None);
                    self.0 = Graphics::new(window).map(Some);
                    event_loop.set_control_flow(ControlFlow::wait_duration(Duration::ZERO));
                }
                Err(error) => self.0 = Err(error),
            }
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let window = event_loop.create_window(Window::default_attributes().with_title("minimal"));
        self.0 = window.map_err(Box::from).and_then(|it| Graphics::new(it.into())).map(Some);
    }

    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        if let StartCause::ResumeTimeReached { .. } = cause {
            self.draw(event_loop);
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::RedrawRequested => self.draw(event_loop),
            WindowEvent::CloseRequested => self.0 = Ok(None),
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if !matches!(self.0, Ok(Some(_))) {
            // On Windows, winit waits once more before it exits.
            event_loop.set_control_flow(ControlFlow::Poll);
            event_loop.exit();
        }
    }
}

fn main() -> Result<()> {
    let mut app = App(Ok(None));
    EventLoop::new()?.run_app(&mut app)?;
    app.0.map(drop)
}
