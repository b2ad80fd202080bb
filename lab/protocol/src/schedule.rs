//! When a fault starts and ends, and the lines of the control file.

use crate::{Fault, FaultInfo, ParseError};
use std::{fmt, str::FromStr};

/// `name[=value][@PRESENTS][+MILLIS]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scheduled {
    pub fault: Fault,
    /// The fault starts after this many presents, counted from when the layer reads it.
    pub after_presents: u64,
    /// The fault lifts itself this many milliseconds after it starts.
    pub lasts_ms: Option<u32>,
}

impl From<Fault> for Scheduled {
    fn from(fault: Fault) -> Self {
        Self { fault, after_presents: 0, lasts_ms: None }
    }
}

impl FromStr for Scheduled {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let bad = |_| {
            ParseError(format!(
                "bad schedule {text:?}: write name[=value][@PRESENTS][+MILLIS] with whole \
                 numbers, such as zero-extent@60+2000"
            ))
        };
        let (rest, lasts_ms) = match text.split_once('+') {
            Some((rest, millis)) => (rest, Some(millis.parse().map_err(bad)?)),
            None => (text, None),
        };
        let (fault, presents) = rest.split_once('@').unwrap_or((rest, "0"));
        Ok(Self { fault: fault.parse()?, after_presents: presents.parse().map_err(bad)?, lasts_ms })
    }
}

impl fmt::Display for Scheduled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.fault)?;
        if self.after_presents > 0 {
            write!(f, "@{}", self.after_presents)?;
        }
        self.lasts_ms.map_or(Ok(()), |millis| write!(f, "+{millis}"))
    }
}

/// Parses the value of [`FAULTS_VAR`](crate::FAULTS_VAR).
pub fn parse_schedule(list: &str) -> Result<Vec<Scheduled>, ParseError> {
    list.split(',').map(str::trim).filter(|item| !item.is_empty()).map(str::parse).collect()
}

/// Parses faults from a command line, and gives those with no timing one that a person can watch.
pub fn schedule_to_watch(arguments: &[String]) -> Result<Vec<Scheduled>, ParseError> {
    use Fault::*;
    // About two seconds: long enough to see the program work before it breaks.
    const DELAY_PRESENTS: u64 = 120;
    const LENGTH_MS: u32 = 3000;
    let mut schedule = Vec::new();
    for text in arguments.iter().flat_map(|argument| argument.split(',')) {
        for mut scheduled in parse_schedule(text)? {
            let fault = scheduled.fault;
            let stops_frames = matches!(fault, AcquireTimeout | ZeroExtent);
            let is_a_change =
                matches!(fault, SuboptimalForever | Formats(_) | HoldPresent | Extent(..));
            if (fault.strikes_once() || stops_frames || is_a_change) && !text.contains('@') {
                scheduled.after_presents = DELAY_PRESENTS;
            }
            if stops_frames {
                scheduled.lasts_ms.get_or_insert(LENGTH_MS);
            }
            schedule.push(scheduled);
        }
    }
    Ok(schedule)
}

/// One line of the control file. The layer answers each with an
/// [`Event::Acknowledged`](crate::Event::Acknowledged).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// Starts a fault, replacing one of the same name.
    Inject(Scheduled),
    /// `-name`: ends the fault with this [`Fault::name`].
    Lift(&'static str),
    /// `mark=N`: changes nothing.
    Mark(u64),
}

impl FromStr for Command {
    type Err = ParseError;

    fn from_str(line: &str) -> Result<Self, ParseError> {
        if let Some(fault) = line.strip_prefix('-') {
            let name = fault.split_once('=').map_or(fault, |(name, _)| name);
            Ok(Self::Lift(FaultInfo::find(name)?.name()))
        } else if let Some(number) = line.strip_prefix("mark=") {
            let bad =
                |_| ParseError(format!("bad mark {line:?}: write mark=N with a whole number"));
            number.parse().map(Self::Mark).map_err(bad)
        } else {
            line.parse().map(Self::Inject)
        }
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Inject(scheduled) => scheduled.fmt(f),
            Self::Lift(name) => write!(f, "-{name}"),
            Self::Mark(number) => write!(f, "mark={number}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_carries_starts_and_durations() {
        let slow = Scheduled { fault: Fault::SlowGpu(5), after_presents: 60, lasts_ms: Some(200) };
        assert_eq!(
            parse_schedule("windows, slow-gpu=5@60+200,"),
            Ok(vec![Fault::Windows.into(), slow])
        );
        assert_eq!(parse_schedule(""), Ok(vec![]));
    }

    #[test]
    fn only_missing_timings_are_filled_in() {
        let given = ["device-lost,windows", "zero-extent", "zero-extent@0+5"].map(String::from);
        let expected = "device-lost@120,windows,zero-extent@120+3000,zero-extent+5";
        assert_eq!(schedule_to_watch(&given), parse_schedule(expected));
    }

    #[test]
    fn commands_print_as_they_parse() {
        for line in ["mark=7", "-hold-present", "rotate=90@3", "zero-extent+50"] {
            assert_eq!(line.parse::<Command>().unwrap().to_string(), line);
        }
    }

    #[test]
    fn malformed_commands_are_refused() {
        for line in ["", "mark=x", "-nothing", "windows@", "windows@-1", "windows+5@3"] {
            assert!(line.parse::<Command>().is_err(), "{line}");
        }
    }
}
