//! The window and its loop, on GLFW.

mod frame_callback;
mod setup;
mod swapchain;

use std::cell::RefCell;
use std::ptr;
use std::rc::Rc;

use anyhow::{Context, Result};
use ash::vk::{self, Handle};
use glfw::{ClientApiHint, PWindow, Platform, WindowHint, WindowMode};

use crate::frame_callback::FrameCallback;
use crate::setup::{NO_DISPLAY, NO_DRIVER, Options, Renderer, TITLE};
use crate::swapchain::{NAP, Outcome};

/// Fields drop in order, and the window must go last.
struct App {
    renderer: Renderer,
    callback: FrameCallback,
    window: PWindow,
    /// How the latest frame ended. An error stays until the loop takes it.
    outcome: Result<Outcome>,
}

fn main() -> Result<()> {
    let options = Options::parse()?;
    let mut glfw = glfw::init_no_callbacks().context(NO_DISPLAY)?;
    glfw.window_hint(WindowHint::ClientApi(ClientApiHint::NoApi));
    glfw.window_hint(WindowHint::ScaleToMonitor(true));
    let (width, height) = options.size;
    let (window, _events) =
        glfw.create_window(width, height, TITLE, WindowMode::Windowed).context(NO_DISPLAY)?;

    let extensions = glfw.get_required_instance_extensions().context(NO_DRIVER)?;
    // SAFETY: the instance has GLFW's extensions, and `App` drops the window last.
    let renderer = unsafe {
        Renderer::new(&options, extensions, |_, instance| {
            let (instance, mut surface) = (instance.handle().as_raw() as _, ptr::null_mut());
            let result = window.create_window_surface(instance, ptr::null(), &mut surface);
            vk::Result::from_raw(result).result()?;
            Ok(vk::SurfaceKHR::from_raw(surface as u64))
        })
    }?;
    let waker = glfw.clone();
    // SAFETY: `App` drops the window last, and there is only one thread.
    let callback = unsafe { FrameCallback::new(&*window, move || waker.post_empty_event()) }?;
    let app =
        Rc::new(RefCell::new(App { renderer, callback, window, outcome: Ok(Outcome::Skipped) }));

    // During a drag, Windows and macOS do not return from polling, but callbacks still come.
    if cfg!(any(windows, target_os = "macos")) {
        let weak = Rc::downgrade(&app);
        app.borrow_mut().window.set_refresh_callback(move |_| {
            weak.upgrade().and_then(|app| draw(&app));
        });
    }
    while !app.borrow().window.should_close() {
        match draw(&app) {
            Some(Outcome::Idle) => glfw.wait_events_timeout(NAP.as_secs_f64()),
            Some(_) => glfw.poll_events(),
            None => break,
        }
    }
    Rc::into_inner(app).map_or(Ok(()), |app| app.into_inner().outcome.map(drop))
}

/// `None` after an error, and when GLFW calls back from inside a frame.
fn draw(app: &RefCell<App>) -> Option<Outcome> {
    let mut app = app.try_borrow_mut().ok().filter(|app| app.outcome.is_ok())?;
    app.outcome = app.draw();
    app.outcome.as_ref().ok().copied()
}

impl App {
    fn draw(&mut self) -> Result<Outcome> {
        // On X11 a minimized window keeps its size, and on Wayland only the callback tells.
        if self.window.is_iconified() || self.callback.is_pending() {
            return Ok(Outcome::Idle);
        }
        let outcome = self.renderer.draw(pixel_size(&self.window), || self.callback.request())?;
        if outcome != Outcome::Presented {
            self.callback.cancel();
        }
        Ok(outcome)
    }
}

fn pixel_size(window: &PWindow) -> (u32, u32) {
    if window.glfw.get_platform() != Platform::Wayland {
        let (width, height) = window.get_framebuffer_size();
        return (width as u32, height as u32);
    }
    // Wayland's scales are in 120ths. The compositor rounds half a pixel up, and GLFW 3.4 down.
    let ((width, height), scale) = (window.get_size(), window.get_content_scale().0);
    let pixels = |side: i32| (side as u32 * (scale * 120.0).round() as u32 + 60) / 120;
    (pixels(width), pixels(height))
}
