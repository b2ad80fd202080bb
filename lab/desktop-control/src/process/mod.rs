//! A running program, and every process that it starts.

mod cleanup;
mod output;
mod tree;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{LazyLock, mpsc};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

pub(crate) use cleanup::leftovers;
pub use cleanup::{Orphanage, on_interrupt};
use output::Output;
use tree::Tree;
pub use tree::Usage;

use crate::wait_for;

/// A program and its descendants. All of them are killed when this is dropped, and when SIGINT,
/// SIGTERM or SIGHUP ends this process.
pub struct Program {
    child: Child,
    tree: Tree,
    strangers: RefCell<BTreeSet<u32>>,
    output: Output,
    killed: bool,
}

/// Knows the processes of a [`Program`], without keeping them alive.
#[derive(Clone)]
pub struct Owner(Tree);

impl Owner {
    /// Whether the process with this id is alive and belongs to the program.
    pub fn includes(&self, id: u32) -> bool {
        self.0.includes(id)
    }
}

/// Whether a program was killed by a signal, or was a script whose command was.
pub fn crashed(status: ExitStatus) -> bool {
    use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP};
    let in_a_script =
        [SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGSEGV].map(|signal| Some(128 + signal));
    status.signal().is_some() || in_a_script.contains(&status.code())
}

/// Runs a program on our own terminal, and calls `tick` now and then until it ends.
pub fn run_in_foreground(mut command: Command, mut tick: impl FnMut()) -> Result<ExitStatus> {
    let marker = Tree::mark(&mut command);
    let (mut child, tree) = {
        let mut leftovers = leftovers();
        let name = command.get_program().display().to_string();
        let child = command.spawn().with_context(|| format!("cannot start the program {name}"))?;
        let tree = Tree::new(child.id(), marker, libc::SIGKILL);
        leftovers.trees.push(tree.clone());
        leftovers.shares_terminal = true;
        (child, tree)
    };
    let status = loop {
        let status = child.try_wait()?;
        tick();
        if let Some(status) = status {
            break status;
        }
        thread::sleep(Duration::from_millis(20));
    };
    leftovers().shares_terminal = false;
    // A launcher may have left the real program running.
    while tree.usage(&mut BTreeSet::new()).processes > 0 {
        thread::sleep(Duration::from_millis(200));
        tick();
    }
    leftovers().trees.retain(|other| *other != tree);
    Ok(status)
}

impl Program {
    /// Starts `command` with no input, and captures its standard output and error together.
    pub fn spawn(command: Command) -> Result<Self> {
        Self::spawn_with_stop_signal(command, libc::SIGKILL)
    }

    /// `stop_signal` comes before SIGKILL, for servers that have a socket to remove.
    pub(crate) fn spawn_with_stop_signal(mut command: Command, stop_signal: i32) -> Result<Self> {
        let name = command.get_program().display().to_string();
        let (reader, writer) = io::pipe()?;
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
        let marker = Tree::mark(&mut command);
        // SAFETY: the closure only makes system calls, which is allowed between fork and exec.
        unsafe { command.pre_exec(move || isolate(stop_signal)) };

        let mut leftovers = leftovers();
        let child = spawn_from_lasting_thread(command)
            .with_context(|| format!("cannot start the program {name}"))?;
        let tree = Tree::new(child.id(), marker, stop_signal);
        leftovers.trees.push(tree.clone());
        let output = Output::capture(reader);
        Ok(Self { child, tree, strangers: RefCell::default(), output, killed: false })
    }

    /// The id of the first process.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// How the first process ended, or `None` while it runs.
    pub fn status(&mut self) -> Result<Option<ExitStatus>> {
        let status = self.child.try_wait()?;
        if status.is_some() {
            self.output.catch_up();
        }
        Ok(status)
    }

    /// Waits for the first process to end, for at most [`PATIENCE`](crate::PATIENCE).
    pub fn wait(&mut self) -> Result<ExitStatus> {
        wait_for("the program to exit", || self.status())
    }

    /// What the program has printed. Of a flood, only the beginning and the end are kept.
    pub fn output(&self) -> String {
        self.output.catch_up();
        self.output.text()
    }

    /// What the whole tree uses now.
    pub fn usage(&self) -> Usage {
        self.tree.usage(&mut self.strangers.borrow_mut())
    }

    /// Whether the process with this id is alive and belongs to the tree.
    pub fn includes(&self, id: u32) -> bool {
        self.tree.includes(id)
    }

    pub fn owner(&self) -> Owner {
        Owner(self.tree.clone())
    }

    /// [`Usage::busy`] for the first process alone, which is much cheaper to find out.
    pub fn is_busy(&self) -> bool {
        tree::is_busy(self.id())
    }

    /// Kills the whole tree, and returns once it is gone.
    pub fn kill(&mut self) {
        if std::mem::replace(&mut self.killed, true) {
            return;
        }
        self.tree.kill();
        leftovers().trees.retain(|tree| *tree != self.tree);
        // This fails only if the child has already been collected.
        let _ = self.child.wait();
        self.output.catch_up();
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Runs in the child, before the program does.
fn isolate(stop_signal: i32) -> io::Result<()> {
    let no_core_dumps = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: these calls take plain numbers, and one pointer to a live local.
    let failed = unsafe {
        // Its own session keeps it off our terminal, and identifies its children.
        libc::setsid() == -1
            // Daemons that it starts stay its descendants, instead of passing to init.
            || libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as libc::c_ulong) == -1
            // Covers the one end that we cannot handle: SIGKILL.
            || libc::prctl(libc::PR_SET_PDEATHSIG, stop_signal as libc::c_ulong) == -1
            || libc::setrlimit(libc::RLIMIT_CORE, &no_core_dumps) == -1
    };
    if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The parent-death signal fires when the *thread* that forked ends, so one that never ends forks.
fn spawn_from_lasting_thread(command: Command) -> Result<Child> {
    type Request = (Command, mpsc::Sender<io::Result<Child>>);
    static SPAWNER: LazyLock<mpsc::Sender<Request>> = LazyLock::new(|| {
        let (sender, requests) = mpsc::channel::<Request>();
        thread::spawn(move || {
            for (mut command, reply) in requests {
                let _ = reply.send(command.spawn());
            }
        });
        sender
    });
    let (reply, child) = mpsc::channel();
    SPAWNER.send((command, reply)).ok().context("the thread that starts programs has ended")?;
    Ok(child.recv()??)
}
