//! A private desktop with title bars, known only as a user knows it: by its mouse and its screen.

use std::process::Command;

use anyhow::Result;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{self, AtomEnum, ConnectionExt as _, ImageFormat};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

use super::tools::{ensure_running, leave_desktop, tool};
use super::{DisplayKind, Screen, xvfb};
use crate::{Picture, Program, Scratch, Size, wait_for};

const WAYLAND_SOCKET: &str = "nested";

/// What runs on the Xvfb.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manager {
    Mutter,
    /// As a Wayland compositor, in a window that fills the screen.
    NestedMutter,
    /// With its usual settings. It does not composite.
    Openbox,
}

/// Fields drop in order, so the manager ends before its server.
pub struct MouseDesktop {
    connection: RustConnection,
    root: u32,
    name: String,
    kind: DisplayKind,
    _manager: Program,
    _xvfb: Program,
    folder: Scratch,
}

impl MouseDesktop {
    pub const SIZE: Size = Size::new(1280, 800);

    pub fn start(manager: Manager) -> Result<Self> {
        let folder = Scratch::new()?;
        let (xvfb, name) = xvfb::start_xvfb(Screen { size: Self::SIZE, ..Screen::default() })?;
        let (connection, screen) = x11rb::connect(Some(&name))?;
        let root = connection.setup().roots[screen].root;

        let mut command = manager.command()?;
        command.env("DISPLAY", &name);
        for variable in ["HOME", "XDG_RUNTIME_DIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"] {
            command.env(variable, folder.path());
        }
        let mut program = Program::spawn(command)?;
        let is_nested = manager == Manager::NestedMutter;
        let check = connection.intern_atom(false, b"_NET_SUPPORTING_WM_CHECK")?.reply()?.atom;
        wait_for("the window manager to start", || {
            ensure_running("the window manager", &mut program)?;
            let property = connection.get_property(false, root, check, AtomEnum::ANY, 0, 1)?;
            let is_ready = match is_nested {
                true => folder.path().join(WAYLAND_SOCKET).exists(),
                false => !property.reply()?.value.is_empty(),
            };
            Ok((is_ready && !program.is_busy()).then_some(()))
        })?;
        let kind = if is_nested { DisplayKind::Wayland } else { DisplayKind::X11 };
        Ok(Self { connection, root, name, kind, _manager: program, _xvfb: xvfb, folder })
    }

    /// Points a command at this desktop, and away from any other.
    pub fn apply(&self, command: &mut Command) {
        leave_desktop(command);
        command.env("XDG_RUNTIME_DIR", self.folder.path()).env("WINIT_X11_SCALE_FACTOR", "1");
        self.kind.choose(command, false);
        match self.kind {
            DisplayKind::Wayland => command.env("WAYLAND_DISPLAY", WAYLAND_SOCKET),
            _ => command.env("DISPLAY", &self.name),
        };
    }

    /// How far outside a window's contents its edge can be grabbed. Openbox's border is one pixel
    /// wide, and on Wayland mutter may give the first pixel to the contents.
    pub fn grip(&self) -> u32 {
        if self.kind == DisplayKind::Wayland { 2 } else { 0 }
    }

    pub fn move_pointer(&self, x: u32, y: u32) -> Result<()> {
        self.input(xproto::MOTION_NOTIFY_EVENT, 0, x, y)
    }

    /// Presses or releases the left button.
    pub fn set_button(&self, down: bool) -> Result<()> {
        let event = if down { xproto::BUTTON_PRESS_EVENT } else { xproto::BUTTON_RELEASE_EVENT };
        self.input(event, 1, 0, 0)
    }

    fn input(&self, event: u8, detail: u8, x: u32, y: u32) -> Result<()> {
        let (time, x, y) = (x11rb::CURRENT_TIME, x.try_into()?, y.try_into()?);
        self.connection.xtest_fake_input(event, detail, time, self.root, x, y, 0)?;
        Ok(self.connection.flush()?)
    }

    /// A part of the screen, all from one instant.
    pub fn look(&self, left: u32, top: u32, size: Size) -> Result<Picture> {
        let (x, y) = (left.try_into()?, top.try_into()?);
        let (width, height) = (size.width.try_into()?, size.height.try_into()?);
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, self.root, x, y, width, height, !0)?;
        Ok(Picture::from_bgrx(size, &image.reply()?.data))
    }
}

impl Manager {
    fn command(self) -> Result<Command> {
        if self == Self::Openbox {
            let mut openbox = tool("openbox", "openbox")?;
            openbox.arg("--sm-disable");
            return Ok(openbox);
        }
        let mut command = tool("dbus-run-session", "dbus")?;
        command.arg("--").arg(tool("mutter", "mutter")?.get_program()).arg("--sm-disable");
        match self {
            Self::NestedMutter => command
                .args(["--nested", "--wayland", "--no-x11", "--wayland-display", WAYLAND_SOCKET])
                .env("MUTTER_DEBUG_DUMMY_MODE_SPECS", MouseDesktop::SIZE.to_string()),
            _ => command.arg("--x11"),
        };
        command.env("GSETTINGS_BACKEND", "memory").env("NO_AT_BRIDGE", "1").env("GTK_A11Y", "none");
        Ok(command)
    }
}
