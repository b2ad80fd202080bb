//! Picks out the calls round each thing that the lab did to a program.

use lab_protocol::{Event, Fault, Outcome};
use resize_check::{Defect, Report};

const MARKS_BEFORE: usize = 5;
const MARKS_AFTER: usize = 22;
/// Of a long scenario, the first stretches and the last are enough.
const STRETCHES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Lane {
    Lab,
    Acquire,
    Present,
    Rebuild,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Cause,
    Warning,
    Error,
}

#[derive(Clone)]
pub struct Mark {
    pub time_us: u64,
    pub lane: Lane,
    pub tone: Tone,
    pub text: String,
}

/// The marks round each action or fault, in order of time.
pub fn stretches(report: &Report) -> Vec<Vec<Mark>> {
    let marks = marks(report);
    let (mut stretches, mut shown) = (Vec::new(), 0);
    for index in (0..marks.len()).filter(|&index| marks[index].tone == Tone::Cause) {
        // A cause near the end of one stretch starts another, so that its effect is seen.
        if stretches.is_empty() || index + MARKS_AFTER / 2 > shown && shown < marks.len() {
            shown = marks.len().min(index + MARKS_AFTER);
            stretches.push(marks[index.saturating_sub(MARKS_BEFORE)..shown].to_vec());
        }
    }
    if stretches.len() > STRETCHES {
        stretches.drain(STRETCHES - 1..stretches.len() - 1);
    }
    stretches
}

fn marks(report: &Report) -> Vec<Mark> {
    let trace = &report.trace;
    // A standing violation would crowd every scenario's timeline.
    let has_violation = report.findings.iter().any(|it| it.verdict == Defect::Violation.into());
    let tone = |result: Outcome| match result {
        Outcome::Success => Tone::Plain,
        _ if result.is_error() => Tone::Error,
        _ => Tone::Warning,
    };
    let mut marks = Vec::new();
    let mut add = |time_us, lane, tone, text| marks.push(Mark { time_us, lane, tone, text });
    for action in trace.actions.iter().filter(|it| !it.what.starts_with("send mark=")) {
        add(action.time_us, Lane::Lab, Tone::Cause, action.what.clone());
    }
    // Only an acquire that was not a plain success has a record of its own.
    let mut acquire_is_recorded = false;
    for record in &trace.records {
        let now = record.time_us;
        match record.event {
            Event::Acquire { result, .. } => {
                acquire_is_recorded = result.succeeded();
                add(now, Lane::Acquire, tone(result), format!("acquire: {result}"));
            }
            Event::Present { extent, result, held_us, .. } => {
                if !std::mem::take(&mut acquire_is_recorded) {
                    let then = now.saturating_sub(held_us);
                    add(then, Lane::Acquire, Tone::Plain, "acquire: SUCCESS".into());
                }
                add(now, Lane::Present, tone(result), format!("present at {extent}: {result}"));
            }
            Event::SwapchainCreated { extent, result, .. } => {
                add(
                    now,
                    Lane::Rebuild,
                    tone(result),
                    format!("new swapchain of {extent}: {result}"),
                );
            }
            Event::SurfaceCreated { .. } => {
                add(now, Lane::Rebuild, Tone::Plain, "new surface".into())
            }
            Event::DeviceCreated { .. } => {
                add(now, Lane::Rebuild, Tone::Plain, "new device".into())
            }
            Event::IdleWait { .. } => {
                add(now, Lane::Rebuild, Tone::Plain, "waited for idle".into())
            }
            Event::Injected { fault } if !matches!(fault, Fault::Refresh(_)) => {
                add(now, Lane::Lab, Tone::Cause, format!("{fault} takes effect"));
            }
            Event::Violation { violation, .. } if has_violation => {
                add(now, Lane::Lab, Tone::Error, violation.to_string())
            }
            _ => {}
        }
    }
    marks.sort_by_key(|mark| mark.time_us);
    marks
}
