//! What a script can do to the program.

use anyhow::{Context, Result};
use desktop_control::{DisplayKind, Key, Picture, Size, Window};
use lab_protocol::{Call, Command, Event, ObjectCounts};

use super::{Moment, Pace, Session, Step, stop};
use crate::{Defect, Finding, Verdict, scene};

impl Session<'_> {
    /// The window that scenarios drive: the program's first.
    pub fn window(&self) -> Result<Window> {
        self.window.context("the program has no window")
    }

    pub fn on_x11(&self) -> bool {
        self.display.kind() == DisplayKind::X11
    }

    pub fn size(&self) -> Result<Size> {
        self.display.size(self.window()?)
    }

    pub fn rss_bytes(&self) -> u64 {
        self.program.usage().rss_bytes
    }

    /// Resizes the window without waiting for the program, and gives the size that it now has.
    /// That is larger than `size` if the window's minimum calls for it.
    pub fn set_size(&mut self, size: Size) -> Step<Size> {
        let (window, before) = (self.window()?, self.size()?);
        let size = self.limits.raise(size);
        let refused =
            || stop(Verdict::NotApplicable, format!("the window cannot be resized to {size}"));
        if self.limits.is_too_large(size) {
            return refused();
        }
        self.expect_size_change()?;
        self.log_step(format_args!("resize to {size}"));
        self.display.resize(window, size)?;
        if !self.on_x11() {
            self.asked_size = Some(size);
            return Ok(size);
        }
        let granted = self.size()?;
        if granted == before && granted != size {
            return refused();
        }
        Ok(granted)
    }

    /// Resizes the window, and waits until the program draws steadily at the new size.
    pub fn resize(&mut self, size: Size) -> Step {
        let from = self.now()?;
        let unchanged = self.size()? == self.limits.raise(size);
        let size = self.set_size(size)?;
        self.follows(if unchanged { Moment::LAUNCH } else { from }, size)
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

    pub fn set_scale(&mut self, scale: f64) -> Step<Moment> {
        self.let_go();
        let from = self.begin(format_args!("set the scale to {scale}"))?;
        self.display.set_scale(scale)?;
        Ok(from)
    }

    /// Minimizes every window.
    pub fn minimize(&mut self) -> Step {
        self.let_go();
        self.begin("minimize")?;
        for window in self.display.windows()? {
            self.display.minimize(window)?;
        }
        Ok(())
    }

    /// Restores every window, with the driven one on top.
    pub fn restore(&mut self) -> Step<Moment> {
        let from = self.begin("restore")?;
        for window in self.display.windows()?.into_iter().rev() {
            self.display.restore(window)?;
        }
        Ok(from)
    }

    pub fn expose(&mut self) -> Step<Moment> {
        let from = self.begin("expose")?;
        self.display.expose(self.window()?)?;
        Ok(from)
    }

    pub fn press(&mut self, key: Key) -> Step<Moment> {
        let from = self.begin(format_args!("press {key:?}"))?;
        self.display.press(self.window()?, key)?;
        Ok(from)
    }

    /// Sends a line to the layer, which reads it at the program's next call.
    pub fn send(&mut self, line: &str) -> Step<Moment> {
        let from = self.begin(format_args!("send {line}"))?;
        self.layer.send(line)?;
        Ok(from)
    }

    /// Sends a line to the layer, and gives the moment at which it took effect.
    pub fn inject(&mut self, line: &str) -> Step<Moment> {
        let sent = line.parse::<Command>().map_err(anyhow::Error::from)?;
        let is_answer = |event: &Event| matches!(event, Event::Acknowledged { command, .. } if command.parse() == Ok(sent));
        let from = self.send(line)?;
        self.until(from, "drawing", |it| it.has(is_answer))?;
        Ok(Moment(from.0 + self.since(from).events().position(is_answer).unwrap_or(0)))
    }

    /// Returns with the program blocked inside a present, until `-hold-present` is sent.
    pub fn hold_present(&mut self) -> Step {
        let from = self.send("hold-present")?;
        self.until(from, "presenting", |it| it.blocked_in(Call::Present))
    }

    /// The program's live Vulkan objects.
    pub fn objects(&mut self) -> Step<ObjectCounts> {
        // A sleeping program cannot answer, so its last rebuild has to do.
        if self.pace == Pace::Continuous {
            self.inject(&format!("mark={}", self.steps.len()))?;
        }
        let latest = self.since(Moment::LAUNCH).events().rev().find_map(|event| match event {
            Event::Acknowledged { objects, .. } | Event::SwapchainCreated { objects, .. } => {
                Some(objects.clone())
            }
            _ => None,
        });
        Ok(latest.unwrap_or_default())
    }

    /// Checks the white frame, if the program draws the book's scene.
    pub fn check_picture(&mut self) -> Step {
        if self.subject.book { self.shows(scene::check_frame) } else { Ok(()) }
    }

    /// Waits for a screenshot that passes, since a frame reaches the screen after its present.
    pub fn shows(&mut self, check: impl Fn(&Picture) -> Result<(), String>) -> Step {
        let (window, from) = (self.window()?, self.now()?);
        let mut next_look = std::time::Duration::ZERO;
        self.poll(from, |session, wait| {
            let last_look =
                session.had_its_chance(wait) || wait.watchdog.hang(session.patience(0.5)).is_some();
            if !last_look && wait.started.elapsed() < next_look {
                return Ok(None);
            }
            // Screenshots keep the display busy, so take ever fewer.
            let picture = session.display.screenshot(window);
            next_look = 2 * wait.started.elapsed();
            match picture.map(|picture| check(&picture)) {
                Ok(Ok(())) => Ok(Some(())),
                Ok(Err(wrong)) if last_look => Err(Finding::new(Defect::Picture, wrong).into()),
                Err(error) if last_look => Err(error.into()),
                _ => Ok(None),
            }
        })
    }

    fn begin(&mut self, step: impl std::fmt::Display) -> Result<Moment> {
        let now = self.now()?;
        self.log_step(step);
        Ok(now)
    }
}
