//! Waiting for the program, and judging it when what we wait for does not come.

use std::collections::{BTreeSet, HashSet};
use std::thread::sleep;
use std::time::{Duration, Instant};

use lab_protocol::Event;

use super::watchdog::Watchdog;
use super::{History, Moment, Pace, Session, Step, Stop, stop};
use crate::Defect;

/// So many frames are more than any program needs to notice a change.
const ENOUGH_FRAMES: usize = 30;
/// So many failed calls or rebuilds with no frame between them are a loop, not a retry.
const ENOUGH_FAILURES: usize = 50;
const POLL_EVERY: Duration = Duration::from_millis(3);

/// What a program did when it had nothing to show.
pub enum Rest {
    Slept,
    KeptDrawing,
}

/// The state of one wait.
pub(super) struct Wait {
    pub from: Moment,
    pub started: Instant,
    /// Restarted by every frame.
    pub watchdog: Watchdog,
}

impl Session<'_> {
    pub(super) fn patience(&self, multiple: f64) -> Duration {
        self.subject.patience.mul_f64(self.leniency * multiple)
    }

    /// Calls `decide` until it gives a value. Stops if the program ends.
    pub(super) fn poll<T>(
        &mut self,
        from: Moment,
        mut decide: impl FnMut(&mut Self, &Wait) -> Step<Option<T>>,
    ) -> Step<T> {
        let mut wait = Wait { from, started: Instant::now(), watchdog: Watchdog::new() };
        let mut last_insisted = Instant::now();
        loop {
            let status = self.ended()?;
            let before = Moment(self.records.len());
            self.collect_validation_errors()?;
            if self.since(before).presents() > 0 {
                wait.watchdog = Watchdog::new();
            }
            wait.watchdog.sample(&self.program, self.display);
            if let Some(value) = decide(self, &wait)? {
                return Ok(value);
            }
            if let Some(status) = status {
                return Err(self.judge_end(status).into());
            }
            if last_insisted.elapsed() > 20 * POLL_EVERY {
                self.insist_on_size();
                self.note_ended_processes();
                last_insisted = Instant::now();
            }
            sleep(POLL_EVERY);
        }
    }

    /// Whether the program has drawn for long enough to have reacted. Some wait for a resize to
    /// end before they rebuild, so this takes a little time as well as frames.
    pub(super) fn had_its_chance(&self, wait: &Wait) -> bool {
        wait.started.elapsed() >= self.patience(0.3) && self.has_drawn_enough(wait.from)
    }

    /// One window's frames say nothing of another, which may be starved of processor time. But a
    /// surface may also never draw, so very many frames elsewhere have to do.
    fn has_drawn_enough(&self, from: Moment) -> bool {
        const VERY_MANY_FRAMES: usize = 20 * ENOUGH_FRAMES;
        let (run, surfaces) = (self.since(from), self.surfaces());
        let average = run.presents() / surfaces;
        let by_surface = || run.presents_by_surface(self.since(Moment::LAUNCH));
        let all_drew = || by_surface().filter(|&it| it >= ENOUGH_FRAMES).count() >= surfaces;
        average >= VERY_MANY_FRAMES || average >= ENOUGH_FRAMES && (surfaces == 1 || all_drew())
    }

    fn surfaces(&self) -> usize {
        self.since(Moment::LAUNCH).surfaces(&self.gone)
    }

    /// A process that was restarted leaves a surface that will never draw again.
    fn note_ended_processes(&mut self) {
        let mut all = BTreeSet::from_iter(self.since(Moment::LAUNCH).processes());
        all.retain(|id| !self.gone.contains(id));
        if all.len() > 1 {
            all.retain(|&id| !self.program.includes(id));
            self.gone.extend(all);
        }
    }

    /// Stops if frames are no longer coming. `what` completes "instead of ...".
    pub(super) fn ensure_alive(&self, wait: &Wait, what: &str) -> Step {
        let stalled = self.since(wait.from).since_last_frame();
        if wait.started.elapsed() >= self.patience(0.3) {
            if stalled.rebuilds() >= ENOUGH_FAILURES {
                let seen = format!("rebuilt the swapchain over and over instead of {what}");
                return stop(Defect::RebuildLoop, seen);
            }
            if stalled.errors() >= ENOUGH_FAILURES && stalled.rebuilds() < stalled.errors() / 4 {
                let error = stalled.last_complaint().map_or("errors".into(), |it| it.1.to_string());
                let seen = format!("kept using a swapchain that returns {error} instead of {what}");
                return stop(Defect::Stale, seen);
            }
        }
        match wait.watchdog.hang(self.patience(1.0)) {
            // Sleeping is normal for it. It has missed the reason to draw.
            Some(how)
                if self.habits.pace == Pace::OnDemand && wait.watchdog.cpu < self.patience(1.0) =>
            {
                stop(Defect::Stale, format!("{how} instead of {what}"))
            }
            Some(how) => stop(Defect::Hang, format!("{how} instead of {what}")),
            None => Ok(()),
        }
    }

    /// Waits for `done`, and gives false if the program draws on without getting there.
    pub fn reaches(
        &mut self,
        from: Moment,
        what: &str,
        done: impl Fn(History) -> bool,
    ) -> Step<bool> {
        self.poll(from, |session, wait| {
            if done(session.since(from)) {
                return Ok(Some(true));
            }
            session.ensure_alive(wait, what)?;
            Ok(session.had_its_chance(wait).then_some(false))
        })
    }

    /// Waits for something that must come if the program goes on drawing.
    pub fn until(&mut self, from: Moment, what: &str, done: impl Fn(History) -> bool) -> Step {
        if self.reaches(from, what, done)? {
            return Ok(());
        }
        stop(Defect::Stale, format!("drew on as before instead of {what}"))
    }

    /// Waits for more frames in each window, unless the program draws on demand.
    pub fn frames(&mut self, count: usize) -> Step {
        if self.habits.pace == Pace::OnDemand {
            return Ok(());
        }
        let (from, count) = (self.now()?, count * self.surfaces());
        let outcome = self.poll(from, |session, wait| {
            session.ensure_alive(wait, "drawing")?;
            Ok((session.since(from).presents() >= count).then_some(()))
        });
        let hangs = matches!(&outcome, Err(Stop::Found(it)) if it.verdict == Defect::Hang.into());
        if hangs && self.owes_no_frame() && self.wakes_for_a_resize() {
            // Its opening animation is over.
            self.habits.pace = Pace::OnDemand;
            return Ok(());
        }
        outcome
    }

    /// Whether someone else's program has answered all that was done to it.
    fn owes_no_frame(&self) -> bool {
        let last_action = self.actions.last().map_or(Moment::LAUNCH, |(at, _)| *at);
        // A Wayland compositor keeps the last frame through whatever happens to the window.
        let is_kept = self.on_wayland() && !self.has_faults;
        !self.subject.book
            && self.since(Moment::LAUNCH).last_complaint().is_none()
            && (is_kept || self.since(last_action).presents() > 0)
    }

    /// Gives true if the program goes to sleep, or draws on regardless, before `done`.
    pub fn stalls_before(&mut self, done: impl Fn(&Self) -> Step<bool>) -> Step<bool> {
        let from = self.now()?;
        self.poll(from, |session, wait| {
            if done(session)? {
                return Ok(Some(false));
            }
            let stuck = wait.watchdog.hang(session.patience(0.4)).is_some();
            Ok((stuck || session.had_its_chance(wait)).then_some(true))
        })
    }

    fn observe_pace(&mut self) -> Step<Pace> {
        // Start-up events can cause a few frames even in a program that draws on demand.
        const STREAM: usize = 12;
        // And someone else's may fade in first.
        let opening = self.patience(if self.subject.book { 0.0 } else { 0.5 });
        let mut frames_by_then = None;
        self.poll(Moment::LAUNCH, |session, wait| {
            let frames = session.since(Moment::LAUNCH).presents();
            if wait.started.elapsed() >= opening
                && frames > *frames_by_then.get_or_insert(frames)
                && frames >= STREAM
            {
                return Ok(Some(Pace::Continuous));
            }
            Ok(wait.watchdog.hang(session.patience(1.0)).map(|_| Pace::OnDemand))
        })
    }

    /// Waits for a window and a frame in it.
    pub fn first_frame(&mut self) -> Step {
        self.poll(Moment::LAUNCH, |session, wait| {
            session.window = session.display.windows()?.first().copied();
            let run = session.since(Moment::LAUNCH);
            if session.window.is_some() && run.presents() > 0 {
                session.has_frame = true;
                return Ok(Some(()));
            }
            let patience = session.patience(3.0);
            let draws_unseen = session.had_its_chance(wait) && wait.started.elapsed() > patience;
            match wait.watchdog.hang(patience).or(draws_unseen.then(|| "drew on".into())) {
                Some(how) => stop(Defect::Hang, format!("{}, and {how}", session.how_far_it_got())),
                None => Ok(None),
            }
        })
    }

    /// Waits until start-up, with its own events and rebuilds, is over.
    pub(super) fn settle(&mut self) -> Step {
        self.first_frame()?;
        if self.learns_habits {
            self.habits.pace = self.observe_pace()?;
        }
        self.frames(4)?;
        // The window manager, or the program itself, may have resized the new window.
        let sizes = self.since(Moment::LAUNCH).events().filter_map(|event| match event {
            Event::SwapchainCreated { extent, .. } => Some(*extent),
            _ => None,
        });
        let was_resized = HashSet::<_>::from_iter(sizes).len() > 1;
        self.size_has_settled()?;
        if was_resized && !self.on_wayland() {
            self.validation_errors.retain(|it| !it.error.is_extent_race());
        }
        self.script_start = Some(self.records.len());
        self.start_up_output = self.output().len();
        if self.display.windows()?.len() > 1 {
            self.display.restore(self.window()?)?;
        }
        Ok(())
    }

    /// Waits for the swapchain to be replaced, and for frames on the new one.
    pub fn recovers(&mut self, from: Moment) -> Step {
        self.until(from, "drawing on a new swapchain", |it| it.presents_on_new_swapchains() > 0)?;
        // Recovering may have taken a new window.
        self.window = self.display.windows()?.first().copied().or(self.window);
        self.frames(4)?;
        self.check_picture()
    }

    /// Watches a program that has nothing to show. `when` is such as "while minimized".
    pub fn rests(&mut self, when: &str) -> Step<Rest> {
        let from = self.now()?;
        // Someone else's program may have other work, such as playing sound.
        let busy = self.patience(if self.subject.book { 0.06 } else { 0.5 });
        self.poll(from, |session, wait| {
            let stalled = session.since(from).since_last_frame();
            if stalled.errors() + stalled.rebuilds() >= 2 * ENOUGH_FAILURES
                || wait.watchdog.cpu >= busy
            {
                return stop(Defect::Spin, format!("stays busy {when}, with no frame to show"));
            }
            if session.had_its_chance(wait) {
                return Ok(Some(Rest::KeptDrawing));
            }
            Ok((wait.watchdog.asleep >= session.patience(0.2)).then_some(Rest::Slept))
        })
    }
}
