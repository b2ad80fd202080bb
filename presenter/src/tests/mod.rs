//! Drives the machine against a fake driver, as a program would.

mod choices;
mod engine;
mod fake;
mod policy;
mod properties;
mod signals;

use crate::machine::{Held, Machine};
use crate::{Changes, Config, Done, Error, Fit, Presented, Skip};
use ash::vk;
use fake::{Call, Fake, Platform, World, chain_of};
use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::time::Instant;

fn size(width: u32, height: u32) -> vk::Extent2D {
    vk::Extent2D { width, height }
}

/// Stands for the caller's framebuffers.
struct Resources(Rc<RefCell<World>>, usize);

impl Drop for Resources {
    fn drop(&mut self) {
        let world = &mut *self.0.borrow_mut();
        world.require(world.gpu_done_with(self.1), "resources outlive their submits");
        world.chains[self.1].resources_alive = false;
    }
}

/// Stands for a value that the frames up to `last_user` may use.
struct Deferred {
    world: Rc<RefCell<World>>,
    last_user: u64,
    place: usize,
}

impl Drop for Deferred {
    fn drop(&mut self) {
        let world = &mut *self.world.borrow_mut();
        let unused = world.is_done(|frame| frame.number <= self.last_user);
        world.require(unused, "a deferred value outlives its frames");
        world.require(world.deferred.1 == self.place, "deferred values go in order");
        world.deferred.1 += 1;
        world.freed_through = self.last_user;
    }
}

struct Program {
    world: Rc<RefCell<World>>,
    machine: Machine<Fake, Resources>,
    /// The size that the last event gave, which may lag behind the surface's.
    window: vk::Extent2D,
    /// What the program has built for, going only by the changes that it was told of.
    believed: (vk::Extent2D, vk::Format, usize),
    last_changes: Changes,
    own_submits: bool,
}

impl Program {
    fn new(seed: u64, platform: Platform, present_fences: bool) -> Self {
        let mut world = World::default();
        world.rng.seed(seed);
        (world.platform, world.size, world.image_count) = (platform, size(100, 100), 3);
        world.format = vk::Format::B8G8R8A8_SRGB;
        let world = Rc::new(RefCell::new(world));
        let machine =
            Machine::new(Fake(world.clone(), Instant::now()), Config::default(), present_fences);
        let (believed, last_changes) = Default::default();
        Self { world, machine, window: size(100, 100), believed, last_changes, own_submits: false }
    }

    fn world(&self) -> RefMut<'_, World> {
        self.world.borrow_mut()
    }

    fn resize(&mut self, to: vk::Extent2D) {
        self.world().size = to;
        self.window = to;
    }

    fn acquire(&mut self) -> Result<Result<Held, Skip>, Error> {
        let held = match self.machine.acquire(self.window, self.own_submits)? {
            Ok(held) => held,
            Err(skip) => return Ok(Err(skip)),
        };
        let (current, changes) = (&self.machine.current, self.machine.changes);
        let actual = (current.info.extent, current.info.format.format, current.info.images.len());
        self.believed = (
            if changes.extent { actual.0 } else { self.believed.0 },
            if changes.format { actual.1 } else { self.believed.1 },
            if changes.image_count { actual.2 } else { self.believed.2 },
        );
        self.last_changes = changes;
        let (mut world, chain) = (self.world(), chain_of(current.info.handle));
        world.require(self.believed == actual, "every change is reported");
        let free = world.frame_is_free();
        world.require(free, "what is kept per image or per slot can be used again");
        let in_flight = world.frames_in_flight();
        world.require(in_flight <= self.machine.planner.config.slots(), "not too many in flight");
        self.machine.resources(|_| {
            if world.memory_is_full() {
                return Err(fake::NO_MEMORY);
            }
            world.chains[chain].resources_alive = true;
            Ok(Resources(self.world.clone(), chain))
        })?;
        Ok(Ok(held))
    }

    /// Ends a frame in any of the ways that the caller may. Only one that `will_present` must have
    /// waited for its acquire.
    fn submit(&mut self, held: Held, will_present: bool) -> Result<(), Error> {
        if !self.own_submits {
            return self.machine.submit(held, &[]);
        }
        let mut world = self.world();
        let (timeline, waits) = (world.rng.bool(), will_present || world.rng.bool());
        for waits_for_acquire in [false, waits, false] {
            let on_graphics_queue = !timeline || world.rng.bool();
            world.run(waits_for_acquire, on_graphics_queue);
        }
        let point = Done::Timeline(vk::Semaphore::null(), world.frame.number);
        drop(world);
        self.machine.submitted(held, if timeline { point } else { Done::GraphicsQueue })
    }

    fn draw(&mut self) -> Result<Result<Presented, Skip>, Error> {
        match self.acquire()? {
            Ok(held) => self.finish(held).map(Ok),
            Err(skip) => Ok(Err(skip)),
        }
    }

    fn finish(&mut self, held: Held) -> Result<Presented, Error> {
        self.submit(held, true)?;
        self.machine.present(std::ptr::null())
    }

    /// As `Frame::defer`.
    fn defer(&self) {
        let mut world = self.world();
        let (last_user, place) = (world.frame.number, world.deferred.0);
        world.deferred.0 += 1;
        let value = Deferred { world: self.world.clone(), last_user, place };
        // SAFETY: the machine stays on this thread.
        self.machine.defer(Box::new(unsafe { crate::same_thread(value) }));
    }

    fn configure(&mut self, change: impl FnOnce(&mut Config)) -> Result<(), Error> {
        let mut config = self.machine.planner.config.clone();
        change(&mut config);
        self.machine.planner.set_config(&mut self.machine.driver, config)
    }

    fn replace_surface(&mut self) -> Result<(), Error> {
        self.machine.release_surface()?;
        self.world().surface_lost = false;
        Ok(())
    }

    fn draw_frames(&mut self, count: usize) {
        for _ in 0..count {
            self.draw().unwrap().unwrap();
        }
    }
}

fn running(platform: Platform, present_fences: bool) -> Program {
    let mut program = Program::new(1, platform, present_fences);
    program.draw_frames(10);
    program
}
