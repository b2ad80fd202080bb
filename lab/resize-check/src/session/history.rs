//! Questions about a stretch of the layer's records.

use std::collections::{BTreeMap, BTreeSet};

use desktop_control::Size;
use lab_protocol::{Call, Event, EventKind, Fault, Outcome, Record};

const OUT_OF_DEVICE_MEMORY: i32 = ash::vk::Result::ERROR_OUT_OF_DEVICE_MEMORY.as_raw();

/// A place in the records.
#[derive(Clone, Copy)]
pub struct Moment(pub(super) usize);

impl Moment {
    pub const LAUNCH: Self = Self(0);
}

#[derive(Clone, Copy)]
pub struct History<'a>(&'a [Record]);

impl<'a> History<'a> {
    pub(super) fn new(records: &'a [Record], from: Moment) -> Self {
        Self(&records[from.0..])
    }

    pub(super) fn before(records: &'a [Record], end: Moment) -> Self {
        Self(&records[..end.0])
    }

    pub fn events(self) -> impl DoubleEndedIterator<Item = &'a Event> {
        self.0.iter().map(|record| &record.event)
    }

    pub fn has(self, wanted: impl Fn(&Event) -> bool) -> bool {
        self.events().any(wanted)
    }

    pub fn count(self, wanted: impl Fn(&Event) -> bool) -> usize {
        self.events().filter(|event| wanted(event)).count()
    }

    /// The size of each frame that was presented successfully.
    pub fn frames(self) -> impl DoubleEndedIterator<Item = Size> {
        self.events().filter_map(frame_size)
    }

    pub fn presents(self) -> usize {
        self.frames().count()
    }

    pub fn presents_at(self, size: Size) -> usize {
        self.frames().filter(|&frame| frame == size).count()
    }

    /// The size and the result of the latest frame.
    pub fn last_frame(self) -> Option<(Size, Outcome)> {
        self.events().rev().find_map(|event| match event {
            Event::Present { result, .. } => Some((frame_size(event)?, *result)),
            _ => None,
        })
    }

    /// The latest call to return anything but success, if no clean frame has followed it.
    pub fn last_complaint(self) -> Option<(&'static str, Outcome)> {
        let is_clean = |it: &&Event| matches!(it, Event::Present { result: Outcome::Success, .. });
        self.events().rev().take_while(|event| !is_clean(event)).find_map(|event| match *event {
            Event::Acquire { result, .. } => Some(("acquire", result)),
            Event::Present { result, .. } => Some(("present", result)),
            Event::SwapchainCreated { result, .. } if result.is_error() => {
                Some(("vkCreateSwapchainKHR", result))
            }
            Event::Injected { fault: Fault::AllocateFails(_) | Fault::MemoryFull } => {
                Some(("vkAllocateMemory", Outcome::Other(OUT_OF_DEVICE_MEMORY)))
            }
            _ => None,
        })
    }

    /// The successful presents of each surface that had any. `run` starts at the launch.
    pub fn presents_by_surface(self, run: Self) -> impl Iterator<Item = usize> {
        let surfaces = BTreeMap::from_iter(run.0.iter().filter_map(|record| match record.event {
            Event::SwapchainCreated { swapchain, surface, .. } => {
                Some(((record.pid, swapchain), surface))
            }
            _ => None,
        }));
        let mut counts = BTreeMap::new();
        for record in self.0 {
            if let Event::Present { swapchain, result, .. } = record.event
                && result.succeeded()
            {
                let surface = surfaces.get(&(record.pid, swapchain));
                *counts.entry((record.pid, surface.copied())).or_insert(0) += 1;
            }
        }
        counts.into_values()
    }

    /// The ids of the processes that made a surface.
    pub fn processes(self) -> impl Iterator<Item = u32> {
        let made_one = |record: &&Record| matches!(record.event, Event::SurfaceCreated { .. });
        self.0.iter().filter(made_one).map(|record| record.pid)
    }

    /// The records after the last successful present.
    pub fn since_last_frame(self) -> Self {
        let last = self.0.iter().rposition(|record| frame_size(&record.event).is_some());
        Self(&self.0[last.map_or(0, |index| index + 1)..])
    }

    /// Successful presents on swapchains that were created in this stretch.
    pub fn presents_on_new_swapchains(self) -> usize {
        let mut created = BTreeSet::new();
        let on_new = |record: &&Record| match record.event {
            Event::SwapchainCreated { swapchain, .. } => {
                created.insert((record.pid, swapchain));
                false
            }
            Event::Present { swapchain, result, .. } => {
                result.succeeded() && created.contains(&(record.pid, swapchain))
            }
            _ => false,
        };
        self.0.iter().filter(on_new).count()
    }

    /// Attempts to create a swapchain, for the surface that had the most.
    pub fn rebuilds(self) -> usize {
        let mut by_surface = BTreeMap::new();
        for record in self.0 {
            if let Event::SwapchainCreated { surface, .. } = record.event {
                *by_surface.entry((record.pid, surface)).or_insert(0) += 1;
            }
        }
        by_surface.into_values().max().unwrap_or(0) + self.suppressed(EventKind::SwapchainCreated)
    }

    /// Acquires and presents that returned an error. A timeout is not one.
    pub fn errors(self) -> usize {
        self.count(|event| match event {
            Event::Acquire { result, .. } | Event::Present { result, .. } => result.is_error(),
            _ => false,
        })
    }

    pub fn timeouts(self) -> usize {
        self.count(|event| {
            matches!(event, Event::Acquire { result: Outcome::Timeout | Outcome::NotReady, .. })
        })
    }

    pub fn blocked_in(self, call: Call) -> bool {
        self.has(|event| *event == Event::Blocking { call })
    }

    /// How many surfaces exist at the end, outside the processes that are `gone`, and at least one.
    pub fn surfaces(self, gone: &BTreeSet<u32>) -> usize {
        let change = |record: &Record| match record.event {
            Event::SurfaceCreated { .. } if !gone.contains(&record.pid) => 1,
            Event::SurfaceDestroyed { .. } if !gone.contains(&record.pid) => -1,
            _ => 0,
        };
        self.0.iter().map(change).sum::<isize>().max(1) as usize
    }

    fn suppressed(self, wanted: EventKind) -> usize {
        let counts = self.events().map(|event| match event {
            Event::Suppressed { kind, count } if *kind == wanted => *count as usize,
            _ => 0,
        });
        counts.sum()
    }
}

fn frame_size(event: &Event) -> Option<Size> {
    match event {
        Event::Present { extent, result, .. } if result.succeeded() => {
            Some(Size::new(extent.width, extent.height))
        }
        _ => None,
    }
}
