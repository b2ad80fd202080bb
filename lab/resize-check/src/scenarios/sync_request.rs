//! The handshake with which an X11 window manager waits for a frame of the new size.

use desktop_control::ResizeSync;

use super::{TALL, WIDE};
use crate::session::{Moment, Session, Step, stop};
use crate::{Finding, Refinement};

/// More frames than any program has queued at its old size.
const MOST_STALE_FRAMES: usize = 6;

pub fn sync_request(session: &mut Session) -> Step {
    // Someone else's window may have a fixed size, and then has no need of this.
    if !session.subject.book {
        session.resize(TALL)?;
    }
    let Some(sync) = session.display.resize_sync(session.window()?)? else {
        let seen =
            "does not offer _NET_WM_SYNC_REQUEST, so a drag shows sizes that it has not drawn";
        return stop(Refinement::Flicker, seen);
    };
    answers_after_the_frame(session, &sync)?;
    // A window manager seldom asks at these times, so only the book's programs are held to them.
    if session.subject.book {
        answers_at_the_same_size(session, &sync, "when the size stays the same")?;
        session.minimize()?;
        session.rests("while minimized")?;
        answers_at_the_same_size(session, &sync, "while minimized")?;
        session.restore()?;
    }
    Ok(())
}

/// Looks at the counter only while a present is held, so that the order is no matter of timing.
fn answers_after_the_frame(session: &mut Session, sync: &ResizeSync) -> Step {
    session.hold_present()?;
    let (from, request) = (session.now()?, sync.request()?);
    // It may have other windows, or draw in a part of this one.
    let old_sizes = Vec::from_iter(session.since(Moment::LAUNCH).frames());
    // The new size can come some time after the request.
    session.hold_next_present()?;
    session.hold_next_present()?;
    let size = session.set_size(WIDE)?;
    let mut is_early = false;
    for _ in 0..MOST_STALE_FRAMES {
        if session.since(from).frames().any(|size| !old_sizes.contains(&size)) {
            break;
        }
        is_early |= sync.has_answered(request)?;
        session.hold_next_present()?;
    }
    session.send("-hold-present")?;
    session.follows(from, size)?;
    if is_early {
        let seen = "answered the sync request before it had presented a frame of the new size";
        session.note(Finding::new(Refinement::Flicker, seen));
    }
    answers(session, sync, request, "after a resize")
}

fn answers_at_the_same_size(session: &mut Session, sync: &ResizeSync, when: &str) -> Step {
    let request = sync.request()?;
    sync.restate_size()?;
    answers(session, sync, request, when)
}

fn answers(session: &mut Session, sync: &ResizeSync, request: i64, when: &str) -> Step {
    if session.stalls_before(|_| Ok(sync.has_answered(request)?))? {
        let seen = format!("left a sync request unanswered {when}");
        session.note(Finding::new(Refinement::NoAnswer, seen));
    }
    Ok(())
}
