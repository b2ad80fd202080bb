use super::*;

const QUEUE: u64 = 1;
const OLD: u64 = 1;
const NEW: u64 = 2;
const ACQUIRED: u64 = 50;
const RENDERED: u64 = 60;

fn present(presents: &mut Presents, ids: (u64, u64), image: u32, semaphore: u64) -> Proof {
    let batch = presents.batch(1);
    presents.presented(batch, QUEUE, ids, image, vec![semaphore])
}

fn one_present() -> (Presents, Proof) {
    let mut presents = Presents::default();
    let fence = present(&mut presents, (1, OLD), 0, RENDERED);
    (presents, fence)
}

/// Draws image 0 of the new swapchain, and returns what the frame's fence proves.
fn frame(presents: &mut Presents, surface: u64) -> Proof {
    presents.acquired(NEW, 0, ACQUIRED);
    let fence = presents.submitted(QUEUE, &[ACQUIRED], &[]);
    present(presents, (surface, NEW), 0, RENDERED + 1);
    fence
}

#[test]
fn only_its_own_image_frees_a_semaphore_for_reuse() {
    let (mut presents, _) = one_present();
    presents.acquired(OLD, 1, ACQUIRED);
    assert_eq!(presents.signalled(RENDERED), Some(OLD));
    presents.acquired(OLD, 0, ACQUIRED);
    assert_eq!(presents.signalled(RENDERED), None);
    assert_eq!(presents.semaphore_destroyed(RENDERED), Some(OLD), "the host has not waited");
}

#[test]
fn an_acquire_fence_lets_the_host_destroy_the_semaphore() {
    let (mut presents, _) = one_present();
    let fence = presents.acquired(OLD, 0, 0).unwrap();
    presents.learn(fence);
    assert_eq!(presents.semaphore_destroyed(RENDERED), None);
}

#[test]
fn a_present_fence_covers_earlier_presents_but_not_later_ones() {
    let (mut presents, _) = one_present();
    let second = present(&mut presents, (1, OLD), 1, 61);
    present(&mut presents, (1, OLD), 2, 62);
    presents.learn(second);
    assert_eq!([RENDERED, 61, 62].map(|s| presents.signalled(s)), [None, None, Some(OLD)]);
}

#[test]
fn an_idle_wait_covers_earlier_presents_on_its_queue() {
    for (proof, in_use) in [
        (Proof::DeviceIdle { serial: 2 }, false),
        (Proof::DeviceIdle { serial: 1 }, true),
        (Proof::QueueIdle { queue: QUEUE, serial: 2 }, false),
        (Proof::QueueIdle { queue: QUEUE + 1, serial: 2 }, true),
        (Proof::Submit { queue: QUEUE, serial: 9 }, true),
    ] {
        let (mut presents, _) = one_present();
        presents.learn(proof);
        assert_eq!(presents.swapchain_destroyed(OLD), in_use);
    }
}

#[test]
fn a_later_swapchain_must_get_an_image_back_on_the_same_surface() {
    for (surface, awaited_frame, in_use) in
        [(1, 0, true), (1, 1, false), (1, 2, false), (2, 2, true)]
    {
        let (mut presents, _) = one_present();
        let fences = [(); 3].map(|()| frame(&mut presents, surface));
        presents.learn(fences[awaited_frame]);
        assert_eq!(presents.swapchain_destroyed(OLD), in_use, "frame {awaited_frame}");
        assert!(presents.swapchain_destroyed(NEW));
    }
}

#[test]
fn any_swapchain_of_a_batch_ends_the_wait_but_not_the_others_present() {
    let mut presents = Presents::default();
    let batch = presents.batch(2);
    presents.presented(batch, QUEUE, (1, OLD), 0, vec![RENDERED]);
    presents.presented(batch, QUEUE, (2, NEW), 0, vec![RENDERED]);
    assert_eq!(presents.signalled(RENDERED), Some(OLD));
    let fence = presents.acquired(OLD, 0, ACQUIRED).unwrap();
    assert_eq!(presents.signalled(RENDERED), None);
    presents.learn(fence);
    assert_eq!(presents.semaphore_destroyed(RENDERED), None);
    assert!(presents.swapchain_destroyed(NEW));
}

#[test]
fn proof_follows_a_semaphore_to_another_queue() {
    const HANDED_OVER: u64 = 70;
    for (awaited, in_use) in [(HANDED_OVER, false), (HANDED_OVER + 1, true)] {
        let (mut presents, _) = one_present();
        presents.submitted(QUEUE, &[], &[HANDED_OVER + 1]);
        presents.acquired(OLD, 0, ACQUIRED);
        presents.submitted(QUEUE, &[ACQUIRED], &[HANDED_OVER]);
        let fence = presents.submitted(QUEUE + 1, &[awaited], &[]);
        presents.learn(fence);
        assert_eq!(presents.swapchain_destroyed(OLD), in_use);
    }
}

#[test]
fn a_recycled_handle_starts_clean() {
    let (mut presents, _) = one_present();
    assert_eq!(presents.semaphore_destroyed(RENDERED), Some(OLD));
    assert_eq!(presents.signalled(RENDERED), None);
}
