//! One run of the program, and the steps that a scenario's script can take with it.

mod actions;
mod audit;
mod ending;
mod history;
mod waits;
mod watchdog;

use std::fs;

use anyhow::{Result, ensure};
use desktop_control::{
    Display, DisplayKind, Layer, Picture, Program, Size, ValidationMessage, Window,
};
use lab_protocol::Record;

use crate::limits::Limits;
use crate::{Finding, Subject, Verdict};
pub use history::{History, Moment};
pub use waits::Rest;

/// Why a script cannot go on.
pub enum Stop {
    /// Because of the program.
    Found(Finding),
    /// Because of the lab.
    Failed(anyhow::Error),
}

impl From<Finding> for Stop {
    fn from(finding: Finding) -> Self {
        Self::Found(finding)
    }
}

impl From<anyhow::Error> for Stop {
    fn from(error: anyhow::Error) -> Self {
        Self::Failed(error)
    }
}

pub type Step<T = ()> = Result<T, Stop>;
pub type Script = fn(&mut Session) -> Step;

pub fn stop<T>(verdict: impl Into<Verdict>, seen: impl Into<String>) -> Step<T> {
    Err(Finding::new(verdict, seen).into())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Continuous,
    /// A frame is due only when something has changed.
    OnDemand,
}

/// How a scenario starts the program.
#[derive(Clone, Copy, Debug)]
pub struct Launch {
    /// Faults that are there from the start.
    pub faults: &'static str,
    /// Add the book's `--paused` option.
    pub paused: bool,
}

impl Launch {
    pub const PLAIN: Self = Self::with("");
    pub const PAUSED: Self = Self { faults: "", paused: true };

    pub const fn with(faults: &'static str) -> Self {
        Self { faults, paused: false }
    }
}

pub struct Session<'a> {
    pub subject: &'a Subject,
    pub display: &'a Display,
    pub pace: Pace,
    pub limits: Limits,
    /// Ending with an error message is a missed refinement here, not a defect.
    pub may_give_up: bool,
    /// The program cannot clean up, because the scenario keeps one of its threads blocked.
    pub may_leak: bool,
    /// A multiple of the subject's patience, for a scenario that forces the program to time out.
    pub leniency: f64,
    program: Program,
    layer: Layer,
    records: Vec<Record>,
    window: Option<Window>,
    /// The size that the window was last given.
    asked_size: Option<Size>,
    size_is_changing: bool,
    closed: Vec<Window>,
    /// The first process has ended, and left another to do the drawing.
    was_handed_over: bool,
    validation_errors: Vec<ValidationMessage>,
    has_launch_faults: bool,
    /// Validation errors came before the scenario had done anything.
    invalid_from_the_start: bool,
    findings: Vec<Finding>,
    last_picture: Option<Picture>,
    steps: Vec<String>,
}

impl<'a> Session<'a> {
    pub fn launch(
        subject: &'a Subject,
        display: &'a Display,
        launch: Launch,
        pace: Pace,
        limits: Limits,
    ) -> Result<Self> {
        let mut command = subject.command()?;
        command.args(launch.paused.then_some("--paused"));
        display.apply(&mut command);
        let mut layer = if subject.validate { Layer::new() } else { Layer::without_validation() }?;
        // Xvfb has no vertical sync, so the program would draw as fast as it could.
        let pacing = if display.kind() == DisplayKind::X11 { "refresh=5," } else { "" };
        layer.apply(&mut command, &format!("{pacing}{}", launch.faults))?;
        ensure!(
            layer.validates() == subject.validate,
            "the validation layer is not installed; on Debian and Ubuntu, install the package \
             vulkan-validationlayers, or pass --no-validation"
        );
        Ok(Self {
            subject,
            display,
            pace: if launch.paused { Pace::OnDemand } else { pace },
            limits,
            may_give_up: false,
            may_leak: false,
            leniency: 1.0,
            program: Program::spawn(command)?,
            layer,
            records: Vec::new(),
            window: None,
            asked_size: None,
            size_is_changing: false,
            closed: Vec::new(),
            was_handed_over: false,
            validation_errors: Vec::new(),
            has_launch_faults: !launch.faults.is_empty(),
            invalid_from_the_start: false,
            findings: Vec::new(),
            last_picture: None,
            steps: Vec::new(),
        })
    }

    /// Lets the program settle, runs the script, closes the program, and gives all that was found.
    pub fn play(&mut self, script: Script) -> Result<Vec<Finding>> {
        let outcome = self.settle().and_then(|()| script(self)).and_then(|()| self.finish());
        match outcome {
            Ok(()) => {}
            Err(Stop::Found(finding)) => self.note(finding),
            Err(Stop::Failed(error)) => {
                let finding = self.blame_program(error)?;
                self.note(finding);
            }
        }
        self.program.kill();
        if self.findings.iter().all(|finding| finding.verdict != Verdict::NotApplicable) {
            self.audit()?;
        }
        Ok(std::mem::take(&mut self.findings))
    }

    /// Records a finding, and lets the script go on.
    pub fn note(&mut self, finding: Finding) {
        self.findings.push(finding);
        self.photograph();
    }

    /// Everything that the layer has recorded since `moment`.
    pub fn since(&self, moment: Moment) -> History<'_> {
        History::new(&self.records, moment)
    }

    pub fn now(&mut self) -> Result<Moment> {
        let known = self.records.len();
        self.records.extend_from_slice(&self.layer.records()?[known..]);
        Ok(Moment(self.records.len()))
    }

    pub fn last_picture(&self) -> Option<&Picture> {
        self.last_picture.as_ref()
    }

    pub fn output(&self) -> String {
        self.program.output()
    }

    /// What the lab did, and all that the program and the layers wrote.
    pub fn transcript(&self) -> String {
        let read = |path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
        format!(
            "\n== steps\n{}\n\n== output\n{}\n== validation\n{}\n== fault layer\n{}",
            self.steps.join("\n"),
            self.program.output(),
            read(self.layer.validation_path()),
            read(self.layer.records_path()),
        )
    }

    fn log_step(&mut self, step: impl std::fmt::Display) {
        self.steps.push(format!("after record {}: {step}", self.records.len()));
    }

    /// Keeps what the window shows, if there still is one to see.
    fn photograph(&mut self) {
        if let Some(Ok(picture)) = self.window.map(|window| self.display.screenshot(window)) {
            self.last_picture = Some(picture);
        }
    }
}
