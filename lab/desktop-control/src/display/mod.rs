//! Private displays, and what a user can do to a window on them.

mod sway;
mod sway_ipc;
mod wayland_globals;
mod x11;
mod xvfb;

use std::cell::Cell;
use std::fmt;
use std::process::Command;

use anyhow::{Result, bail, ensure};

use crate::driver::find_program;
use crate::{Picture, Program, Scratch, Size, wait_for};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum DisplayKind {
    /// Xvfb with openbox.
    X11,
    /// Headless sway.
    Wayland,
}

impl fmt::Display for DisplayKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::X11 => "x11",
            Self::Wayland => "wayland",
        })
    }
}

/// The virtual monitor.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub size: Size,
    /// Frames per second on Wayland. Xvfb has no refresh cycle.
    pub refresh_hz: u32,
}

impl Default for Screen {
    fn default() -> Self {
        Self { size: Size::new(1280, 1024), refresh_hz: 60 }
    }
}

/// A top-level window on a [`Display`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Window(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Space,
    F9,
    F11,
    Escape,
}

/// What differs between X11 and Wayland. [`Display`] documents the methods.
trait Server: Send {
    fn apply(&self, command: &mut Command);
    fn is_busy(&self) -> bool;
    fn windows(&self) -> Result<Vec<Window>>;
    fn size(&self, window: Window) -> Result<Size>;
    fn title(&self, window: Window) -> Result<String>;
    fn is_fullscreen(&self, window: Window) -> Result<bool>;
    fn resize(&self, window: Window, size: Size) -> Result<()>;
    fn minimize(&self, window: Window) -> Result<()>;
    fn restore(&self, window: Window) -> Result<()>;
    fn close(&self, window: Window) -> Result<()>;
    fn expose(&self, window: Window) -> Result<()>;
    fn press(&self, window: Window, key: Key) -> Result<()>;
    fn set_scale(&self, scale: f64) -> Result<()>;
    fn has_fractional_scale(&self) -> Result<bool> {
        Ok(false)
    }
    fn screenshot(&self, window: Window) -> Result<Picture>;
}

/// A display server of our own, for one program at a time. It stops when dropped.
///
/// Windows float, and have no decorations. Each method returns once the window manager has acted;
/// the program reacts in its own time.
pub struct Display {
    kind: DisplayKind,
    server: Box<dyn Server>,
    folder: Scratch,
    has_pressed: Cell<bool>,
}

impl Display {
    pub fn start(kind: DisplayKind) -> Result<Self> {
        Self::start_with(kind, Screen::default())
    }

    pub fn start_with(kind: DisplayKind, screen: Screen) -> Result<Self> {
        let folder = Scratch::new()?;
        let server: Box<dyn Server> = match kind {
            DisplayKind::X11 => Box::new(x11::X11::start(folder.path(), screen)?),
            DisplayKind::Wayland => Box::new(sway::Sway::start(folder.path(), screen)?),
        };
        Ok(Self { kind, server, folder, has_pressed: Cell::new(false) })
    }

    pub fn kind(&self) -> DisplayKind {
        self.kind
    }

    /// Points a command at this display, and away from the user's desktop.
    pub fn apply(&self, command: &mut Command) {
        leave_desktop(command);
        let name = self.kind.to_string();
        command.env("XDG_RUNTIME_DIR", self.folder.path());
        for variable in ["XDG_SESSION_TYPE", "SDL_VIDEODRIVER", "SDL_VIDEO_DRIVER", "GDK_BACKEND"] {
            command.env(variable, &name);
        }
        self.server.apply(command);
    }

    /// Whether the display's own processes have work to do, which a program may be waiting for.
    pub fn is_busy(&self) -> bool {
        self.server.is_busy()
    }

    /// All windows, minimized ones included, oldest first.
    pub fn windows(&self) -> Result<Vec<Window>> {
        self.server.windows()
    }

    /// Waits for the first window. Fails, with the program's output, if the program ends first.
    /// A Wayland window exists only once the program has presented to it.
    pub fn wait_for_window(&self, program: &mut Program) -> Result<Window> {
        wait_for("the program to open a window", || {
            let window = self.windows()?.first().copied();
            if let (None, Some(status)) = (window, program.status()?) {
                bail!("the program ended ({status}) without a window:\n{}", program.output());
            }
            Ok(window)
        })
    }

