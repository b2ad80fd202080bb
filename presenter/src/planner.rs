//! Decides when a new swapchain is due, from the window's size, the surface and the result codes.

use crate::choose::{self, Plan};
use crate::driver::Driver;
use crate::{Changes, Config, Error, Fit, Offers, Presented, Skip};
use ash::vk;
use std::time::{Duration, Instant};

const MAX_FAILURES: u32 = 10;

#[derive(Default)]
pub struct Planner {
    pub config: Config,
    /// The size that the caller last gave.
    pub window: vk::Extent2D,
    /// The plan of the last swapchain that was made.
    built: Plan,
    image_count: usize,
    creations: u64,
    /// The next acquire must rebuild, whatever the size.
    pub stale: bool,
    /// The next acquire must rebuild, because of SUBOPTIMAL.
    suboptimal: bool,
    /// An identical swapchain has been tried against SUBOPTIMAL, and no clean frame has followed.
    tried: bool,
    /// Kept between queries, so that a driver that says SUBOPTIMAL for ever costs no allocation.
    offers: Offers,
    failures: u32,
    backoff: Option<(vk::Result, Instant)>,
}

impl Planner {
    pub fn new(config: Config) -> Self {
        Self { config, stale: true, ..Self::default() }
    }

    pub fn offers(&mut self, driver: &mut impl Driver) -> Result<&Offers, Error> {
        driver.offers(self.config.extra_usage, &mut self.offers)?;
        self.offers.present_modes.retain(|&mode| choose::is_usable(mode));
        Ok(&self.offers)
    }

    /// Refuses what could never be built. If the surface cannot be asked, the rebuild says why.
    pub fn set_config(&mut self, driver: &mut impl Driver, config: Config) -> Result<(), Error> {
        if config != self.config {
            if driver.offers(config.extra_usage, &mut self.offers).is_ok() {
                choose::usage(&config, &self.offers.capabilities)?;
                _ = choose::format(&config, &self.offers.formats)?;
            }
            self.config = config;
            self.stale |= self.plan(driver) != Ok(Some(self.built));
        }
        Ok(())
    }

    /// What a swapchain made now would be, or `None` while the surface has no area.
    pub fn plan(&mut self, driver: &mut impl Driver) -> Result<Option<Plan>, Error> {
        self.offers(driver)?;
        Plan::new(&self.config, &self.offers, self.window)
    }

    /// An event may come before the surface's new size, so ask for as long as the two differ.
    pub fn rebuild_is_due(&mut self, driver: &mut impl Driver) -> bool {
        if choose::turned(self.built.extent, self.built.transform) != self.window {
            self.fit(driver);
        }
        self.stale || self.suboptimal
    }

    pub fn fit(&mut self, driver: &mut impl Driver) -> Fit {
        if self.stale || self.suboptimal {
            return Fit::Stale;
        }
        let (window, built) = (self.window, Some((self.built.extent, self.built.transform)));
        match driver.capabilities() {
            Ok(surface) if choose::shape(&self.config, &surface, window) == built => {
                let agreed = choose::surface_size(&surface, window) == window;
                if agreed { Fit::Settled } else { Fit::Pending }
            }
            // If the surface cannot be asked, the rebuild will report why.
            _ => {
                self.stale = true;
                Fit::Stale
            }
        }
    }

    /// SUBOPTIMAL is worth a rebuild, unless that has been tried and the plan is still the same.
    #[inline]
    pub fn presented(&mut self, driver: &mut impl Driver, suboptimal: bool) -> Presented {
        self.failures = 0;
        self.tried &= suboptimal;
        self.suboptimal = suboptimal && !(self.tried && self.plan(driver) == Ok(Some(self.built)));
        if self.suboptimal { Presented::Stale } else { Presented::Shown }
    }

    /// Takes an error from acquire or present, and passes it on unless a new swapchain cures it.
    pub fn rejected(&mut self, cause: vk::Result) -> Result<(), Error> {
        self.stale = true;
        match cause {
            // One Windows driver says the second on Alt-Tab, even without the extension.
            vk::Result::ERROR_OUT_OF_DATE_KHR
            | vk::Result::ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT => Ok(()),
            _ => Err(cause.into()),
        }
    }

    /// Notes how a new swapchain differs from the last, and gives it a number.
    pub fn created(&mut self, plan: Plan, image_count: usize, changes: &mut Changes) -> u64 {
        changes.swapchain = true;
        changes.extent |= self.built.extent != plan.extent;
        changes.format |= self.built.format != plan.format;
        changes.image_count |= self.image_count != image_count;
        self.tried = self.suboptimal && !self.stale && plan == self.built;
        (self.built, self.stale, self.suboptimal) = (plan, false, false);
        (self.image_count, self.creations) = (image_count, self.creations + 1);
        self.creations
    }

    /// Each failure doubles the delay before the next try.
    pub fn creation_failed(&mut self, cause: vk::Result, now: Instant) -> Result<Skip, Error> {
        self.failures = MAX_FAILURES.min(self.failures + 1);
        let delay = Duration::from_millis(5 << self.failures).min(Duration::from_secs(1));
        self.backoff = Some((cause, now + delay));
        match self.failures {
            MAX_FAILURES => Err(Error::CreationFailed(cause)),
            _ => Ok(Skip::CreationFailed(cause, delay)),
        }
    }

    pub fn forget_failures(&mut self) {
        (self.failures, self.backoff) = (0, None);
    }

    pub fn backing_off(&self, now: Instant) -> Option<Skip> {
        let (cause, until) = self.backoff.filter(|(_, until)| now < *until)?;
        Some(Skip::CreationFailed(cause, until - now))
    }
}
