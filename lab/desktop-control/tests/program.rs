//! Supervision of programs that misbehave.
#![cfg(target_os = "linux")]

use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use desktop_control::{Driver, Program, Scratch, wait_for};

fn shell(script: &str) -> Result<Program> {
    let mut command = Command::new("sh");
    command.args(["-c", script]);
    Program::spawn(command)
}

fn printed_pids(program: &Program, count: usize) -> Result<Vec<String>> {
    wait_for("the children's ids", || {
        let pids: Vec<_> = program.output().lines().map(str::to_owned).collect();
        Ok((pids.len() == count).then_some(pids))
    })
}

fn is_alive(pid: &String) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn status_and_both_streams_are_reported() -> Result<()> {
    let mut program = shell("echo out; echo err >&2; exit 3")?;
    assert_eq!(program.wait()?.code(), Some(3));
    assert_eq!(program.output(), "out\nerr\n");
    Ok(())
}

#[test]
fn a_flood_keeps_its_beginning_and_end() -> Result<()> {
    let mut program = shell("echo first; yes | head -c 3000000; echo last")?;
    program.wait()?;
    let output = program.output();
    assert!(output.len() < 300_000);
    assert!(output.starts_with("first\n") && output.ends_with("last\n"));
    assert!(output.contains("bytes of output left out"));
    Ok(())
}

#[test]
fn dropping_kills_children_that_hide() -> Result<()> {
    let program = shell("sleep 99 & echo $!; (env -i setsid sleep 99 & echo $!); sleep 99")?;
    let pids = printed_pids(&program, 2)?;
    assert!(pids.iter().all(is_alive));
    drop(program);
    assert!(!pids.iter().any(is_alive));
    Ok(())
}

#[test]
fn dropping_kills_children_that_outlive_the_program() -> Result<()> {
    let mut program = shell("setsid sleep 99 & echo $!; env -i sleep 99 & echo $!")?;
    program.wait()?;
    let pids = printed_pids(&program, 2)?;
    assert!(pids.iter().all(is_alive));
    drop(program);
    assert!(!pids.iter().any(is_alive));
    Ok(())
}

#[test]
fn usage_covers_children() -> Result<()> {
    let program = shell("(while :; do :; done) & wait")?;
    let usage = wait_for("the child to use the processor", || {
        Ok(Some(program.usage()).filter(|usage| usage.cpu >= Duration::from_millis(30)))
    })?;
    assert!(usage.busy && usage.rss_bytes > 0);
    assert_eq!(usage.processes, 2);
    Ok(())
}

#[test]
fn mistakes_name_their_remedy() -> Result<()> {
    let missing = Driver::system()?.command("no-such-program").unwrap_err();
    assert!(missing.to_string().contains("./no-such-program"));
    let empty = Scratch::new()?;
    assert!(Driver::tree(empty.path()).unwrap_err().to_string().contains("debootstrap"));
    Ok(())
}
