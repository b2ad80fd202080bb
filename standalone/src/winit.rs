//! The window and its loop, on winit.

mod setup;
mod swapchain;

use std::ffi::CStr;

use anyhow::{Context, Result};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use crate::setup::{NO_DISPLAY, Options, Renderer, TITLE};
use crate::swapchain::{NAP, Outcome};

fn main() -> Result<()> {
    let mut app = App { options: Options::parse()?, open: None, occluded: false, result: Ok(()) };
    EventLoop::new().context(NO_DISPLAY)?.run_app(&mut app)?;
    app.result
}

struct App {
    options: Options,
    /// A tuple drops in order, and the surface must go before its window.
    open: Option<(Renderer, Window)>,
    occluded: bool,
    result: Result<()>,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let size = LogicalSize::<u32>::from(self.options.size);
        let attributes = Window::default_attributes().with_title(TITLE).with_inner_size(size);
        let window = event_loop.create_window(attributes).context(NO_DISPLAY)?;
        let (display, handle) =
            (window.display_handle()?.as_raw(), window.window_handle()?.as_raw());
        let extensions = ash_window::enumerate_required_extensions(display)?;
        // SAFETY: the names are static C strings, and `open` drops the window last.
        let renderer = unsafe {
            let extensions = extensions.iter().map(|&name| CStr::from_ptr(name).to_bytes());
            Renderer::new(&self.options, extensions, |entry, instance| {
                Ok(ash_window::create_surface(entry, instance, display, handle, None)?)
            })
        }?;
        window.request_redraw();
        self.open = Some((renderer, window));
        Ok(())
    }

    fn draw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let Some((renderer, window)) = &mut self.open else { return Ok(()) };
        let outcome = if self.occluded || window.is_minimized() == Some(true) {
            Outcome::Idle
        } else {
            // On Wayland, winit now holds `RedrawRequested` back while the window is hidden.
            renderer.draw(window.inner_size().into(), || window.pre_present_notify())?
        };
        if outcome != Outcome::Idle {
            // During a drag on Windows or macOS, `RedrawRequested` is all that keeps coming.
            window.request_redraw();
        }
        event_loop.set_control_flow(match outcome {
            Outcome::Presented => ControlFlow::Wait,
            // After a failed present, Wayland's frame callback may never release the redraw.
            Outcome::Skipped => ControlFlow::Poll,
            Outcome::Idle => ControlFlow::wait_duration(NAP),
        });
        Ok(())
    }

    fn exit_on_error(&mut self, event_loop: &ActiveEventLoop, result: Result<()>) {
        if result.is_err() {
            (self.open, self.result) = (None, result);
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.open.is_none() {
            let result = self.open(event_loop);
            self.exit_on_error(event_loop, result);
        }
    }

    fn new_events(&mut self, event_loop: &ActiveEventLoop, cause: StartCause) {
        if let StartCause::Poll | StartCause::ResumeTimeReached { .. } = cause {
            let result = self.draw(event_loop);
            self.exit_on_error(event_loop, result);
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::Occluded(occluded) => self.occluded = occluded,
            // winit sends this after each resize too.
            WindowEvent::RedrawRequested => {
                let result = self.draw(event_loop);
                self.exit_on_error(event_loop, result);
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The swapchain has to go while the loop still holds the connection to the display.
        self.open = None;
    }
}
