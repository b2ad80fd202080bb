//! Closing the program, and judging how it ended.

use std::process::ExitStatus;

use anyhow::Result;
use desktop_control::{CannotDrive, crashed};
use lab_protocol::Event;

use super::{Moment, Session, Step, Stop, stop};
use crate::{Defect, Finding, Refinement, Verdict};

const RUST_PANIC: i32 = 101;

impl Session<'_> {
    /// How the program ended, or `None` while it runs.
    pub(super) fn ended(&mut self) -> Result<Option<ExitStatus>> {
        let Some(status) = self.program.status()? else { return Ok(None) };
        // A launcher may start the real program and leave.
        let handed_over = status.success()
            && self.program.usage().processes > 0
            && (self.window.is_none()
                || !self.display.windows()?.is_empty()
                || self.since(Moment::LAUNCH).processes().any(|id| self.program.includes(id)));
        self.was_handed_over |= handed_over;
        Ok((!handed_over).then_some(status))
    }

    /// The close at the end of every scenario. A program that takes no such request is killed.
    pub(super) fn finish(&mut self) -> Step {
        if self.can_close() {
            return self.close();
        }
        if self.has_something_to_show()? {
            self.photograph();
        }
        Ok(())
    }

    pub fn can_close(&self) -> bool {
        !self.habits.never_closes && self.window.is_none_or(|it| self.display.can_close(it))
    }

    /// Asks every window to close, and waits for a clean exit.
    pub fn close(&mut self) -> Step {
        if self.habits.never_closes {
            return stop(Verdict::NotRun, "it does not exit when closed, even undisturbed");
        }
        if !self.can_close() {
            return stop(Verdict::NotApplicable, "its window takes no request to close");
        }
        if self.has_something_to_show()? {
            self.photograph();
        }
        if self.exits_when_closed()? {
            return Ok(());
        }
        self.habits.never_closes = true;
        let seen = "did not exit when its window was closed";
        Err(Finding::new(Defect::Hang, seen).about(Finding::CLOSING).into())
    }

    /// Gives false if the program hangs instead.
    pub fn exits_when_closed(&mut self) -> Step<bool> {
        self.let_go();
        let from = self.now()?;
        self.poll(from, |session, wait| {
            if session.ended()?.is_some_and(|it| it.success()) && !session.closed.is_empty() {
                return Ok(Some(true));
            }
            session.ask_to_close()?;
            let ignores_it =
                session.had_its_chance(wait) && wait.started.elapsed() > session.patience(2.0);
            // Longer than elsewhere, since it may first wait out a timeout of its own.
            let limit = session.patience(2.0);
            let hangs =
                ignores_it || wait.watchdog.cpu >= limit || wait.watchdog.hang(limit).is_some();
            Ok(hangs.then_some(false))
        })
    }

    /// Asks each window once, including any that has only just appeared.
    pub fn ask_to_close(&mut self) -> Result<()> {
        for window in self.display.windows()? {
            if !self.closed.contains(&window) {
                self.log_step("close");
                self.closed.push(window);
                // Closing one window may already have taken the others with it.
                let _ = self.display.close(window);
            }
        }
        Ok(())
    }

    /// Judges an end that was not a clean exit on request.
    pub(super) fn judge_end(&self, status: ExitStatus) -> Finding {
        let crashed = crashed(status) || status.code() == Some(RUST_PANIC);
        let complaint = self.since(Moment::LAUNCH).last_complaint();
        let looks_planned = status.success()
            && self.has_frame
            && self.closed.is_empty()
            && complaint.is_none()
            && !self.was_handed_over
            && !self.has_faults;
        let how = if crashed { "crashed" } else { "ended" };
        let status = match self.was_handed_over {
            true => "an unknown status, because a launcher started it and left".into(),
            false => status.to_string(),
        };
        let mut seen = if !self.closed.is_empty() {
            format!("{how} with {status} when its window was closed")
        } else if self.window.is_none() || self.since(Moment::LAUNCH).presents() == 0 {
            format!("{}, and {how} with {status}", self.how_far_it_got())
        } else {
            format!("{how} unasked, with {status}")
        };
        if let Some((call, result)) = complaint.filter(|_| self.closed.is_empty()) {
            seen += &format!(", after {call} returned {result}");
        }
        // What it said while it started is not why it ended.
        let output = self.program.output();
        if let Some(words) = last_words(output.get(self.start_up_output..).unwrap_or(&output)) {
            seen += &format!("; it said: {words}");
        }
        if looks_planned {
            seen += "; if it stops by itself, give it arguments that keep it running";
        }
        let finding = match (crashed, self.may_give_up && self.closed.is_empty()) {
            (true, _) => Finding::new(Defect::Crash, seen),
            (false, true) => Finding::new(Refinement::Exit, seen),
            (false, false) => Finding::new(Defect::Exit, seen),
        };
        if self.closed.is_empty() { finding } else { finding.about(Finding::CLOSING) }
    }

    pub(super) fn how_far_it_got(&self) -> &'static str {
        let run = self.since(Moment::LAUNCH);
        let used_vulkan = run.has(|event| matches!(event, Event::InstanceCreated { .. }));
        match (self.window.is_some(), used_vulkan) {
            (false, false) => "opened no window and never used Vulkan",
            (true, false) => "opened a window but never used Vulkan",
            (false, true) => "used Vulkan but showed no window",
            (true, true) => "opened a window and used Vulkan, but presented nothing",
        }
    }

    /// What to make of a step that failed.
    pub(super) fn blame(&mut self, error: anyhow::Error) -> Finding {
        if let Some(CannotDrive(why)) = error.downcast_ref() {
            return Finding::new(Verdict::NotRun, why);
        }
        self.blame_program(error).unwrap_or_else(|error| {
            Finding::new(Verdict::Inconclusive, format!("the lab could not go on: {error:#}"))
        })
    }

    /// A step fails if the window vanishes under it. That is the program's doing, not the lab's.
    fn blame_program(&mut self, error: anyhow::Error) -> Result<Finding> {
        // A display that has failed is the lab's trouble.
        self.display.windows()?;
        // That list can lag behind the server, so ask about the window itself.
        let vanished = self.window.is_some_and(|window| self.display.size(window).is_err());
        if !vanished && self.ended()?.is_none() {
            return Err(error);
        }
        let from = self.now()?;
        let lingered = self.poll(from, |session, wait| {
            let stuck = wait.watchdog.hang(session.patience(1.0)).is_some();
            Ok((stuck || session.had_its_chance(wait)).then_some(()))
        });
        match lingered {
            Ok(()) if !self.subject.book && !self.display.windows()?.is_empty() => {
                Ok(Finding::new(Verdict::Inconclusive, "replaced the window that was being driven"))
            }
            Ok(()) => Ok(Finding::new(Defect::Hang, "its window vanished, but it did not exit")),
            Err(Stop::Found(finding)) => Ok(finding),
            Err(Stop::Failed(error)) => Err(error),
        }
    }
}

