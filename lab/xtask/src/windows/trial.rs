//! One run of one Windows program, and what can be asserted about it.
//!
//! Wine hands Vulkan calls to the Linux loader, so the Linux builds of the validation layer and the
//! fault layer sit under the program, unseen by it.

use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use desktop_control::{Layer, Picture, Program, Size, wait_for};
use lab_protocol::{Event, Extent};
use resize_check::scene::check_frame;

use super::wine::{WindowState, Wine};

/// Fields drop in order, so the program ends before its layer.
pub struct Trial<'a> {
    program: Program,
    pub layer: Layer,
    pub wine: &'a Wine,
}

impl<'a> Trial<'a> {
    /// Starts the program, and waits for its first frame.
    pub fn start(wine: &'a Wine, mut command: Command, faults: &str) -> Result<Self> {
        let mut layer = Layer::new()?;
        layer.apply(&mut command, faults)?;
        ensure!(layer.validates(), "the validation layer is not installed");
        let mut trial = Self { program: Program::spawn(command)?, layer, wine };
        let drew = trial.wait_for_events("its first frame", 0, 1, |it| presented(it).is_some());
        drew.map_err(|error| trial.explain(&error))?;
        Ok(trial)
    }

    /// Adds the program's output to an error.
    pub fn explain(&self, error: &Error) -> Error {
        let output = self.program.output();
        let quoted: String = output.lines().map(|line| format!("\n        | {line}")).collect();
        anyhow!("{error:#}{quoted}")
    }

    /// Where the layer's next record will be.
    pub fn now(&mut self) -> Result<usize> {
        Ok(self.layer.records()?.len())
    }

    /// How many swapchains the program has asked for.
    pub fn swapchains(&mut self) -> Result<usize> {
        let records = self.layer.records()?.iter();
        Ok(records.filter(|it| matches!(it.event, Event::SwapchainCreated { .. })).count())
    }

    fn wait_until(
        &mut self,
        what: &str,
        mut holds: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        wait_for(what, || match (holds(self)?, self.program.status()?) {
            (_, Some(status)) => bail!("it ended ({status}) while waiting for {what}"),
            (holds, None) => Ok(holds.then_some(())),
        })
    }

    pub fn wait_for_events(
        &mut self,
        what: &str,
        from: usize,
        count: usize,
        wanted: impl Fn(&Event) -> bool,
    ) -> Result<()> {
        self.wait_until(what, |trial| {
            let records = trial.layer.records()?[from..].iter();
            Ok(records.filter(|record| wanted(&record.event)).count() >= count)
        })
    }

    /// Waits for `count` presents at `size`, from record `from` on.
    pub fn presents(&mut self, from: usize, count: usize, size: Size) -> Result<()> {
        let what = format!("{count} presents at {size}");
        self.wait_for_events(&what, from, count, |event| presented(event) == Some(size))
    }

    /// Waits for a run of new frames, which shows that nothing outside has to ask for each.
    pub fn keeps_drawing(&mut self, size: Size) -> Result<()> {
        let now = self.now()?;
        self.presents(now, 10, size)
    }

    /// Waits for a chapter's line about a swapchain of this size.
    pub fn logs_swapchain(&mut self, size: Size) -> Result<()> {
        let arrow = format!("-> {size} in ");
        self.wait_until(&format!("a log line about a swapchain of {size}"), |trial| {
            let is_it = |line: &str| line.starts_with("swapchain: ") && line.contains(&arrow);
            Ok(trial.program.output().lines().any(is_it))
        })
    }

    /// Waits until a screenshot passes `check`, if there is one.
    pub fn shows(&mut self, window: WindowState, check: Option<Check>) -> Result<()> {
        let Some(check) = check else { return Ok(()) };
        let mut complaint = String::new();
        let shown = self.wait_until("the right picture", |trial| {
            let verdict = check(&trial.wine.screenshot(window)?);
            Ok(verdict.map_err(|why| complaint = why).is_ok())
        });
        shown.context(complaint)
    }

    /// Waits for a whole second with no present and, if `can_sleep`, next to no processor time.
    pub fn rests(&mut self, can_sleep: bool) -> Result<()> {
        const SAMPLES: u32 = 20;
        const SPAN: Duration = Duration::from_secs(1);
        self.wait_until("a second of rest", |trial| {
            let (from, cpu) = (trial.now()?, trial.program.usage().cpu);
            // On a crowded machine a spinning program gets little time, but it still wants some.
            let mut busy = 0;
            for _ in 0..SAMPLES {
                sleep(SPAN / SAMPLES);
                busy += u32::from(trial.program.is_busy());
            }
            let used = trial.program.usage().cpu.saturating_sub(cpu);
            let slept = used < SPAN / 20 && busy <= SAMPLES / 5;
            let records = &trial.layer.records()?[from..];
            let drew = records.iter().any(|record| presented(&record.event).is_some());
            Ok(!drew && (slept || !can_sleep))
        })
    }

    /// Closes the window. The program must end well, and have done nothing invalid.
    pub fn closes(&mut self) -> Result<()> {
        self.wine.hand("close")?;
        let status = self.program.wait()?;
        ensure!(status.success(), "closing it gave {status}");
        self.audit()
    }

    /// The program must end by itself, with an error that contains `text`.
    pub fn gives_up(&mut self, text: &str) -> Result<()> {
        let status = self.program.wait()?;
        let is_it = |line: &str| line.starts_with("error: ") && line.contains(text);
        let said = self.program.output().lines().any(is_it);
        ensure!(status.code() == Some(1) && said, "it gave {status}, not an error about {text:?}");
        self.audit()
    }

    fn audit(&mut self) -> Result<()> {
        // Underneath is an X11 window, whose size can change between a query and a creation.
        let messages = self.layer.take_validation_messages()?;
        if let Some(message) = messages.iter().find(|message| !message.is_extent_race()) {
            bail!("validation: {}: {}", message.id, message.text);
        }
        let mut torn_down = false;
        for record in self.layer.records()? {
            match &record.event {
                Event::Violation { violation, .. } => bail!("{violation}"),
                Event::DeviceDestroyed { leaked, .. } => {
                    ensure!(leaked.is_empty(), "it leaked {leaked:?}");
                    torn_down = true;
                }
                _ => {}
            }
        }
        ensure!(torn_down, "it never destroyed its device");
        Ok(())
    }
}

/// Says what is wrong with a screenshot.
pub type Check = fn(&Picture) -> Result<(), String>;

/// The book's scene, at the window's size.
pub const WHITE_FRAME: Check = check_frame;

/// The `minimal` example, which clears to teal.
pub const ALL_TEAL: Check = |picture| {
    let Size { width, height } = picture.size();
    let pixels = (0..height).flat_map(|y| (0..width).map(move |x| picture.pixel(x, y)));
    let mut strays = pixels.filter(|&[red, green, blue]| !(red == 0 && 0 < green && green < blue));
    strays.next().map_or(Ok(()), |colour| Err(format!("{colour:?} is not teal")))
};

fn presented(event: &Event) -> Option<Size> {
    match event {
        Event::Present { extent: Extent { width, height }, result, .. } if result.succeeded() => {
            Some(Size::new(*width, *height))
        }
        _ => None,
    }
}
