//! One case for each decision that is about quality rather than safety.

use super::*;
use std::time::Duration;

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
    program.draw_frames(1);
    assert_eq!(program.believed.0, size(200, 100));
    program.draw_frames(50);
    assert_eq!(program.world().chains.len(), 4, "one for the size, and one to try again");
}

#[test]
fn suboptimal_for_ever_hides_no_new_format() {
    let mut program = running(Platform::X11, false);
    program.world().suboptimal = true;
    program.draw_frames(5);
    program.world().format = vk::Format::R8G8B8A8_SRGB;
    program.draw_frames(2);
    assert_eq!(program.believed.1, vk::Format::R8G8B8A8_SRGB);
}

#[test]
fn suboptimal_is_believed_again_after_one_clean_frame() {
    let mut program = running(Platform::X11, false);
    for call in [Call::Acquire, Call::Present, Call::Acquire] {
        program.world().once = Some((call, Ok(true)));
        assert_eq!(
            [program.draw(), program.draw()],
            [Presented::Stale, Presented::Shown].map(|it| Ok(Ok(it)))
        );
    }
    assert_eq!(program.world().chains.len(), 4);
}

#[test]
fn every_size_that_only_suboptimal_tells_of_is_followed() {
    let mut program = running(Platform::X11, false);
    for width in [700, 640, 610, 580] {
        program.world().size = size(width, 100);
        program.draw_frames(2);
        assert_eq!(program.believed.0, size(width, 100));
    }
}

#[test]
fn a_new_swapchain_that_is_suboptimal_for_another_reason_gets_one_more_rebuild() {
    let mut program = running(Platform::X11, false);
    program.world().size = size(200, 100);
    program.world().suboptimal = true;
    program.draw_frames(20);
    assert_eq!(program.world().chains.len(), 3);
}

#[test]
fn losing_exclusive_mode_costs_one_swapchain() {
    for (call, expected) in
        [(Call::Acquire, Err(Skip::OutOfDate)), (Call::Present, Ok(Presented::Rejected))]
    {
        let mut program = running(Platform::Windows, false);
        program.world().once = Some((call, Err(fake::EXCLUSIVE_LOST)));
        assert_eq!(program.draw(), Ok(expected));
        program.draw_frames(5);
        assert_eq!(program.world().chains.len(), 2);
    }
}

#[test]
fn a_second_try_works_when_old_and_new_do_not_both_fit() {
    // With room for two it is the swapchain that fails, and with three its resources.
    let delay = Duration::from_millis(10);
    for (memory, failure) in [
        (2, Ok(Err(Skip::CreationFailed(fake::NO_MEMORY, delay)))),
        (3, Err(Error::Vulkan(fake::NO_MEMORY))),
    ] {
        let mut program = running(Platform::X11, false);
        program.world().memory = Some(memory);
        program.resize(size(200, 100));
        assert_eq!(program.draw(), failure);
        program.world().elapsed += delay;
        assert_eq!(program.draw(), Ok(Ok(Presented::Shown)));
        assert!(!program.last_changes.format, "the pipelines are still good");
        program.draw_frames(5);
        assert_eq!(program.world().idle_waits, 1);
    }
}

#[test]
fn a_mode_that_cannot_be_used_validly_falls_back_to_fifo() {
    for present_mode in fake::UNUSABLE_MODES {
        let mut program = Program::new(1, Platform::X11, false);
        program.machine.planner.config.present_mode = present_mode;
        program.draw_frames(1);
        assert_eq!(program.machine.current.info.present_mode, vk::PresentModeKHR::FIFO);
    }
}

#[test]
fn a_window_beyond_the_largest_image_lets_a_program_sleep() {
    let mut program = running(Platform::Wayland, false);
    program.resize(size(5000, 100));
    assert_eq!(program.machine.fit(program.window), Fit::Stale);
    program.draw_frames(1);
    assert_eq!(program.machine.fit(program.window), Fit::Settled);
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

#[test]
fn a_resize_during_the_wait_for_an_image_costs_no_frame_of_the_old_size() {
    let mut program = Program::new(1, Platform::X11, false);
    program.world().image_count = 1;
    program.draw_frames(3);
    program.world().gpu_busy = true;
    program.world().size = size(200, 100);
    assert_eq!(program.draw(), Ok(Err(Skip::OutOfDate)));
    program.world().gpu_busy = false;
    assert_eq!(program.draw(), Ok(Ok(Presented::Shown)));
    assert_eq!(program.believed.0, size(200, 100));
}

#[test]
fn waiting_for_a_slot_leaves_the_next_acquire_none_to_wait_for() {
    for waits in [false, true] {
        let mut program = Program::new(1, Platform::Wayland, false);
        program.machine.wait_for_slot();
        // New swapchains, so that no frame waits for an image.
        for width in 101..104 {
            program.resize(size(width, 100));
            program.draw_frames(1);
        }
        if waits {
            program.machine.wait_for_slot();
            assert_eq!(program.world().frames_in_flight(), 1, "the GPU must be left with work");
        }
        program.world().gpu_busy = true;
        program.resize(size(200, 100));
        let expected = if waits { Ok(Presented::Shown) } else { Err(Skip::Timeout) };
        assert_eq!(program.draw(), Ok(expected));
    }
}
