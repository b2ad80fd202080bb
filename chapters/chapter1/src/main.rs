//! Chapter 1: a resizable window with a swapchain that is never rebuilt.

mod choose;
mod frame;
mod pass;
mod renderer;
mod swapchain;

use std::process::ExitCode;

use anyhow::Result;
use common::{App, Next, Shell};

use crate::renderer::Renderer;

fn main() -> ExitCode {
    common::run::<Program>(env!("CARGO_PKG_NAME"))
}

struct Program {
    renderer: Renderer,
}

impl App for Program {
    fn new(shell: &mut Shell) -> Result<Self> {
        let renderer = Renderer::new(shell)?;
        Ok(Self { renderer })
    }

    fn frame(&mut self, shell: &mut Shell) -> Result<Next> {
        self.renderer.draw(shell)?;
        Ok(Next::Draw)
    }
}
