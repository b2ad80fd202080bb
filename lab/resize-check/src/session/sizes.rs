//! Resizing the window, and judging whether the program has followed.

use desktop_control::Size;
use lab_protocol::{Event, Outcome};

use super::{History, Moment, Pace, Session, Step, Stop, stop};
use crate::{Defect, Finding, Verdict};

impl Session<'_> {
    /// Resizes the window without waiting for the program, and gives the size that it now has.
    /// That is larger than `size` if the window's minimum calls for it.
    pub fn set_size(&mut self, size: Size) -> Step<Size> {
        let (window, before) = (self.window()?, self.size()?);
        let size = self.habits.limits.raise(size);
        // On the user's desktop it may be the window manager that refuses.
        let skip = if self.display.is_desktop() { Verdict::NotRun } else { Verdict::NotApplicable };
        let refused = || stop(skip, "the window cannot be resized");
        if self.habits.limits.is_too_large(size) {
            return refused();
        }
        self.expect_size_change()?;
        self.log_step(format_args!("resize to {size}"));
        if self.queues_resize(size)? {
            return Ok(size);
        }
        self.display.resize(window, size)?;
        if self.on_wayland() {
            self.asked_size = Some(size);
            return Ok(size);
        }
        if self.size()? != size {
            self.ensure_it_answers()?;
        }
        let granted = self.size()?;
        // A window that keeps its shape may stay as it is for one size, and move for another.
        self.was_resized |= granted != before;
        if granted != size && !self.was_resized {
            return refused();
        }
        Ok(granted)
    }

    /// Resizes the window, and waits until the program draws steadily at the new size.
    pub fn resize(&mut self, size: Size) -> Step {
        let from = self.now()?;
        let before = self.size()?;
        let size = self.set_size(size)?;
        self.follows(if size == before { Moment::LAUNCH } else { from }, size)
    }

    /// Waits until the program draws steadily at a size that the window took after `from`.
    pub fn follows(&mut self, from: Moment, size: Size) -> Step {
        self.frame_at(from, size)?;
        self.frames(3)?;
        self.size_has_settled()?;
        self.check_picture()
    }

    /// A Wayland window takes the size of its latest frame, so a late frame of an earlier size can
    /// undo a resize. A user's hand would still be on the edge; this is that hand.
    pub(super) fn insist_on_size(&self) {
        if let (Some(window), Some(size)) = (self.window, self.asked_size)
            && self.display.size(window).is_ok_and(|actual| actual != size)
        {
            // If the window has just gone, the wait will find out why.
            let _ = self.display.resize(window, size);
        }
    }

    /// Leaves the size to the program again.
    pub fn let_go(&mut self) {
        self.asked_size = None;
    }

    /// Waits for a frame of this size, presented after `from`. Only the book's programs are held to
    /// the very size: another may draw in a child window or, on Wayland, choose its own.
    pub fn frame_at(&mut self, from: Moment, size: Size) -> Step {
        let before = History::before(&self.records, from).frames().next_back();
        let (on_wayland, picks) = (self.on_wayland(), self.habits.picks_its_size);
        // Where a surface has a size, the driver says whether the swapchain has it too.
        let settled_size = |run: History| {
            let (size, result) = run.last_frame()?;
            (on_wayland || result == Outcome::Success).then_some(size)
        };
        let has_moved = |run: History| settled_size(run).is_some_and(|it| Some(it) != before);
        if picks {
            self.let_go();
        }
        let done = |run: History| run.presents_at(size) > 0 || picks && has_moved(run);
        let slept = match self.reaches(from, &format!("drawing at {size}"), done) {
            Ok(true) => {
                self.has_followed |= before.is_some();
                return Ok(());
            }
            Ok(false) => None,
            Err(Stop::Found(finding))
                if finding.verdict == Defect::Stale.into()
                    && self.habits.pace == Pace::OnDemand
                    && !self.subject.book =>
            {
                Some(finding)
            }
            Err(stop) => return Err(stop),
        };
        let run = self.since(from);
        let keeps_its_choice = picks && self.has_followed && run.errors() == 0;
        if !self.subject.book && (has_moved(run) || keeps_its_choice && settled_size(run).is_some())
        {
            self.habits.picks_its_size = true;
            self.has_followed |= before.is_some();
            self.let_go();
            return Ok(());
        }
        let last = run.frames().next_back();
        match (slept, last) {
            (Some(finding), None) => Err(finding.into()),
            (_, last) => self.judge_misfit(from, last.unwrap_or(size), size),
        }
    }

    fn judge_misfit(&mut self, from: Moment, last: Size, size: Size) -> Step {
        let run = self.since(from);
        let verb = if self.on_wayland() { "was asked to be" } else { "became" };
        let seen = format!("still presents at {last} after the window {verb} {size}");
        if !self.subject.book {
            if !self.display.windows()?.contains(&self.window()?) {
                return stop(Verdict::Inconclusive, "replaced the window that was being resized");
            }
            if !self.on_wayland() && self.size()? == last {
                return stop(Verdict::NotApplicable, "puts its window back to its own size");
            }
            if self.on_wayland() && run.presents_on_new_swapchains() > 0 {
                let seen = format!("{seen}, but it did rebuild, and may have chosen that size");
                return stop(Verdict::Inconclusive, seen);
            }
        }
        let finding = Finding::new(Defect::Stale, seen);
        if run.rebuilds() > 0 || run.has(|it| matches!(it, Event::SwapchainDestroyed { .. })) {
            return Err(finding.into());
        }
        // Whatever else the scenario is about, it has not got that far.
        Err(finding.because("nothing rebuilt the swapchain when the size changed", 2).into())
    }

    /// Tells a program that has nothing more to draw from one that is stuck.
    pub(super) fn wakes_for_a_resize(&mut self) -> bool {
        let mut nudge = || -> Step {
            let (from, size) = (self.now()?, self.size()?);
            self.let_go();
            self.expect_size_change()?;
            self.log_step("widen the window, to see whether it draws on demand");
            self.display.resize(self.window()?, Size::new(size.width + 8, size.height + 6))?;
            self.until(from, "drawing", |it| it.presents() > 0)
        };
        nudge().is_ok()
    }
}
