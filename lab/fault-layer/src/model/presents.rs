//! Tracks the presents that a program has not yet proved to be over.
//!
//! What counts is what the program can know, not what the driver has done, so the verdict does not
//! depend on timing.

use std::collections::{BTreeMap, VecDeque};

/// Names one present. `swapchain` and `surface` are serial numbers, which grow with time.
#[derive(Clone, Copy)]
pub struct PresentId {
    serial: u64,
    swapchain: u64,
    surface: u64,
}

impl PresentId {
    fn outlasts_swapchain_of(self, other: Self) -> bool {
        self.surface == other.surface && self.swapchain > other.swapchain
    }
}

/// What the host learns from a wait that succeeds.
#[derive(Clone, Copy)]
pub enum Proof {
    /// This submit is over, and so are the submits before it on its queue.
    Submit {
        queue: u64,
        serial: u64,
    },
    /// The acquire that handed back this present's image has signalled.
    Reacquired(PresentId),
    PresentFence(PresentId),
    QueueIdle {
        queue: u64,
        serial: u64,
    },
    DeviceIdle {
        serial: u64,
    },
}

struct Present {
    id: PresentId,
    queue: u64,
    image: u32,
    semaphores: Vec<u64>,
    /// The GPU may signal the semaphores again, although the host may not yet destroy them.
    reusable: bool,
}

/// A submit that waited for the acquire which handed back the image of `present`.
struct Witness {
    queue: u64,
    serial: u64,
    present: PresentId,
}

/// Bounds the witnesses of a program that never waits for its submits.
const MAX_WITNESSES: usize = 256;

#[derive(Default)]
pub struct Presents {
    serial: u64,
    /// At most one for each image of each swapchain.
    open: Vec<Present>,
    /// By the semaphore that the acquire signals.
    reacquired: BTreeMap<u64, PresentId>,
    witnesses: VecDeque<Witness>,
}

impl Presents {
    /// The number of the latest submit or present.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    pub fn presented(
        &mut self,
        queue: u64,
        (surface, swapchain): (u64, u64),
        image: u32,
        semaphores: Vec<u64>,
    ) -> Proof {
        self.serial += 1;
        let id = PresentId { serial: self.serial, swapchain, surface };
        self.open.retain(|open| (open.id.swapchain, open.image) != (swapchain, image));
        self.open.push(Present { id, queue, image, semaphores, reusable: false });
        Proof::PresentFence(id)
    }

    /// Returns what waiting for the acquire's fence would prove.
    pub fn acquired(&mut self, swapchain: u64, image: u32, semaphore: u64) -> Option<Proof> {
        self.reacquired.remove(&semaphore);
        let id = self.open.iter().find(|p| (p.id.swapchain, p.image) == (swapchain, image))?.id;
        for open in &mut self.open {
            open.reusable |= open.id.serial == id.serial || id.outlasts_swapchain_of(open.id);
        }
        self.reacquired.insert(semaphore, id);
        Some(Proof::Reacquired(id))
    }

    pub fn submitted(&mut self, queue: u64, waits: &[u64]) -> Proof {
        self.serial += 1;
        for present in waits.iter().filter_map(|semaphore| self.reacquired.remove(semaphore)) {
            if self.witnesses.len() == MAX_WITNESSES {
                self.witnesses.pop_front();
            }
            self.witnesses.push_back(Witness { queue, serial: self.serial, present });
        }
        Proof::Submit { queue, serial: self.serial }
    }

    pub fn learn(&mut self, proof: Proof) {
        match proof {
            Proof::Submit { queue, serial } => {
                let open = &mut self.open;
                self.witnesses.retain(|witness| {
                    let over = witness.queue == queue && witness.serial <= serial;
                    if over {
                        close(open, witness.present);
                    }
                    !over
                });
            }
            Proof::Reacquired(id) => close(&mut self.open, id),
            Proof::PresentFence(id) => {
                // The present fences of one swapchain signal in order.
                self.open.retain(|p| p.id.swapchain != id.swapchain || p.id.serial > id.serial);
                close(&mut self.open, id);
            }
            Proof::QueueIdle { queue, serial } => {
                self.open.retain(|open| open.queue != queue || open.id.serial > serial);
                self.learn(Proof::Submit { queue, serial });
            }
            Proof::DeviceIdle { serial } => self.open.retain(|open| open.id.serial > serial),
        }
    }

    /// The swapchain whose present may still be waiting on a semaphore that is signalled now.
    pub fn signalled(&self, semaphore: u64) -> Option<u64> {
        let mut waiting = self.open.iter().filter(|open| !open.reusable);
        waiting.find(|open| open.semaphores.contains(&semaphore)).map(|open| open.id.swapchain)
    }

    /// The swapchain whose present may still be waiting on the semaphore.
    pub fn semaphore_destroyed(&mut self, semaphore: u64) -> Option<u64> {
        self.reacquired.remove(&semaphore);
        let mut user = None;
        for open in self.open.iter_mut().filter(|open| open.semaphores.contains(&semaphore)) {
            // The driver may give the handle to a new semaphore.
            open.semaphores.retain(|&other| other != semaphore);
            user = Some(open.id.swapchain);
        }
        user
    }

    /// Whether one of its presents may still be going on.
    pub fn swapchain_destroyed(&mut self, swapchain: u64) -> bool {
        self.open.extract_if(.., |open| open.id.swapchain == swapchain).count() > 0
    }
}

