//! Takes each frame from acquire to present. It makes no Vulkan call itself.

use crate::driver::{Driver, FOREVER, Signal, Work};
use crate::flight::{Flight, Slot};
use crate::planner::Planner;
use crate::retirement::{Generation, MAX_RETIRED, Retirement};
use crate::{Changes, Config, Done, Error, Fit, Presented, Skip, Swapchain};
use ash::vk::{self, Extent2D};
use std::ffi::c_void;

/// An image that we have acquired and not yet presented.
#[derive(Clone, Copy)]
pub struct Held {
    pub image: u32,
    pub slot: usize,
    suboptimal: bool,
    submitted: bool,
}

pub struct Machine<D: Driver, R> {
    pub driver: D,
    pub planner: Planner,
    pub current: Generation<R>,
    pub changes: Changes,
    retirement: Retirement<R>,
    flight: Flight,
    held: Option<Held>,
}

impl<D: Driver, R> Machine<D, R> {
    pub fn new(driver: D, config: Config, present_fences: bool) -> Self {
        let (planner, retirement) = (Planner::new(config), Retirement::new(present_fences));
        let (current, changes, flight) =
            (Generation::none(), Changes::default(), Flight::default());
        Self { driver, planner, current, changes, retirement, flight, held: None }
    }

    // ANCHOR: acquire
    /// `own` means that the caller will make the submits.
    pub fn acquire(&mut self, window: Extent2D, own: bool) -> Result<Result<Held, Skip>, Error> {
        self.abandon_held_image()?;
        self.planner.window = window;
        if window.width == 0 || window.height == 0 {
            return self.tidy().map(|()| Err(Skip::ZeroSize));
        }
        let slot = match self.flight.next_slot(&mut self.driver, self.planner.config.slots()) {
            Err(vk::Result::TIMEOUT) => return Ok(Err(Skip::Timeout)),
            other => other?,
        };
        self.retirement.collect(&mut self.driver, self.flight.finished)?;
        if let Some(skip) = self.rebuild_if_needed()? {
            return Ok(Err(skip));
        }
        let (image, suboptimal) = match self.driver.acquire(&self.current.info, slot, own) {
            Ok(acquired) => acquired,
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => return Ok(Err(Skip::Timeout)),
            Err(error) => return self.planner.rejected(error).map(|()| Err(Skip::OutOfDate)),
        };
        self.flight.slots[slot] = Slot { done: Signal::Submit(slot), own, spoilt: own };
        let held = *self.held.insert(Held { image, slot, suboptimal, submitted: false });
        // This makes whatever the caller keeps per image safe to change or to submit again.
        let last_user = self.current.presented_by[image as usize];
        if self.flight.wait_for(&mut self.driver, last_user, 0).is_err() {
            self.flight.wait_for(&mut self.driver, last_user, FOREVER)?;
            // The surface has had time to change, and a frame of the old size would be wasted.
            if self.planner.fit(&mut self.driver) == Fit::Stale {
                return Ok(Err(Skip::OutOfDate));
            }
        }
        Ok(Ok(held))
    }
    // ANCHOR_END: acquire

    pub fn wait_for_slot(&mut self) {
        // The next acquire meets any lasting error, and reports it.
        let _ = self.flight.wait_for_room(&mut self.driver);
    }

    pub fn fit(&mut self, window: Extent2D) -> Fit {
        self.planner.window = window;
        self.planner.stale |= self.held.is_some();
        let has_area = window.width > 0 && window.height > 0;
        if has_area { self.planner.fit(&mut self.driver) } else { Fit::Pending }
    }

    pub fn resources<E>(&self, make: impl FnOnce(&Swapchain) -> Result<R, E>) -> Result<&R, E> {
        if let Some(resources) = self.current.resources.get() {
            return Ok(resources);
        }
        let made = make(&self.current.info).inspect_err(|_| self.retirement.starved.set(true))?;
        Ok(self.current.resources.get_or_init(|| made))
    }

    pub fn defer(&self, value: Box<dyn Send>) {
        let unsubmitted = self.held.is_some_and(|held| !held.submitted);
        let last_user = self.flight.submitted + u64::from(unsubmitted);
        self.retirement.deferred.borrow_mut().push_back((last_user, value));
    }

    /// Frees what it can without waiting, for when no frames are being drawn.
    pub fn tidy(&mut self) -> Result<(), Error> {
        self.abandon_held_image()?;
        match self.flight.wait_for(&mut self.driver, self.flight.submitted, 0) {
            Err(vk::Result::TIMEOUT) => {}
            other => other?,
        }
        Ok(self.retirement.collect(&mut self.driver, self.flight.finished)?)
    }

    #[inline]
    pub fn submit(&mut self, held: Held, recorded: &[vk::CommandBuffer]) -> Result<(), Error> {
        let drawn = self.current.info.drawn[held.image as usize];
        self.driver.submit(held.slot, Work::Draw(recorded, drawn))?;
        self.count_frame(held);
        Ok(())
    }

