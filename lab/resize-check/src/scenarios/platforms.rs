//! How other systems and other hardware behave.

use ash::vk;
use lab_protocol::Event;

use super::results::draws_without_looping;
use super::{TALL, WIDE};
use crate::session::{Moment, Rest, Session, Step, stop};
use crate::{Defect, Finding, Refinement};

pub fn windows_resize(session: &mut Session) -> Step {
    for size in [WIDE, TALL] {
        // Resizing during a present makes sure that the result code comes before the event.
        session.hold_present()?;
        let from = session.now()?;
        let size = session.set_size(size)?;
        session.send("-hold-present")?;
        session.follows(from, size)?;
    }
    Ok(())
}

pub fn windows_minimize(session: &mut Session) -> Step {
    session.inject("zero-extent")?;
    if let Rest::KeptDrawing = session.rests("while the surface is 0x0")? {
        return stop(Defect::Spin, "keeps drawing while the surface is 0x0");
    }
    session.send("-zero-extent")?;
    session.frames(4)?;
    session.check_picture()
}

fn images(session: &Session) -> u32 {
    let latest = session.since(Moment::LAUNCH).events().rev().find_map(|event| match event {
        Event::SwapchainCreated { image_count, .. } => Some(*image_count),
        _ => None,
    });
    latest.unwrap_or(0)
}

/// Draws to every image twice.
pub fn cycle_images(session: &mut Session) -> Step {
    session.frames(2 * images(session) as usize)?;
    session.check_picture()
}

pub fn image_count(session: &mut Session) -> Step {
    session.send(&format!("image-count={}", (images(session) + 2).min(16)))?;
    session.resize(WIDE)?;
    cycle_images(session)?;
    session.send("-image-count")?;
    session.resize(TALL)?;
    cycle_images(session)
}

pub fn resize_pipelines(session: &mut Session) -> Step {
    let from = session.now()?;
    session.resize(WIDE)?;
    if session.since(from).has(|event| matches!(event, Event::PipelinesBuilt { .. })) {
        session.note(Finding::new(Refinement::Pipelines, "built pipelines for a change of size"));
    }
    Ok(())
}

pub fn slow_gpu(session: &mut Session) -> Step {
    let from = session.now()?;
    session.resize(WIDE)?;
    session.frames(6)?;
    // A wait with nothing in flight costs nothing.
    if session.since(from).has(|event| matches!(event, Event::IdleWait { in_flight: true, .. })) {
        let seen = "waited for idle around a resize, with frames in flight";
        session.note(Finding::new(Refinement::IdleWait, seen));
    }
    Ok(())
}

pub fn rotate(session: &mut Session) -> Step {
    // A quarter turn needs extents that the specification rules out for this kind of surface.
    let (fault, turned) = match session.subject.book {
        true => ("rotate=90", vk::SurfaceTransformFlagsKHR::ROTATE_90.as_raw()),
        false => ("rotate=180", vk::SurfaceTransformFlagsKHR::ROTATE_180.as_raw()),
    };
    session.frames(8)?;
    let from = session.inject(fault)?;
    draws_without_looping(session, from)?;
    let pre_rotates = session.since(from).has(
        |it| matches!(it, Event::SwapchainCreated { pre_transform, .. } if *pre_transform == turned),
    );
    if !pre_rotates {
        let seen = "kept the identity transform, so the compositor must rotate every frame";
        session.note(Finding::new(Refinement::NoPreRotation, seen));
    }
    Ok(())
}
