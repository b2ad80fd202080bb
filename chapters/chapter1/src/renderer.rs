//! Everything that lives as long as the device, and the frame that uses it.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use ash::vk;
use common::{Extras, Gpu, Shell, Surface};

use crate::choose::Plan;
use crate::frame::{FRAMES_IN_FLIGHT, Frame};
use crate::pass::Pass;
use crate::swapchain::Swapchain;

const NO_AREA: &str = "the window has no area; chapter 4 waits until it has";
const STALE: &str = "chapters 2 and 3 rebuild a swapchain that no longer fits its window";
const LOST: &str = "chapter 8 recovers from this";

/// Why a swapchain is built.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Start,
}

/// Fields drop in order, and a swapchain must go before its surface.
pub struct Renderer {
    swapchain: Swapchain,
    _surface: Surface,
    pass: Pass,
    frames: [Frame; FRAMES_IN_FLIGHT],
    frames_submitted: u64,
    gpu: Arc<Gpu>,
}

impl Renderer {
    pub fn new(shell: &mut Shell) -> Result<Self> {
        // SAFETY: the surface stays in the app, which is dropped before the window.
        let (gpu, surface) = unsafe { common::connect(shell, Extras::None) }?;
        let pass = Pass::new(&gpu, crate::choose::format(&surface.formats(&gpu)?)?.format)?;
        let frames = [Frame::new(&gpu)?, Frame::new(&gpu)?];

        let started = Instant::now();
        let plan = Plan::query(&gpu, &surface, shell)?.context(NO_AREA)?;
        let swapchain = Swapchain::new(&gpu, &surface, &pass, plan)?;
        shell.report_swapchain(Reason::Start, plan.extent, started.elapsed());
        Ok(Self { swapchain, _surface: surface, pass, frames, frames_submitted: 0, gpu })
    }

    pub fn draw(&mut self, shell: &mut Shell) -> Result<()> {
        let swapchain = &self.swapchain;
        let frame = &self.frames[self.frames_submitted as usize % FRAMES_IN_FLIGHT];
        frame.wait()?;

        // SAFETY: the wait above means that this frame's semaphore is unsignalled and unused.
        let (index, _suboptimal) =
            unsafe { swapchain.acquire(*frame.acquired) }.map_err(explain)?;
        let image = &swapchain.images[index as usize];
        let (plan, seconds) = (swapchain.plan, shell.clock.seconds());
        let record = |commands| {
            // SAFETY: `submit` is recording `commands`, and the swapchain was built for this pass.
            unsafe {
                self.pass.record(commands, plan, *image.framebuffer, *swapchain.pipeline, seconds)
            }
        };
        // SAFETY: the frame has been waited for, and has acquired `image`.
        unsafe { frame.submit(record, *image.rendered) }?;
        self.frames_submitted += 1;

        // SAFETY: the image is ours, and the submit above will signal its semaphore.
        let _suboptimal = unsafe { swapchain.present(index) }.map_err(explain)?;
        shell.report_present();
        Ok(())
    }
}

impl Drop for Renderer {
    fn drop(&mut self) {
        // This fails only if the device is lost, and then nothing is in use either.
        // SAFETY: no other thread uses the queues.
        let _ = unsafe { self.gpu.device.device_wait_idle() };
    }
}

/// Points from a failed acquire or present to the chapter that deals with it.
fn explain(error: vk::Result) -> anyhow::Error {
    let advice = if error == vk::Result::ERROR_OUT_OF_DATE_KHR { STALE } else { LOST };
    anyhow::anyhow!("{error:?}; {advice}")
}