/// Once a present is over, so are those on the swapchains that its own replaced.
fn close(open: &mut Vec<Present>, over: PresentId) {
    open.retain(|open| open.id.serial != over.serial && !over.outlasts_swapchain_of(open.id));
}

#[cfg(test)]
mod tests {
    use super::*;

    const QUEUE: u64 = 1;
    const OLD: u64 = 1;
    const NEW: u64 = 2;
    const ACQUIRED: u64 = 50;
    const RENDERED: u64 = 60;

    fn one_present() -> (Presents, Proof) {
        let mut presents = Presents::default();
        let fence = presents.presented(QUEUE, (1, OLD), 0, vec![RENDERED]);
        (presents, fence)
    }

    /// Draws image 0 of the new swapchain, and returns what the frame's fence proves.
    fn frame(presents: &mut Presents, surface: u64) -> Proof {
        presents.acquired(NEW, 0, ACQUIRED);
        let fence = presents.submitted(QUEUE, &[ACQUIRED]);
        presents.presented(QUEUE, (surface, NEW), 0, vec![RENDERED + 1]);
        fence
    }

    #[test]
    fn only_its_own_image_frees_a_semaphore_for_reuse() {
        let (mut presents, _) = one_present();
        presents.acquired(OLD, 1, ACQUIRED);
        assert_eq!(presents.signalled(RENDERED), Some(OLD));
        presents.acquired(OLD, 0, ACQUIRED);
        assert_eq!(presents.signalled(RENDERED), None);
        assert_eq!(presents.semaphore_destroyed(RENDERED), Some(OLD), "the host has not waited");
    }

    #[test]
    fn an_acquire_fence_lets_the_host_destroy_the_semaphore() {
        let (mut presents, _) = one_present();
        let fence = presents.acquired(OLD, 0, 0).unwrap();
        presents.learn(fence);
        assert_eq!(presents.semaphore_destroyed(RENDERED), None);
    }

    #[test]
    fn a_present_fence_covers_earlier_presents_but_not_later_ones() {
        let (mut presents, _) = one_present();
        let second = presents.presented(QUEUE, (1, OLD), 1, vec![61]);
        presents.presented(QUEUE, (1, OLD), 2, vec![62]);
        presents.learn(second);
        assert_eq!([RENDERED, 61, 62].map(|s| presents.signalled(s)), [None, None, Some(OLD)]);
    }

    #[test]
    fn an_idle_wait_covers_earlier_presents_on_its_queue() {
        for (proof, in_use) in [
            (Proof::DeviceIdle { serial: 1 }, false),
            (Proof::DeviceIdle { serial: 0 }, true),
            (Proof::QueueIdle { queue: QUEUE, serial: 1 }, false),
            (Proof::QueueIdle { queue: QUEUE + 1, serial: 1 }, true),
            (Proof::Submit { queue: QUEUE, serial: 9 }, true),
        ] {
            let (mut presents, _) = one_present();
            presents.learn(proof);
            assert_eq!(presents.swapchain_destroyed(OLD), in_use);
        }
    }

    #[test]
    fn a_later_swapchain_must_get_an_image_back_on_the_same_surface() {
        for (surface, awaited_frame, in_use) in
            [(1, 0, true), (1, 1, false), (1, 2, false), (2, 2, true)]
        {
            let (mut presents, _) = one_present();
            let fences = [(); 3].map(|()| frame(&mut presents, surface));
            presents.learn(fences[awaited_frame]);
            assert_eq!(presents.swapchain_destroyed(OLD), in_use, "frame {awaited_frame}");
            assert!(presents.swapchain_destroyed(NEW));
        }
    }

    #[test]
    fn a_recycled_handle_starts_clean() {
        let (mut presents, _) = one_present();
        assert_eq!(presents.semaphore_destroyed(RENDERED), Some(OLD));
        assert_eq!(presents.signalled(RENDERED), None);
    }
}
