//! Leaves nothing behind when a signal or Ctrl-C ends this process, and destructors do not run.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, io};

use anyhow::Result;

#[cfg(windows)]
use super::job::Tree;
#[cfg(target_os = "linux")]
use super::tree::{self, Tree};

/// What must go if a signal arrives now.
pub struct Leftovers {
    pub(super) trees: Vec<Tree>,
    pub folders: Vec<PathBuf>,
    adopting: bool,
    /// A program shares our terminal, and Ctrl-C is its to deal with, as a debugger does.
    pub(super) shares_terminal: bool,
    last_words: Option<Box<dyn FnOnce() + Send>>,
}

static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers {
    trees: Vec::new(),
    folders: Vec::new(),
    adopting: false,
    shares_terminal: false,
    last_words: None,
});

/// Locks the list. Hold the lock from before creating a thing until it is listed.
pub fn leftovers() -> MutexGuard<'static, Leftovers> {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| {
        if let Err(error) = watch_for_interrupts() {
            eprintln!("warning: Ctrl-C may leave temporary files behind: {error}");
        }
    });
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has `last_words` run if a signal ends this process, once all that it started is gone. It must not
/// start a program or make a [`Scratch`](crate::Scratch).
pub fn on_interrupt(last_words: impl FnOnce() + Send + 'static) {
    leftovers().last_words = Some(Box::new(last_words));
}

#[cfg(target_os = "linux")]
fn watch_for_interrupts() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP])?;
    std::thread::spawn(move || {
        let is_for_us = |&signal: &i32| signal != SIGINT || !leftovers().shares_terminal;
        let Some(signal) = signals.forever().find(is_for_us) else { return };
        clean_up();
        let _ = signal_hook::low_level::emulate_default_handler(signal);
        std::process::exit(128 + signal);
    });
    Ok(())
}

#[cfg(windows)]
fn watch_for_interrupts() -> io::Result<()> {
    use windows_sys::Win32::System::Console::{CTRL_C_EVENT, SetConsoleCtrlHandler};
    /// Runs on a thread of its own. Unless it returns 1, Windows then ends the process.
    extern "system" fn handle(event: u32) -> i32 {
        if event == CTRL_C_EVENT && leftovers().shares_terminal {
            return 1;
        }
        crate::mouse::release();
        clean_up();
        0
    }
    // SAFETY: the handler is a function, and so lasts.
    match unsafe { SetConsoleCtrlHandler(Some(handle), 1) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

fn clean_up() {
    // Never unlocked, so other threads can neither start anything nor report on what we kill.
    let mut leftovers = std::mem::ManuallyDrop::new(leftovers());
    leftovers.trees.iter().rev().for_each(Tree::kill);
    if leftovers.adopting {
        #[cfg(target_os = "linux")]
        tree::kill_descendants();
    }
    for folder in &leftovers.folders {
        // Another thread may add a file while the folder is being emptied.
        while fs::remove_dir_all(folder)
            .is_err_and(|error| error.kind() == io::ErrorKind::DirectoryNotEmpty)
        {}
    }
    if let Some(last_words) = leftovers.last_words.take() {
        last_words();
    }
}

/// Makes this process inherit every orphan among its descendants, and kills *all* its descendants
/// when dropped. For `main` in a tool that runs other people's programs: it catches even a daemon
/// that has left its session, cleared its environment and outlived its parent. On Windows, each
/// program's job does that already.
pub struct Orphanage(());

impl Orphanage {
    pub fn open() -> Result<Self> {
        #[cfg(target_os = "linux")]
        // SAFETY: this prctl takes one plain number.
        if unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong) } == -1 {
            anyhow::bail!("cannot adopt orphaned processes: {}", io::Error::last_os_error());
        }
        leftovers().adopting = true;
        Ok(Self(()))
    }
}

#[cfg(target_os = "linux")]
impl Drop for Orphanage {
    fn drop(&mut self) {
        let _leftovers = leftovers();
        tree::kill_descendants();
    }
}
