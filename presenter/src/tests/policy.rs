//! One case for each decision that is about quality rather than safety.

use super::*;
use std::time::Duration;

fn running(platform: Platform, present_fences: bool) -> Program {
    let mut program = Program::new(1, platform, present_fences);
    program.draw_frames(10);
    program
}

#[test]
fn a_resize_is_one_rebuild_and_no_idle_wait() {
    for present_fences in [false, true] {
        let mut program = running(Platform::Wayland, present_fences);
        program.resize(size(200, 100));
        program.draw_frames(1);
        let expected = Changes { swapchain: true, extent: true, ..Changes::default() };
        assert_eq!(program.last_changes, expected);
        program.draw_frames(20);
        assert_eq!(program.last_changes, Changes::default());
        let world = program.world();
        assert_eq!((world.chains.len(), world.alive(), world.idle_waits), (2, 1, 0));
    }
}

#[test]
fn an_event_that_the_surface_does_not_confirm_rebuilds_nothing() {
    let mut program = running(Platform::X11, false);
    program.window = size(200, 100);
    program.draw_frames(3);
    assert_eq!(program.world().chains.len(), 1);
}

#[test]
fn a_drag_stalls_only_without_working_present_fences() {
    for (present_fences, stuck, stalls) in
        [(true, false, false), (true, true, true), (false, false, true)]
    {
        let mut program = running(Platform::X11, present_fences);
        program.world().stuck_fences = stuck;
        for width in 101..140 {
            program.resize(size(width, 100));
            program.draw_frames(1);
        }
        let idle_waits = program.world().idle_waits;
        assert_eq!(idle_waits, if stalls { 4 } else { 0 });
    }
}

#[test]
fn suboptimal_for_ever_is_one_rebuild_but_hides_no_resize() {
    let mut program = running(Platform::X11, false);
    program.world().suboptimal = true;
    program.draw_frames(50);
    assert_eq!(program.world().chains.len(), 2);
    program.world().size = size(200, 100);
    assert_eq!(program.draw(), Ok(Ok(Presented::Stale)));
    assert_eq!(program.draw(), Ok(Ok(Presented::Shown)));
    assert_eq!(program.believed.0, size(200, 100));
}

#[test]
fn suboptimal_is_believed_again_after_eight_clean_frames() {
    let mut program = running(Platform::X11, false);
    for (clean_frames, expected) in
        [(0, Presented::Stale), (7, Presented::Shown), (8, Presented::Stale)]
    {
        program.draw_frames(clean_frames);
        program.world().suboptimal = true;
        assert_eq!(program.draw(), Ok(Ok(expected)));
        program.world().suboptimal = false;
    }
}

#[test]
fn a_surface_without_area_is_waited_out_with_no_event() {
    let mut program = running(Platform::Windows, false);
    program.world().size = size(0, 0);
    assert_eq!(program.draw(), Ok(Err(Skip::OutOfDate)));
    assert_eq!(program.draw(), Ok(Err(Skip::ZeroSize)));
    program.world().size = size(100, 100);
    assert_eq!(program.draw(), Ok(Ok(Presented::Shown)));
}

#[test]
fn creation_backs_off_and_gives_up_on_the_tenth_failure_in_a_row() {
    let mut program = running(Platform::X11, false);
    for round in 0..2 {
        program.resize(size(200 + round, 100));
        program.world().creation_fails = true;
        for millis in [10, 20, 40, 80, 160, 320, 640, 1000, 1000] {
            let delay = Duration::from_millis(millis);
            let skipped = Ok(Err(Skip::CreationFailed(fake::NO_MEMORY, delay)));
            assert_eq!([program.draw(), program.draw()], [skipped; 2]);
            program.world().elapsed += delay;
        }
        if round == 0 {
            program.world().creation_fails = false;
            program.draw_frames(1);
        }
    }
    assert_eq!(program.draw(), Err(Error::CreationFailed(fake::NO_MEMORY)));
}

#[test]
fn a_lost_device_is_reported() {
    let mut program = running(Platform::X11, true);
    program.world().device_lost = true;
    assert_eq!(program.draw(), Err(Error::DeviceLost));
}
