//! Makes an X11 window manager wait for a frame of the new size before it shows that size.
//!
//! It needs only `x11-dl` and `raw-window-handle`, and suits any toolkit that reads its events
//! through Xlib and does not do this itself. It serves one window, from the thread that reads them.

use std::error::Error;
use std::ffi::{CStr, c_int, c_ulong};
use std::mem;
use std::sync::{Mutex, MutexGuard, PoisonError};

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use x11_dl::sync::{XSyncValue, Xext};
use x11_dl::xlib::{self, ClientMessage, ConfigureNotify, Display, XEvent, Xlib, xEvent};

/// After this many attempts, a request is answered whatever became of them. If each gives up
/// after 100 ms, that is still within the second that mutter allows.
const PATIENCE: u32 = 8;
const COUNTER: &CStr = c"_NET_WM_SYNC_REQUEST_COUNTER";
const WATCHED: [c_int; 2] = [ClientMessage, ConfigureNotify];

/// Turns an event from the wire into an `XEvent`.
type Converter = unsafe extern "C" fn(*mut Display, *mut XEvent, *mut xEvent) -> c_int;

struct Request {
    number: XSyncValue,
    /// From the `ConfigureNotify` that follows the request.
    size: Option<[u32; 2]>,
    frames: u32,
}

struct Watch {
    window: xlib::Window,
    wm_protocols: xlib::Atom,
    sync_request: xlib::Atom,
    /// Those that ours has replaced, in the order of `WATCHED`.
    converters: [Option<Converter>; 2],
    request: Option<Request>,
}

/// Xlib's hook has no argument for our data. Call no Xlib while you hold this: it may run the hook.
fn watch() -> MutexGuard<'static, Option<Watch>> {
    static WATCH: Mutex<Option<Watch>> = Mutex::new(None);
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct SyncRequest {
    xlib: Xlib,
    xext: Xext,
    display: *mut Display,
    window: xlib::Window,
    counter: c_ulong,
}

impl SyncRequest {
    /// Gives `None` for a window that is not Xlib's.
    ///
    /// # Safety
    ///
    /// The window and its display must outlive the result, and no other thread may be reading the
    /// display's events when it is made or dropped.
    pub unsafe fn new(
        display: RawDisplayHandle,
        window: RawWindowHandle,
    ) -> Result<Option<Self>, Box<dyn Error>> {
        let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) = (display, window)
        else {
            return Ok(None);
        };
        let display = display.display.ok_or("the window has no display")?.as_ptr().cast();
        let (xlib, xext) = (Xlib::open()?, Xext::open()?);
        if watch().is_some() {
            return Err("another window answers sync requests already".into());
        }
        // SAFETY: the display is open, and the numbers are live.
        if unsafe { (xext.XSyncInitialize)(display, &mut 0, &mut 0) } == 0 {
            return Err("the X server lacks the SYNC extension".into());
        }
        // SAFETY: the display is open, and has the extension.
        let counter = unsafe { (xext.XSyncCreateCounter)(display, XSyncValue { hi: 0, lo: 0 }) };
        let this = Self { xlib, xext, display, window: window.window, counter };
        this.take_part();
        this.keep_contents();
        // SAFETY: the display is open.
        unsafe { (this.xlib.XFlush)(display) };
        Ok(Some(this))
    }

    /// Starts to listen, then tells the window manager that we do.
    fn take_part(&self) {
        let Self { ref xlib, display, window, .. } = *self;
        // SAFETY: the display is open, and the name ends in a NUL.
        let atom = |name: &CStr| unsafe { (xlib.XInternAtom)(display, name.as_ptr(), 0) };
        let (wm_protocols, sync_request) = (atom(c"WM_PROTOCOLS"), atom(c"_NET_WM_SYNC_REQUEST"));
        // SAFETY: the hook has a converter's type, and `drop` puts the old ones back.
        let replace = |kind| unsafe { (xlib.XESetWireToEvent)(display, kind, Some(overhear)) };
        let converters = WATCHED.map(replace);
        *watch() = Some(Watch { window, wm_protocols, sync_request, converters, request: None });

        let set = |name, kind, mode, value: c_ulong| {
            let value = (&raw const value).cast();
            // SAFETY: Xlib takes a long for each 32-bit item, and there is one.
            unsafe { (xlib.XChangeProperty)(display, window, name, kind, 32, mode, value, 1) }
        };
        set(atom(COUNTER), xlib::XA_CARDINAL, xlib::PropModeReplace, self.counter);
        // Appended, because the toolkit's own protocols are there.
        set(wm_protocols, xlib::XA_ATOM, xlib::PropModeAppend, sync_request);
    }

    /// With no compositor, the server would throw the picture away, and paint any background.
    fn keep_contents(&self) {
        // SAFETY: it is all numbers, and a background pixmap of 0 means none.
        let mut wanted: xlib::XSetWindowAttributes = unsafe { mem::zeroed() };
        wanted.bit_gravity = xlib::NorthWestGravity;
        let which = xlib::CWBitGravity | xlib::CWBackPixmap;
        // SAFETY: the window is alive.
        unsafe {
            (self.xlib.XChangeWindowAttributes)(self.display, self.window, which, &mut wanted)
        };
    }

    /// Call this after every attempt at a frame, with the size of the image if one was presented.
    /// Returns whether a request is still waiting, in which case draw again.
    pub fn frame_ended(&self, presented: Option<[u32; 2]>) -> bool {
        self.answer_if(|request| {
            request.frames += 1;
            presented.is_some() && presented == request.size || request.frames >= PATIENCE
        });
        watch().as_ref().is_some_and(|watch| watch.request.is_some())
    }

    /// Call this when no frame is coming soon, as when minimized.
    pub fn give_up(&self) {
        self.answer_if(|_| true);
    }

    fn answer_if(&self, is_due: impl FnOnce(&mut Request) -> bool) {
        let due = watch().as_mut().and_then(|watch| watch.request.take_if(is_due));
        let Some(request) = due else { return };
        // SAFETY: the display is open, and the counter is ours.
        unsafe {
            (self.xext.XSyncSetCounter)(self.display, self.counter, request.number);
            (self.xlib.XFlush)(self.display);
        }
    }
}

