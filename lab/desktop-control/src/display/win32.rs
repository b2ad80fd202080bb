//! Controls a program's windows on the user's Windows desktop.
//!
//! There is no window manager to ask: a window's own thread resizes it, and so cannot while it is
//! blocked.

use std::cell::RefCell;
use std::process::Command;
use std::thread::{self, JoinHandle, sleep};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use windows_sys::Win32::Foundation::POINT;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use super::guest::Guest;
use super::hwnd::{Hwnd, photograph, size_of_rect};
use super::server::{Key, Server, Window, WindowThread, cannot_drive};
use crate::{Owner, Picture, Size, mouse};

/// How long a window's thread gets to act. Whether it hangs is for the caller to judge.
const THREAD_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Win32 {
    guest: Guest,
    /// In the order that they were first seen, since Windows lists them from front to back.
    known: RefCell<Vec<Hwnd>>,
}

impl Win32 {
    fn is_ours(&self, window: Hwnd) -> bool {
        self.guest.includes(window.owner().0)
    }

    /// Checked at each use, because Windows gives a dead window's handle to another.
    fn hwnd(&self, Window(id): Window) -> Result<Hwnd> {
        ensure!(self.is_ours(Hwnd(id)), "the window is gone");
        Hwnd(id).adopt_its_pixels();
        Ok(Hwnd(id))
    }

    /// Waits until `done`, or until the thread has had several turns in which to do it.
    fn let_it_act(&self, window: Hwnd, done: impl Fn() -> bool) {
        let (start, mut turns) = (Instant::now(), 0);
        while !done() && turns < 8 && self.is_ours(window) && start.elapsed() < THREAD_PATIENCE {
            turns += u32::from(window.answers_within(50));
            sleep(Duration::from_millis(2 << turns.min(5)));
        }
    }

    fn frame_around(window: Hwnd, size: Size) -> Result<Size> {
        let (frame, client) = window.rects()?;
        let (frame, client) = (size_of_rect(frame), size_of_rect(client));
        let (more_width, more_height) = (frame.width - client.width, frame.height - client.height);
        Ok(Size::new(size.width + more_width, size.height + more_height))
    }

    /// The frame's bottom right corner, as it would be if the client area had this size.
    fn corner(window: Hwnd, size: Size) -> Result<POINT> {
        let (frame, client) = window.rects()?;
        let inside = |frame, client, wanted| frame - 2 + (wanted - client);
        Ok(POINT {
            x: inside(frame.right, client.right, client.left + size.width as i32),
            y: inside(frame.bottom, client.bottom, client.top + size.height as i32),
        })
    }
}

impl Server for Win32 {
    fn apply(&self, _: &mut Command) {}

    fn adopt(&self, owner: Owner) {
        self.guest.adopt(owner);
        self.known.take();
    }

    fn is_busy(&self) -> bool {
        false
    }

    fn windows(&self) -> Result<Vec<Window>> {
        let ours = Vec::from_iter(Hwnd::all().into_iter().filter(|&window| self.is_ours(window)));
        let mut known = self.known.borrow_mut();
        for &window in ours.iter().rev() {
            if !known.contains(&window) {
                known.push(window);
                window.keep_on_top();
            }
        }
        Ok(known.iter().filter(|it| ours.contains(it)).map(|it| Window(it.0)).collect())
    }

    fn size(&self, window: Window) -> Result<Size> {
        Ok(size_of_rect(self.hwnd(window)?.rects()?.1))
    }

    fn title(&self, window: Window) -> Result<String> {
        Ok(self.hwnd(window)?.title())
    }

    fn is_fullscreen(&self, window: Window) -> Result<bool> {
        Ok(self.size(window)? == size_of_rect(self.hwnd(window)?.monitor()))
    }

    fn resize(&self, window: Window, size: Size) -> Result<()> {
        self.queue_resize(window, size)?;
        self.let_it_act(self.hwnd(window)?, || self.size(window).is_ok_and(|it| it == size));
        Ok(())
    }

    fn minimize(&self, window: Window) -> Result<()> {
        let window = self.hwnd(window)?;
        window.post(WM_SYSCOMMAND, SC_MINIMIZE, 0)?;
        self.let_it_act(window, || window.is_minimized());
        Ok(())
    }

