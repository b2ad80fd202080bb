//! A program's output, captured in bounded memory.

use std::collections::VecDeque;
use std::io::{PipeReader, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// How many bytes are kept from the beginning, and again from the end.
const KEPT: usize = 128 * 1024;
/// What a pipe holds by default, so one read empties it.
const PIPE_CAPACITY: usize = 64 * 1024;

pub struct Output(Arc<Shared>);

struct Shared {
    pipe: PipeReader,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    dropped: usize,
}

impl Output {
    pub fn capture(pipe: PipeReader) -> Self {
        let shared = Arc::new(Shared { pipe, kept: Mutex::default() });
        let reader = Arc::clone(&shared);
        thread::spawn(move || {
            loop {
                reader.readable(-1);
                if reader.read_waiting() == Some(0) {
                    break;
                }
                // Lets a flood fill the pipe and block, instead of using two cores.
                thread::sleep(Duration::from_millis(1));
            }
        });
        Self(shared)
    }

    /// Takes in all that has been written so far.
    pub fn catch_up(&self) {
        self.0.read_waiting();
    }

    pub fn text(&self) -> String {
        let kept = self.0.lock();
        let mut bytes = kept.head.clone();
        if kept.dropped > 0 {
            bytes.extend(format!("\n[{} bytes of output left out]\n", kept.dropped).bytes());
        }
        bytes.extend(&kept.tail);
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg(target_os = "linux")]
    fn readable(&self, timeout_millis: i32) -> bool {
        use std::os::fd::AsRawFd;
        let mut pipe = libc::pollfd { fd: self.pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the pointer is to one live `pollfd`, as the count says.
        unsafe { libc::poll(&mut pipe, 1, timeout_millis) > 0 }
    }

    /// An unnamed pipe cannot be waited for here, so any timeout is a short nap.
    #[cfg(windows)]
    fn readable(&self, timeout_millis: i32) -> bool {
        use std::os::windows::io::AsRawHandle;
        use std::ptr::null_mut;
        use windows_sys::Win32::System::Pipes::PeekNamedPipe;
        let (pipe, mut waiting) = (self.pipe.as_raw_handle(), 0);
        // SAFETY: the pipe is open, and the only pointer is to a live number.
        let open =
            unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &mut waiting, null_mut()) };
        let readable = open == 0 || waiting > 0;
        if !readable && timeout_millis != 0 {
            thread::sleep(Duration::from_millis(10));
        }
        readable
    }

    /// Reads without blocking. Gives `Some(0)` once every writer has gone.
    fn read_waiting(&self) -> Option<usize> {
        let mut kept = self.lock();
        if !self.readable(0) {
            return None;
        }
        let mut buffer = [0; PIPE_CAPACITY];
        let count = (&self.pipe).read(&mut buffer).ok()?;
        let (head, tail) = buffer[..count].split_at(count.min(KEPT - kept.head.len()));
        kept.head.extend(head);
        kept.tail.extend(tail);
        let excess = kept.tail.len().saturating_sub(KEPT);
        kept.tail.drain(..excess);
        kept.dropped += excess;
        Some(count)
    }
}