    pub fn submitted(&mut self, held: Held, done: Done) -> Result<(), Error> {
        match done {
            Done::GraphicsQueue => self.driver.submit(held.slot, Work::Nothing)?,
            Done::Timeline(it, at) => self.flight.slots[held.slot].done = Signal::Timeline(it, at),
        }
        self.count_frame(held);
        Ok(())
    }

    fn count_frame(&mut self, held: Held) {
        self.flight.submitted += 1;
        self.current.needed_until = self.flight.submitted;
        if self.current.presented_by[held.image as usize] != 0 {
            self.retirement.vouch(self.flight.submitted);
        }
        (self.held, self.changes) = (Some(Held { submitted: true, ..held }), Changes::default());
    }

    #[inline]
    pub fn present(&mut self, chain: *const c_void) -> Result<Presented, Error> {
        use vk::Result as Code;
        let Some(held) = self.held.take() else { return Ok(Presented::Rejected) };
        self.flight.slots[held.slot].spoilt = false;
        // If all the fences are stuck we do without, as on a driver that has none.
        let fence = self.retirement.fences.iter().position(Option::is_none);
        let result = self.driver.present(&self.current.info, held.image, (fence, chain));
        match (fence, result) {
            // Only these leave the present unqueued. A rejected one still uses its semaphore.
            (_, Err(Code::ERROR_OUT_OF_HOST_MEMORY | Code::ERROR_OUT_OF_DEVICE_MEMORY)) => {}
            (Some(fence), _) => self.retirement.fences[fence] = Some(self.current.id),
            (None, _) => self.current.unproven = true,
        }
        let suboptimal = match result {
            Ok(suboptimal) => suboptimal || held.suboptimal,
            Err(error) => return self.planner.rejected(error).map(|()| Presented::Rejected),
        };
        self.current.presented_by[held.image as usize] = self.flight.submitted;
        Ok(self.planner.presented(&mut self.driver, suboptimal))
    }

    pub fn release_surface(&mut self) -> Result<(), Error> {
        self.abandon_held_image()?;
        self.retire_current();
        self.drain()?;
        self.driver.forget_surface();
        self.planner.forget_failures();
        Ok(())
    }

    /// Cleans up after a frame that was dropped. Its image goes back only with the swapchain.
    #[inline]
    fn abandon_held_image(&mut self) -> Result<(), Error> {
        let Some(held) = self.held else { return Ok(()) };
        if !held.submitted {
            // The fence also covers whatever the caller has submitted to this queue.
            let own = self.flight.slots[held.slot].own;
            self.driver
                .submit(held.slot, if own { Work::Nothing } else { Work::WaitForAcquire })?;
            self.flight.submitted += 1;
            self.current.needed_until = self.flight.submitted;
        }
        (self.held, self.planner.stale) = (None, true);
        Ok(())
    }

    /// Waits for the frames first, which needs no queue lock and covers the caller's other queues.
    fn drain(&mut self) -> Result<(), vk::Result> {
        self.flight.wait_for(&mut self.driver, self.flight.submitted, FOREVER)?;
        self.retirement.drain(&mut self.driver)
    }

    fn rebuild_if_needed(&mut self) -> Result<Option<Skip>, Error> {
        let due = self.planner.rebuild_is_due(&mut self.driver);
        if self.retirement.starved.get() {
            if due {
                self.retire_current();
            }
            self.drain()?;
            self.retirement.starved.set(false);
        }
        if !due {
            return Ok(None);
        }
        if let Some(skip) = self.planner.backing_off(self.driver.now()) {
            return Ok(Some(skip));
        }
        let outcome = self.rebuild();
        if outcome.is_err() {
            // The old swapchain is retired all the same, and must be gone before the next try.
            self.retire_current();
            self.drain()?;
        }
        let Err(Error::Vulkan(cause)) = outcome else { return outcome };
        self.planner.creation_failed(cause, self.driver.now()).map(Some)
    }

    fn rebuild(&mut self) -> Result<Option<Skip>, Error> {
        // Retired swapchains that a failed drain left behind would block a fresh start.
        let retired = self.retirement.retired.len();
        if retired >= MAX_RETIRED || (retired > 0 && self.current.id == 0) {
            self.drain()?;
        }
        let Some(plan) = self.planner.plan(&mut self.driver)? else {
            return Ok(Some(Skip::ZeroSize));
        };
        let (info, mut new) = (plan.create_info(), plan.without_handles());
        let info = info.old_swapchain(self.current.info.handle);
        self.driver.create(info, &mut new).inspect_err(|_| self.driver.destroy(&new))?;

        let id = self.planner.created(plan, new.images.len(), &mut self.changes);
        self.retirement.retire(&mut self.current);
        self.current = Generation::new(id, new);
        Ok(None)
    }

    fn retire_current(&mut self) {
        self.retirement.retire(&mut self.current);
        self.planner.stale = true;
    }
}

impl<D: Driver, R> Drop for Machine<D, R> {
    fn drop(&mut self) {
        // There is nobody to report to, and a lost device counts as idle.
        if self.release_surface().is_err() {
            self.retire_current();
            let _ = self.flight.wait_for(&mut self.driver, self.flight.submitted, FOREVER);
            let _ = self.retirement.drain(&mut self.driver);
            self.retirement.destroy_all(&mut self.driver);
        }
    }
}
