//! What is done to each program, and what it must do about it.

use anyhow::{Result, ensure};
use desktop_control::Size;
use lab_protocol::Event;

use super::Subject;
use super::trial::{Trial, WHITE_FRAME};
use super::wine::WindowState;

pub const START: Size = Size::new(320, 240);
/// Larger, then smaller: Windows asks for a repaint differently in each case.
const SIZES: [Size; 2] = [Size::new(456, 310), Size::new(250, 200)];

pub struct Scenario {
    pub name: &'static str,
    /// The chapter from which it applies.
    pub from_chapter: u32,
    /// `windows` makes any mismatch in size OUT_OF_DATE, as Windows drivers commonly do.
    pub faults: &'static str,
    pub paused: bool,
    pub play: fn(&mut Trial, &Subject) -> Result<()>,
}

const PLAIN: Scenario =
    Scenario { name: "resize", from_chapter: 1, faults: "", paused: false, play: resize };

pub const SCENARIOS: [Scenario; 7] = [
    PLAIN,
    Scenario { name: "minimize", play: minimize, ..PLAIN },
    Scenario { name: "zero-surface", play: zero_surface, ..PLAIN },
    Scenario { name: "flat", from_chapter: 4, play: flat, ..PLAIN },
    Scenario { name: "drag", from_chapter: 2, play: drag, ..PLAIN },
    Scenario { name: "strict-drag", from_chapter: 3, faults: "windows", play: drag, ..PLAIN },
    Scenario { name: "paused-drag", from_chapter: 10, paused: true, play: drag, ..PLAIN },
];

/// Resizes or drags, and checks that the picture follows.
fn follows(trial: &mut Trial, subject: &Subject, how: &str, size: Size) -> Result<WindowState> {
    let before = trial.now()?;
    let window = trial.wine.act(&format!("{how} {} {}", size.width, size.height))?;
    ensure!(window.size == size, "the window became {}, not {size}", window.size);
    trial.presents(before, 1, size)?;
    trial.shows(window, subject.picture())?;
    Ok(window)
}

fn logs_each_size(trial: &mut Trial, subject: &Subject) -> Result<()> {
    match subject.chapter {
        Some(_) => SIZES.into_iter().try_for_each(|size| trial.logs_swapchain(size)),
        None => Ok(()),
    }
}

/// Brings the window to a known size and place: `minimal` takes no `--size`.
fn settle(trial: &mut Trial, subject: &Subject) -> Result<WindowState> {
    let window = trial.wine.act(&format!("resize {} {}", START.width, START.height))?;
    trial.presents(0, 1, START)?;
    trial.shows(window, subject.picture())?;
    Ok(window)
}

fn resize(trial: &mut Trial, subject: &Subject) -> Result<()> {
    settle(trial, subject)?;
    if subject.is_before(2) {
        let [Size { width, height }, _] = SIZES;
        let window = trial.wine.act(&format!("resize {width} {height}"))?;
        trial.keeps_drawing(START)?;
        ensure!(trial.swapchains()? == 1, "chapter 1 should never rebuild");
        let picture = trial.wine.screenshot(window)?;
        ensure!(WHITE_FRAME(&picture).is_err(), "chapter 1's frame should not fit the window");
        return trial.closes();
    }
    for size in SIZES {
        follows(trial, subject, "resize", size)?;
        trial.keeps_drawing(size)?;
    }
    logs_each_size(trial, subject)?;
    trial.closes()
}

fn minimize(trial: &mut Trial, subject: &Subject) -> Result<()> {
    settle(trial, subject)?;
    trial.wine.act("minimize")?;
    if subject.is_before(4) {
        // Wine's surface keeps an area, so these chapters draw frames that nobody sees.
        let now = trial.now()?;
        let is_present = |event: &Event| matches!(event, Event::Present { .. });
        trial.wait_for_events("frames while minimized", now, 10, is_present)?;
    } else {
        trial.rests(subject.can_sleep())?;
    }
    let window = trial.wine.act("restore")?;
    trial.keeps_drawing(START)?;
    trial.shows(window, subject.picture())?;
    trial.wine.act("minimize")?;
    trial.closes()
}

/// Wine's surfaces are never 0x0, so the fault layer says that this one is.
fn zero_surface(trial: &mut Trial, subject: &Subject) -> Result<()> {
    let window = settle(trial, subject)?;
    let before = trial.now()?;
    trial.layer.send("zero-extent")?;
    if subject.is_before(3) {
        return trial.gives_up("OUT_OF_DATE");
    }
    if subject.is_before(4) {
        return trial.gives_up("the window has no area");
    }
    let is_injected = |event: &Event| matches!(event, Event::Injected { .. });
    trial.wait_for_events("the surface to lose its area", before, 1, is_injected)?;
    trial.rests(subject.can_sleep())?;
    trial.layer.send("-zero-extent")?;
    trial.keeps_drawing(START)?;
    trial.shows(window, subject.picture())?;
    trial.closes()
}

/// The window is dragged down to its title bar: it has a width but no height, and is not minimized.
fn flat(trial: &mut Trial, subject: &Subject) -> Result<()> {
    settle(trial, subject)?;
    let window = trial.wine.act(&format!("resize {} 0", START.width))?;
    ensure!(window.size.height == 0, "the window would not go flat: it is {}", window.size);
    if subject.uses("sdl2") {
        // SDL2 goes on reporting the last size that had an area, and Wine's surface keeps one row.
        trial.keeps_drawing(Size::new(START.width, 1))?;
    } else {
        trial.rests(subject.can_sleep())?;
    }
    follows(trial, subject, "resize", SIZES[0])?;
    trial.closes()
}

/// The button stays down throughout, so the toolkit's own loop never gets a turn.
fn drag(trial: &mut Trial, subject: &Subject) -> Result<()> {
    settle(trial, subject)?;
    trial.wine.act("grab")?;
    for size in SIZES {
        follows(trial, subject, "drag", size)?;
        if subject.paused {
            // SDL2 sends an expose event every 10 ms of a drag, and each is rightly answered.
            if !subject.uses("sdl2") {
                trial.rests(subject.can_sleep())?;
            }
        } else if subject.animates_while_held() {
            trial.keeps_drawing(size)?;
        }
        ensure!(trial.wine.act("look")?.in_size_loop, "the size loop ended with the button down");
    }
    trial.wine.act("release")?;
    logs_each_size(trial, subject)?;
    trial.closes()
}
