//! Chapter 6: a depth buffer that is rebuilt with the swapchain.

mod choose;
mod depth;
mod frame;
mod pass;
mod renderer;
mod swapchain;

use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use common::{App, Event, Next, Shell};

use crate::renderer::{Outcome, Reason, Rebuild, Renderer};

/// How many clean frames show that rebuilding did cure SUBOPTIMAL.
const CLEAN_FRAMES: u32 = 8;
/// No event is promised when a surface gets its area back, so look again now and then.
const NAP: Next = Next::SleepFor(Duration::from_millis(100));

fn main() -> ExitCode {
    common::run::<Program>(env!("CARGO_PKG_NAME"))
}

struct Program {
    renderer: Renderer,
    /// The flag: why the swapchain has to be rebuilt, if it does.
    stale: Option<Reason>,
    /// Clean frames still to come before SUBOPTIMAL is believed again.
    doubt: u32,
    /// A present that failed may not have sent its frame callback, so only wait after a good one.
    just_presented: bool,
}

impl App for Program {
    fn new(shell: &mut Shell) -> Result<Self> {
        let renderer = Renderer::new(shell)?;
        Ok(Self { renderer, stale: Some(Reason::Start), doubt: 0, just_presented: false })
    }

    fn event(&mut self, event: Event) {
        if event == Event::Resized {
            // A reason from the driver outranks this one: it holds even if the size is the same.
            self.stale.get_or_insert(Reason::Resized);
        }
    }

    fn frame(&mut self, shell: &mut Shell) -> Result<Next> {
        let window = shell.window();
        let size = window.pixel_size();
        if size.width == 0 || size.height == 0 || window.is_minimized() {
            return Ok(NAP);
        }
        // All that Wayland says about a hidden window is that it wants no next frame.
        if self.just_presented && window.remote().awaits_frame_callback() {
            return Ok(Next::Sleep);
        }

        // The only place that rebuilds. No image is held here, and a burst of events is one flag.
        if let Some(reason) = self.stale {
            match self.renderer.rebuild(shell, reason)? {
                Rebuild::Done => self.stale = None,
                Rebuild::NoArea => return Ok(NAP),
            }
        }

        let outcome = self.renderer.draw(shell)?;
        self.just_presented = matches!(outcome, Outcome::Presented | Outcome::Suboptimal);
        match outcome {
            Outcome::Presented => self.doubt = self.doubt.saturating_sub(1),
            Outcome::Suboptimal if self.doubt == 0 => {
                self.stale = Some(Reason::Suboptimal);
                self.doubt = CLEAN_FRAMES;
            }
            // The last rebuild did not cure it, so another would not either.
            Outcome::Suboptimal => {}
            Outcome::OutOfDate => self.stale = Some(Reason::OutOfDate),
            Outcome::TimedOut => {}
        }
        Ok(Next::Draw)
    }
}
