//! A small program with the habits of real ones, which the test binary turns into when [`QUIRKS`]
//! is set. With no quirk it is correct, and ends with a message at any error but OUT_OF_DATE.

use std::env;

use anyhow::{Result, bail, ensure};
use ash::{khr, vk};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::platform::x11::EventLoopBuilderExtX11;
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};
use winit::window::{Window, WindowId};
use x11rb::protocol::xproto::ConnectionExt;

use crate::run::{QUIRKS, Run};

#[test]
fn with_no_quirk_it_passes() {
    if env::var_os(QUIRKS).is_some() {
        let events = EventLoop::builder().with_any_thread(true).build().expect("a display");
        events.run_app(&mut App(None)).expect("the event loop");
        std::process::exit(0);
    }
    // It needs an X11 surface to know its size, and it waits for idle with nothing in flight.
    let only = "resize,wayland-resize,rotate,slow-gpu,acquire-out-of-date";
    let done = Run::new().check_quirky("", &["--json", "--only", only]).expect_status(0);
    let expected = [
        "resize/x11 pass",
        "resize/wayland pass",
        "acquire-out-of-date/x11 pass",
        "wayland-resize/x11 pass",
        "slow-gpu/x11 pass",
        "rotate/x11 refinement:no-pre-rotation",
    ];
    assert_eq!(done.verdicts(), expected);
}

fn has(quirk: &str) -> bool {
    env::var(QUIRKS).is_ok_and(|all| all.split(',').any(|it| it == quirk))
}

struct App(Option<Painter>);

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let attributes = Window::default_attributes()
            .with_inner_size(PhysicalSize::new(320, 240))
            .with_decorations(false);
        let window = events.create_window(attributes).expect("a window");
        if has("takes-no-close-request") {
            forget_protocols(window.id()).expect("an X11 window");
        }
        self.0 = Some(Painter::new(window).expect("Vulkan"));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(painter) = &mut self.0 else { return };
        match event {
            WindowEvent::CloseRequested if !has("takes-no-close-request") => {
                self.0 = None;
                events.exit();
            }
            WindowEvent::Resized(_) if !has("never-rebuilds") => painter.window.request_redraw(),
            WindowEvent::RedrawRequested => {
                if let Err(error) = painter.draw() {
                    eprintln!("error: {error}");
                    std::process::exit(i32::from(!has("quits-on-out-of-date")));
                }
            }
            _ => {}
        }
    }
}

fn forget_protocols(window: WindowId) -> Result<()> {
    let (x11, _) = x11rb::connect(None)?;
    let protocols = x11.intern_atom(false, b"WM_PROTOCOLS")?.reply()?.atom;
    Ok(x11.delete_property(u64::from(window) as u32, protocols)?.check()?)
}

/// It waits for each frame before it presents, and so needs no semaphore.
struct Painter {
    instance: ash::Instance,
    surfaces: khr::surface::Instance,
    surface: vk::SurfaceKHR,
    gpu: vk::PhysicalDevice,
    device: ash::Device,
    swapchains: khr::swapchain::Device,
    swapchain: vk::SwapchainKHR,
    /// The window's size when the swapchain was made, unless that is out of date.
    built_for: Option<PhysicalSize<u32>>,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    fence: vk::Fence,
    frames: u32,
    window: Window,
    _entry: ash::Entry,
}

