//! Writes records, and holds back floods of them.

use ash::vk;
use lab_protocol::{Event, EventKind, Extent, Outcome, Record};
use std::{
    collections::BTreeMap,
    fmt::Display,
    fs::File,
    io::Write,
    time::{Duration, Instant, SystemTime},
};

/// Tells the person who runs the program. Unlike `eprintln!`, it survives a closed stderr.
pub fn say(message: impl Display) {
    let _ = std::io::stderr().write_all(format!("resize-lab: {message}\n").as_bytes());
}

#[derive(Default)]
pub struct Log {
    file: Option<File>,
    limiter: Limiter,
}

impl Log {
    pub fn to(file: File) -> Self {
        Self { file: Some(file), limiter: Limiter::default() }
    }

    pub fn record(&mut self, event: Event) {
        let Some(file) = &mut self.file else { return };
        let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let (time_us, pid) = (since_epoch.as_micros() as u64, std::process::id());
        for event in self.limiter.admit(event, Instant::now()) {
            let Ok(mut line) = serde_json::to_vec(&Record { time_us, pid, event }) else {
                continue;
            };
            line.push(b'\n');
            if let Err(error) = file.write_all(&line) {
                say(format_args!("the log ends here, because writing to it failed: {error}"));
                self.file = None;
                return;
            }
        }
    }
}

struct Budget {
    since: Instant,
    seen: u64,
}

#[derive(Default)]
struct Limiter(BTreeMap<EventKind, Budget>);

impl Limiter {
    /// What to write for `event`: summaries of floods that have ended, then the event if it fits.
    fn admit(&mut self, event: Event, now: Instant) -> Vec<Event> {
        let progress = matches!(event, Event::Present { result, .. } if result.succeeded());
        let last_chance = matches!(event, Event::InstanceDestroyed { .. });
        let mut admitted = Vec::new();
        self.0.retain(|&kind, budget| {
            let renewed = last_chance
                || now - budget.since >= Duration::from_secs(1)
                || progress && !matches!(kind, EventKind::Violation(_));
            if renewed && budget.seen > allowance(kind) {
                admitted.push(Event::Suppressed { kind, count: budget.seen - allowance(kind) });
            }
            !renewed
        });
        let fits = limited_kind(&event).is_none_or(|kind| {
            let budget = self.0.entry(kind).or_insert(Budget { since: now, seen: 0 });
            budget.seen += 1;
            budget.seen <= allowance(kind)
        });
        admitted.extend(fits.then_some(event));
        admitted
    }
}

fn allowance(kind: EventKind) -> u64 {
    if matches!(kind, EventKind::Violation(_)) { 10 } else { 100 }
}

fn limited_kind(event: &Event) -> Option<EventKind> {
    Some(match event {
        Event::Acquire { .. } => EventKind::Acquire,
        Event::Present { result, .. } if !result.succeeded() => EventKind::FailedPresent,
        Event::SwapchainCreated { .. } => EventKind::SwapchainCreated,
        Event::SwapchainDestroyed { .. } => EventKind::SwapchainDestroyed,
        Event::SurfaceCreated { .. } | Event::SurfaceDestroyed { .. } => EventKind::Surface,
        Event::IdleWait { .. } => EventKind::IdleWait,
        Event::OrphanFenceWait => EventKind::OrphanFenceWait,
        Event::PoolExhausted => EventKind::PoolExhausted,
        Event::PipelinesBuilt { .. } => EventKind::PipelinesBuilt,
        Event::Violation { violation, .. } => EventKind::Violation(*violation),
        _ => return None,
    })
}

pub fn outcome(result: vk::Result) -> Outcome {
    match result {
        vk::Result::SUCCESS => Outcome::Success,
        vk::Result::SUBOPTIMAL_KHR => Outcome::Suboptimal,
        vk::Result::NOT_READY => Outcome::NotReady,
        vk::Result::TIMEOUT => Outcome::Timeout,
        vk::Result::ERROR_OUT_OF_DATE_KHR => Outcome::OutOfDate,
        vk::Result::ERROR_SURFACE_LOST_KHR => Outcome::SurfaceLost,
        vk::Result::ERROR_DEVICE_LOST => Outcome::DeviceLost,
        other => Outcome::Other(other.as_raw()),
    }
}

pub fn extent(vk::Extent2D { width, height }: vk::Extent2D) -> Extent {
    Extent { width, height }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAILED: Event =
        Event::Acquire { swapchain: 1, result: Outcome::OutOfDate, timeout_ns: 0 };

    #[test]
    fn a_flood_is_cut_short_and_counted() {
        let (mut limiter, now) = (Limiter::default(), Instant::now());
        assert_eq!((0..5000).flat_map(|_| limiter.admit(FAILED, now)).count(), 100);
        assert_eq!(
            limiter.admit(FAILED, now + Duration::from_secs(1)),
            [Event::Suppressed { kind: EventKind::Acquire, count: 4900 }, FAILED]
        );
    }

    #[test]
    fn a_program_that_makes_progress_loses_nothing() {
        let (mut limiter, now) = (Limiter::default(), Instant::now());
        let (extent, result) = (Extent::default(), Outcome::Success);
        let present = Event::Present {
            swapchain: 1,
            extent,
            image_index: 0,
            result,
            fence: false,
            held_us: 0,
        };
        for _ in 0..500 {
            assert_eq!(limiter.admit(FAILED, now), [FAILED]);
            assert_eq!(limiter.admit(present.clone(), now), std::slice::from_ref(&present));
        }
    }
}
