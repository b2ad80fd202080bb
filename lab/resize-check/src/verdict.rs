//! What a scenario can find, and the verdict that follows.

use std::fmt;
use std::path::PathBuf;

use serde::{Serialize, Serializer};

/// Something that a user of the program would call a bug.
///
/// The order is the precedence. Those up to `Picture` end a scenario, so only one of them can be
/// found; the rest are collected along the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Defect {
    /// Killed by a signal, or a Rust panic.
    Crash,
    /// Ended unasked, or with an error status when closed.
    Exit,
    /// Stopped drawing, or could not be closed.
    Hang,
    /// Kept drawing or using the processor with nothing to show.
    Spin,
    /// Rebuilt the swapchain over and over.
    RebuildLoop,
    /// Kept a swapchain of the wrong size, or one that is out of date.
    Stale,
    /// The screen does not show the book's scene as it should be.
    Picture,
    /// Broke a rule that the fault layer checks.
    Violation,
    /// Objects or memory grew, or outlived their device.
    Leak,
    /// The validation layer reported an error.
    Validation,
}

/// Something legal that could be better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refinement {
    /// Ended in good order where it could have recovered.
    Exit,
    /// Handles no events while acquire or present blocks.
    Blocks,
    /// Never rebuilds for `VK_SUBOPTIMAL_KHR`.
    IgnoresSuboptimal,
    /// Rebuilds once for each queued event.
    ExtraRebuilds,
    /// Builds pipelines on a resize.
    Pipelines,
    /// Waits for the GPU to go idle on a resize.
    IdleWait,
    /// Leaves rotating to the compositor.
    NoPreRotation,
    /// Leaves scaling up to the compositor.
    LowResolution,
    /// Draws the same frame again and again.
    DrawsWhilePaused,
    /// Makes a new device or surface where a new swapchain would do.
    NeedlessTeardown,
    /// Holds on to its surface while suspended.
    KeepsSurface,
    /// Takes whatever colour space is listed first.
    ColourSpace,
    /// Is a pixel off the size that the compositor shows, so every frame is resampled.
    Rounding,
}

/// The outcome of one scenario. It prints as a stable code, such as `defect:stale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Defect(Defect),
    Refinement(Refinement),
    NotApplicable,
    Pass,
}

impl From<Defect> for Verdict {
    fn from(defect: Defect) -> Self {
        Self::Defect(defect)
    }
}

impl From<Refinement> for Verdict {
    fn from(refinement: Refinement) -> Self {
        Self::Refinement(refinement)
    }
}

impl Verdict {
    pub fn code(self) -> &'static str {
        match self {
            Self::Defect(Defect::Crash) => "defect:crash",
            Self::Defect(Defect::Exit) => "defect:exit",
            Self::Defect(Defect::Hang) => "defect:hang",
            Self::Defect(Defect::Spin) => "defect:spin",
            Self::Defect(Defect::RebuildLoop) => "defect:rebuild-loop",
            Self::Defect(Defect::Stale) => "defect:stale",
            Self::Defect(Defect::Picture) => "defect:picture",
            Self::Defect(Defect::Violation) => "defect:violation",
            Self::Defect(Defect::Leak) => "defect:leak",
            Self::Defect(Defect::Validation) => "defect:validation",
            Self::Refinement(Refinement::Exit) => "refinement:exit",
            Self::Refinement(Refinement::Blocks) => "refinement:blocks",
            Self::Refinement(Refinement::IgnoresSuboptimal) => "refinement:ignores-suboptimal",
            Self::Refinement(Refinement::ExtraRebuilds) => "refinement:extra-rebuilds",
            Self::Refinement(Refinement::Pipelines) => "refinement:pipelines",
            Self::Refinement(Refinement::IdleWait) => "refinement:idle-wait",
            Self::Refinement(Refinement::NoPreRotation) => "refinement:no-pre-rotation",
            Self::Refinement(Refinement::LowResolution) => "refinement:low-resolution",
            Self::Refinement(Refinement::DrawsWhilePaused) => "refinement:draws-while-paused",
            Self::Refinement(Refinement::NeedlessTeardown) => "refinement:needless-teardown",
            Self::Refinement(Refinement::KeepsSurface) => "refinement:keeps-surface",
            Self::Refinement(Refinement::ColourSpace) => "refinement:colour-space",
            Self::Refinement(Refinement::Rounding) => "refinement:rounding",
            Self::NotApplicable => "n/a",
            Self::Pass => "pass",
        }
    }

    pub fn is_defect(self) -> bool {
        matches!(self, Self::Defect(_))
    }

    pub fn is_refinement(self) -> bool {
        matches!(self, Self::Refinement(_))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code())
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.code())
    }
}

