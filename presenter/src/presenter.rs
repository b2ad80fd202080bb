//! What a program calls between frames.

use crate::{Acquired, Config, Context, Create, Error, Fit, Frame, Offers, Semaphores, Swapchain};
use crate::{machine::Machine, vulkan::Vulkan};
use ash::vk::{self, SwapchainCreateInfoKHR as CreateInfo};
use std::panic::UnwindSafe;

/// Keeps a swapchain for one surface at a time. Dropping it waits for its frames and queues.
///
/// `R` is whatever you make anew for each swapchain: see [`Frame::resources`].
pub struct Presenter<R = ()>(Machine<Vulkan, R>);

// Deferred values and hooks are boxed, which would otherwise cost every presenter this trait.
impl<R: UnwindSafe> UnwindSafe for Presenter<R> {}

impl<R> Presenter<R> {
    /// Makes a presenter. Its first swapchain comes with the first frame.
    ///
    /// # Safety
    /// - The surface and all in `context` belong together and outlive the presenter, unless
    ///   [`Presenter::release_surface`] lets the surface go sooner.
    /// - Nothing else makes a swapchain for the surface.
    /// - No other thread uses the queues while the presenter or a frame is called or dropped,
    ///   except under the lock given to [`Context::lend_queue_lock`].
    /// - Each submitted frame leaves its image in the `PRESENT_SRC_KHR` layout.
    pub unsafe fn new(
        context: &Context,
        surface: vk::SurfaceKHR,
        config: Config,
    ) -> Result<Self, Error> {
        let mut driver = Vulkan::new(context)?;
        driver.attach(surface)?;
        Ok(Self(Machine::new(driver, config, context.present_fences)))
    }

    /// Starts a frame for a window of this size in pixels, rebuilding first if that is needed.
    pub fn acquire(&mut self, width: u32, height: u32) -> Result<Acquired<'_, R>, Error> {
        let machine = &mut self.0;
        Ok(match machine.acquire(vk::Extent2D { width, height }, false)? {
            Ok(held) => {
                Acquired::Frame(Frame { lent: machine.driver.begin(held.slot)?, machine, held })
            }
            Err(skip) => Acquired::Skipped(skip),
        })
    }

    /// Like [`Presenter::acquire`], but the frame has [`Semaphores`] in place of a command buffer.
    pub fn acquire_for_own_submits(
        &mut self,
        width: u32,
        height: u32,
    ) -> Result<Acquired<'_, R, Semaphores>, Error> {
        let held = match self.0.acquire(vk::Extent2D { width, height }, true)? {
            Ok(held) => held,
            Err(skip) => return Ok(Acquired::Skipped(skip)),
        };
        let wait = self.0.driver.slots[held.slot].acquired;
        let signal = self.0.current.info.drawn[held.image as usize];
        Ok(Acquired::Frame(Frame { machine: &mut self.0, held, lent: Semaphores { wait, signal } }))
    }

    /// Does now the waiting for the GPU that the next acquire would do, for at most 100 ms. Call it
    /// after a present and before you read events, so that a resize meanwhile is not a frame late.
    pub fn wait_for_slot(&mut self) {
        self.0.wait_for_slot();
    }

    /// Says whether the last frame still fits a window of this size. It draws nothing. A program
    /// that draws on demand calls it before it sleeps.
    pub fn fit(&mut self, width: u32, height: u32) -> Fit {
        self.0.fit(vk::Extent2D { width, height })
    }

    /// What is being asked for.
    pub fn config(&self) -> &Config {
        &self.0.planner.config
    }

    /// Applies from the next frame on, with a rebuild if the swapchain would differ. The only
    /// error is [`Error::Unsupported`], which leaves the old settings in force.
    pub fn set_config(&mut self, config: Config) -> Result<(), Error> {
        self.0.planner.set_config(&mut self.0.driver, config)
    }

    /// Asks for another present mode from the next frame on.
    pub fn set_present_mode(&mut self, mode: vk::PresentModeKHR) {
        self.0.planner.stale |= self.config().present_mode != mode;
        self.0.planner.config.present_mode = mode;
    }

    /// Asks the surface what it offers now, as for a settings menu.
    pub fn offers(&mut self) -> Result<Offers, Error> {
        self.0.planner.offers(&mut self.0.driver).cloned()
    }

    /// What was granted to the last acquire, while there is a swapchain.
    pub fn swapchain(&self) -> Option<&Swapchain> {
        (self.0.current.id != 0).then_some(&self.0.current.info)
    }

    /// How many frames the GPU may be working on at once.
    pub fn frames_in_flight(&self) -> usize {
        self.config().slots()
    }

    /// Drops `value` once every frame so far has finished. Values go in order, during an acquire
    /// or a call of this, so none pile up while nothing is drawn. See also [`same_thread`].
    pub fn defer(&mut self, value: impl Send + 'static) {
        self.0.defer(Box::new(value));
        // The next acquire meets any lasting error, and reports it.
        let _ = self.0.tidy();
    }

    /// Waits, and destroys all that was made for the surface, so that you may destroy that. Until
    /// there is another, acquire gives [`Error::SurfaceLost`]. If this fails, drop the presenter.
    pub fn release_surface(&mut self) -> Result<(), Error> {
        self.0.release_surface()
    }

    /// Releases any old surface, and goes on with this one and the same settings.
    ///
    /// # Safety
    /// As for the surface given to [`Presenter::new`].
    pub unsafe fn set_surface(&mut self, surface: vk::SurfaceKHR) -> Result<(), Error> {
        self.0.release_surface().and_then(|()| self.0.driver.attach(surface))
    }

    /// Passes the create info of each swapchain through `hook`, starting with a rebuild.
    ///
    /// # Safety
    /// `hook` adds only valid flags and structs, calls [`Create`] once, and returns its result.
    pub unsafe fn extend_creation<F>(&mut self, hook: F)
    where
        F: FnMut(CreateInfo, Create) -> Result<vk::SwapchainKHR, vk::Result> + Send + 'static,
    {
        (self.0.driver.hook, self.0.planner.stale) = (Box::new(hook), true);
    }
}

/// Lets `defer` take a value that is not `Send`, such as an `Rc`.
///
/// # Safety
/// The result, and so the presenter that is given it, stays on this thread.
pub unsafe fn same_thread<T: 'static>(value: T) -> impl Send {
    struct Local<T>(T);
    // SAFETY: the caller never sends it.
    unsafe impl<T> Send for Local<T> {}
    Local(value)
}
