//! Takes each frame from acquire to present. It makes no Vulkan call itself.

use crate::driver::{Driver, Handles, SLOTS, TIMEOUT};
use crate::planner::Planner;
use crate::retirement::{Generation, MAX_RETIRED, Retirement};
use crate::{Changes, Config, Error, Fit, Presented, Skip, Swapchain};
use ash::vk;
use std::{cell::Cell, time::Duration};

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
    /// The caller's resources could not be made, perhaps for lack of memory.
    starved: Cell<bool>,
    retirement: Retirement<R>,
    generations: u64,
    image_count: usize,
    held: Option<Held>,
    /// Submit number `n` uses slot `n % SLOTS`.
    submitted: u64,
    finished: u64,
}

impl<D: Driver, R> Machine<D, R> {
    pub fn new(driver: D, config: Config, present_fences: bool) -> Self {
        Self {
            driver,
            planner: Planner::new(config),
            current: Generation::none(),
            changes: Changes::default(),
            starved: Cell::new(false),
            retirement: Retirement::new(present_fences),
            generations: 0,
            image_count: 0,
            held: None,
            submitted: 0,
            finished: 0,
        }
    }

    // ANCHOR: acquire
    pub fn acquire(&mut self, window: vk::Extent2D) -> Result<Result<Held, Skip>, Error> {
        self.abandon_held_image()?;
        self.planner.window = window;
        if window.width == 0 || window.height == 0 {
            return Ok(Err(Skip::ZeroSize));
        }
        let next = self.submitted + 1;
        match self.wait_for(next.saturating_sub(SLOTS as u64), TIMEOUT) {
            Err(vk::Result::TIMEOUT) => return Ok(Err(Skip::Timeout)),
            other => other?,
        }
        self.retirement.collect(&mut self.driver, self.finished)?;
        if let Some(skip) = self.rebuild_if_needed()? {
            return Ok(Err(skip));
        }
        let slot = slot_of(next);
        let (image, suboptimal) = match self.driver.acquire(&self.current.handles, slot) {
            Ok(acquired) => acquired,
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => return Ok(Err(Skip::Timeout)),
            Err(error) => return self.planner.rejected(error).map(|()| Err(Skip::OutOfDate)),
        };
        let held = *self.held.insert(Held { image, slot, suboptimal, submitted: false });
        // This makes whatever the caller keeps per image safe to change or to submit again.
        self.wait_for(self.current.presented_by[image as usize], Duration::MAX)?;
        Ok(Ok(held))
    }
    // ANCHOR_END: acquire

    pub fn fit(&mut self, window: vk::Extent2D) -> Fit {
        self.planner.window = window;
        self.planner.stale |= self.held.is_some();
        if window.width == 0 || window.height == 0 {
            return Fit::Pending;
        }
        self.planner.fit(&mut self.driver)
    }

    pub fn resources<E>(&self, make: impl FnOnce(&Swapchain) -> Result<R, E>) -> Result<&R, E> {
        if let Some(resources) = self.current.resources.get() {
            return Ok(resources);
        }
        let made = make(&self.current.info).inspect_err(|_| self.starved.set(true))?;
        Ok(self.current.resources.get_or_init(|| made))
    }

    pub fn submit(&mut self, held: Held, recorded: &[vk::CommandBuffer]) -> Result<(), Error> {
        let (current, image) = (&mut self.current, held.image as usize);
        self.driver.submit(held.slot, Some((recorded, current.handles.drawn[image])))?;
        self.submitted += 1;
        current.needed_until = self.submitted;
        if current.presented_by[image] != 0 {
            self.retirement.vouch(self.submitted);
        }
        self.held = Some(Held { submitted: true, ..held });
        self.changes = Changes::default();
        Ok(())
    }

    pub fn present(&mut self) -> Result<Presented, Error> {
        let Some(held) = self.held.take() else { return Ok(Presented::Rejected) };
        let current = &mut self.current;
        // If all the fences are stuck we do without, as on a driver that has none.
        let fence = self.retirement.fences.iter().position(Option::is_none);
        let result = self.driver.present(&current.handles, held.image, fence);
        match (fence, result) {
            // Only these leave the present unqueued. A rejected one still uses its semaphore.
            (
                _,
                Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY),
            ) => {}
            (Some(fence), _) => self.retirement.fences[fence] = Some(current.id),
            (None, _) => current.unproven = true,
        }
        let suboptimal = match result {
            Ok(suboptimal) => suboptimal || held.suboptimal,
            Err(error) => return self.planner.rejected(error).map(|()| Presented::Rejected),
        };
        current.presented_by[held.image as usize] = self.submitted;
        Ok(self.planner.presented(&mut self.driver, suboptimal))
    }

    /// Cleans up after a frame that was dropped. Its image goes back only with the swapchain.
    fn abandon_held_image(&mut self) -> Result<(), Error> {
        let Some(held) = self.held else { return Ok(()) };
        if !held.submitted {
            self.driver.submit(held.slot, None)?;
            self.submitted += 1;
            self.current.needed_until = self.submitted;
        }
        (self.held, self.planner.stale) = (None, true);
        Ok(())
    }

    fn wait_for(&mut self, submit: u64, timeout: Duration) -> Result<(), vk::Result> {
        if submit > self.finished {
            self.driver.wait_for_slot(slot_of(submit), timeout)?;
            self.finished = submit;
        }
        Ok(())
    }

    fn rebuild_if_needed(&mut self) -> Result<Option<Skip>, Error> {
        let due = self.planner.rebuild_is_due(&mut self.driver);
        if self.starved.get() {
            if due {
                self.retire_current();
            }
            self.retirement.drain(&mut self.driver)?;
            self.starved.set(false);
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
            self.retirement.drain(&mut self.driver)?;
        }
        let Err(Error::Vulkan(cause)) = outcome else { return outcome };
        self.planner.creation_failed(cause, self.driver.now()).map(Some)
    }

    fn rebuild(&mut self) -> Result<Option<Skip>, Error> {
        // Retired swapchains that a failed drain left behind would block a fresh start.
        let retired = self.retirement.retired.len();
        if retired >= MAX_RETIRED || (retired > 0 && self.current.id == 0) {
            self.retirement.drain(&mut self.driver)?;
        }
        let Some(plan) = self.planner.plan(&mut self.driver)? else {
            return Ok(Some(Skip::ZeroSize));
        };
        let mut handles = Handles::default();
        self.driver
            .create(plan.create_info().old_swapchain(self.current.handles.swapchain), &mut handles)
            .inspect_err(|_| self.driver.destroy(&handles))?;

        let (old, image_count) = (self.planner.built, handles.images.len());
        self.changes.swapchain = true;
        self.changes.extent |= old.extent != plan.extent;
        self.changes.format |= old.format != plan.format;
        self.changes.image_count |= self.image_count != image_count;
        self.image_count = image_count;
        self.generations += 1;
        self.retirement.retire(&mut self.current);
        self.current = Generation::new(self.generations, plan, handles);
        self.planner.created(plan);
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
        let _ = self.abandon_held_image();
        self.retirement.retire(&mut self.current);
        let _ = self.retirement.drain(&mut self.driver);
        self.retirement.destroy_all(&mut self.driver);
    }
}

fn slot_of(submit: u64) -> usize {
    (submit % SLOTS as u64) as usize
}