/// One thing that a scenario found.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub verdict: Verdict,
    /// What was seen.
    pub seen: String,
    /// The likely cause. A scenario that does not apply has none.
    pub cause: Option<&'static str>,
    /// The chapter of the book that fixes it.
    pub chapter: Option<u32>,
}

impl Finding {
    /// A finding that the scenario's own cause and chapter will explain.
    pub(crate) fn new(verdict: impl Into<Verdict>, seen: impl Into<String>) -> Self {
        Self { verdict: verdict.into(), seen: seen.into(), cause: None, chapter: None }
    }

    pub(crate) fn because(self, cause: &'static str, chapter: u32) -> Self {
        Self { cause: Some(cause), chapter: Some(chapter), ..self }
    }
}

/// The result of one scenario on one display.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    /// `scenario/display`.
    pub id: String,
    /// That of the first finding, or a pass if there is none.
    pub verdict: Verdict,
    /// The gravest first.
    pub findings: Vec<Finding>,
    /// Kept for a defect or a refinement: output, validation messages and the layer's records.
    #[serde(serialize_with = "lossy_path")]
    pub log: Option<PathBuf>,
    /// Kept with the log, if the window could still be seen.
    #[serde(serialize_with = "lossy_path")]
    pub screenshot: Option<PathBuf>,
    pub seconds: f64,
}

/// JSON cannot hold a path that is not UTF-8.
fn lossy_path<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

impl Report {
    pub(crate) fn new(id: String, mut findings: Vec<Finding>) -> Self {
        findings.sort_by_key(|finding| finding.verdict);
        let verdict = findings.first().map_or(Verdict::Pass, |finding| finding.verdict);
        Self { id, verdict, findings, log: None, screenshot: None, seconds: 0.0 }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.id, self.verdict)?;
        for (index, finding) in self.findings.iter().enumerate() {
            // The text can quote the program, which must not get to control the terminal.
            let seen = finding.seen.replace(char::is_control, " ");
            match index {
                0 => writeln!(f, "  seen:         {seen}")?,
                _ => writeln!(f, "  also:         {seen} ({})", finding.verdict)?,
            }
            if let (Some(cause), Some(chapter)) = (finding.cause, finding.chapter) {
                writeln!(f, "  likely cause: {cause}\n  fixed in:     chapter {chapter}")?;
            }
        }
        for (label, path) in [("log:", &self.log), ("screenshot:", &self.screenshot)] {
            if let Some(path) = path {
                writeln!(f, "  {label:<13} {}", path.display())?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gravest_finding_decides_whatever_came_first() {
        let findings = vec![
            Finding::new(Refinement::IdleWait, ""),
            Finding::new(Defect::Validation, ""),
            Finding::new(Defect::Leak, ""),
        ];
        assert_eq!(Report::new("a/x11".into(), findings).verdict.code(), "defect:leak");
        assert_eq!(Report::new("a/x11".into(), vec![]).verdict, Verdict::Pass);
    }

    #[test]
    fn a_programs_escape_codes_do_not_reach_the_terminal() {
        let report = Report::new("a/x11".into(), vec![Finding::new(Defect::Exit, "\x1b[2J")]);
        assert!(!report.to_string().contains('\x1b'));
    }
}
