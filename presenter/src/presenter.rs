//! The three steps of a frame, each a type that leads only to the next.

use crate::driver::{Driver, SLOTS};
use crate::machine::{Held, Machine};
use crate::vulkan::Vulkan;
use crate::{Changes, Config, Context, Error, Fit, Presented, Skip, Swapchain};
use ash::vk;

/// Keeps a swapchain for one surface. Dropping it waits for its queues.
///
/// `R` is whatever you make anew for each swapchain: see [`Frame::resources`].
pub struct Presenter<R = ()>(Machine<Vulkan, R>);

/// A frame, or the reason for none.
#[must_use]
pub enum Acquired<'a, R = ()> {
    /// Record it, submit it and present it.
    Frame(Frame<'a, R>),
    /// Try again after [`Skip::retry_after`].
    Skipped(Skip),
}

impl<R> Presenter<R> {
    /// Makes a presenter. Its first swapchain comes with the first frame.
    ///
    /// # Safety
    /// - The surface and all in `context` belong together and outlive the presenter.
    /// - Nothing else makes a swapchain for the surface.
    /// - No other thread uses the queues while the presenter or a frame is called or dropped.
    /// - Each submitted frame leaves its image in the `PRESENT_SRC_KHR` layout.
    pub unsafe fn new(
        context: &Context,
        surface: vk::SurfaceKHR,
        config: Config,
    ) -> Result<Self, Error> {
        let driver = Vulkan::new(context, surface)?;
        Ok(Self(Machine::new(driver, config, context.present_fences)))
    }

    /// Starts a frame for a window of this size in pixels, rebuilding first if that is needed.
    pub fn acquire(&mut self, width: u32, height: u32) -> Result<Acquired<'_, R>, Error> {
        let machine = &mut self.0;
        let held = match machine.acquire(vk::Extent2D { width, height })? {
            Ok(held) => held,
            Err(skip) => return Ok(Acquired::Skipped(skip)),
        };
        let commands = machine.driver.begin(held.slot)?;
        Ok(Acquired::Frame(Frame { machine, held, commands }))
    }

    /// Says whether the last frame still fits a window of this size. It draws nothing. A program
    /// that draws on demand calls it before it sleeps.
    pub fn fit(&mut self, width: u32, height: u32) -> Fit {
        self.0.fit(vk::Extent2D { width, height })
    }

    /// Asks for another present mode from the next frame on.
    pub fn set_present_mode(&mut self, mode: vk::PresentModeKHR) {
        let planner = &mut self.0.planner;
        planner.stale |= planner.config.present_mode != mode;
        planner.config.present_mode = mode;
    }

    /// How many frames the GPU may be working on at once.
    pub fn frames_in_flight(&self) -> usize {
        SLOTS
    }
}

/// An image to draw into. The last frames with the same image index or slot have finished.
///
/// Dropping or forgetting it is safe, and costs a rebuild.
#[must_use]
pub struct Frame<'a, R = ()> {
    machine: &'a mut Machine<Vulkan, R>,
    held: Held,
    commands: vk::CommandBuffer,
}

impl<'a, R> Frame<'a, R> {
    /// A command buffer that is already recording. Leave it so.
    pub fn commands(&self) -> vk::CommandBuffer {
        self.commands
    }

    /// The swapchain that the image belongs to.
    pub fn swapchain(&self) -> &Swapchain {
        &self.machine.current.info
    }

    /// Which of its images to draw into. Take that from layout `UNDEFINED` with a barrier or a
    /// subpass dependency whose source stage is `COLOR_ATTACHMENT_OUTPUT`.
    pub fn image_index(&self) -> usize {
        self.held.image as usize
    }

    /// An index below [`Presenter::frames_in_flight`], for your own per-frame buffers.
    pub fn slot(&self) -> usize {
        self.held.slot
    }

    /// How the swapchain differs from that of the last submitted frame.
    pub fn changes(&self) -> Changes {
        self.machine.changes
    }

    /// Your resources for this swapchain, which `make` is called to build if it has none yet.
    /// They retire with it, and are dropped once the GPU is done with them.
    ///
    /// If `make` fails, drop the frame and try again. The old resources and the new may not both
    /// fit in memory, so the next acquire first frees every retired swapchain with its resources.
    pub fn resources<E>(&self, make: impl FnOnce(&Swapchain) -> Result<R, E>) -> Result<&R, E> {
        self.machine.resources(make)
    }

    /// Ends and submits [`Frame::commands`].
    pub fn submit(self) -> Result<Submitted<'a, R>, Error> {
        // SAFETY: there are no other command buffers to vouch for.
        unsafe { self.submit_with(&[]) }
    }

    /// Like [`Frame::submit`], and runs `recorded` afterwards.
    ///
    /// # Safety
    /// They must be primary command buffers that are valid to submit to the graphics queue.
    pub unsafe fn submit_with(
        self,
        recorded: &[vk::CommandBuffer],
    ) -> Result<Submitted<'a, R>, Error> {
        self.machine.submit(self.held, recorded)?;
        Ok(Submitted(self.machine))
    }
}

/// A frame that is on the GPU. Now is the time to ask for a Wayland frame callback.
///
/// Dropping or forgetting it is safe, and costs a rebuild.
#[must_use]
pub struct Submitted<'a, R = ()>(&'a mut Machine<Vulkan, R>);

impl<R> Submitted<'_, R> {
    /// Hands the image to the window system.
    pub fn present(self) -> Result<Presented, Error> {
        self.0.present()
    }
}
