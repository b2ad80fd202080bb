//! What every process on Windows is doing now. No other call tells whether a thread is waiting.

use std::ptr;
use std::time::Duration;

use windows_sys::Wdk::System::SystemInformation::{
    NtQuerySystemInformation, SystemProcessInformation,
};
use windows_sys::Win32::Foundation::STATUS_INFO_LENGTH_MISMATCH;
use windows_sys::Win32::System::WindowsProgramming::{
    SYSTEM_PROCESS_INFORMATION, SYSTEM_THREAD_INFORMATION,
};

/// Ready, running, standby, in transition, and deferred ready.
const WANTING_A_CORE: [u32; 5] = [1, 2, 3, 6, 7];

pub struct Process {
    pub id: u32,
    pub threads: Vec<u32>,
    pub cpu: Duration,
    pub rss_bytes: u64,
    /// `None` if its threads show no state.
    pub wants_a_core: Option<bool>,
}

pub fn processes() -> Vec<Process> {
    // Words, for their alignment.
    let mut buffer = vec![0_u64; 4096];
    loop {
        let (out, size) = (buffer.as_mut_ptr().cast(), size_of_val(&*buffer) as u32);
        // SAFETY: the size is that of the buffer.
        match unsafe {
            NtQuerySystemInformation(SystemProcessInformation, out, size, ptr::null_mut())
        } {
            0 => break,
            STATUS_INFO_LENGTH_MISMATCH => buffer.resize(4 * buffer.len(), 0),
            _ => return Vec::new(),
        }
    }

    let mut processes = Vec::new();
    let mut next = buffer.as_ptr().cast::<SYSTEM_PROCESS_INFORMATION>();
    loop {
        // SAFETY: an entry starts here. Wine does not align them.
        let entry = unsafe { next.read_unaligned() };
        let threads = Vec::from_iter((0..entry.NumberOfThreads as usize).map(|index| {
            // SAFETY: its threads follow it.
            unsafe { next.add(1).cast::<SYSTEM_THREAD_INFORMATION>().add(index).read_unaligned() }
        }));
        processes.push(describe(&entry, &threads));
        if entry.NextEntryOffset == 0 {
            return processes;
        }
        next = next.wrapping_byte_add(entry.NextEntryOffset as usize);
    }
}

fn describe(entry: &SYSTEM_PROCESS_INFORMATION, threads: &[SYSTEM_THREAD_INFORMATION]) -> Process {
    // The reserved bytes end with the user and the kernel time, in units of 100 ns.
    let times = entry.Reserved1[32..].as_chunks().0;
    let states = || threads.iter().map(|thread| thread.ThreadState);
    Process {
        id: entry.UniqueProcessId.addr() as u32,
        threads: threads.iter().map(|thread| thread.ClientId.UniqueThread.addr() as u32).collect(),
        cpu: Duration::from_nanos(times.iter().map(|&time| u64::from_le_bytes(time) * 100).sum()),
        rss_bytes: entry.WorkingSetSize as u64,
        wants_a_core: states()
            .any(|state| state != 0)
            .then(|| states().any(|state| WANTING_A_CORE.contains(&state))),
    }
}
