//! Faults as a reader gives them on the command line.

use std::io::{self, Write};

use anyhow::Result;
use lab_protocol::{CATALOG, Fault, Scheduled};

/// About two seconds: long enough to see the program work before it breaks.
const DEFAULT_DELAY_PRESENTS: u64 = 120;
const DEFAULT_LENGTH_MS: u32 = 3000;

pub fn list() -> Result<()> {
    let mut out = io::stdout().lock();
    for fault in CATALOG {
        writeln!(out, "{}\n    {}", fault.syntax, fault.description)?;
    }
    writeln!(
        out,
        "\nAdd @N to start a fault after N presents, and +MS to lift it after MS milliseconds."
    )?;
    Ok(())
}

/// Parses the faults, and gives those with no timing of their own one that can be watched.
pub fn schedule(arguments: &[String]) -> Result<Vec<Scheduled>> {
    let mut schedule = Vec::new();
    for text in arguments.iter().flat_map(|argument| argument.split(',')) {
        for mut scheduled in lab_protocol::parse_schedule(text)? {
            if is_an_event(scheduled.fault) && !text.contains('@') {
                scheduled.after_presents = DEFAULT_DELAY_PRESENTS;
            }
            if matches!(scheduled.fault, Fault::AcquireTimeout | Fault::ZeroExtent) {
                scheduled.lasts_ms.get_or_insert(DEFAULT_LENGTH_MS);
            }
            schedule.push(scheduled);
        }
    }
    Ok(schedule)
}

/// The form that the layer reads.
pub fn to_text(schedule: &[Scheduled]) -> String {
    schedule.iter().map(Scheduled::to_string).collect::<Vec<_>>().join(",")
}

/// Whether the fault is something that happens, as opposed to a way that a platform is.
fn is_an_event(fault: Fault) -> bool {
    use Fault::*;
    matches!(
        fault,
        AcquireOutOfDate
            | PresentOutOfDate
            | AcquireSuboptimal
            | PresentSuboptimal
            | SuboptimalForever
            | AcquireTimeout
            | ZeroExtent
            | Formats(_)
            | CreateFails(_)
            | SurfaceLost
            | DeviceLost
            | HoldPresent
            | Extent(..)
            | NextSuboptimal
            | AcquireExclusiveLost
            | PresentExclusiveLost
            | AllocateFails(_)
            | MemoryFull
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_missing_timings_are_filled_in() {
        let given = ["device-lost,windows", "zero-extent", "zero-extent@0+5"].map(String::from);
        let text = to_text(&schedule(&given).unwrap());
        assert_eq!(text, "device-lost@120,windows,zero-extent@120+3000,zero-extent+5");
    }
}
