//! GLFW, with multisampled colour and depth attachments that retire with their swapchain.
//!
//! `cargo run -p presenter-examples --features glfw --example glfw -- [--size WxH]`

use std::cell::RefCell;
use std::process::ExitCode;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use ash::prelude::VkResult;
use ash::vk;
use ash_presenter::{Acquired, Presented, Swapchain};
use glfw::{ClientApiHint, PWindow, Platform, Window, WindowHint, WindowMode};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use setup::cli::{self, NO_DISPLAY};
use setup::memory::{DEPTH_FORMAT, Image, image_info};
use setup::{Failures, Gpu, Instance, Level, NAP, Owned, Pipeline, View, frame_callback};
use shaders::Shape;

/// Vulkan requires every device to support this many.
const SAMPLES: vk::SampleCountFlags = vk::SampleCountFlags::TYPE_4;

fn main() -> ExitCode {
    cli::exit_code(run())
}

fn run() -> Result<()> {
    let (width, height) = cli::size_argument()?;
    let mut glfw = glfw::init_no_callbacks().context(NO_DISPLAY)?;
    glfw.window_hint(WindowHint::ClientApi(ClientApiHint::NoApi));
    let opened = glfw.create_window(width, height, "GLFW example", WindowMode::Windowed);
    let (window, _events) = opened.context(NO_DISPLAY)?;
    let instance = Instance::new(Level::Vulkan11, Some(window.display_handle()?.as_raw()))?;
    let (start, failures) = (Instant::now(), Failures::default());
    let app = App { view: None, instance, window, start, presented: false, failures };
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

fn wake() {
    // SAFETY: GLFW is running, as it is GLFW that dispatches the callback.
    unsafe { glfw::ffi::glfwPostEmptyEvent() };
}

fn pixel_size(window: &Window) -> (u32, u32) {
    let (mut width, mut height) = window.get_framebuffer_size();
    // At a fractional scale, GLFW 3.4 rounds down where the compositor rounds to the nearest.
    if window.glfw.get_platform() == Platform::Wayland {
        // Scales are 120ths. As floats, a product could fall just short of a half.
        let scale = (window.get_content_scale().0 * 120.0).round() as i32;
        let size = window.get_size();
        (width, height) = ((size.0 * scale + 60) / 120, (size.1 * scale + 60) / 120);
    }
    (width as u32, height as u32)
}

struct App {
    // Fields drop in order, and the surface must go before the window.
    view: Option<View<Targets>>,
    instance: Arc<Instance>,
    window: PWindow,
    start: Instant,
    /// Only a present that was accepted is answered by a frame callback.
    presented: bool,
    failures: Failures,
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
        self.draw().map(Some).or_else(|error| {
            View::discard(&mut self.view, self.failures.remedy(error)?);
            Ok(Some(NAP))
        })
    }

    fn draw(&mut self) -> Result<Duration> {
        // SAFETY: the view is dropped before the window, and the render pass sets the layout.
        let view = unsafe { View::ensure(&mut self.view, &self.instance, None, &*self.window) }?;
        let (width, height) = pixel_size(&self.window);
        let frame = match view.presenter.acquire(width, height)? {
            Acquired::Frame(frame) => frame,
            Acquired::Skipped(why) => return Ok(why.retry_after()),
        };
        let pipeline = match &mut view.pipeline {
            Some(pipeline) if !frame.changes().format => pipeline,
            stale => stale.insert(pipeline(&view.gpu, frame.swapchain().format.format)?),
        };
        // ANCHOR: resources
        let targets = frame.resources(|swapchain| Targets::new(pipeline, swapchain))?;
        let framebuffer = *targets.framebuffers[frame.image_index()];
        let seconds = self.start.elapsed().as_secs_f32();
        let params = setup::params(frame.swapchain(), Shape::Solids, seconds);
        // SAFETY: the command buffer is recording, and the targets were made for this swapchain.
        unsafe { pipeline.draw_pass(frame.commands(), framebuffer, params) };
        let submitted = frame.submit()?;
        // ANCHOR_END: resources
        frame_callback::request(self.window.window_handle()?, wake);
        if submitted.present()? != Presented::Rejected {
            (self.presented, self.failures) = (true, Failures::default());
        }
        Ok(Duration::ZERO)
    }
}

/// What is made for each swapchain. All its images share the two attachments.
struct Targets {
    framebuffers: Vec<Owned<vk::Framebuffer>>,
    _attachments: [Image; 2],
    _pipeline: Arc<Pipeline>,
}

impl Targets {
    fn new(pipeline: &Arc<Pipeline>, swapchain: &Swapchain) -> VkResult<Self> {
        let attachment = |format, usage| {
            let info = image_info(swapchain.extent, format, usage).samples(SAMPLES);
            // SAFETY: `info` is valid, and the presenter says when to drop the image.
            unsafe { Image::new(&pipeline.gpu, &info) }
        };
        let color = attachment(swapchain.format.format, vk::ImageUsageFlags::COLOR_ATTACHMENT)?;
        let depth = attachment(DEPTH_FORMAT, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT)?;
        let framebuffers = swapchain.views.iter().map(|&view| {
            // SAFETY: the attachments have this extent, and the formats that the pass names.
            unsafe { pipeline.framebuffer(&[*color.view, *depth.view, view], swapchain.extent) }
        });
        let framebuffers = framebuffers.collect::<VkResult<_>>()?;
        Ok(Self { framebuffers, _attachments: [color, depth], _pipeline: pipeline.clone() })
    }
}

/// Draws into the multisampled attachments, then resolves into the swapchain's image.
fn pipeline(gpu: &Arc<Gpu>, format: vk::Format) -> VkResult<Arc<Pipeline>> {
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
    unsafe { Pipeline::for_pass(gpu, &info, SAMPLES) }
}
