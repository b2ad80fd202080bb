//! Drives the machine against a fake driver, as a program would.

mod choices;
mod fake;
mod policy;
mod properties;
mod signals;

use crate::machine::{Held, Machine};
use crate::{Changes, Config, Error, Fit, Presented, Skip};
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

struct Program {
    world: Rc<RefCell<World>>,
    machine: Machine<Fake, Resources>,
    /// The size that the last event gave, which may lag behind the surface's.
    window: vk::Extent2D,
    /// What the program has built for, going only by the changes that it was told of.
    believed: (vk::Extent2D, vk::Format, usize),
    last_changes: Changes,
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
        Self { world, machine, window: size(100, 100), believed, last_changes }
    }

    fn world(&self) -> RefMut<'_, World> {
        self.world.borrow_mut()
    }

    fn resize(&mut self, to: vk::Extent2D) {
        self.world().size = to;
        self.window = to;
    }

    fn acquire(&mut self) -> Result<Result<Held, Skip>, Error> {
        let held = match self.machine.acquire(self.window)? {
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
        let (mut world, chain) = (self.world(), chain_of(current.handles.swapchain));
        world.require(self.believed == actual, "every change is reported");
        let free = world.image_is_free(chain, held.image);
        world.require(free, "an image's command buffer can be submitted again");
        self.machine.resources(|_| {
            if world.memory_is_full() {
                return Err(fake::NO_MEMORY);
            }
            world.chains[chain].resources_alive = true;
            Ok(Resources(self.world.clone(), chain))
        })?;
        Ok(Ok(held))
    }

    fn draw(&mut self) -> Result<Result<Presented, Skip>, Error> {
        match self.acquire()? {
            Ok(held) => {
                self.machine.submit(held, &[]).and_then(|()| self.machine.present()).map(Ok)
            }
            Err(skip) => Ok(Err(skip)),
        }
    }

    fn draw_frames(&mut self, count: usize) {
        for _ in 0..count {
            self.draw().unwrap().unwrap();
        }
    }
}
