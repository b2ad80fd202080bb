//! A [`Remote`] for SDL2 and GLFW, whose own window types stay on the main thread.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use super::Remote;
#[cfg(target_os = "linux")]
use super::wayland::FrameCallback;

pub struct RawRemote(Mutex<Option<Open>>);

/// What is only valid while the window is open.
struct Open {
    wake: fn(),
    #[cfg(target_os = "linux")]
    frame_callback: Option<FrameCallback>,
}

impl RawRemote {
    /// # Safety
    ///
    /// [`Self::close`] must be called on the main thread before `window` is destroyed. Until then,
    /// `wake` may be called on any thread.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub unsafe fn new(display: RawDisplayHandle, window: RawWindowHandle, wake: fn()) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(Open {
            wake,
            #[cfg(target_os = "linux")]
            // SAFETY: `close` drops this on the main thread while the window still exists.
            frame_callback: unsafe { FrameCallback::new(display, window, wake) },
        }))))
    }

    pub fn close(&self) {
        *self.lock() = None;
    }

    fn lock(&self) -> MutexGuard<'_, Option<Open>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Remote for RawRemote {
    fn request_frame_callback(&self) {
        #[cfg(target_os = "linux")]
        if let Some(Open { frame_callback: Some(callback), .. }) = &mut *self.lock() {
            callback.request();
        }
    }

    fn awaits_frame_callback(&self) -> bool {
        match &*self.lock() {
            #[cfg(target_os = "linux")]
            Some(Open { frame_callback: Some(callback), .. }) => callback.is_pending(),
            _ => false,
        }
    }

    fn wake(&self) {
        if let Some(open) = &*self.lock() {
            (open.wake)();
        }
    }
}
