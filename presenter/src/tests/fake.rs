//! A driver that is as unhelpful as the specification allows: work ends only when something has
//! proved that it has. It notes each rule that is broken.

use crate::Offers;
use crate::driver::{Driver, Handles, PRESENT_FENCES, SLOTS, Work};
use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

pub const OUT_OF_DATE: vk::Result = vk::Result::ERROR_OUT_OF_DATE_KHR;
pub const NO_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
pub const EXCLUSIVE_LOST: vk::Result = vk::Result::ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT;
const SURFACE_LOST: vk::Result = vk::Result::ERROR_SURFACE_LOST_KHR;
/// The last is FIFO_LATEST_READY, which needs a feature.
pub const UNUSABLE_MODES: [vk::PresentModeKHR; 3] = [
    vk::PresentModeKHR::SHARED_DEMAND_REFRESH,
    vk::PresentModeKHR::SHARED_CONTINUOUS_REFRESH,
    vk::PresentModeKHR::from_raw(1_000_361_000),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Acquire,
    Present,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Platform {
    /// A size mismatch is OUT_OF_DATE.
    #[default]
    Windows,
    /// A size mismatch is SUBOPTIMAL.
    X11,
    /// The surface has no size.
    Wayland,
}

#[derive(Clone, Copy, Default)]
struct Image {
    held: bool,
    last_submit: u64,
    /// How many presents had been made up to its last accepted one.
    last_present: usize,
}

#[derive(Default)]
pub struct Chain {
    extent: vk::Extent2D,
    images: Vec<Image>,
    last_submit: u64,
    retired: bool,
    pub destroyed: bool,
    pub out_of_date: bool,
    pub resources_alive: bool,
}

#[derive(Default)]
pub struct World {
    pub rng: fastrand::Rng,
    /// Each call fails with this probability.
    pub trouble: f32,
    pub elapsed: Duration,
    pub platform: Platform,
    pub size: vk::Extent2D,
    /// The size that result codes go by, where that is not yet the one that the surface reports.
    pub true_size: Option<vk::Extent2D>,
    /// The calls that say nothing of a size mismatch.
    pub silent: Vec<Call>,
    /// What the next such call returns, whatever the size.
    pub once: Option<(Call, VkResult<bool>)>,
    /// How many swapchains and sets of resources fit in memory together.
    pub memory: Option<usize>,
    pub format: vk::Format,
    pub image_count: u32,
    pub suboptimal: bool,
    pub creation_fails: bool,
    pub stuck_fences: bool,
    pub device_lost: bool,
    pub chains: Vec<Chain>,
    pub idle_waits: usize,
    pub broken_rules: Vec<&'static str>,
    /// For each submit, how many presents its end proves to be over.
    submits: Vec<usize>,
    finished: u64,
    /// The chain of each present, and whether it is over.
    presents: Vec<(usize, bool)>,
    /// The present of each fence, and whether it has been seen to signal.
    fences: [Option<(usize, bool)>; PRESENT_FENCES],
    /// The submit that will signal each slot's fence.
    slot_submit: [Option<u64>; SLOTS],
    /// The chain and image whose acquire has signalled each slot's semaphore.
    slot_acquired: [Option<(usize, usize)>; SLOTS],
}

impl World {
    pub fn require(&mut self, holds: bool, rule: &'static str) {
        if !holds {
            self.broken_rules.push(rule);
        }
    }

    pub fn alive(&self) -> usize {
        self.chains.iter().filter(|chain| !chain.destroyed).count()
    }

    pub fn memory_is_full(&self) -> bool {
        let resources = self.chains.iter().filter(|chain| chain.resources_alive).count();
        self.memory.is_some_and(|memory| self.alive() + resources >= memory)
    }

    pub fn gpu_done_with(&self, chain: usize) -> bool {
        self.device_lost || self.chains[chain].last_submit <= self.finished
    }

    pub fn image_is_free(&self, chain: usize, image: u32) -> bool {
        self.chains[chain].images[image as usize].last_submit <= self.finished
    }

    pub fn is_quiet(&self) -> bool {
        let drained = self.finished == self.submits.len() as u64;
        self.device_lost || drained && self.presents.iter().all(|&(_, over)| over)
    }

    pub fn has_unused_signal(&self) -> bool {
        !self.device_lost && self.slot_acquired.iter().any(Option::is_some)
    }

    fn maybe_fail(&mut self, results: &[vk::Result]) -> VkResult<()> {
        if self.device_lost {
            return Err(vk::Result::ERROR_DEVICE_LOST);
        }
        let fails = self.rng.f32() < self.trouble;
        self.rng.choice(results).filter(|_| fails).map_or(Ok(()), |&result| Err(result))
    }

    fn finish(&mut self, submit: u64) {
        self.finished = self.finished.max(submit);
        let over = self.submits[..submit as usize].iter().copied().max().unwrap_or(0);
        self.presents[..over].iter_mut().for_each(|present| present.1 = true);
    }

    fn verdict(&mut self, chain: usize, call: Call) -> VkResult<bool> {
        if let Some((_, result)) = self.once.take_if(|(once, _)| *once == call) {
            return result;
        }
        let mismatch = self.chains[chain].extent != self.true_size.unwrap_or(self.size)
            && !self.silent.contains(&call);
        if self.chains[chain].out_of_date || mismatch && self.platform == Platform::Windows {
            return Err(OUT_OF_DATE);
        }
        Ok(self.suboptimal || mismatch && self.platform == Platform::X11)
    }
}

pub fn chain_of(swapchain: vk::SwapchainKHR) -> usize {
    swapchain.as_raw() as usize - 1
}

pub struct Fake(pub Rc<RefCell<World>>, pub Instant);

impl Driver for Fake {
    fn now(&self) -> Instant {
        self.1 + self.0.borrow().elapsed
    }

    fn capabilities(&mut self) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        let world = &mut *self.0.borrow_mut();
        world.maybe_fail(&[NO_MEMORY, SURFACE_LOST])?;
        let square = |side| vk::Extent2D { width: side, height: side };
        let [current_extent, min_image_extent, max_image_extent] = match world.platform {
            Platform::Wayland => [u32::MAX, 1, 4096].map(square),
            _ => [world.size; 3],
        };
        Ok(vk::SurfaceCapabilitiesKHR {
            current_extent,
            min_image_extent,
            max_image_extent,
            supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
            supported_usage_flags: vk::ImageUsageFlags::COLOR_ATTACHMENT,
            ..Default::default()
        })
    }

    fn offers(&mut self, _: vk::ImageUsageFlags, into: &mut Offers) -> VkResult<()> {
        use vk::PresentModeKHR as Mode;
        into.formats = vec![vk::SurfaceFormatKHR::default().format(self.0.borrow().format)];
        into.present_modes =
            [Mode::FIFO, Mode::MAILBOX].into_iter().chain(UNUSABLE_MODES).collect();
        into.capabilities = self.capabilities()?;
        Ok(())
    }

    fn create(&mut self, info: vk::SwapchainCreateInfoKHR, into: &mut Handles) -> VkResult<()> {
        let world = &mut *self.0.borrow_mut();
        let extent = info.image_extent;
        world.require(extent.width > 0 && extent.height > 0, "no creation at zero size");
        if info.old_swapchain.is_null() {
            world.require(world.alive() == 0, "a fresh start needs a free window");
        } else {
            let old = &mut world.chains[chain_of(info.old_swapchain)];
            let was_retired = std::mem::replace(&mut old.retired, true);
            world.require(!was_retired, "oldSwapchain is not retired already");
        }
        if world.creation_fails || world.memory_is_full() {
            return Err(NO_MEMORY);
        }
        world.maybe_fail(&[NO_MEMORY, SURFACE_LOST, vk::Result::ERROR_INITIALIZATION_FAILED])?;
        let count = world.image_count as usize;
        world.chains.push(Chain {
            extent,
            images: vec![Image::default(); count],
            ..Chain::default()
        });
        into.swapchain = vk::SwapchainKHR::from_raw(world.chains.len() as u64);
        world.maybe_fail(&[NO_MEMORY])?;
        into.images = vec![vk::Image::null(); count];
        into.drawn = (0..count as u64).map(vk::Semaphore::from_raw).collect();
        Ok(())
    }

    fn destroy(&mut self, handles: &Handles) {
        if handles.swapchain.is_null() {
            return;
        }
        let (world, chain) = (&mut *self.0.borrow_mut(), chain_of(handles.swapchain));
        world.require(world.gpu_done_with(chain), "no destruction under a submit");
        let presenting = world.presents.contains(&(chain, false));
        world.require(!presenting || world.device_lost, "no destruction under a present");
        world.require(!world.chains[chain].resources_alive, "resources go before their views");
        world.require(!world.chains[chain].destroyed, "no second destruction");
        world.chains[chain].destroyed = true;
    }

    fn acquire(&mut self, from: &Handles, slot: usize) -> VkResult<(u32, bool)> {
        let (world, chain) = (&mut *self.0.borrow_mut(), chain_of(from.swapchain));
        world.require(!world.chains[chain].retired, "no acquire from a retired swapchain");
        let waited = world.slot_submit[slot].is_none_or(|submit| submit <= world.finished);
        world.require(waited && world.slot_acquired[slot].is_none(), "the semaphore is free");
        let holding = world.chains[chain].images.iter().any(|image| image.held);
        world.require(!holding, "no image is kept, as the supply would run dry");
        world.maybe_fail(&[
            OUT_OF_DATE,
            EXCLUSIVE_LOST,
            vk::Result::TIMEOUT,
            SURFACE_LOST,
            NO_MEMORY,
        ])?;
        let suboptimal = world.verdict(chain, Call::Acquire)?;
        let image = world.rng.usize(..from.images.len());
        world.chains[chain].images[image].held = true;
        world.slot_acquired[slot] = Some((chain, image));
        Ok((image as u32, suboptimal))
    }

    fn begin(&mut self, _: usize) -> VkResult<vk::CommandBuffer> {
        Ok(vk::CommandBuffer::null())
    }

    fn submit(&mut self, slot: usize, work: Option<Work>) -> VkResult<()> {
        let world = &mut *self.0.borrow_mut();
        world.slot_submit[slot] = None;
        world.maybe_fail(&[NO_MEMORY])?;
        let Some((chain, image)) = world.slot_acquired[slot].take() else {
            world.require(false, "a submit waits only for a signal that is coming");
            return Ok(());
        };
        let own_semaphore = work.is_none_or(|(_, drawn)| drawn.as_raw() == image as u64);
        world.require(own_semaphore, "each image has its own semaphore");
        let chain = &mut world.chains[chain];
        world.submits.push(chain.images[image].last_present);
        chain.last_submit = world.submits.len() as u64;
        chain.images[image].last_submit = chain.last_submit;
        world.slot_submit[slot] = Some(chain.last_submit);
        Ok(())
    }

    fn present(&mut self, to: &Handles, image: u32, fence: Option<usize>) -> VkResult<bool> {
        let (world, chain) = (&mut *self.0.borrow_mut(), chain_of(to.swapchain));
        world.maybe_fail(&[NO_MEMORY])?;
        if let Some(fence) = fence {
            let previous = world.fences[fence].replace((world.presents.len(), false));
            world.require(previous.is_none_or(|(_, seen)| seen), "a present fence is free");
        }
        world.presents.push((chain, false));
        world.chains[chain].images[image as usize].held = false;
        world.maybe_fail(&[OUT_OF_DATE, EXCLUSIVE_LOST, SURFACE_LOST])?;
        let suboptimal = world.verdict(chain, Call::Present)?;
        world.chains[chain].images[image as usize].last_present = world.presents.len();
        Ok(suboptimal)
    }

    fn wait_for_slot(&mut self, slot: usize, timeout: Duration) -> VkResult<()> {
        let world = &mut *self.0.borrow_mut();
        world.maybe_fail(if timeout == Duration::MAX { &[] } else { &[vk::Result::TIMEOUT] })?;
        world.require(world.slot_submit[slot].is_some(), "no wait for a fence never submitted");
        world.finish(world.slot_submit[slot].unwrap_or(0));
        Ok(())
    }

    fn wait_for_present(&mut self, fence: usize, timeout: Duration) -> VkResult<()> {
        let world = &mut *self.0.borrow_mut();
        world.require(timeout <= Duration::from_secs(1), "no long wait for a present fence");
        world.require(world.fences[fence].is_some(), "no wait for a fence never presented");
        world.maybe_fail(&[])?;
        if world.stuck_fences || world.rng.u8(..3) == 0 {
            return Err(vk::Result::TIMEOUT);
        }
        if let Some((present, seen)) = &mut world.fences[fence] {
            (world.presents[*present].1, *seen) = (true, true);
        }
        Ok(())
    }

    fn wait_idle(&mut self) -> VkResult<()> {
        let world = &mut *self.0.borrow_mut();
        world.maybe_fail(&[])?;
        world.idle_waits += 1;
        world.finished = world.submits.len() as u64;
        world.presents.iter_mut().for_each(|present| present.1 = true);
        Ok(())
    }
}
