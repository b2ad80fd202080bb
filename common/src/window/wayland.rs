//! A `wl_surface.frame` callback on a surface that SDL2 or GLFW owns, since neither offers one.
//!
//! The callback inherits the surface's event queue, so the toolkit's own loop dispatches it.

mod read_gate;

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use wayland_sys::client::{wayland_client_handle, wl_proxy};
use wayland_sys::common::{wl_argument, wl_interface, wl_message};

use self::read_gate::ReadGate;

/// The opcode of `wl_surface.frame`.
const FRAME: u32 = 3;

/// `wl_callback` in libwayland's terms: no requests, and one event with one unsigned argument.
const WL_CALLBACK: &wl_interface = &wl_interface {
    name: c"wl_callback".as_ptr(),
    version: 1,
    request_count: 0,
    requests: ptr::null(),
    event_count: 1,
    events: &wl_message { name: c"done".as_ptr(), signature: c"u".as_ptr(), types: &ptr::null() },
};

static LISTENER: unsafe extern "C" fn(*mut c_void, *mut wl_proxy, u32) = done;

pub struct FrameCallback {
    surface: *mut wl_proxy,
    read_gate: ReadGate,
    shared: Arc<Shared>,
}

// SAFETY: libwayland lets any thread send a request on a proxy, and prepare to read.
unsafe impl Send for FrameCallback {}

/// What the listener sees.
struct Shared {
    pending: AtomicPtr<wl_proxy>,
    wake: fn(),
}

impl FrameCallback {
    /// `None` unless `window` is a Wayland one.
    ///
    /// # Safety
    ///
    /// This must be dropped before the window, on the thread that runs the toolkit's loop.
    pub unsafe fn new(
        display: RawDisplayHandle,
        window: RawWindowHandle,
        wake: fn(),
    ) -> Option<Self> {
        let RawDisplayHandle::Wayland(display) = display else { return None };
        let RawWindowHandle::Wayland(window) = window else { return None };
        // SAFETY: a display outlives its windows.
        let read_gate = unsafe { ReadGate::new(display.display.as_ptr().cast()) }?;
        let shared = Arc::new(Shared { pending: AtomicPtr::default(), wake });
        Some(Self { surface: window.surface.as_ptr().cast(), read_gate, shared })
    }

    pub fn is_pending(&self) -> bool {
        !self.shared.pending.load(SeqCst).is_null()
    }

    // ANCHOR: frame_callback
    pub fn request(&mut self) {
        // A request that a failed present did not send goes out with the next one.
        if self.is_pending() {
            return;
        }
        // With a render thread, the toolkit could read the answer before it has a listener.
        let _closed = self.read_gate.close();
        let wayland = wayland_client_handle();
        let marshal = &wayland.wl_proxy_marshal_array_constructor;
        // SAFETY: the surface is alive, and the request's one argument is the new object.
        let callback =
            unsafe { marshal(self.surface, FRAME, &mut wl_argument { n: 0 }, WL_CALLBACK) };
        if !callback.is_null() {
            self.shared.pending.store(callback, SeqCst);
            let listener = (&raw const LISTENER).cast_mut().cast();
            let shared = Arc::as_ptr(&self.shared).cast_mut().cast();
            // SAFETY: `drop` destroys a pending callback before `shared` is freed.
            unsafe { (wayland.wl_proxy_add_listener)(callback, listener, shared) };
        }
    }
    // ANCHOR_END: frame_callback
}

impl Drop for FrameCallback {
    fn drop(&mut self) {
        self.shared.destroy_pending();
    }
}

impl Shared {
    fn destroy_pending(&self) {
        let callback = self.pending.swap(ptr::null_mut(), SeqCst);
        if !callback.is_null() {
            // SAFETY: the swap made this the only owner of a live proxy.
            unsafe { (wayland_client_handle().wl_proxy_destroy)(callback) };
        }
    }
}

unsafe extern "C" fn done(shared: *mut c_void, _callback: *mut wl_proxy, _time: u32) {
    // SAFETY: this is the pointer that `request` registered, and it outlives the callback.
    let shared = unsafe { &*shared.cast::<Shared>() };
    shared.destroy_pending();
    // The toolkit does not count this as an event, and would go back to sleep.
    (shared.wake)();
}
