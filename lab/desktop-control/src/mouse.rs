//! The user's mouse on Windows. Nothing else takes a window into its modal size loop as a drag does.

use std::sync::{Mutex, MutexGuard, PoisonError};

use windows_sys::Win32::Foundation::POINT;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

/// Where the user had left the pointer, for as long as we hold the button down.
fn borrowed_from() -> MutexGuard<'static, Option<POINT>> {
    static PLACE: Mutex<Option<POINT>> = Mutex::new(None);
    PLACE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn press_at(point: POINT) {
    let mut home = POINT::default();
    // SAFETY: the pointer is to a live point.
    unsafe { GetCursorPos(&mut home) };
    let mut place = borrowed_from();
    *place = Some(home);
    send(main_button().0, point);
}

pub fn move_to(point: POINT) {
    send(0, point);
}

/// Lets go, if we hold the button, and puts the pointer back.
pub fn release() {
    let Some(home) = borrowed_from().take() else { return };
    input(MOUSEINPUT { dwFlags: main_button().1, ..MOUSEINPUT::default() });
    move_to(home);
}

/// Its flags for down and for up.
fn main_button() -> (MOUSE_EVENT_FLAGS, MOUSE_EVENT_FLAGS) {
    match metric(SM_SWAPBUTTON) {
        0 => (MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP),
        _ => (MOUSEEVENTF_RIGHTDOWN, MOUSEEVENTF_RIGHTUP),
    }
}

/// `SetCursorPos` fails during a drag.
fn send(button: MOUSE_EVENT_FLAGS, point: POINT) {
    // This takes 65536ths of the desktop, so aim at the middle of the pixel.
    let part =
        |at: i32, start, length| ((at - metric(start)) * 65536 + 32768) / metric(length).max(1);
    input(MOUSEINPUT {
        dx: part(point.x, SM_XVIRTUALSCREEN, SM_CXVIRTUALSCREEN),
        dy: part(point.y, SM_YVIRTUALSCREEN, SM_CYVIRTUALSCREEN),
        dwFlags: button | MOUSEEVENTF_MOVE | MOUSEEVENTF_ABSOLUTE | MOUSEEVENTF_VIRTUALDESK,
        ..MOUSEINPUT::default()
    });
}

fn input(mouse: MOUSEINPUT) {
    let input = INPUT { r#type: INPUT_MOUSE, Anonymous: INPUT_0 { mi: mouse } };
    // SAFETY: the count and the size are those of `input`.
    unsafe { SendInput(1, &input, size_of::<INPUT>() as i32) };
}

fn metric(index: SYSTEM_METRICS_INDEX) -> i32 {
    // SAFETY: it takes one plain number.
    unsafe { GetSystemMetrics(index) }
}
