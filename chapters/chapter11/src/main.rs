//! Chapter 11: events stay on the main thread, and drawing moves to another.

mod depth;
mod handover;
mod pass;
mod render_thread;
mod renderer;
mod retry;
mod swapchain;

use std::process::ExitCode;
use std::time::Duration;
use std::{mem, sync};

use anyhow::{Error, Result};
use ash::vk;
use ash_presenter::Error::{CreationFailed, SurfaceLost};
use common::{App, Event, Next, Shell};

use crate::render_thread::{Panicked, RenderThread, View};
use crate::renderer::Renderer;
use crate::retry::Retry;

/// No event is promised when a surface gets its area back, so look again now and then.
const NAP: Next = Next::SleepFor(Duration::from_millis(100));

fn main() -> ExitCode {
    common::run::<Program>(env!("CARGO_PKG_NAME"))
}

struct Program {
    /// Dropping this stops the thread and drops its surface, and the window goes only after that.
    thread: Option<RenderThread>,
    /// `None` while the thread has it, and from the loss of a device until a new one is made.
    renderer: Option<Renderer>,
    /// An event has come that the render thread has not been told of.
    dirty: bool,
    /// What remains of `--frames`. The thread counts too, or it would run past the last one.
    frames_left: u64,
    suspended: bool,
    retry: Retry,
}

impl App for Program {
    fn new(shell: &mut Shell) -> Result<Self> {
        Ok(Self {
            thread: None,
            renderer: Some(Renderer::new(shell)?),
            dirty: true,
            frames_left: shell.options.frames.unwrap_or(u64::MAX),
            suspended: false,
            retry: Retry::default(),
        })
    }

    fn event(&mut self, event: Event) {
        // ANCHOR: dirty
        // A resize, an expose, a resume or a key: each can change what should be on screen.
        self.dirty = true;
        // ANCHOR_END: dirty
        if event == Event::Suspended {
            // The native window is gone once this returns, so the surface cannot wait for a frame.
            if self.take_renderer_back().is_err() {
                self.renderer = None;
            }
            self.renderer.iter_mut().for_each(Renderer::release_surface);
            self.suspended = true;
        }
        if event == Event::Resumed {
            self.suspended = false;
        }
    }

    fn frame(&mut self, shell: &mut Shell) -> Result<Next> {
        if self.suspended {
            return Ok(Next::Sleep);
        }
        if let Some(delay) = self.retry.delay() {
            return Ok(Next::SleepFor(delay));
        }
        self.try_frame(shell).or_else(|error| self.recover(error))
    }
}

impl Program {
    // ANCHOR: frame
    /// Tells the render thread about the window, and hears how it is getting on.
    fn try_frame(&mut self, shell: &mut Shell) -> Result<Next> {
        let (size, minimized) = (shell.window().pixel_size(), shell.window().is_minimized());
        let view = View { size, minimized, clock: shell.clock };
        let thread = match &mut self.thread {
            Some(thread) => thread,
            None => {
                let mut renderer = self.renderer.take().map_or_else(|| Renderer::new(shell), Ok)?;
                renderer.attach(shell)?;
                let window = shell.window().remote();
                self.thread.insert(RenderThread::spawn(renderer, view, window, self.frames_left)?)
            }
        };
        thread.handover.post(view, mem::take(&mut self.dirty));

        let progress = thread.handover.progress();
        for rebuild in progress.notes {
            rebuild.report(shell);
        }
        self.frames_left -= progress.presents;
        for _ in 0..progress.presents {
            shell.report_present();
            self.retry = Retry::default();
        }
        if progress.finished {
            self.take_renderer_back()?;
        }
        Ok(if minimized { NAP } else { Next::Sleep })
    }
    // ANCHOR_END: frame

    /// Ends the render thread. Its error, if it had one, is now this thread's.
    fn take_renderer_back(&mut self) -> Result<()> {
        let Some(thread) = self.thread.take() else { return Ok(()) };
        let (renderer, result) = thread.join()?;
        self.renderer = Some(renderer);
        result
    }

    // ANCHOR: recover
    /// Throws away what `error` has spoilt. The next frame makes whatever is missing.
    fn recover(&mut self, error: Error) -> Result<Next> {
        match (error.downcast_ref(), &mut self.renderer) {
            // The presenter has done the retrying already.
            (Some(CreationFailed(_)), _) => {
                return Err(error.context(
                    "gave up; close other programs that use the GPU, or update its driver",
                ));
            }
            _ if error.is::<Panicked>() => return Err(error),
            (Some(SurfaceLost), Some(renderer)) => renderer.release_surface(),
            // Old and new attachments may not both fit. The old ones went with the presenter.
            _ if is_our_failed_allocation(&error) => {}
            _ => self.renderer = None,
        }
        self.retry.failed(error).map(Next::SleepFor)
    }
    // ANCHOR_END: recover
}

/// Our own Vulkan calls fail with a bare result, and the presenter's with its `Error`.
fn is_our_failed_allocation(error: &Error) -> bool {
    matches!(
        error.downcast_ref(),
        Some(&vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | &vk::Result::ERROR_OUT_OF_HOST_MEMORY)
    )
}
