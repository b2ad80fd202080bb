//! The checks that every scenario shares: validation errors, violations and leaks.

use std::ops::Range;

use anyhow::Result;
use desktop_control::ValidationMessage;
use lab_protocol::{Event, ObjectCounts, Record};

use super::{Moment, Session, causes};
use crate::{Defect, Finding, Phase, Refinement};

/// A validation error, which carries no time of its own.
pub struct Message {
    pub error: ValidationMessage,
    /// It came somewhere among the records with these indices.
    among: Range<usize>,
    is_early: bool,
    after_close: bool,
}

impl Session<'_> {
    /// From now until [`Self::size_has_settled`], the X11 extent race is tolerated.
    pub fn expect_size_change(&mut self) -> Result<()> {
        self.collect_validation_errors()?;
        self.size_is_changing = true;
        Ok(())
    }

    pub fn size_has_settled(&mut self) -> Result<()> {
        self.collect_validation_errors()?;
        self.size_is_changing = false;
        Ok(())
    }

    /// Brings the records up to date too.
    pub(super) fn collect_validation_errors(&mut self) -> Result<()> {
        let before = self.now()?.0;
        let mut errors = self.layer.take_validation_messages()?;
        let among = std::mem::replace(&mut self.last_look, before)..self.now()?.0;
        let racing = self.size_is_changing && !self.on_wayland();
        errors.retain(|error| !(racing && error.is_extent_race()));
        let is_early = self.script_start.is_none() && !self.has_launch_faults;
        let after_close = !self.closed.is_empty();
        let message = |error| Message { error, among: among.clone(), is_early, after_close };
        self.validation_errors.extend(errors.into_iter().map(message));
        Ok(())
    }

    /// Whether the audit will find something, so that a screenshot is worth taking.
    pub(super) fn has_something_to_show(&mut self) -> Result<bool> {
        self.collect_validation_errors()?;
        let violated = self.since(Moment::LAUNCH).has(|it| matches!(it, Event::Violation { .. }));
        Ok(violated || !self.validation_errors.is_empty())
    }

    pub(super) fn audit(&mut self) -> Result<()> {
        self.collect_validation_errors()?;
        let (mut broken_rules, mut leaks) = (Vec::new(), ObjectCounts::new());
        let teardown = teardown_start(&self.records);
        for (index, record) in self.records.iter().enumerate() {
            match &record.event {
                Event::Violation { violation, .. } => {
                    let at_exit = index >= teardown;
                    let phase = phase(&self.records, index..index + 1, at_exit);
                    let is_early =
                        !self.has_launch_faults && self.script_start.is_none_or(|it| index < it);
                    tally(&mut broken_rules, causes::of_violation(*violation), phase, is_early);
                }
                Event::DeviceDestroyed { leaked, .. } if !self.may_leak => {
                    for (kind, count) in leaked {
                        *leaks.entry(kind.clone()).or_default() += count;
                    }
                }
                _ => {}
            }
        }
        // The fault layer offers HDR10 without its extension, and newer validation objects to that.
        if self.findings.iter().any(|it| it.verdict == Refinement::ColourSpace.into()) {
            self.validation_errors.retain(|it| !it.error.id.ends_with("imageColorSpace-parameter"));
        }
        for Message { error, among, is_early, after_close } in &self.validation_errors {
            let seen = format!("{}: {}", error.id, gist(&error.text));
            let finding = Finding::new(Defect::Validation, seen).about(identity(error));
            // The last frames and the teardown can fall between the same two looks.
            let destroys = error.id.contains("-vkDestroy") || error.id.contains("-vkFree");
            let comes_with_frames = broken_rules.iter().any(|known: &Finding| {
                known.about == finding.about && known.phases.contains(&Phase::Drawing)
            });
            let at_exit = among.start >= teardown
                || destroys && among.end >= teardown
                || *after_close && !comes_with_frames;
            let phase = phase(&self.records, among.clone(), at_exit);
            let finding = causes::of_validation(finding, error, self.since(Moment::LAUNCH));
            tally(&mut broken_rules, finding, phase, *is_early);
        }
        if !leaks.is_empty() {
            let list = Vec::from_iter(leaks.iter().map(|(kind, count)| format!("{count} {kind}")));
            let seen = format!("destroyed its device with {} still alive", list.join(", "));
            let finding = Finding::new(Defect::Leak, seen).about("objects that outlive the device");
            let count = Some(leaks.values().sum::<u64>() as usize);
            self.findings.push(Finding { count, chapter: Some(2), ..finding });
        }
        self.findings.extend(broken_rules);
        Ok(())
    }
}

fn tally(all: &mut Vec<Finding>, finding: Finding, phase: Phase, is_early: bool) {
    let index = all.iter().position(|known| known.about == finding.about).unwrap_or_else(|| {
        all.push(finding);
        all.len() - 1
    });
    *all[index].count.get_or_insert(0) += 1;
    all[index].phases.insert(phase);
    all[index].is_early |= is_early;
}

/// Where the program stopped drawing for good and began to destroy things, if it did.
fn teardown_start(records: &[Record]) -> usize {
    let is_work = |record: &Record| {
        use Event::*;
        matches!(record.event, Present { .. } | Acquire { .. } | SwapchainCreated { .. })
    };
    let is_farewell = |record: &Record| {
        use Event::*;
        matches!(record.event, DeviceDestroyed { .. } | InstanceDestroyed { .. })
    };
    let start = records.iter().rposition(is_work).map_or(usize::MAX, |index| index + 1);
    let ends = records.get(start..).is_some_and(|tail| tail.iter().any(is_farewell));
    if ends { start } else { usize::MAX }
}

/// A rebuild lasts from the last frame of one swapchain to the first of the next.
fn phase(records: &[Record], among: Range<usize>, at_exit: bool) -> Phase {
    let is_frame =
        |it: &Record| matches!(it.event, Event::Present { result, .. } if result.succeeded());
    if at_exit {
        return Phase::Exit;
    }
    let Some(last_frame) = records[..among.start].iter().rposition(is_frame) else {
        return Phase::StartUp;
    };
    let to_next_frame = records[among.end..].iter().position(is_frame);
    let stretch = &records[last_frame..to_next_frame.map_or(records.len(), |it| among.end + it)];
    let rebuilds = stretch.iter().any(|record| {
        matches!(record.event, Event::SwapchainCreated { .. } | Event::SwapchainDestroyed { .. })
    });
    if rebuilds { Phase::Rebuild } else { Phase::Drawing }
}

/// A VUID names its rule. Other ids, such as a hazard's, need the command too.
fn identity(error: &ValidationMessage) -> String {
    let is_command = |word: &&str| {
        word.strip_prefix("vk").is_some_and(|rest| rest.starts_with(char::is_uppercase))
    };
    let command = error.text.split(|it: char| !it.is_alphanumeric()).find(is_command);
    match command.filter(|_| !error.id.starts_with("VUID-")) {
        Some(command) => format!("{} in {command}", error.id),
        None => error.id.clone(),
    }
}

/// A validation message without its quotation of the spec, and at most a few lines long.
fn gist(text: &str) -> String {
    const WORDS: usize = 30;
    let own = text.split("The Vulkan spec states").next().unwrap_or(text);
    let mut words = Vec::from_iter(own.split_whitespace());
    if words.len() > WORDS {
        words.splice(WORDS.., ["..."]);
    }
    words.join(" ")
}
