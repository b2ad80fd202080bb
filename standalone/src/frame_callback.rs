//! Wayland's frame callback, for SDL and GLFW, which do not offer it. Elsewhere it does nothing.
//!
//! A FIFO present blocks for as long as a Wayland window is hidden, so the window cannot even be
//! closed. Ask for a callback before each present, and draw again only once it has come: the
//! waiting then happens in the toolkit's event loop, which also dispatches the answer.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr;
use std::rc::Rc;

use anyhow::Result;
use libloading::Library;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};

type Proxy = *mut c_void;
type Listener = unsafe extern "C" fn(*const Wayland, Proxy, u32);

/// The opcode of `wl_surface.frame`.
const FRAME: u32 = 3;
static LISTENER: Listener = done;

/// In an `Rc`, so that the listener's pointer survives a move.
pub struct FrameCallback(Option<Rc<Wayland>>);

struct Wayland {
    surface: Proxy,
    pending: Cell<Proxy>,
    wake: Box<dyn Fn()>,
    interface: *const c_void,
    marshal: unsafe extern "C" fn(Proxy, u32, *const c_void, ...) -> Proxy,
    add_listener: unsafe extern "C" fn(Proxy, *const Listener, *const Wayland) -> c_int,
    destroy: unsafe extern "C" fn(Proxy),
    _library: Library,
}

impl FrameCallback {
    /// `wake` must end the toolkit's wait for events, since it may not count the answer as one.
    ///
    /// # Safety
    ///
    /// `window` must outlive the result, and its events must be handled on this thread.
    pub unsafe fn new(window: &impl HasWindowHandle, wake: impl Fn() + 'static) -> Result<Self> {
        // On macOS, the sdl2 crate panics when asked for the handle of a Vulkan window.
        let handle = cfg!(target_os = "linux").then(|| window.window_handle()).transpose()?;
        let Some(RawWindowHandle::Wayland(handle)) = handle.map(|it| it.as_raw()) else {
            return Ok(Self(None));
        };
        // SAFETY: the toolkit has loaded this library already, and these are its symbols' types.
        let wayland = unsafe {
            let library = Library::new("libwayland-client.so.0")?;
            Wayland {
                surface: handle.surface.as_ptr(),
                pending: Cell::new(ptr::null_mut()),
                wake: Box::new(wake),
                interface: *library.get(b"wl_callback_interface")?,
                marshal: *library.get(b"wl_proxy_marshal_constructor")?,
                add_listener: *library.get(b"wl_proxy_add_listener")?,
                destroy: *library.get(b"wl_proxy_destroy")?,
                _library: library,
            }
        };
        Ok(Self(Some(Rc::new(wayland))))
    }

    /// Call this just before a present, which sends the request.
    pub fn request(&self) {
        let Some(wayland) = &self.0 else { return };
        wayland.forget_pending();
        let new_object = ptr::null::<c_void>();
        // SAFETY: the surface is alive, and the request's one argument is the new object.
        let callback =
            unsafe { (wayland.marshal)(wayland.surface, FRAME, wayland.interface, new_object) };
        if !callback.is_null() {
            wayland.pending.set(callback);
            // SAFETY: `drop` destroys a pending callback before `wayland` is freed.
            unsafe { (wayland.add_listener)(callback, &LISTENER, Rc::as_ptr(wayland)) };
        }
    }

    /// Call this after a present that failed: it may have sent nothing, so no answer may come.
    pub fn cancel(&self) {
        if let Some(wayland) = &self.0 {
            wayland.forget_pending();
        }
    }

    /// Whether the compositor has yet to ask for another frame.
    pub fn is_pending(&self) -> bool {
        self.0.as_ref().is_some_and(|wayland| !wayland.pending.get().is_null())
    }
}

impl Drop for FrameCallback {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl Wayland {
    fn forget_pending(&self) {
        let callback = self.pending.replace(ptr::null_mut());
        if !callback.is_null() {
            // SAFETY: this is the only owner of a live proxy.
            unsafe { (self.destroy)(callback) };
        }
    }
}

unsafe extern "C" fn done(wayland: *const Wayland, _callback: Proxy, _time: u32) {
    // SAFETY: this is the pointer that `request` registered, and it outlives the callback.
    let wayland = unsafe { &*wayland };
    wayland.forget_pending();
    (wayland.wake)();
}
