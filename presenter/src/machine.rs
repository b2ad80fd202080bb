//! Decides when to rebuild, wait and give up. It makes no Vulkan call itself.

use crate::driver::{Driver, Handles, SLOTS, TIMEOUT};
use crate::retirement::{Generation, MAX_RETIRED, Retirement};
use crate::{Changes, Config, Error, Presented, Skip, Swapchain, choose};
use ash::vk;
use std::time::{Duration, Instant};

/// Some systems say SUBOPTIMAL for ever, so after acting on it we want this many frames without.
const CLEAN_FRAMES: u32 = 8;
const MAX_FAILURES: u32 = 10;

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
    pub config: Config,
    pub current: Generation<R>,
    pub changes: Changes,
    /// The next acquire must rebuild, whatever the size.
    pub stale: bool,
    retirement: Retirement<R>,
    generations: u64,
    window: vk::Extent2D,
    held: Option<Held>,
    /// Submit number `n` uses slot `n % SLOTS`.
    submitted: u64,
    finished: u64,
    clean_frames_wanted: u32,
    failures: u32,
    backoff: Option<(vk::Result, Instant)>,
}

impl<D: Driver, R> Machine<D, R> {
    pub fn new(driver: D, config: Config, present_fences: bool) -> Self {
        Self {
            driver,
            config,
            current: Generation::none(),
            changes: Changes::default(),
            stale: true,
            retirement: Retirement::new(present_fences),
            generations: 0,
            window: vk::Extent2D::default(),
            held: None,
            submitted: 0,
            finished: 0,
            clean_frames_wanted: 0,
            failures: 0,
            backoff: None,
        }
    }

    // ANCHOR: acquire
    pub fn acquire(&mut self, window: vk::Extent2D) -> Result<Result<Held, Skip>, Error> {
        self.abandon_held_image()?;
        self.window = window;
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
            Err(error) => return self.mark_stale(error).map(|()| Err(Skip::OutOfDate)),
        };
        let held = *self.held.insert(Held { image, slot, suboptimal, submitted: false });
        // This makes whatever the caller keeps per image safe to change or to submit again.
        self.wait_for(self.current.presented_by[image as usize], Duration::MAX)?;
        Ok(Ok(held))
    }
    // ANCHOR_END: acquire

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
            Err(error) => return self.mark_stale(error).map(|()| Presented::Rejected),
        };
        current.presented_by[held.image as usize] = self.submitted;
        self.failures = 0;
        if suboptimal {
            // A surface that has visibly changed, or cannot be asked, needs no believing.
            self.stale = self.clean_frames_wanted == 0 || !self.still_fits();
            self.clean_frames_wanted = CLEAN_FRAMES;
        } else {
            self.clean_frames_wanted = self.clean_frames_wanted.saturating_sub(1);
        }
        Ok(if self.stale { Presented::Stale } else { Presented::Shown })
    }

    fn mark_stale(&mut self, cause: vk::Result) -> Result<(), Error> {
        self.stale = true;
        if cause == vk::Result::ERROR_OUT_OF_DATE_KHR { Ok(()) } else { Err(cause.into()) }
    }

    /// Cleans up after a frame that was dropped. Its image goes back only with the swapchain.
    fn abandon_held_image(&mut self) -> Result<(), Error> {
        let Some(held) = self.held else { return Ok(()) };
        if !held.submitted {
            self.driver.submit(held.slot, None)?;
            self.submitted += 1;
            self.current.needed_until = self.submitted;
        }
        (self.held, self.stale) = (None, true);
        Ok(())
    }

    fn wait_for(&mut self, submit: u64, timeout: Duration) -> Result<(), vk::Result> {
        if submit > self.finished {
            self.driver.wait_for_slot(slot_of(submit), timeout)?;
            self.finished = submit;
        }
        Ok(())
    }

    fn still_fits(&mut self) -> bool {
        let Ok(surface) = self.driver.capabilities() else { return false };
        let shape = (self.current.info.extent, self.current.info.transform);
        choose::shape(&self.config, &surface, self.window) == Some(shape)
    }

    fn rebuild_if_needed(&mut self) -> Result<Option<Skip>, Error> {
        let size = choose::turned(self.current.info.extent, self.current.info.transform);
        if !self.stale && (size == self.window || self.still_fits()) {
            return Ok(None);
        }
        self.stale = true;
        let now = self.driver.now();
        if let Some((cause, until)) = self.backoff.filter(|(_, until)| now < *until) {
            return Ok(Some(Skip::CreationFailed(cause, until - now)));
        }
        let outcome = self.rebuild();
        if outcome.is_err() {
            // The old swapchain is retired all the same, and must be gone before the next try.
            self.retirement.retire(&mut self.current);
            self.retirement.drain(&mut self.driver)?;
        }
        let Err(Error::Vulkan(cause)) = outcome else { return outcome };
        self.failures = MAX_FAILURES.min(self.failures + 1);
        let delay = Duration::from_millis(5 << self.failures).min(Duration::from_secs(1));
        self.backoff = Some((cause, self.driver.now() + delay));
        match self.failures {
            MAX_FAILURES => Err(Error::CreationFailed(cause)),
            _ => Ok(Some(Skip::CreationFailed(cause, delay))),
        }
    }

    fn rebuild(&mut self) -> Result<Option<Skip>, Error> {
        // Retired swapchains that a failed drain left behind would block a fresh start.
        let retired = self.retirement.retired.len();
        if retired >= MAX_RETIRED || (retired > 0 && self.current.id == 0) {
            self.retirement.drain(&mut self.driver)?;
        }
        let (formats, modes) = self.driver.offers()?;
        // Last, so that the window has the least time to change again.
        let surface = self.driver.capabilities()?;
        let Some((extent, transform)) = choose::shape(&self.config, &surface, self.window) else {
            return Ok(Some(Skip::ZeroSize));
        };
        let format = choose::format(&self.config, &formats)?;
        let present_mode = choose::present_mode(&self.config, &modes);
        let mut info = Swapchain { extent, format, transform, present_mode, ..Default::default() };
        let create_info = choose::create_info(&self.config, &surface, &info)?
            .old_swapchain(self.current.handles.swapchain);
        let mut handles = Handles::default();
        self.driver
            .create(create_info, &mut handles)
            .inspect_err(|_| self.driver.destroy(&handles))?;
        (info.images, info.views) = (handles.images.clone(), handles.views.clone());

        let old = &self.current.info;
        self.changes.swapchain = true;
        self.changes.extent |= old.extent != extent;
        self.changes.format |= old.format != format;
        self.changes.image_count |= old.images.len() != info.images.len();
        self.generations += 1;
        self.retirement.retire(&mut self.current);
        let (id, presented_by) = (self.generations, vec![0; info.images.len()]);
        self.current = Generation { id, info, handles, presented_by, ..Generation::none() };
        self.stale = false;
        Ok(None)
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
