//! Keeps every thread from reading a Wayland connection's events for a moment.
//!
//! libwayland reads the socket only when all threads that said they would read are ready to. So
//! saying so, and never getting ready, makes the others wait.

use wayland_sys::client::{wayland_client_handle, wl_display, wl_event_queue};

pub struct ReadGate {
    display: *mut wl_display,
    /// Only a thread with an empty queue may say that it will read. Nothing is ever put on this.
    queue: *mut wl_event_queue,
}

/// Reading goes on when this is dropped.
pub struct Closed<'gate>(&'gate ReadGate);

impl ReadGate {
    /// # Safety
    ///
    /// `display` must outlive this.
    pub unsafe fn new(display: *mut wl_display) -> Option<Self> {
        // SAFETY: the caller vouches for the display.
        let queue = unsafe { (wayland_client_handle().wl_display_create_queue)(display) };
        (!queue.is_null()).then(|| Self { display, queue })
    }

    /// The calling thread must not read events itself while it has the result.
    pub fn close(&self) -> Closed<'_> {
        let prepare = &wayland_client_handle().wl_display_prepare_read_queue;
        // SAFETY: both are alive. The call fails only for a queue that has events.
        unsafe { prepare(self.display, self.queue) };
        Closed(self)
    }
}

impl Drop for Closed<'_> {
    fn drop(&mut self) {
        // SAFETY: this answers the one `wl_display_prepare_read_queue` in `close`.
        unsafe { (wayland_client_handle().wl_display_cancel_read)(self.0.display) };
    }
}

impl Drop for ReadGate {
    fn drop(&mut self) {
        // SAFETY: no proxy uses the queue, and its display is still alive.
        unsafe { (wayland_client_handle().wl_event_queue_destroy)(self.queue) };
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::os::fd::IntoRawFd;
    use std::os::unix::net::UnixStream;
    use std::sync::atomic::AtomicPtr;
    use std::sync::mpsc;
    use std::{fs, thread};

    use super::*;

    /// The real libwayland, with this test as the compositor at the other end of its socket.
    #[test]
    fn no_thread_reads_an_event_while_the_gate_is_closed() {
        let wayland = wayland_client_handle();
        let (client, mut compositor) = UnixStream::pair().unwrap();
        let mut unread = client.try_clone().unwrap();
        unread.set_nonblocking(true).unwrap();
        // SAFETY: libwayland takes the socket over.
        let display = unsafe { (wayland.wl_display_connect_to_fd)(client.into_raw_fd()) };
        // SAFETY: the display is never disconnected.
        let gate = unsafe { ReadGate::new(display) }.unwrap();

        let closed = gate.close();
        // `wl_display.delete_id`: the object, the size and opcode, and an id.
        let event = [1, 12 << 16 | 1, 99].map(u32::to_ne_bytes).concat();
        compositor.write_all(&event).unwrap();
        let (display, (tell, told)) = (AtomicPtr::new(display), mpsc::channel());
        let toolkit = thread::spawn(move || {
            let display = display.into_inner();
            // SAFETY: the display is alive, and the read below answers this.
            assert_eq!(unsafe { (wayland.wl_display_prepare_read)(display) }, 0);
            tell.send(fs::canonicalize("/proc/thread-self/stat").unwrap()).unwrap();
            // SAFETY: this thread has prepared to read.
            assert_eq!(unsafe { (wayland.wl_display_read_events)(display) }, 0);
        });
        let status = told.recv().unwrap();
        let is_asleep = || fs::read_to_string(&status).is_ok_and(|it| it.contains(") S "));
        while !toolkit.is_finished() && !is_asleep() {
            thread::yield_now();
        }
        assert_eq!(unread.read(&mut [0; 64]).ok(), Some(event.len()), "the event was read");

        drop(closed);
        toolkit.join().unwrap();
    }
}
