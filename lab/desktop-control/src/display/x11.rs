//! Controls windows on Xvfb, through the window manager as a pager would.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    self, AtomEnum, ClientMessageEvent, ConfigureWindowAux, ConnectionExt as _, EventMask,
    GetPropertyReply, ImageFormat, WindowClass,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use super::{Key, Screen, Server, Window, ensure_running, xvfb};
use crate::{Picture, Program, Size, wait_for};

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        WM_CHANGE_STATE,
        WM_DELETE_WINDOW,
        WM_PROTOCOLS,
        _NET_ACTIVE_WINDOW,
        _NET_CLIENT_LIST,
        _NET_FRAME_EXTENTS,
        _NET_REQUEST_FRAME_EXTENTS,
        _NET_WM_NAME,
        _NET_WM_STATE,
        _NET_WM_STATE_FULLSCREEN,
    }
}

pub struct X11 {
    connection: RustConnection,
    atoms: Atoms,
    root: u32,
    screen: Size,
    name: String,
    openbox: Program,
    xvfb: Program,
}

impl X11 {
    pub fn start(folder: &Path, screen: Screen) -> Result<Self> {
        let (xvfb, name) = xvfb::start_xvfb(screen)?;
        let (connection, _) = x11rb::connect(Some(&name)).context("cannot connect to Xvfb")?;
        let atoms = Atoms::new(&connection)?.reply()?;
        let root = connection.setup().roots.first().context("Xvfb has no screen")?.root;
        let openbox = xvfb::start_openbox(folder, &name)?;
        let mut x11 = Self { connection, atoms, root, screen: screen.size, name, openbox, xvfb };

        let probe = x11.create_probe()?;
        wait_for("openbox to start", || {
            ensure_running("openbox", &mut x11.openbox)?;
            x11.probe_answered(probe)
        })?;
        Ok(x11)
    }

    /// Returns once the window manager has dealt with all that we sent. It works in order, so it
    /// is enough that it answers a question about a new, unmapped window.
    fn sync_with_manager(&self) -> Result<()> {
        let probe = self.create_probe()?;
        wait_for("openbox to answer", || self.probe_answered(probe))?;
        Ok(self.connection.destroy_window(probe)?.check()?)
    }

    fn create_probe(&self) -> Result<u32> {
        let id = self.connection.generate_id()?;
        let (class, plain) = (WindowClass::INPUT_OUTPUT, Default::default());
        self.connection.create_window(0, id, self.root, 0, 0, 1, 1, 0, class, 0, &plain)?;
        Ok(id)
    }

    fn probe_answered(&self, probe: u32) -> Result<Option<()>> {
        if !self.property(probe, self.atoms._NET_FRAME_EXTENTS)?.value.is_empty() {
            return Ok(Some(()));
        }
        self.tell_manager(probe, self.atoms._NET_REQUEST_FRAME_EXTENTS, 0)?;
        Ok(None)
    }

    fn tell_manager(&self, window: u32, message: u32, argument: u32) -> Result<()> {
        let event = ClientMessageEvent::new(32, window, message, [argument, 0, 0, 0, 0]);
        let mask = EventMask::SUBSTRUCTURE_REDIRECT | EventMask::SUBSTRUCTURE_NOTIFY;
        Ok(self.connection.send_event(false, self.root, mask, event)?.check()?)
    }

    fn property(&self, window: u32, name: u32) -> Result<GetPropertyReply> {
        Ok(self.connection.get_property(false, window, name, AtomEnum::ANY, 0, 4096)?.reply()?)
    }

    fn numbers(&self, window: u32, name: u32) -> Result<Vec<u32>> {
        Ok(self.property(window, name)?.value32().into_iter().flatten().collect())
    }

    fn keycode(&self, key: Key) -> Result<u8> {
        let keysym = match key {
            Key::Space => 0x20,
            Key::F9 => 0xffc6,
            Key::F11 => 0xffc8,
            Key::Escape => 0xff1b,
        };
        let setup = self.connection.setup();
        let count = setup.max_keycode - setup.min_keycode + 1;
        let map = self.connection.get_keyboard_mapping(setup.min_keycode, count)?.reply()?;
        let mut keys = map.keysyms.chunks(map.keysyms_per_keycode.into());
        let index = keys.position(|keysyms| keysyms[0] == keysym);
        Ok(setup.min_keycode + index.with_context(|| format!("Xvfb has no {key:?} key"))? as u8)
    }
}

impl Server for X11 {
    fn apply(&self, command: &mut Command) {
        command.env("DISPLAY", &self.name).env("QT_QPA_PLATFORM", "xcb");
        command.env("WINIT_X11_SCALE_FACTOR", "1");
    }

