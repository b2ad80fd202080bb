//! Names a cause only where the run holds evidence of it.

use std::thread::sleep;
use std::time::Instant;

use desktop_control::ValidationMessage;
use lab_protocol::{Event, Fault, Outcome, Violation};

use super::{History, Moment, Session};
use crate::{Defect, Finding, Refinement, Verdict};

impl Session<'_> {
    /// Adds what the records say of the finding that ended a scenario.
    pub(super) fn explain(&self, mut finding: Finding) -> Finding {
        if finding.about.is_some() || finding.cause.is_some() {
            return finding;
        }
        let run = self.since(Moment::LAUNCH);
        let stalled = run.since_last_frame();
        let ends: [Verdict; 3] =
            [Defect::Crash.into(), Defect::Exit.into(), Refinement::Exit.into()];
        // Under these, a program may set out to rebuild and find nothing that it can build.
        let has_no_choice = run.has(|event| {
            matches!(event, Event::Injected { fault: Fault::Formats(_) | Fault::ZeroExtent })
        });
        match (finding.verdict, run.last_complaint()) {
            (Verdict::Defect(Defect::Hang | Defect::Stale), Some(("acquire", _)))
                if stalled.has(|event| *event == Event::OrphanFenceWait) =>
            {
                let cause = "after a failed acquire it waits for a fence that nothing will signal; \
                             reset the fence only once there is work to submit";
                finding.because(cause, 3)
            }
            (Verdict::Defect(Defect::Hang), _)
                if self.has_faults && self.draws_some_other_way() =>
            {
                let seen = "presents nothing with Vulkan, but its window still changes: it may \
                            have fallen back on another renderer";
                Finding::new(Verdict::Inconclusive, seen)
            }
            (Verdict::Defect(Defect::Hang), Some((call, result))) => {
                finding.seen += &format!(", after {call} returned {result}");
                finding
            }
            (verdict, _)
                if ends.contains(&verdict) && stalled.has(|it| *it == Event::PoolExhausted) =>
            {
                let cause = "a descriptor pool ran dry, as it does if each rebuild allocates sets \
                             and none is freed";
                finding.because(cause, 12)
            }
            (verdict, Some((_, Outcome::OutOfDate)))
                if ends.contains(&verdict) && stalled.rebuilds() == 0 && !has_no_choice =>
            {
                finding.because("it ends on OUT_OF_DATE, which only asks for a new swapchain", 3)
            }
            _ => finding,
        }
    }

    fn draws_some_other_way(&self) -> bool {
        let look = || self.display.screenshot(self.window?).ok();
        let Some(first) = look().filter(|_| !self.subject.book) else { return false };
        let start = Instant::now();
        while start.elapsed() < self.patience(0.25) {
            sleep(self.patience(0.05));
            if look().is_some_and(|picture| picture != first) {
                return true;
            }
        }
        false
    }
}

pub fn of_violation(violation: Violation) -> Finding {
    let (cause, chapter) = match violation {
        Violation::PresentSemaphoreReused => {
            ("the semaphores that present waits on are not one per image", 1)
        }
        Violation::RetiredSwapchainAcquired | Violation::RetiredSwapchainPassedAsOld => {
            ("oldSwapchain is kept in use, but passing it retires it even if creation fails", 8)
        }
        Violation::ZeroExtentSwapchain => {
            ("the rebuild goes ahead at zero size, where it should stay pending", 4)
        }
        Violation::SwapchainDestroyedInUse | Violation::PresentSemaphoreDestroyedInUse => {
            ("nothing that was waited for covers the present; a frame's fence does not", 7)
        }
    };
    let finding = Finding::new(Defect::Violation, violation.to_string());
    finding.about(format!("{violation:?}")).because(cause, chapter)
}

/// The rules whose breaking says by itself what went wrong.
pub fn of_validation(finding: Finding, error: &ValidationMessage, run: History) -> Finding {
    let met = |wanted: fn(Fault) -> bool| {
        run.has(|event| matches!(event, Event::Injected { fault } if wanted(*fault)))
    };
    // The same rule holds for a command and for its second form, under different numbers.
    let (cause, chapter) = match error.id.rsplit('-').next().unwrap_or_default() {
        "01273" if met(|it| matches!(it, Fault::Formats(_))) => (
            "it asks for a format that the surface does not offer",
            if run.presents() > 0 { 8 } else { 1 },
        ),
        "01280" => ("it asks for a composite alpha mode that the surface does not offer", 1),
        "01689" => ("the rebuild goes ahead at zero size, where it should stay pending", 4),
        "01274" | "07781" if met(|it| it == Fault::ZeroExtent) => {
            ("the rebuild goes ahead while the surface is 0x0, where it should stay pending", 4)
        }
        "01274" | "07781" => ("the extent is outside what the surface allows", 2),
        "01266" => ("the surface is destroyed before its swapchain", 8),
        "01286" | "01288" | "01779" | "01781" if met(|it| it == Fault::AcquireSuboptimal) => {
            ("a SUBOPTIMAL acquire signals its semaphore, and nothing waited on it", 3)
        }
        "01292" => ("it presents on a queue that cannot present to this surface", 1),
        "00066" if met(|it| it == Fault::SplitQueues) => {
            ("the queue that presents is given work that only a graphics queue can do", 1)
        }
        "02699" | "08114" if error.text.contains("destroyed") => {
            ("a descriptor set names something that has been destroyed, such as an old view", 12)
        }
        "03047" => ("a descriptor set is rewritten while a frame in flight uses it", 12),
        "09600" | "InvalidImageLayout" if reads_undefined(&error.text) => {
            ("an image is sampled before anything has taken it out of UNDEFINED", 12)
        }
        "00378" | "05137" => return Finding { chapter: Some(2), ..finding },
        _ => return finding,
    };
    finding.because(cause, chapter)
}

fn reads_undefined(text: &str) -> bool {
    ["SHADER_READ_ONLY_OPTIMAL", "LAYOUT_UNDEFINED"].iter().all(|layout| text.contains(layout))
}