    /// Makes the display ready for another program, once the last one has ended. Fails on Wayland
    /// if a key has been pressed.
    pub fn reset(&self) -> Result<()> {
        // The keyboard that pressed has gone and taken the keymap with it, which crashes SDL 2.26.
        let lost_keymap = self.kind == DisplayKind::Wayland && self.has_pressed.get();
        ensure!(!lost_keymap, "sway cannot be used again after a key press; start another");
        wait_for("the last program's windows to go", || {
            Ok(self.windows()?.is_empty().then_some(()))
        })?;
        self.set_scale(1)
    }

    /// The window's size in pixels.
    pub fn size(&self, window: Window) -> Result<Size> {
        self.server.size(window)
    }

    pub fn title(&self, window: Window) -> Result<String> {
        self.server.title(window)
    }

    pub fn is_fullscreen(&self, window: Window) -> Result<bool> {
        self.server.is_fullscreen(window)
    }

    /// Asks for a size in pixels. On X11 the window's own limits apply, so check [`Self::size`].
    /// On Wayland the window follows whatever size the program presents next.
    pub fn resize(&self, window: Window, size: Size) -> Result<()> {
        let allowed = 1..=16384;
        ensure!(
            allowed.contains(&size.width) && allowed.contains(&size.height),
            "a window cannot be {size}: each side must be from 1 to 16384"
        );
        self.server.resize(window, size)
    }

    /// Iconifies the window on X11, and hides it in the scratchpad on Wayland.
    pub fn minimize(&self, window: Window) -> Result<()> {
        self.server.minimize(window)
    }

    /// Shows the window if it is minimized, raises it, and gives it the keyboard.
    pub fn restore(&self, window: Window) -> Result<()> {
        self.server.restore(window)
    }

    /// Asks the program to close the window, as the close button does.
    pub fn close(&self, window: Window) -> Result<()> {
        self.server.close(window)
    }

    /// Blacks out the window and tells the program to repaint it. X11 only.
    pub fn expose(&self, window: Window) -> Result<()> {
        self.server.expose(window)
    }

    /// Gives the window the keyboard, then presses and releases a key.
    pub fn press(&self, window: Window, key: Key) -> Result<()> {
        self.has_pressed.set(true);
        self.server.press(window, key)
    }

    /// Sets the monitor's scale factor. X11 has only 1.
    pub fn set_scale(&self, scale: impl Into<f64>) -> Result<()> {
        self.server.set_scale(scale.into())
    }

    /// Whether the compositor tells each window its exact scale, through `wp_fractional_scale_v1`.
    pub fn has_fractional_scale(&self) -> Result<bool> {
        self.server.has_fractional_scale()
    }

    /// What the screen shows of the window now. A frame arrives some time after it is presented,
    /// so poll for the picture that you expect.
    pub fn screenshot(&self, window: Window) -> Result<Picture> {
        self.server.screenshot(window)
    }
}

/// Removes every way to the user's display servers and message buses.
fn leave_desktop(command: &mut Command) {
    for variable in [
        "DISPLAY",
        "XAUTHORITY",
        "XMODIFIERS",
        "WAYLAND_DISPLAY",
        "WAYLAND_SOCKET",
        "SWAYSOCK",
        "I3SOCK",
        "SESSION_MANAGER",
        "DESKTOP_STARTUP_ID",
        "XDG_ACTIVATION_TOKEN",
        "XDG_CURRENT_DESKTOP",
    ] {
        command.env_remove(variable);
    }
    // If these were only unset, D-Bus would look for the user's bus, or start one.
    command.env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    command.env("DBUS_SYSTEM_BUS_ADDRESS", "disabled:");
}

/// A command for one of the display's own tools.
fn tool(name: &str, package: &str) -> Result<Command> {
    let Ok(path) = find_program(name.as_ref()) else {
        bail!("{name} is not installed; on Debian and Ubuntu, install the package {package}");
    };
    let mut command = Command::new(path);
    leave_desktop(&mut command);
    Ok(command)
}

/// Fails, with its output, if a server has ended.
fn ensure_running(name: &str, server: &mut Program) -> Result<()> {
    match server.status()? {
        Some(status) => bail!("{name} did not start ({status}):\n{}", server.output().trim()),
        None => Ok(()),
    }
}