    fn is_busy(&self) -> bool {
        self.xvfb.is_busy() || self.openbox.is_busy()
    }

    fn windows(&self) -> Result<Vec<Window>> {
        Ok(self.numbers(self.root, self.atoms._NET_CLIENT_LIST)?.into_iter().map(Window).collect())
    }

    fn size(&self, Window(id): Window) -> Result<Size> {
        let geometry = self.connection.get_geometry(id)?.reply().context("the window is gone")?;
        Ok(Size::new(geometry.width.into(), geometry.height.into()))
    }

    fn title(&self, Window(id): Window) -> Result<String> {
        let mut title = self.property(id, self.atoms._NET_WM_NAME)?.value;
        if title.is_empty() {
            title = self.property(id, AtomEnum::WM_NAME.into())?.value;
        }
        Ok(String::from_utf8_lossy(&title).into_owned())
    }

    fn is_fullscreen(&self, Window(id): Window) -> Result<bool> {
        let states = self.numbers(id, self.atoms._NET_WM_STATE)?;
        Ok(states.contains(&self.atoms._NET_WM_STATE_FULLSCREEN))
    }

    fn resize(&self, Window(id): Window, size: Size) -> Result<()> {
        let change = ConfigureWindowAux::new().width(size.width).height(size.height);
        self.connection.configure_window(id, &change)?.check().context("the window is gone")?;
        self.sync_with_manager()
    }

    fn minimize(&self, Window(id): Window) -> Result<()> {
        const ICONIC_STATE: u32 = 3;
        self.tell_manager(id, self.atoms.WM_CHANGE_STATE, ICONIC_STATE)?;
        self.sync_with_manager()
    }

    fn restore(&self, Window(id): Window) -> Result<()> {
        const FROM_A_PAGER: u32 = 2;
        self.tell_manager(id, self.atoms._NET_ACTIVE_WINDOW, FROM_A_PAGER)?;
        self.sync_with_manager()
    }

    fn close(&self, Window(id): Window) -> Result<()> {
        // Sent directly: openbox would put up a dialog if the program were slow to answer.
        let data = [self.atoms.WM_DELETE_WINDOW, CURRENT_TIME, 0, 0, 0];
        let event = ClientMessageEvent::new(32, id, self.atoms.WM_PROTOCOLS, data);
        let sent = self.connection.send_event(false, id, EventMask::NO_EVENT, event)?;
        sent.check().context("the window is gone")
    }

    fn expose(&self, Window(id): Window) -> Result<()> {
        let black = xproto::CreateGCAux::new().foreground(0);
        let pen = xproto::GcontextWrapper::create_gc(&self.connection, id, &black)?;
        let all = xproto::Rectangle { x: 0, y: 0, width: 16384, height: 16384 };
        self.connection.poly_fill_rectangle(id, pen.gcontext(), &[all])?;
        self.connection.clear_area(true, id, 0, 0, 0, 0)?.check().context("the window is gone")
    }

    fn press(&self, window: Window, key: Key) -> Result<()> {
        self.restore(window)?;
        let keycode = self.keycode(key)?;
        for event in [xproto::KEY_PRESS_EVENT, xproto::KEY_RELEASE_EVENT] {
            self.connection.xtest_fake_input(event, keycode, CURRENT_TIME, NONE, 0, 0, 0)?;
        }
        Ok(self.connection.sync()?)
    }

    fn set_scale(&self, scale: f64) -> Result<()> {
        ensure!(scale == 1.0, "X11 has no scale factor; use a Wayland display");
        Ok(())
    }

    fn screenshot(&self, window: Window) -> Result<Picture> {
        let full = self.size(window)?;
        let origin = self.connection.translate_coordinates(window.0, self.root, 0, 0)?.reply()?;
        let (x, y) = (origin.dst_x.max(0), origin.dst_y.max(0));
        let size = Size::new(
            full.width.min(self.screen.width.saturating_sub(x as u32)),
            full.height.min(self.screen.height.saturating_sub(y as u32)),
        );
        let (width, height) = (size.width as u16, size.height as u16);
        let request =
            self.connection.get_image(ImageFormat::Z_PIXMAP, window.0, 0, 0, width, height, !0)?;
        let Ok(image) = request.reply() else {
            bail!("cannot take a screenshot: the window is hidden, gone or changing size");
        };
        Ok(Picture::from_fn(size, |x, y| {
            let bgrx = &image.data[(y * size.width + x) as usize * 4..];
            [bgrx[2], bgrx[1], bgrx[0]]
        }))
    }
}