    fn restore(&self, window: Window) -> Result<()> {
        let hwnd = self.hwnd(window)?;
        if hwnd.is_minimized() {
            hwnd.post(WM_SYSCOMMAND, SC_RESTORE, 0)?;
            let has_area = || self.size(window).is_ok_and(|size| size.height > 0);
            self.let_it_act(hwnd, || !hwnd.is_minimized() && has_area());
        }
        hwnd.keep_on_top();
        Ok(())
    }

    fn close(&self, window: Window) -> Result<()> {
        self.hwnd(window)?.post(WM_SYSCOMMAND, SC_CLOSE, 0)
    }

    fn expose(&self, window: Window) -> Result<()> {
        self.hwnd(window).map(Hwnd::invalidate)
    }

    /// Posted, so that it cannot reach another window.
    fn press(&self, window: Window, key: Key) -> Result<()> {
        const ONCE: u32 = 1;
        const RELEASED: u32 = 0b11 << 30;
        let (key, scan_code) = match key {
            Key::Escape => (VK_ESCAPE, 0x01),
            Key::Space => (VK_SPACE, 0x39),
            Key::F9 => (VK_F9, 0x43),
            Key::F11 => (VK_F11, 0x57),
        };
        let (window, details) = (self.hwnd(window)?, scan_code << 16 | ONCE);
        window.post(WM_KEYDOWN, key.into(), details)?;
        window.post(WM_KEYUP, key.into(), details | RELEASED)
    }

    fn set_scale(&self, _: f64) -> Result<()> {
        cannot_drive("it would change your monitor's scale")
    }

    fn screenshot(&self, window: Window) -> Result<Picture> {
        let window = self.hwnd(window)?;
        let (_, area) = window.rects()?;
        ensure!(area.left < area.right && area.top < area.bottom, "the window has no area");
        let across = |from: i32, to: i32| [from, from.midpoint(to), to - 1];
        let column = |x| across(area.top, area.bottom).map(|y| POINT { x, y });
        let mut points = across(area.left, area.right).into_iter().flat_map(column);
        if !points.all(|point| Hwnd::at(point) == window) {
            return cannot_drive("the window is covered, or partly off the screen");
        }
        photograph(area)
    }

    fn window_thread(&self) -> Option<&dyn WindowThread> {
        Some(self)
    }
}

impl WindowThread for Win32 {
    fn answers(&self, window: Window) -> Result<bool> {
        Ok(self.hwnd(window)?.answers_within(2000))
    }

    fn queue_resize(&self, window: Window, size: Size) -> Result<()> {
        let window = self.hwnd(window)?;
        // A program can resize any window, but a user cannot.
        if window.is_resizable() {
            window.set_frame_size(Self::frame_around(window, size)?, false);
        }
        Ok(())
    }

    fn send_resize(&self, window: Window, size: Size) -> Result<JoinHandle<()>> {
        let window = self.hwnd(window)?;
        let frame = Self::frame_around(window, size)?;
        Ok(thread::spawn(move || {
            window.adopt_its_pixels();
            window.set_frame_size(frame, true);
        }))
    }

    fn grab_corner(&self, window: Window) -> Result<()> {
        let hwnd = self.hwnd(window)?;
        if !hwnd.is_resizable() {
            return cannot_drive("the window has no frame to drag");
        }
        let corner = Self::corner(hwnd, self.size(window)?)?;
        if Hwnd::at(corner) != hwnd {
            return cannot_drive("the window's corner is covered, or off the screen");
        }
        mouse::press_at(corner);
        self.let_it_act(hwnd, || hwnd.is_in_size_loop());
        Ok(())
    }

    fn drag_corner(&self, window: Window, size: Size) -> Result<()> {
        let hwnd = self.hwnd(window)?;
        if !hwnd.is_in_size_loop() {
            return cannot_drive("the drag ended early; leave the mouse alone during a run");
        }
        mouse::move_to(Self::corner(hwnd, size)?);
        self.let_it_act(hwnd, || self.size(window).is_ok_and(|it| it == size));
        Ok(())
    }

    fn release_corner(&self, window: Window) {
        mouse::release();
        if let Ok(window) = self.hwnd(window) {
            self.let_it_act(window, || !window.is_in_size_loop());
        }
    }

    fn is_dragged(&self, window: Window) -> Result<bool> {
        Ok(self.hwnd(window)?.is_in_size_loop())
    }
}
