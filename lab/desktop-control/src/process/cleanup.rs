//! Leaves nothing behind when a signal ends this process, and destructors do not run.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, io, thread};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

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
    WATCH.call_once(|| match Signals::new([SIGINT, SIGTERM, SIGHUP]) {
        Ok(signals) => drop(thread::spawn(move || clean_up_on(signals))),
        Err(error) => eprintln!("warning: Ctrl-C may leave temporary files behind: {error}"),
    });
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has `last_words` run if a signal ends this process, once all that it started is gone. It must not
/// start a program or make a [`Scratch`](crate::Scratch).
pub fn on_interrupt(last_words: impl FnOnce() + Send + 'static) {
    leftovers().last_words = Some(Box::new(last_words));
}

fn clean_up_on(mut signals: Signals) {
    let is_for_us = |&signal: &i32| signal != SIGINT || !leftovers().shares_terminal;
    let Some(signal) = signals.forever().find(is_for_us) else { return };
    // Never unlocked, so other threads can neither start anything nor report on what we kill.
    let mut leftovers = leftovers();
    leftovers.trees.iter().rev().for_each(Tree::kill);
    if leftovers.adopting {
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
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal);
}

/// Makes this process inherit every orphan among its descendants, and kills *all* its descendants
/// when dropped. For `main` in a tool that runs other people's programs: it catches even a daemon
/// that has left its session, cleared its environment and outlived its parent.
pub struct Orphanage(());

impl Orphanage {
    pub fn open() -> Result<Self> {
        // SAFETY: this prctl takes one plain number.
        if unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong) } == -1 {
            return Err(io::Error::last_os_error()).context("cannot adopt orphaned processes");
        }
        leftovers().adopting = true;
        Ok(Self(()))
    }
}

impl Drop for Orphanage {
    fn drop(&mut self) {
        let _leftovers = leftovers();
        tree::kill_descendants();
    }
}
