//! Runs scenarios side by side, and reuses displays between them.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use desktop_control::{Display, DisplayKind, Screen};

use crate::limits::Limits;
use crate::probe::{self, Habit};
use crate::session::{Pace, Session};
use crate::{Case, Finding, Report, Subject, Verdict, evidence};

/// Runs scenarios. Keep one for many programs: it holds on to the displays that it starts.
pub struct Checker {
    jobs: usize,
    idle_displays: Mutex<Vec<Display>>,
}

impl Default for Checker {
    /// Two scenarios for each core, since much of a scenario is waiting.
    fn default() -> Self {
        Self::new((thread::available_parallelism().map_or(1, usize::from) * 2).min(8))
    }
}

impl Checker {
    /// A checker that runs up to `jobs` scenarios at once, each on a display of its own.
    pub fn new(jobs: usize) -> Self {
        Self { jobs: jobs.max(1), idle_displays: Mutex::default() }
    }

    /// Gives one report for each case, in order, and calls `progress` as each is ready.
    ///
    /// It is an error, and no verdict, if the program draws on neither display or a tool is missing.
    pub fn check(
        &self,
        subject: &Subject,
        cases: &[Case],
        progress: impl Fn(&Report) + Sync,
    ) -> Result<Vec<Report>> {
        if cases.is_empty() {
            return Ok(Vec::new());
        }
        subject.command()?;
        let habits = self.learn_habits(subject, cases)?;
        self.in_parallel(cases, |case| {
            let habit = habits.iter().find(|(kind, _)| *kind == case.display);
            let (_, habit) = habit.context("a display was not probed")?;
            let start = Instant::now();
            let mut report = self.run(subject, case, habit).with_context(|| case.id())?;
            report.seconds = start.elapsed().as_secs_f64();
            progress(&report);
            Ok(report)
        })
    }

    fn learn_habits(&self, subject: &Subject, cases: &[Case]) -> Result<Vec<(DisplayKind, Habit)>> {
        let learn = |&kind: &DisplayKind| {
            Ok((kind, self.on_display(kind, |display| probe::learn(subject, display))?))
        };
        let kinds = Vec::from_iter(BTreeSet::from_iter(cases.iter().map(|case| case.display)));
        let mut habits = self.in_parallel(&kinds, learn)?;
        // A program that shows nothing here can still be checked if it draws on the other display.
        if let [(kind, Habit::Absent(_) | Habit::Fails(_))] = habits[..] {
            let other =
                [DisplayKind::X11, DisplayKind::Wayland][(kind == DisplayKind::X11) as usize];
            habits.push(learn(&other)?);
        }
        if let [(a, on_a), (b, on_b)] = &habits[..]
            && let (Some(on_a), Some(on_b)) = (on_a.why_nothing_shows(), on_b.why_nothing_shows())
        {
            bail!(
                "{} cannot be checked: it must open a window and present to it with Vulkan.\n  \
                 on {a}: {on_a}\n  on {b}: {on_b}\n\
                 Check its arguments. If it is only slow to start, raise --patience.",
                subject.program.display()
            );
        }
        Ok(habits)
    }

    fn run(&self, subject: &Subject, case: &Case, habit: &Habit) -> Result<Report> {
        evidence::remove_old(subject, case);
        let skip =
            |why| Ok(Report::new(case.id(), vec![Finding::new(Verdict::NotApplicable, why)]));
        let (pace, limits) = match habit {
            Habit::Absent(why) => return skip(format!("does not run on {}: {why}", case.display)),
            Habit::Draws(Pace::OnDemand, _) if case.scenario.needs_animation => {
                return skip(
                    "draws on demand, and this scenario needs a stream of frames; if it only \
                     paused, raise --patience"
                        .into(),
                );
            }
            Habit::Draws(pace, limits) => (*pace, *limits),
            Habit::Fails(_) => (Pace::Continuous, Limits::NONE),
        };
        self.on_display(case.display, |display| {
            let scenario = case.scenario;
            let mut session = Session::launch(subject, display, scenario.launch, pace, limits)?;
            let mut findings = session.play(scenario.script)?;
            for finding in &mut findings {
                if finding.verdict != Verdict::NotApplicable {
                    finding.cause.get_or_insert(scenario.cause);
                    finding.chapter.get_or_insert(scenario.chapter);
                }
            }
            let mut report = Report::new(case.id(), findings);
            if report.verdict.is_defect() || report.verdict.is_refinement() {
                evidence::keep(subject, case, &session, &mut report)?;
            }
            Ok(report)
        })
    }

    fn on_display<T>(
        &self,
        kind: DisplayKind,
        job: impl FnOnce(&Display) -> Result<T>,
    ) -> Result<T> {
        let idle = self.idle().extract_if(.., |display| display.kind() == kind).next();
        let display = match idle {
            Some(display) => display,
            // A fast monitor, because scenarios count frames.
            None => Display::start_with(kind, Screen { refresh_hz: 200, ..Screen::default() })?,
        };
        let result = job(&display)?;
        if display.reset().is_ok() {
            self.idle().push(display);
        }
        Ok(result)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Display>> {
        self.idle_displays.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Maps in order, and starts nothing more after an error.
    fn in_parallel<T: Sync, R: Send>(
        &self,
        items: &[T],
        job: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut done = Vec::new();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else { return done };
                let result = job(item);
                if result.is_err() {
                    next.store(items.len(), Ordering::Relaxed);
                }
                done.push((index, result));
            }
        };
        let mut results: Vec<_> = thread::scope(|scope| {
            let workers =
                Vec::from_iter((0..self.jobs.min(items.len())).map(|_| scope.spawn(work)));
            let joined = workers.into_iter().map(|worker| worker.join());
            joined
                .flat_map(|done| done.unwrap_or_else(|it| std::panic::resume_unwind(it)))
                .collect()
        });
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
