//! One run of the program, and the steps that a scenario's script can take with it.

mod actions;
mod audit;
mod causes;
mod ending;
mod history;
mod sizes;
mod waits;
mod watchdog;
mod win32;

use std::collections::BTreeSet;
use std::fs;
use std::time::SystemTime;

use anyhow::{Result, ensure};
use desktop_control::{Display, DisplayKind, Layer, Picture, Program, Size, Window};
use lab_protocol::{Event, Record};

use crate::limits::Limits;
use crate::{Action, Finding, Subject, Trace, Verdict};
use audit::Message;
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

/// The ways of a program, none of them wrong, that decide what to expect of it.
#[derive(Clone, Copy)]
pub struct Habits {
    pub pace: Pace,
    pub limits: Limits,
    /// Its swapchain is not the window's size: it keeps a shape, or has a shadow or a child window.
    pub picks_its_size: bool,
    /// It does not exit when closed even if nothing has disturbed it, so there is no use in asking.
    pub never_closes: bool,
}

impl Habits {
    pub const USUAL: Self = Self {
        pace: Pace::Continuous,
        limits: Limits::NONE,
        picks_its_size: false,
        never_closes: false,
    };
}

impl Default for Habits {
    fn default() -> Self {
        Self::USUAL
    }
}

/// What is left of a session.
#[derive(Default)]
pub struct Run {
    /// The gravest first.
    pub findings: Vec<Finding>,
    pub habits: Habits,
    pub has_surface: bool,
    /// A frame reached a window.
    pub has_frame: bool,
    pub rebuilds: usize,
    /// What the lab did, and all that the program and the layers wrote.
    pub transcript: String,
    pub picture: Option<Picture>,
    pub trace: Trace,
    pub display_deaths: usize,
    pub seconds: f64,
}

impl Run {
    pub fn verdict(&self) -> Verdict {
        self.findings.first().map_or(Verdict::Pass, |finding| finding.verdict)
    }

    pub fn why(&self) -> &str {
        self.findings.first().map_or("", |finding| &finding.seen)
    }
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
    pub habits: Habits,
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
    /// Processes that drew once, and have ended.
    gone: BTreeSet<u32>,
    learns_habits: bool,
    has_frame: bool,
    /// The window has taken a size that it was given.
    was_resized: bool,
    /// The swapchain has followed it there.
    has_followed: bool,
    /// The layer has been given a fault, at the launch or since.
    has_faults: bool,
    /// How many records there were when the script began.
    script_start: Option<usize>,
    /// How much the program had printed by then.
    start_up_output: usize,
    validation_errors: Vec<Message>,
    /// How many records there were before the last look for validation errors.
    last_look: usize,
    findings: Vec<Finding>,
    last_picture: Option<Picture>,
    actions: Vec<(Moment, Action)>,
    has_launch_faults: bool,
}

impl<'a> Session<'a> {
    /// With no `habits`, the session learns them.
    pub fn launch(
        subject: &'a Subject,
        display: &'a Display,
        launch: Launch,
        habits: Option<Habits>,
    ) -> Result<Self> {
        let mut command = subject.command()?;
        command.args(launch.paused.then_some("--paused"));
        display.apply(&mut command);
        let mut layer = if subject.validate { Layer::new() } else { Layer::without_validation() }?;
        // Xvfb has no vertical sync, so the program would draw as fast as it could.
        let pacing = if display.kind() == DisplayKind::Wayland { "" } else { "refresh=5," };
        layer.apply(&mut command, &format!("{pacing}{},{}", subject.faults, launch.faults))?;
        ensure!(
            layer.validates() == subject.validate,
            "the validation layer is not installed; on Debian and Ubuntu, install the package \
             vulkan-validationlayers, on Windows the Vulkan SDK, or pass --no-validation"
        );
        let program = Program::spawn(command)?;
        display.adopt(&program);
        let known = habits.unwrap_or_default();
        Ok(Self {
            subject,
            display,
            habits: if launch.paused { Habits { pace: Pace::OnDemand, ..known } } else { known },
            may_give_up: false,
            may_leak: false,
            leniency: 1.0,
            program,
            layer,
            records: Vec::new(),
            window: None,
            asked_size: None,
            size_is_changing: false,
            closed: Vec::new(),
            was_handed_over: false,
            gone: BTreeSet::new(),
            learns_habits: habits.is_none(),
            has_frame: false,
            was_resized: false,
            has_followed: false,
            has_faults: !launch.faults.is_empty(),
            script_start: None,
            start_up_output: 0,
            validation_errors: Vec::new(),
            last_look: 0,
            findings: Vec::new(),
            last_picture: None,
            actions: Vec::new(),
            has_launch_faults: !launch.faults.is_empty(),
        })
    }

    /// Lets the program settle, runs the script, closes the program, and gives all that was found.
    pub fn play(mut self, script: Script) -> Result<Run> {
        let outcome = self.settle().and_then(|()| script(&mut self)).and_then(|()| self.finish());
        let last = match outcome {
            Ok(()) => None,
            Err(Stop::Found(finding)) => Some(finding),
            Err(Stop::Failed(error)) => Some(self.blame(error)),
        };
        if let Some(finding) = last {
            let finding = self.explain(finding);
            self.note(finding);
        }
        self.program.kill();
        self.now()?;
        let was_skipped =
            |it: &Finding| matches!(it.verdict, Verdict::NotApplicable | Verdict::NotRun);
        if !self.findings.iter().any(was_skipped) {
            self.audit()?;
        }
        self.findings.sort_by_key(|finding| finding.verdict);
        let (run, output) = (self.since(Moment::LAUNCH), self.program.output());
        Ok(Run {
            has_surface: run.has(|event| matches!(event, Event::SurfaceCreated { .. })),
            rebuilds: run.count(|event| matches!(event, Event::SwapchainCreated { .. })),
            transcript: self.transcript(),
            has_frame: self.has_frame,
            habits: self.habits,
            findings: self.findings,
            picture: self.last_picture,
            trace: Trace {
                actions: self.actions.into_iter().map(|(_, action)| action).collect(),
                records: self.records,
                output,
            },
            ..Run::default()
        })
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

    pub fn output(&self) -> String {
        self.program.output()
    }

    fn transcript(&self) -> String {
        let step =
            |(at, action): &(Moment, Action)| format!("after record {}: {}", at.0, action.what);
        let read = |path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
        format!(
            "\n== steps\n{}\n\n== output\n{}\n== validation\n{}\n== fault layer\n{}",
            Vec::from_iter(self.actions.iter().map(step)).join("\n"),
            self.program.output(),
            read(self.layer.validation_path()),
            read(self.layer.records_path()),
        )
    }

    fn log_step(&mut self, step: impl std::fmt::Display) {
        let time_us = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64;
        self.actions.push((Moment(self.records.len()), Action { time_us, what: step.to_string() }));
    }

    /// Keeps what the window shows, if there still is one to see.
    fn photograph(&mut self) {
        if let Some(Ok(picture)) = self.window.map(|window| self.display.screenshot(window)) {
            self.last_picture = Some(picture);
        }
    }
}