/// The part of the output that most likely says why a program ended.
fn last_words(output: &str) -> Option<String> {
    // The loader speaks of our layers too, and the layer may break into a line of the program's.
    const OURS: [&str; 5] = [
        "resize-lab-",
        "RESIZE_LAB",
        "VK_INSTANCE_LAYERS",
        "VK_LAYER_",
        "bytes of output left out",
    ];
    let is_own = |line: &&str| {
        line.contains(char::is_alphanumeric) && !OURS.iter().any(|words| line.contains(words))
    };
    let lines = output.lines().filter_map(|line| line.split("resize-lab: ").next());
    let lines = Vec::from_iter(lines.map(str::trim).filter(is_own));
    let panic = lines.iter().rposition(|line| line.contains("panicked at")).map(|at| at + 1);
    let error = || lines.iter().rposition(|line| line.to_lowercase().starts_with("error"));
    // Buffered output comes out at exit, after the complaint.
    let mut last_lines = lines.len().saturating_sub(10)..lines.len();
    let mention = || last_lines.rfind(|&at| lines[at].to_lowercase().contains("error"));
    let words = match panic.or_else(error).or_else(mention).and_then(|at| lines.get(at)) {
        Some(line) => line.to_string(),
        // The very last line is often only a goodbye.
        None => lines.rchunks(2).next()?.join(" / "),
    };
    Some(words.chars().take(200).map(|it| if it.is_control() { ' ' } else { it }).collect())
}

#[cfg(test)]
mod tests {
    use super::last_words;

    #[test]
    fn the_reason_is_preferred_to_the_last_line() {
        let said = |output| last_words(output).unwrap();
        assert_eq!(said("a\nthread 'main' panicked at x:\nboom\nnote: run with"), "boom");
        assert_eq!(said("error: lost\nbye\n"), "error: lost");
        assert_eq!(said("X Error: bad window\nserial 1\nhello\n"), "X Error: bad window");
        assert_eq!(said("a\nb\nc\n\n"), "b / c");
        assert_eq!(last_words("\n"), None);
    }

    #[test]
    fn the_tools_own_lines_are_not_the_programs() {
        let output = "50%resize-lab: injected windows\n[9 bytes of output left out]\n\
                      WARNING: env var 'VK_INSTANCE_LAYERS' defined\n";
        assert_eq!(last_words(output).as_deref(), Some("50%"));
    }
}