/// Withdraws the offer. The window manager may still name the counter, so the server frees that.
impl Drop for SyncRequest {
    fn drop(&mut self) {
        let Self { ref xlib, display, window, .. } = *self;
        let (mut list, mut count) = (std::ptr::null_mut(), 0);
        let ours = watch().as_ref().map_or(0, |watch| watch.sync_request);
        // SAFETY: the window is alive. Xlib gives a list of `count` atoms, which is ours to free.
        unsafe {
            let property = (xlib.XInternAtom)(display, COUNTER.as_ptr(), 0);
            (xlib.XDeleteProperty)(display, window, property);
            if (xlib.XGetWMProtocols)(display, window, &mut list, &mut count) != 0 {
                let mut others = std::slice::from_raw_parts(list, count as usize).to_vec();
                others.retain(|&protocol| protocol != ours);
                (xlib.XSetWMProtocols)(display, window, others.as_mut_ptr(), others.len() as c_int);
                (xlib.XFree)(list.cast());
            }
        }
        self.give_up();
        let Some(Watch { converters, .. }) = watch().take() else { return };
        for (kind, converter) in WATCHED.into_iter().zip(converters) {
            // SAFETY: the display is open, and this is the converter that it had.
            unsafe { (xlib.XESetWireToEvent)(display, kind, converter) };
        }
    }
}

/// Xlib calls this for each watched event, in order, before the toolkit sees it.
unsafe extern "C" fn overhear(display: *mut Display, out: *mut XEvent, wire: *mut xEvent) -> c_int {
    let mut watch = watch();
    let Some(watch) = watch.as_mut() else { return 0 };
    // SAFETY: an event's first byte is its kind, with the top bit set if a client sent it.
    let kind = c_int::from(unsafe { *wire.cast::<u8>() } & 0x7f);
    let Some(convert) = watch.converters[usize::from(kind == WATCHED[1])] else { return 0 };
    // SAFETY: these are the arguments that Xlib would have given it.
    let is_kept = unsafe { convert(display, out, wire) };
    if is_kept != 0 {
        // SAFETY: the converter has filled the event in.
        watch.note(unsafe { &mut *out });
    }
    is_kept
}

impl Watch {
    fn note(&mut self, event: &mut XEvent) {
        if event.get_type() == ConfigureNotify {
            let xlib::XConfigureEvent { window, width, height, .. } = (*event).into();
            if let Some(request) = self.request.as_mut().filter(|_| window == self.window) {
                request.size = Some([width as u32, height as u32]);
            }
            return;
        }
        let xlib::XClientMessageEvent { window, message_type, data, .. } = (*event).into();
        let protocol = data.get_long(0) as xlib::Atom;
        if (window, message_type, protocol) != (self.window, self.wm_protocols, self.sync_request) {
            return;
        }
        // Only the latest request needs an answer.
        let number = XSyncValue { lo: data.get_long(2) as u32, hi: data.get_long(3) as i32 };
        self.request = Some(Request { number, size: None, frames: 0 });
        // A toolkit can sleep through a message that it does not know, but not through an expose.
        let mut expose = xlib::XExposeEvent::from(*event);
        (expose.type_, expose.count) = (xlib::Expose, 0);
        (expose.x, expose.y, expose.width, expose.height) = (0, 0, 1, 1);
        *event = expose.into();
    }
}
