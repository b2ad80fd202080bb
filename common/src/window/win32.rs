//! Keeps GLFW animating on Windows while the user holds the window's edge still.
//!
//! GLFW's refresh callback answers `WM_PAINT`, which Windows sends only when the size changes. But
//! the loop that Windows runs during a drag also delivers timers, and a timer can ask for a paint.

use std::ffi::c_void;
use std::ptr;

type Hwnd = *mut c_void;
type TimerProc = unsafe extern "system" fn(Hwnd, u32, usize, u32);

#[link(name = "user32")]
unsafe extern "system" {
    fn SetTimer(window: Hwnd, id: usize, milliseconds: u32, callback: TimerProc) -> usize;
    fn KillTimer(window: Hwnd, id: usize) -> i32;
    fn InvalidateRect(window: Hwnd, area: *const c_void, erase: i32) -> i32;
}

/// Has the window painted once, in 10 ms, unless this is called again before then.
pub fn repaint_soon(window: Hwnd) {
    const TIMER: usize = 1;
    // SAFETY: Windows checks the handle, and ends the timer with the window.
    unsafe { SetTimer(window, TIMER, 10, repaint) };
}

unsafe extern "system" fn repaint(window: Hwnd, _message: u32, timer: usize, _time: u32) {
    // SAFETY: Windows checks the handle, and a null area means the whole window.
    unsafe {
        KillTimer(window, timer);
        InvalidateRect(window, ptr::null(), 0);
    }
}
