//! Wine, with a prefix and a display of its own.
//!
//! Programs run in a virtual desktop. There Wine manages the windows itself, and a drag runs its
//! modal size loop; outside one, it would leave the drag to the X11 window manager.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use build_support::packages::Need;
use build_support::run;
use desktop_control::{Display, DisplayKind, Driver, Program};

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
    display: Display,
}

/// The name by which a Windows program knows a file of this machine.
pub fn windows_path(path: &Path) -> String {
    format!("Z:{}", path.display()).replace('/', "\\")
}

impl Wine {
    pub fn start() -> Result<Self> {
        let display = Display::start(DisplayKind::X11)?;
        let prefix = Prefix::prepare(&display)?;
        let mut hold = prefix.command(&display, "wine")?;
        hold.arg(prefix.desktop_holder());
        let mut holder = Program::spawn(hold)?;
        display.wait_for_window(&mut holder).context("Wine opened no desktop")?;
        Ok(Self { prefix, _desktop_holder: holder, display })
    }

    /// A command that runs a Windows program.
    pub fn command(&self, program: &Path) -> Result<Command> {
        let mut command = self.prefix.command(&self.display, "wine")?;
        command.arg(program);
        Ok(command)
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
        let system = prefix.0.join("drive_c/windows/system32");
        cross::compile(&["hold-desktop.c"], &prefix.desktop_holder(), &["-Wall"])?;
        // Every Rust program imports this one, so it is there before the program's first window.
        let random = system.join("bcryptprimitives.dll");
        cross::compile(
            &["bcryptprimitives.def", "internal-paint.c"],
            &random,
            &["-Wall", "-shared"],
        )?;
        cross::compile(&["vulkan-1.c"], &system.join("vulkan-1.dll"), &["-Wall", "-shared"])?;
        Ok(prefix)
    }

    fn desktop_holder(&self) -> PathBuf {
        self.0.join("drive_c/hold-desktop.exe")
    }

    fn command(&self, display: &Display, program: impl AsRef<OsStr>) -> Result<Command> {
        let mut command = Driver::system()?.command(program)?;
        display.apply(&mut command);
        command
            .env("WINEPREFIX", &self.0)
            .env("WINEARCH", "win64")
            .env("WINEDEBUG", "-all")
            // No offers to download Mono or Gecko, no entries in the user's menus, no debugger
            // after a crash, and our own Vulkan loader.
            .env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;vulkan-1=n")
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
