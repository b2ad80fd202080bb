//! Wayland tells a hidden window nothing, and its present blocks. So the SDL2 and GLFW examples ask
//! for a `wl_surface.frame` callback with each present, and draw again only once it has come.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static PENDING: AtomicBool = AtomicBool::new(false);

pub fn is_pending() -> bool {
    PENDING.load(Relaxed)
}

#[cfg(not(target_os = "linux"))]
pub fn request(_: raw_window_handle::WindowHandle, _wake: fn()) {}

/// The toolkit does not count the callback as an event, so `wake` has to end its wait.
#[cfg(target_os = "linux")]
pub fn request(window: raw_window_handle::WindowHandle, wake: fn()) {
    use std::{ffi::c_void, ptr};
    use wayland_sys::client::{wayland_client_handle, wl_proxy};
    use wayland_sys::common::{wl_argument, wl_interface, wl_message};

    const FRAME_OPCODE: u32 = 3;
    const WL_CALLBACK: &wl_interface = &wl_interface {
        name: c"wl_callback".as_ptr(),
        version: 1,
        request_count: 0,
        requests: ptr::null(),
        event_count: 1,
        events: &wl_message {
            name: c"done".as_ptr(),
            signature: c"u".as_ptr(),
            types: &ptr::null(),
        },
    };
    static LISTENER: unsafe extern "C" fn(*mut c_void, *mut wl_proxy, u32) = done;

    unsafe extern "C" fn done(wake: *mut c_void, callback: *mut wl_proxy, _time: u32) {
        // SAFETY: a callback fires once, and nothing else refers to it.
        unsafe { (wayland_client_handle().wl_proxy_destroy)(callback) };
        PENDING.store(false, Relaxed);
        // SAFETY: this is the function that `request` gave the listener.
        let wake = unsafe { std::mem::transmute::<*mut c_void, fn()>(wake) };
        wake();
    }

    let raw_window_handle::RawWindowHandle::Wayland(window) = window.as_raw() else { return };
    // A request that a rejected present did not send goes out with the next one.
    if is_pending() {
        return;
    }
    let (wayland, surface) = (wayland_client_handle(), window.surface.as_ptr().cast());
    let marshal = &wayland.wl_proxy_marshal_array_constructor;
    // SAFETY: the surface is alive, and the request's one argument is the new object.
    let callback =
        unsafe { marshal(surface, FRAME_OPCODE, &mut wl_argument { n: 0 }, WL_CALLBACK) };
    if !callback.is_null() {
        let listener = (&raw const LISTENER).cast_mut().cast();
        // SAFETY: the listener is static, and has one function for the one event.
        unsafe { (wayland.wl_proxy_add_listener)(callback, listener, wake as *mut c_void) };
        PENDING.store(true, Relaxed);
    }
}
