//! Chapter 3: OUT_OF_DATE and SUBOPTIMAL set the flag too.

mod choose;
mod frame;
mod pass;
mod renderer;
mod swapchain;

use std::process::ExitCode;

use anyhow::Result;
use common::{App, Event, Next, Shell};

use crate::renderer::{Outcome, Reason, Renderer};

/// How many clean frames show that rebuilding did cure SUBOPTIMAL.
const CLEAN_FRAMES: u32 = 8;

fn main() -> ExitCode {
    common::run::<Program>(env!("CARGO_PKG_NAME"))
}

struct Program {
    renderer: Renderer,
    /// The flag: why the swapchain has to be rebuilt, if it does.
    stale: Option<Reason>,
    /// Clean frames still to come before SUBOPTIMAL is believed again.
    doubt: u32,
}

impl App for Program {
    fn new(shell: &mut Shell) -> Result<Self> {
        let renderer = Renderer::new(shell)?;
        Ok(Self { renderer, stale: None, doubt: 0 })
    }

    fn event(&mut self, event: Event) {
        if event == Event::Resized {
            // A reason from the driver outranks this one: it holds even if the size is the same.
            self.stale.get_or_insert(Reason::Resized);
        }
    }

    fn frame(&mut self, shell: &mut Shell) -> Result<Next> {
        // The only place that rebuilds. No image is held here, and a burst of events is one flag.
        if let Some(reason) = self.stale.take() {
            self.renderer.rebuild(shell, reason)?;
        }

        let outcome = self.renderer.draw(shell)?;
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