impl Painter {
    fn new(window: Window) -> Result<Self> {
        let (display, handle) =
            (window.display_handle()?.as_raw(), window.window_handle()?.as_raw());
        let info = vk::InstanceCreateInfo::default()
            .enabled_extension_names(ash_window::enumerate_required_extensions(display)?);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let extensions = [khr::swapchain::NAME.as_ptr()];
        let device_info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions);
        // SAFETY: each object is made from live ones, and all go before the window and the entry.
        let painter = unsafe {
            let entry = ash::Entry::load()?;
            let instance = entry.create_instance(&info, None)?;
            let surface = ash_window::create_surface(&entry, &instance, display, handle, None)?;
            let gpu = instance.enumerate_physical_devices()?[0];
            let device = instance.create_device(gpu, &device_info, None)?;
            let pool = device.create_command_pool(&Default::default(), None)?;
            let one =
                vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            Self {
                surfaces: khr::surface::Instance::new(&entry, &instance),
                swapchains: khr::swapchain::Device::new(&instance, &device),
                commands: device.allocate_command_buffers(&one)?[0],
                fence: device.create_fence(&Default::default(), None)?,
                swapchain: vk::SwapchainKHR::null(),
                built_for: None,
                frames: 0,
                instance,
                surface,
                gpu,
                device,
                pool,
                window,
                _entry: entry,
            }
        };
        for _ in 0..3 {
            painter.err_if("errs-at-start", vk::SamplerCreateInfo::default().mip_lod_bias(1e6));
        }
        Ok(painter)
    }

    /// Makes a sampler that breaks a rule.
    fn err_if(&self, quirk: &str, info: vk::SamplerCreateInfo) {
        // SAFETY: the driver only stores these numbers, and the sampler is never used.
        unsafe {
            if let Some(Ok(sampler)) = has(quirk).then(|| self.device.create_sampler(&info, None)) {
                self.device.destroy_sampler(sampler, None);
            }
        }
    }

    fn rebuild(&mut self, size: PhysicalSize<u32>) -> Result<()> {
        // SAFETY: the device and the surface are live.
        let (offer, formats) = unsafe {
            self.device.device_wait_idle()?;
            let offer =
                self.surfaces.get_physical_device_surface_capabilities(self.gpu, self.surface);
            (offer?, self.surfaces.get_physical_device_surface_formats(self.gpu, self.surface)?)
        };
        let is_bgra =
            [vk::Format::B8G8R8A8_SRGB, vk::Format::B8G8R8A8_UNORM].contains(&formats[0].format);
        ensure!(is_bgra || !has("gives-up"), "no encoder");
        let mut extent = offer.current_extent;
        if let RawDisplayHandle::Wayland(_) = self.window.display_handle()?.as_raw() {
            extent = vk::Extent2D { width: size.width, height: size.height };
        } else {
            assert_eq!([offer.min_image_extent, offer.max_image_extent], [extent; 2]);
        }
        if has("keeps-its-shape") {
            extent.width = extent.width.min(extent.height * 4 / 3);
            extent.height = (extent.width * 3 / 4).max(1);
        }
        if has("keeps-its-size") {
            extent = vk::Extent2D { width: 320, height: 240 };
        }
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count(offer.min_image_count)
            .image_format(formats[0].format)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        // SAFETY: the device is idle.
        unsafe { self.swapchains.destroy_swapchain(std::mem::take(&mut self.swapchain), None) };
        // SAFETY: the surface has no other swapchain.
        self.swapchain = unsafe { self.swapchains.create_swapchain(&info, None) }?;
        if size.width != 320 {
            self.err_if("errs-in-rebuild", vk::SamplerCreateInfo::default().min_lod(1.0));
        }
        self.built_for = Some(size);
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        let size = self.window.inner_size();
        if has("rests-when-small") && size.width < 50 {
            return Ok(());
        }
        if self.built_for.is_none_or(|old| old != size && !has("never-rebuilds")) {
            self.rebuild(size)?;
        }
        match self.frame() {
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) if !has("quits-on-out-of-date") => {
                self.built_for = None;
            }
            Err(vk::Result::ERROR_DEVICE_LOST) if has("believes-only-waits") => {
                // SAFETY: the device is live.
                unsafe { self.device.device_wait_idle() }?;
            }
            Err(error) => bail!("{error:?}"),
            Ok(()) => self.frames += 1,
        }
        let is_over =
            has("fades-in") && self.frames > 20 || has("stops-when-wide") && size.width > 320;
        if !is_over || self.built_for.is_none() {
            self.window.request_redraw();
        }
        Ok(())
    }

    fn frame(&self) -> Result<(), vk::Result> {
        let Self { device, swapchains, swapchain, commands, fence, .. } = self;
        let whole = vk::ImageSubresourceRange::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .level_count(1)
            .layer_count(1);
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        // SAFETY: every object is live, and the fence shows each use to be over before the next.
        unsafe {
            let finish = || {
                device.wait_for_fences(&[*fence], true, u64::MAX)?;
                device.reset_fences(&[*fence])
            };
            let (none, images) =
                (vk::Semaphore::null(), swapchains.get_swapchain_images(*swapchain)?);
            let (index, _) = swapchains.acquire_next_image(*swapchain, u64::MAX, none, *fence)?;
            finish()?;
            let barrier = vk::ImageMemoryBarrier::default()
                .image(images[index as usize])
                .subresource_range(whole)
                .new_layout(vk::ImageLayout::PRESENT_SRC_KHR);
            device.reset_command_pool(self.pool, Default::default())?;
            device.begin_command_buffer(*commands, &Default::default())?;
            device.cmd_pipeline_barrier(
                *commands,
                all,
                all,
                Default::default(),
                &[],
                &[],
                &[barrier],
            );
            device.end_command_buffer(*commands)?;
            let (queue, commands) = (device.get_device_queue(0, 0), [*commands]);
            device.queue_submit(
                queue,
                &[vk::SubmitInfo::default().command_buffers(&commands)],
                *fence,
            )?;
            finish()?;
            let (targets, indices) = ([*swapchain], [index]);
            let info = vk::PresentInfoKHR::default().swapchains(&targets).image_indices(&indices);
            swapchains.queue_present(queue, &info).map(drop)
        }
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        self.err_if(
            "errs-at-exit",
            vk::SamplerCreateInfo::default().anisotropy_enable(true).max_anisotropy(1.0),
        );
        // SAFETY: once the device is idle, each object goes before the one that it was made from.
        unsafe {
            let _ = self.device.device_wait_idle();
            self.swapchains.destroy_swapchain(self.swapchain, None);
            self.device.destroy_fence(self.fence, None);
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_device(None);
            self.surfaces.destroy_surface(self.surface, None);
            self.instance.destroy_instance(None);
        }
    }
}
