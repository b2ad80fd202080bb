//! The checks that every scenario shares: validation errors, violations and leaks.

use std::collections::BTreeSet;

use anyhow::Result;
use lab_protocol::{Event, Violation};

use super::{Moment, Session};
use crate::{Defect, Finding};

const LEAK_CAUSE: &str = "a rebuild or the teardown forgets to destroy what it replaces";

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

    fn collect_validation_errors(&mut self) -> Result<()> {
        let racing = self.size_is_changing && self.on_x11();
        let messages = self.layer.take_validation_messages()?.into_iter();
        self.validation_errors.extend(messages.filter(|it| !(racing && it.is_extent_race())));
        Ok(())
    }

    /// Whether the audit will find something, so that a screenshot is worth taking.
    pub(super) fn has_something_to_show(&mut self) -> Result<bool> {
        self.collect_validation_errors()?;
        let violated = self.since(Moment::LAUNCH).has(|it| matches!(it, Event::Violation { .. }));
        Ok(violated || !self.validation_errors.is_empty())
    }

    pub(super) fn audit(&mut self) -> Result<()> {
        self.now()?;
        self.collect_validation_errors()?;
        let mut violations = BTreeSet::new();
        let mut leaks = Vec::new();
        for event in self.since(Moment::LAUNCH).events() {
            match event {
                Event::Violation { violation, .. } => drop(violations.insert(*violation)),
                Event::DeviceDestroyed { leaked, .. } if !self.may_leak => {
                    leaks.extend(leaked.iter().map(|(kind, count)| format!("{count} {kind}")));
                }
                _ => {}
            }
        }
        self.findings.extend(violations.into_iter().map(explain));
        if !leaks.is_empty() {
            let seen = format!("destroyed its device with {} still alive", leaks.join(", "));
            self.findings.push(Finding::new(Defect::Leak, seen).because(LEAK_CAUSE, 2));
        }
        if let Some(first) = self.validation_errors.first() {
            let text = gist(&first.text);
            let seen = match self.validation_errors.len() {
                1 => format!("{}: {text}", first.id),
                count => format!("{count} validation errors, starting with {}: {text}", first.id),
            };
            let mut finding = Finding::new(Defect::Validation, seen);
            if self.invalid_from_the_start {
                finding = finding.because("the very first frames break this rule", 1);
            } else if first.id.starts_with("VUID-vkDestroyDevice-device-") {
                finding = finding.because(LEAK_CAUSE, 2);
            }
            self.findings.push(finding);
        }
        Ok(())
    }
}

/// A validation message without its quotation of the spec, and at most a few lines long.
fn gist(text: &str) -> String {
    const WORDS: usize = 50;
    let own = text.split("The Vulkan spec states").next().unwrap_or(text);
    let mut words = Vec::from_iter(own.split_whitespace());
    if words.len() > WORDS {
        words.splice(WORDS.., ["..."]);
    }
    words.join(" ")
}

fn explain(violation: Violation) -> Finding {
    let (cause, chapter) = match violation {
        Violation::PresentSemaphoreReused => {
            ("there is one present semaphore per frame in flight, instead of one per image", 1)
        }
        Violation::RetiredSwapchainAcquired | Violation::RetiredSwapchainPassedAsOld => {
            ("oldSwapchain is kept in use, but passing it retires it even if creation fails", 8)
        }
        Violation::ZeroExtentSwapchain => {
            ("the rebuild goes ahead at zero size, where it should stay pending", 4)
        }
        Violation::SwapchainDestroyedInUse | Violation::PresentSemaphoreDestroyedInUse => {
            ("only the frame fences were waited for, and they do not cover the present", 7)
        }
    };
    Finding::new(Defect::Violation, violation.to_string()).because(cause, chapter)
}
