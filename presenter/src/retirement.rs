//! Keeps replaced swapchains, and the caller's deferred values, until they are provably unused.

use crate::Swapchain;
use crate::driver::{Driver, PRESENT_FENCES, Signal, TIMEOUT};
use ash::{prelude::VkResult, vk};
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

pub const MAX_RETIRED: usize = 8;

/// A swapchain and all that goes when it goes. Submits are numbered from 1.
pub struct Generation<R> {
    pub id: u64,
    pub info: Swapchain,
    pub resources: OnceCell<R>,
    /// For each image, the submit before its last accepted present, or 0.
    pub presented_by: Vec<u64>,
    /// Must not be destroyed before this submit has finished.
    pub needed_until: u64,
    /// It had a present with no fence, which no later acquire has vouched for yet.
    pub unproven: bool,
}

impl<R> Generation<R> {
    pub fn new(id: u64, info: Swapchain) -> Self {
        let (resources, presented_by) = (OnceCell::new(), vec![0; info.images.len()]);
        Self { id, info, resources, presented_by, needed_until: 0, unproven: false }
    }

    /// Stands for "no swapchain": before the first frame, and after a failed creation.
    pub fn none() -> Self {
        Self::new(0, Swapchain::default())
    }

    fn destroy(self, driver: &mut impl Driver) {
        // First, as the caller's framebuffers refer to our views.
        drop(self.resources);
        driver.destroy(&self.info);
    }
}

pub struct Retirement<R> {
    pub retired: Vec<Generation<R>>,
    /// For each present fence, the generation whose present it still stands for.
    pub fences: Vec<Option<u64>>,
    /// Each with the last frame that may use it, oldest first.
    pub deferred: RefCell<VecDeque<(u64, Box<dyn Send>)>>,
    /// The caller's resources could not be made, perhaps for want of the memory that is kept here.
    pub starved: Cell<bool>,
}

impl<R> Retirement<R> {
    pub fn new(present_fences: bool) -> Self {
        let fences = vec![None; if present_fences { PRESENT_FENCES } else { 0 }];
        Self {
            retired: Vec::new(),
            fences,
            deferred: RefCell::default(),
            starved: Cell::new(false),
        }
    }

    pub fn retire(&mut self, current: &mut Generation<R>) {
        if current.id != 0 {
            self.retired.push(std::mem::replace(current, Generation::none()));
        }
    }

    /// `submit` waits for an image to come back from a present on the current swapchain. Once it
    /// has finished, that present is over, and so are those on older swapchains.
    pub fn vouch(&mut self, submit: u64) {
        for old in self.retired.iter_mut().filter(|old| old.unproven) {
            (old.unproven, old.needed_until) = (false, submit);
        }
    }

    /// Destroys what is known to be unused. Never blocks.
    #[inline]
    pub fn collect(&mut self, driver: &mut impl Driver, finished: u64) -> VkResult<()> {
        // These go first, as they may refer to a swapchain's views.
        while self.deferred.get_mut().pop_front_if(|(frame, _)| *frame <= finished).is_some() {}
        for (fence, owner) in self.fences.iter_mut().enumerate().filter(|(_, it)| it.is_some()) {
            match driver.wait(Signal::Present(fence), 0) {
                Ok(()) => *owner = None,
                Err(vk::Result::TIMEOUT) => {}
                Err(error) => return Err(error),
            }
        }
        let unused = |old: &Generation<R>| {
            old.needed_until <= finished && !old.unproven && !self.fences.contains(&Some(old.id))
        };
        while let Some(index) = self.retired.iter().position(unused) {
            self.retired.remove(index).destroy(driver);
        }
        Ok(())
    }

    /// The last resort: stalls, then destroys all that is retired or deferred.
    pub fn drain(&mut self, driver: &mut impl Driver) -> VkResult<()> {
        driver.wait_idle()?;
        // Older drivers leave presents out of an idle wait, so give the fences a moment too.
        for (fence, owner) in self.fences.iter().enumerate() {
            let retired = self.retired.iter().any(|old| Some(old.id) == *owner);
            if retired && driver.wait(Signal::Present(fence), TIMEOUT).is_err() {
                break;
            }
        }
        self.destroy_all(driver);
        Ok(())
    }

    pub fn destroy_all(&mut self, driver: &mut impl Driver) {
        self.deferred.get_mut().clear();
        self.retired.drain(..).for_each(|old| old.destroy(driver));
    }
}
