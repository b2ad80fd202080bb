//! Safe calls on another program's Win32 window. Only one waits for that program without a limit.
//!
//! Windows checks every handle, so a window that has gone makes a call fail and nothing worse.

use std::ptr::{self, null, null_mut};

use anyhow::{Result, ensure};
use windows_sys::Win32::Foundation::{HWND, LPARAM, POINT, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::HiDpi::{GetWindowDpiAwarenessContext, SetThreadDpiAwarenessContext};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use crate::{Picture, Size};

/// Only 32 bits of a window's handle count.
#[derive(Clone, Copy, PartialEq)]
pub struct Hwnd(pub u32);

pub fn size_of_rect(rect: RECT) -> Size {
    Size::new((rect.right - rect.left).max(0) as u32, (rect.bottom - rect.top).max(0) as u32)
}

impl Hwnd {
    /// The top-level windows that a user can see or restore, without toolkits' helpers.
    pub fn all() -> Vec<Self> {
        unsafe extern "system" fn add(window: HWND, list: LPARAM) -> i32 {
            // SAFETY: `list` is the vector below, which nothing else uses meanwhile.
            unsafe { (*(list as *mut Vec<Hwnd>)).push(Hwnd(window.addr() as u32)) };
            1
        }
        let mut all: Vec<Self> = Vec::new();
        // SAFETY: the vector outlives the call.
        unsafe { EnumWindows(Some(add), &raw mut all as LPARAM) };
        all.retain(|window| {
            window.style(GWL_STYLE) & WS_VISIBLE != 0
                && window.style(GWL_EXSTYLE) & WS_EX_TOOLWINDOW == 0
        });
        all
    }

    /// The top-level window that shows at a point of the screen.
    pub fn at(point: POINT) -> Self {
        // SAFETY: these take plain values.
        Self(unsafe { GetAncestor(WindowFromPoint(point), GA_ROOT) }.addr() as u32)
    }

    fn raw(self) -> HWND {
        ptr::without_provenance_mut(self.0 as i32 as usize)
    }

    /// The ids of its process and its thread, or zeros if it has gone.
    pub fn owner(self) -> (u32, u32) {
        let mut process = 0;
        // SAFETY: the pointer is to a live number.
        let thread = unsafe { GetWindowThreadProcessId(self.raw(), &mut process) };
        (process, thread)
    }

    fn style(self, which: WINDOW_LONG_PTR_INDEX) -> u32 {
        // SAFETY: this takes plain values.
        unsafe { GetWindowLongW(self.raw(), which) as u32 }
    }

    pub fn is_minimized(self) -> bool {
        self.style(GWL_STYLE) & WS_MINIMIZE != 0
    }

    pub fn is_resizable(self) -> bool {
        self.style(GWL_STYLE) & WS_THICKFRAME != 0
    }

    /// Windows scales the pixels of a program that is not DPI-aware. From now on, this thread
    /// measures in the same pixels as the window's program does.
    pub fn adopt_its_pixels(self) {
        // SAFETY: these take plain values.
        unsafe { SetThreadDpiAwarenessContext(GetWindowDpiAwarenessContext(self.raw())) };
    }

    /// Where its frame and its client area are on the screen.
    pub fn rects(self) -> Result<(RECT, RECT)> {
        let mut info = WINDOWINFO { cbSize: size_of::<WINDOWINFO>() as u32, ..Default::default() };
        // SAFETY: the pointer is to a live structure that states its size.
        ensure!(unsafe { GetWindowInfo(self.raw(), &mut info) } != 0, "the window is gone");
        Ok((info.rcWindow, info.rcClient))
    }

    pub fn monitor(self) -> RECT {
        let mut info =
            MONITORINFO { cbSize: size_of::<MONITORINFO>() as u32, ..Default::default() };
        // SAFETY: the pointer is to a live structure that states its size.
        unsafe {
            GetMonitorInfoW(MonitorFromWindow(self.raw(), MONITOR_DEFAULTTONEAREST), &mut info)
        };
        info.rcMonitor
    }

    pub fn title(self) -> String {
        let mut text = [0; 512];
        // SAFETY: the length is that of the buffer.
        let length =
            unsafe { InternalGetWindowText(self.raw(), text.as_mut_ptr(), text.len() as i32) };
        String::from_utf16_lossy(&text[..length as usize])
    }

    pub fn is_in_size_loop(self) -> bool {
        let mut info =
            GUITHREADINFO { cbSize: size_of::<GUITHREADINFO>() as u32, ..Default::default() };
        let (_, thread) = self.owner();
        // SAFETY: the pointer is to a live structure that states its size.
        thread != 0
            && unsafe { GetGUIThreadInfo(thread, &mut info) } != 0
            && info.flags & GUI_INMOVESIZE != 0
    }

    /// Whether its thread handles a message within this time.
    pub fn answers_within(self, millis: u32) -> bool {
        // SAFETY: this message has no arguments, and its result is not asked for.
        unsafe {
            SendMessageTimeoutW(self.raw(), WM_NULL, 0, 0, SMTO_NORMAL, millis, null_mut()) != 0
        }
    }

    /// Only for messages whose arguments are plain numbers.
    pub fn post(self, message: u32, first: u32, second: u32) -> Result<()> {
        // SAFETY: nothing here is a pointer.
        let posted = unsafe { PostMessageW(self.raw(), message, first as usize, second as isize) };
        ensure!(posted != 0, "the window takes no messages: {}", std::io::Error::last_os_error());
        Ok(())
    }

    /// The window's thread carries this out, when it next looks at its messages. With `waits`, this
    /// returns only once that thread has, or has ended.
    pub fn set_frame_size(self, Size { width, height }: Size, waits: bool) {
        let timing = if waits { 0 } else { SWP_ASYNCWINDOWPOS };
        let flags = timing | SWP_NOACTIVATE | SWP_NOMOVE | SWP_NOZORDER;
        // SAFETY: this takes plain values.
        unsafe { SetWindowPos(self.raw(), null_mut(), 0, 0, width as i32, height as i32, flags) };
    }

    /// Leaves the keyboard where it is.
    pub fn keep_on_top(self) {
        let flags = SWP_ASYNCWINDOWPOS | SWP_NOACTIVATE | SWP_NOMOVE | SWP_NOSIZE;
        // SAFETY: this takes plain values.
        unsafe { SetWindowPos(self.raw(), HWND_TOPMOST, 0, 0, 0, 0, flags) };
    }

    pub fn invalidate(self) {
        // SAFETY: no area and no region mean the whole window.
        unsafe { RedrawWindow(self.raw(), null(), null_mut(), RDW_INVALIDATE) };
    }
}

/// Copies a part of the screen.
pub fn photograph(area: RECT) -> Result<Picture> {
    let size = size_of_rect(area);
    let (width, height) = (size.width as i32, size.height as i32);
    let header = BITMAPINFOHEADER {
        biSize: size_of::<BITMAPINFOHEADER>() as u32,
        biWidth: width,
        // The top row first.
        biHeight: -height,
        biPlanes: 1,
        biBitCount: 32,
        ..Default::default()
    };
    let mut format = BITMAPINFO { bmiHeader: header, ..Default::default() };
    let mut pixels = vec![[0_u8; 4]; size.width as usize * size.height as usize];
    // SAFETY: `pixels` has the size that `format` states, and each object is used until it is freed.
    let copied = unsafe {
        let screen = GetDC(null_mut());
        let memory = CreateCompatibleDC(screen);
        let bitmap = CreateCompatibleBitmap(screen, width, height);
        let first_bitmap = SelectObject(memory, bitmap);
        let drawn = BitBlt(memory, 0, 0, width, height, screen, area.left, area.top, SRCCOPY);
        SelectObject(memory, first_bitmap);
        let out = pixels.as_mut_ptr().cast();
        let rows = GetDIBits(memory, bitmap, 0, size.height, out, &mut format, DIB_RGB_COLORS);
        DeleteObject(bitmap);
        DeleteDC(memory);
        ReleaseDC(null_mut(), screen);
        drawn != 0 && rows == height
    };
    ensure!(copied, "cannot copy the window from the screen; is the screen locked?");
    Ok(Picture::from_bgrx(size, pixels.as_flattened()))
}
