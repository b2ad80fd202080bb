//! Runs the hand-over under loom, which tries every order of the two threads' steps.
//!
//! loom's timeouts never run out, so a lost wake-up shows as a deadlock instead of as a delay.

#[path = "../src/handover.rs"]
mod handover;

use std::time::Duration;

// The chapter's file takes its locks from `super::sync`, which here is loom's.
use loom::sync::{self, Arc, mpsc};
use loom::thread::{self, JoinHandle};

type Handover = handover::Handover<u32, u32>;

const PATIENCE: Duration = Duration::from_secs(3600);

/// Starts a render thread on a hand-over whose first view, 0, has been taken.
fn start(render: impl FnOnce(&Handover) + 'static) -> (Arc<Handover>, JoinHandle<()>) {
    let handover = Arc::new(Handover::new(0));
    assert_eq!(handover.take(None), Some((0, true)));
    let shared = handover.clone();
    (handover, thread::spawn(move || render(&shared)))
}

// ANCHOR: latest
#[test]
fn the_latest_view_arrives_and_no_redraw_is_lost() {
    loom::model(|| {
        let (handover, thread) = start(|handover| {
            let (mut newest, mut redraws) = (0, 0);
            while newest != 3 {
                let (view, dirty) = handover.take(None).unwrap();
                assert!(view > newest, "the thread woke with nothing new");
                (newest, redraws) = (view, redraws + u32::from(dirty));
            }
            assert_eq!(redraws, 1);
        });
        handover.post(1, true);
        handover.post(2, false);
        handover.post(3, false);
        thread.join().unwrap();
    });
}
// ANCHOR_END: latest

#[test]
fn stopping_wakes_the_thread_however_it_sleeps() {
    for timeout in [None, Some(PATIENCE)] {
        loom::model(move || {
            let (handover, thread) = start(move |handover| {
                while handover.take(timeout).is_some() {}
                handover.finish();
            });
            handover.post(1, true);
            assert!(handover.stop(PATIENCE));
            thread.join().unwrap();
        });
    }
}

#[test]
fn a_thread_that_is_stuck_in_present_never_blocks_the_main_one() {
    loom::model(|| {
        let (unblock, present) = mpsc::channel();
        let (handover, thread) = start(move |handover| {
            handover.take(Some(Duration::ZERO));
            present.recv().unwrap();
            assert_eq!(handover.take(None), None);
        });
        handover.post(1, true);
        assert!(!handover.progress().finished);
        assert!(!handover.stop(Duration::ZERO));
        unblock.send(()).unwrap();
        thread.join().unwrap();
    });
}

#[test]
fn a_thread_that_fails_is_noticed_and_its_progress_counted_once() {
    loom::model(|| {
        let (handover, thread) = start(|handover| {
            handover.report(true, Some(1));
            handover.report(false, Some(2));
            handover.finish();
        });
        let early = handover.progress();
        assert!(handover.stop(PATIENCE));
        let late = handover.progress();
        assert!(late.finished);
        assert_eq!(early.presents + late.presents, 1);
        assert_eq!([early.notes, late.notes].concat(), [1, 2]);
        thread.join().unwrap();
    });
}
