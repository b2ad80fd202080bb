//! Wine, with a prefix and a display of its own.
//!
//! Programs run in a virtual desktop. There Wine manages the windows itself, and a drag runs its
//! modal size loop; outside one, it would leave the drag to the X11 window manager.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use build_support::packages::Need;
use build_support::run;
use desktop_control::{Display, DisplayKind, Driver, Picture, Program, Size, Window};

use super::cross;

pub const WINE: Need = Need::new("Wine, 64-bit", "wine wine64");

const REGISTRY: [[&str; 3]; 2] = [
    [r"HKCU\Software\Wine\Explorer", "Desktop", "Default"],
    [r"HKCU\Software\Wine\Explorer\Desktops", "Default", "1024x768"],
];

/// Fields drop in order, so Wine ends before its display.
pub struct Wine {
    prefix: Prefix,
    _desktop_holder: Program,
    desktop: Window,
    display: Display,
}

/// The program's window, as Windows describes it.
#[derive(Clone, Copy, Debug)]
pub struct WindowState {
    origin: (i32, i32),
    pub size: Size,
    pub in_size_loop: bool,
}

impl Wine {
    pub fn start() -> Result<Self> {
        let display = Display::start(DisplayKind::X11)?;
        let prefix = Prefix::prepare(&display)?;
        let mut hold = prefix.command(&display, "wine")?;
        hold.arg(prefix.hand()).arg("hold-desktop");
        let mut holder = Program::spawn(hold)?;
        let desktop = display.wait_for_window(&mut holder).context("Wine opened no desktop")?;
        Ok(Self { prefix, _desktop_holder: holder, desktop, display })
    }

    /// A command that runs a Windows program.
    pub fn command(&self, program: &Path) -> Result<Command> {
        let mut command = self.prefix.command(&self.display, "wine")?;
        command.arg(program);
        Ok(command)
    }

    /// Runs one of the commands of `hand.c`, and returns what it printed.
    pub fn hand(&self, words: &str) -> Result<String> {
        let mut command = self.command(&self.prefix.hand())?;
        command.args(words.split_whitespace());
        let mut hand = Program::spawn(command)?;
        let status = hand.wait().with_context(|| format!("the window did not answer `{words}`"))?;
        ensure!(status.success(), "`{words}` failed: {}", hand.output().trim());
        Ok(hand.output())
    }

    /// The same, for the commands that report on the window.
    pub fn act(&self, words: &str) -> Result<WindowState> {
        let answer = self.hand(words)?;
        let state = answer.lines().last().unwrap_or_default();
        let numbers: Vec<i32> = state.split_whitespace().flat_map(str::parse).collect();
        let [x, y, width, height, in_size_loop] = numbers[..] else {
            bail!("`{words}` gave no window state: {answer}");
        };
        let size = Size::new(width.try_into()?, height.try_into()?);
        Ok(WindowState { origin: (x, y), size, in_size_loop: in_size_loop != 0 })
    }

    /// What the desktop shows of the window's client area.
    pub fn screenshot(&self, window: WindowState) -> Result<Picture> {
        let desktop = self.display.screenshot(self.desktop)?;
        let fits = |start: i32, length: u32, room: u32| {
            u32::try_from(start).ok().filter(|start| start + length <= room)
        };
        let left = fits(window.origin.0, window.size.width, desktop.size().width);
        let top = fits(window.origin.1, window.size.height, desktop.size().height);
        let (left, top) =
            left.zip(top).with_context(|| format!("{window:?} is off the desktop"))?;
        Ok(Picture::from_fn(window.size, |x, y| desktop.pixel(left + x, top + y)))
    }
}

/// A Windows installation, kept between runs. Its server ends when this is dropped.
struct Prefix(PathBuf);

impl Prefix {
    fn prepare(display: &Display) -> Result<Self> {
        let prefix = Self(cross::folder().join("prefix"));
        fs::create_dir_all(&prefix.0)?;
        // A run that was interrupted leaves a server whose display is gone.
        prefix.stop_server();
        let ready = prefix.0.join("ready");
        if !ready.exists() {
            let wine = |arguments: &[&str]| run(prefix.command(display, "wine")?.args(arguments));
            wine(&["wineboot", "--init"])?;
            for [key, name, value] in REGISTRY {
                wine(&["reg", "add", key, "/v", name, "/d", value, "/f"])?;
            }
            // The settings apply from the next start.
            prefix.stop_server();
            fs::write(ready, "")?;
        }
        cross::compile("hand.c", &prefix.hand(), &["-Wall", "-Wextra"])?;
        let shim = prefix.0.join("drive_c/windows/system32/bcryptprimitives.dll");
        if !shim.exists() {
            cross::compile("bcryptprimitives.def", &shim, &["-shared", "-nostdlib", "-Wl,-e0"])?;
        }
        // Started from here, Wine's services are not counted as part of the first program.
        let mut boot = prefix.command(display, "wine")?;
        run(prefix.server().arg("--persistent=30"))?;
        run(boot.arg(prefix.hand()).arg("let-go").stdout(Stdio::null()).stderr(Stdio::null()))?;
        Ok(prefix)
    }

    fn hand(&self) -> PathBuf {
        self.0.join("drive_c/hand.exe")
    }

    fn command(&self, display: &Display, program: impl AsRef<OsStr>) -> Result<Command> {
        let mut command = Driver::system()?.command(program)?;
        display.apply(&mut command);
        command
            .env("WINEPREFIX", &self.0)
            .env("WINEARCH", "win64")
            .env("WINEDEBUG", "-all")
            // No offers to download Mono or Gecko, and no entries in the user's menus.
            .env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=")
            // The display sets these for Linux programs; SDL for Windows would fail on them.
            .env_remove("SDL_VIDEODRIVER")
            .env_remove("SDL_VIDEO_DRIVER");
        Ok(command)
    }

    fn server(&self) -> Command {
        let mut command = Command::new("wineserver");
        command.env("WINEPREFIX", &self.0).stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    fn stop_server(&self) {
        // These fail when no server runs, which is what is wanted.
        for option in ["--kill", "--wait"] {
            let _ = self.server().arg(option).status();
        }
    }
}

impl Drop for Prefix {
    fn drop(&mut self) {
        self.stop_server();
    }
}
