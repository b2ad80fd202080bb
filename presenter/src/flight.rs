//! Counts the frames in flight, and knows how to wait for each.

use crate::driver::{Driver, Signal, TIMEOUT};
use ash::prelude::VkResult;

#[derive(Clone, Copy)]
pub struct Slot {
    pub done: Signal,
    /// The caller submits. It may never wait for the acquire, so that has a fence too.
    pub own: bool,
    /// Nobody knows whether the acquire semaphore is still signalled, so it must be replaced.
    pub spoilt: bool,
}

/// Frames are numbered from 1, and take the slots in turn.
#[derive(Default)]
pub struct Flight {
    pub slots: Vec<Slot>,
    pub submitted: u64,
    pub finished: u64,
}

impl Flight {
    /// Waits until the next frame's slot, one of `count`, is free.
    #[inline]
    pub fn next_slot(&mut self, driver: &mut impl Driver, count: usize) -> VkResult<usize> {
        if count != self.slots.len() {
            self.wait_for(driver, self.submitted, TIMEOUT)?;
            (0..count).try_for_each(|slot| driver.prepare(slot))?;
            self.slots = vec![Slot { done: Signal::Submit(0), own: false, spoilt: false }; count];
        }
        self.wait_for_room(driver)?;
        let slot = ((self.submitted + 1) % count as u64) as usize;
        if self.slots[slot].spoilt {
            driver.prepare(slot)?;
            self.slots[slot].spoilt = false;
        }
        Ok(slot)
    }

    #[inline]
    pub fn wait_for_room(&mut self, driver: &mut impl Driver) -> VkResult<()> {
        let count = self.slots.len().max(1) as u64;
        self.wait_for(driver, (self.submitted + 1).saturating_sub(count), TIMEOUT)
    }

    /// Waits for the earlier frames too, as those on other queues may end later.
    #[inline(always)]
    pub fn wait_for(&mut self, driver: &mut impl Driver, frame: u64, nanos: u64) -> VkResult<()> {
        while self.finished < frame {
            let slot = ((self.finished + 1) % self.slots.len() as u64) as usize;
            driver.wait(self.slots[slot].done, nanos)?;
            if self.slots[slot].own {
                driver.wait(Signal::Acquire(slot), nanos)?;
            }
            self.finished += 1;
        }
        Ok(())
    }
}
