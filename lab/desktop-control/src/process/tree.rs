//! Finds, measures and kills the processes that one program started, through `/proc`.

use std::collections::BTreeSet;
use std::fs;
use std::process::{self, Command};
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::usage::Usage;

/// A program's processes: those in its session, those that inherited its marker variable, and the
/// descendants of either. Each test catches children that slip past the other two.
#[derive(Clone, PartialEq)]
pub struct Tree {
    root: u32,
    started: u64,
    marker: String,
    stop_signal: i32,
}

impl Tree {
    /// Gives the command a variable that no other has, and returns its name.
    pub fn mark(command: &mut Command) -> String {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let serial = NEXT.fetch_add(1, Ordering::Relaxed);
        let name = format!("RESIZE_LAB_TREE_{}_{serial}", process::id());
        command.env(&name, "1");
        name
    }

    pub fn new(root: u32, marker: String, stop_signal: i32) -> Self {
        let started = Stat::of(root).map_or(0, |stat| stat.started);
        Self { root, started, marker: marker + "=1", stop_signal }
    }

    /// `strangers` remembers the processes that are not ours, so that each is read only once.
    pub fn usage(&self, strangers: &mut BTreeSet<u32>) -> Usage {
        // SAFETY: sysconf has no preconditions.
        let (ticks_per_second, page_size) =
            unsafe { (libc::sysconf(libc::_SC_CLK_TCK), libc::sysconf(libc::_SC_PAGESIZE)) };
        let pids = all_pids();
        let members = self.members_among(pids.difference(strangers).copied());
        *strangers = pids;
        for member in &members {
            strangers.remove(&member.pid);
        }
        let ticks: u64 = members.iter().map(|member| member.ticks).sum();
        Usage {
            cpu: Duration::from_millis(ticks * 1000 / ticks_per_second as u64),
            rss_bytes: members.iter().map(|member| member.pages * page_size as u64).sum(),
            processes: members.iter().filter(|member| member.alive()).count(),
            busy: members.iter().any(|member| is_busy(member.pid)),
        }
    }

    pub fn includes(&self, pid: u32) -> bool {
        self.members_among(all_pids().into_iter()).iter().any(|it| it.pid == pid && it.alive())
    }

    pub fn kill(&self) {
        let root = || Stat::of(self.root).filter(|it| it.started == self.started && it.alive());
        if self.stop_signal != libc::SIGKILL && root().is_some() {
            signal(self.root, self.stop_signal);
            let start = Instant::now();
            while root().is_some() && start.elapsed() < Duration::from_secs(2) {
                sleep(Duration::from_millis(2));
            }
        }
        kill_all(|| self.members_among(all_pids().into_iter()));
    }

    fn members_among(&self, pids: impl Iterator<Item = u32>) -> Vec<Stat> {
        let mut all: Vec<_> = pids.filter_map(Stat::of).collect();
        all.retain(|process| process.started >= self.started);
        // Once the root and its session are gone, its id can pass to a stranger.
        let id_is_ours = all.iter().all(|it| it.pid != self.root || it.started == self.started);
        with_descendants(all, |process| {
            (id_is_ours && process.session == self.root) || self.has_marker(process.pid)
        })
    }

    fn has_marker(&self, pid: u32) -> bool {
        let environment = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
        environment.split(|&byte| byte == 0).any(|entry| entry == self.marker.as_bytes())
    }
}

/// Kills every descendant of this process.
pub fn kill_descendants() {
    let all = || all_pids().into_iter().filter_map(Stat::of).collect();
    kill_all(|| with_descendants(all(), |it| it.parent == process::id()));
}

/// Whether any thread of a process wants a core or the disk.
pub fn is_busy(pid: u32) -> bool {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    threads
        .filter_map(|thread| Stat::parse(&fs::read(thread.path().join("stat")).ok()?))
        .any(|thread| matches!(thread.state, b'R' | b'D'))
}

fn kill_all(find: impl Fn() -> Vec<Stat>) {
    let living = || find().iter().filter(|it| it.alive()).map(|it| it.pid).collect::<Vec<_>>();
    let start = Instant::now();
    // Stop them first: a stopped process cannot fork, and keeps its children where we find them.
    let mut stopped = Vec::new();
    while start.elapsed() < Duration::from_secs(5) {
        let known = stopped.len();
        for pid in living() {
            if !stopped.contains(&pid) {
                signal(pid, libc::SIGSTOP);
                stopped.push(pid);
            }
        }
        if stopped.len() == known {
            break;
        }
    }
    let mut doomed = stopped;
    while !doomed.is_empty() && start.elapsed() < Duration::from_secs(15) {
        doomed.iter().for_each(|&pid| signal(pid, libc::SIGKILL));
        sleep(Duration::from_millis(2));
        doomed.retain(|&pid| Stat::of(pid).is_some_and(|stat| stat.alive()));
        if doomed.is_empty() {
            doomed = living();
        }
    }
}

fn signal(pid: u32, signal: i32) {
    // SAFETY: kill takes no pointers. It fails harmlessly if the process has just ended.
    unsafe { libc::kill(pid as libc::pid_t, signal) };
}

fn with_descendants(all: Vec<Stat>, chosen: impl Fn(&Stat) -> bool) -> Vec<Stat> {
    let (mut members, mut others): (Vec<_>, Vec<_>) = all.into_iter().partition(chosen);
    let mut next = 0;
    while let Some(parent) = members.get(next).map(|member| member.pid) {
        members.extend(others.extract_if(.., |process| process.parent == parent));
        next += 1;
    }
    members
}

fn all_pids() -> BTreeSet<u32> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

/// The fields of `/proc/PID/stat` that matter here; see proc(5).
struct Stat {
    pid: u32,
    state: u8,
    parent: u32,
    session: u32,
    /// User and system time, with that of the children it has waited for.
    ticks: u64,
    threads: u64,
    started: u64,
    pages: u64,
}

impl Stat {
    fn of(pid: u32) -> Option<Self> {
        Self::parse(&fs::read(format!("/proc/{pid}/stat")).ok()?)
    }

    fn parse(line: &[u8]) -> Option<Self> {
        let line = String::from_utf8_lossy(line);
        // The name is in parentheses, and may itself hold spaces and parentheses.
        let (before, after) = line.rsplit_once(") ")?;
        let fields: Vec<&str> = after.splitn(23, ' ').collect();
        let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
        Some(Self {
            pid: before.split_once(' ')?.0.parse().ok()?,
            state: *after.as_bytes().first()?,
            parent: field(4)? as u32,
            session: field(6)? as u32,
            ticks: field(14)? + field(15)? + field(16)? + field(17)?,
            threads: field(20)?,
            started: field(22)?,
            pages: field(24)?,
        })
    }

    /// A process whose main thread has ended shows as a zombie while its other threads run.
    fn alive(&self) -> bool {
        !matches!(self.state, b'Z' | b'X') || self.threads > 1
    }
}
