//! Programs that hang, crash, fork or flood, and a user who gives up. Every run also asserts that
//! no process and no temporary file is left.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use desktop_control::wait_for;

use crate::run::Run;

fn verdict(run: &Run, case: &str, script: &str) -> String {
    let done = run.check(&["--only", case, "--json", "--", "sh", "-c", script]);
    assert_ne!(done.code, Some(2), "{}", done.stderr);
    done.verdicts().concat().replace(&format!("{case} "), "")
}

#[test]
fn a_program_that_never_exits_hangs() {
    let script = "trap '' TERM INT; sample; sleep 1000";
    assert_eq!(verdict(&Run::new(), "steady/x11", script), "defect:hang");
}

#[test]
fn a_program_may_wait_out_a_timeout_before_it_exits() {
    assert_eq!(verdict(&Run::new(), "steady/x11", "sample; sleep 3"), "pass");
}

#[test]
fn a_bad_end_is_a_crash_or_an_exit() {
    let run = Run::new();
    assert_eq!(verdict(&run, "steady/x11", "sample; kill -SEGV $$"), "defect:crash");
    assert_eq!(verdict(&run, "steady/x11", "sample; exit 3"), "defect:exit");
}

#[test]
fn daemons_do_not_survive() {
    let script = "(env -i setsid sleep 1000 &); sleep 1000 & exec sample";
    assert_eq!(verdict(&Run::new(), "steady/x11", script), "pass");
}

#[test]
fn a_launcher_may_leave_before_its_program() {
    assert_eq!(verdict(&Run::new(), "resize/x11", "sample &"), "pass");
}

#[test]
fn a_launchers_status_is_not_taken_for_its_programs() {
    let done = Run::new().check(&["--only", "device-lost/x11", "sh", "-c", "sample &"]);
    assert!(done.stdout.contains("an unknown status, because a launcher"), "{}", done.stdout);
}

#[test]
fn a_program_that_stops_by_itself_is_told_so() {
    let done = Run::new().check(&["--only", "steady/x11", "vkcube", "--c", "10"]);
    assert!(done.stdout.contains("arguments that keep it running"), "{}", done.stdout);
}

#[test]
fn a_slow_window_is_not_blamed_for_the_frames_of_a_fast_one() {
    let script = r#"
        RESIZE_LAB_FAULTS=refresh=900 sample &
        until grep -qs surface.created "$RESIZE_LAB_LOG"; do sleep 0.01; done
        sample; wait"#;
    assert_eq!(verdict(&Run::new(), "resize/x11", script), "pass");
}

#[test]
fn two_windows_are_both_closed() {
    assert_eq!(verdict(&Run::new(), "resize/x11", "sample & sample; wait"), "pass");
}

#[test]
fn a_flood_is_cut_short_in_the_log() {
    let run = Run::new();
    let script = "yes | head -c 3000000; yes & sample; exit 1";
    assert_eq!(verdict(&run, "steady/x11", script), "defect:exit");
    let log = std::fs::read_to_string(run.path("resize-check-results/steady-x11.log")).unwrap();
    assert!(log.contains("bytes of output left out") && log.len() < 1_000_000);
}

/// Starts a check, and returns once the program is running on both displays.
fn start_busy(run: &Run, script: &str, sleepers: usize) -> anyhow::Result<Child> {
    let mut command = run.command(&["--patience", "1000", "--jobs", "2", "sh", "-c", script]);
    let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    wait_for("the programs to start", || {
        let running = run.processes().into_iter().filter(|name| name == "sleep").count();
        Ok((running == 2 * sleepers).then_some(()))
    })?;
    Ok(child)
}

#[test]
fn a_signal_leaves_nothing_behind() -> anyhow::Result<()> {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let run = Run::new();
        let script = "trap '' INT TERM; (env -i setsid sleep 1000 &); sleep 1000";
        let mut child = start_busy(&run, script, 2)?;
        // SAFETY: kill takes no pointers, and the child has not been waited for, so the id is its.
        assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
        assert_eq!(child.wait()?.signal(), Some(signal));
        run.assert_nothing_is_left();
    }
    Ok(())
}

#[test]
fn an_interrupted_run_gives_the_results_that_it_has() -> anyhow::Result<()> {
    let run = Run::new();
    // The second scenario never gets a window.
    let script = r#"case $RESIZE_LAB_FAULTS in *split*) exec sleep 1000;; esac; exec sample"#;
    let options = ["--only", "resize/x11,split-queues", "--jobs", "1", "--html", "page.html"];
    let mut command = run.command(&options);
    command.args(["--patience", "6", "--json", "--baseline", "known.json", "sh", "-c", script]);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    wait_for("the second scenario", || {
        Ok(run.processes().contains(&"sleep".into()).then_some(()))
    })?;
    // SAFETY: kill takes no pointers, and the child has not been waited for, so the id is its.
    assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
    let json: serde_json::Value = serde_json::from_slice(&child.wait_with_output()?.stdout)?;
    assert_eq!(json["results"][0]["id"], "resize/x11");
    assert_eq!(
        (&json["summary"]["passed"], &json["summary"]["unfinished"]),
        (&1.into(), &1.into())
    );
    assert!(run.path("page.html").exists() && !run.path("known.json").exists());
    run.assert_nothing_is_left();
    Ok(())
}

#[test]
fn even_sigkill_takes_the_displays_and_the_program_with_it() -> anyhow::Result<()> {
    let run = Run::new();
    let mut child = start_busy(&run, "exec sleep 1000", 1)?;
    child.kill()?;
    child.wait()?;
    wait_for("every process to end", || Ok(run.processes().is_empty().then_some(())))
}
