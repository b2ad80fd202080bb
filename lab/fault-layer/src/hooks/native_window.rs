//! The window under a surface.

use crate::{ffi, model::lab::lab};
use ash::vk;
use lab_protocol::Fault;
use std::ffi::c_void;

/// The window's handle or id. A headless surface has none.
///
/// # Safety
/// `info` points to a valid create info of some kind of surface.
pub unsafe fn named_by(info: *const c_void) -> Option<u64> {
    // SAFETY: the caller's promise; each search goes by the structure's tag.
    unsafe {
        None.or(ffi::find::<vk::XlibSurfaceCreateInfoKHR>(info).map(|it| it.window as usize))
            .or(ffi::find::<vk::XcbSurfaceCreateInfoKHR>(info).map(|it| it.window as usize))
            .or(ffi::find::<vk::WaylandSurfaceCreateInfoKHR>(info).map(|it| it.surface.addr()))
            .or(ffi::find::<vk::Win32SurfaceCreateInfoKHR>(info).map(|it| it.hwnd as usize))
            .or(ffi::find::<vk::MetalSurfaceCreateInfoEXT>(info).map(|it| it.p_layer.addr()))
            .or(ffi::find::<vk::AndroidSurfaceCreateInfoKHR>(info).map(|it| it.window.addr()))
            .map(|window| window as u64)
    }
}

/// Under `send-message`, returns only once the window's thread has handled a message.
pub fn send_message(surface: vk::SurfaceKHR) {
    let window = {
        let mut lab = lab();
        let window = lab.windows.get(&surface).copied();
        window.filter(|_| cfg!(windows) && lab.meets(Fault::SendMessage))
    };
    if let Some(_window) = window {
        #[cfg(windows)]
        {
            #[link(name = "user32")]
            unsafe extern "system" {
                fn SendMessageW(window: usize, message: u32, wide: usize, long: isize) -> isize;
            }
            const WM_NULL: u32 = 0;
            // SAFETY: Windows checks the handle, and this message has no arguments.
            unsafe { SendMessageW(_window as usize, WM_NULL, 0, 0) };
        }
    }
}
