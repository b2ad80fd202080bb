//! A named pipe whose contents are appended to a file.
//!
//! The validation layer empties its log for each new instance, which would lose what it had found
//! just before a program recovered from a lost device. A pipe cannot be emptied that way.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

/// How soon the thread notices that the relay has been dropped.
const POLL_MILLIS: i32 = 200;

pub struct Relay {
    pipe: File,
    file: Mutex<File>,
}

impl Relay {
    pub fn start(pipe: &Path, file: &Path) -> io::Result<Arc<Self>> {
        let name = CString::new(pipe.as_os_str().as_bytes())?;
        // SAFETY: `name` is a live C string.
        if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
            return Err(io::Error::last_os_error());
        }
        // Being a writer too keeps the pipe open between one instance and the next.
        let pipe =
            File::options().read(true).write(true).custom_flags(libc::O_NONBLOCK).open(pipe)?;
        let file = Mutex::new(File::options().append(true).open(file)?);
        let relay = Arc::new(Self { pipe, file });
        let weak = Arc::downgrade(&relay);
        thread::spawn(move || {
            while let Some(relay) = weak.upgrade() {
                let mut pipe =
                    libc::pollfd { fd: relay.pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 };
                // SAFETY: the pointer is to one live `pollfd`, as the count says.
                unsafe { libc::poll(&mut pipe, 1, POLL_MILLIS) };
                if relay.catch_up().is_err() {
                    break;
                }
            }
        });
        Ok(relay)
    }

    /// Moves all that has been written so far into the file.
    pub fn catch_up(&self) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        match io::copy(&mut &self.pipe, &mut *file) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
            _ => Ok(()),
        }
    }
}

#[test]
fn a_writer_that_truncates_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (pipe, file) = (folder.path().join("pipe"), folder.path().join("file"));
    File::create(&file).unwrap();
    let relay = Relay::start(&pipe, &file).unwrap();
    let more_than_a_pipe_holds = "x".repeat(300_000);
    std::fs::write(&pipe, &more_than_a_pipe_holds).unwrap();
    std::fs::write(&pipe, "second").unwrap();
    relay.catch_up().unwrap();
    assert!(std::fs::read_to_string(file).unwrap() == more_than_a_pipe_holds + "second");
}
