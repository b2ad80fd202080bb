//! A page's way through its chapter's steps, and whether it shows the whole of each.

use std::{collections::BTreeSet, path::Path};

use anyhow::{Result, ensure};

use crate::{
    chapter::{self, Chapter, Shown},
    diff::FileDiff,
    steps::{self, Snapshot},
};

pub struct Walkthrough {
    snapshots: Vec<Snapshot>,
    /// One for each step that the page has begun.
    shown: Vec<Shown>,
}

impl Walkthrough {
    /// Begins step 1.
    pub fn start(repository: &Path, chapter: Chapter) -> Result<Self> {
        let snapshots = steps::snapshots(repository, chapter.0)?;
        let mut walkthrough = Self { snapshots, shown: Vec::new() };
        walkthrough.advance()?;
        Ok(walkthrough)
    }

    /// Begins the next step.
    pub fn advance(&mut self) -> Result<()> {
        let count = self.snapshots.len() - 1;
        ensure!(self.step() < count, "the chapter has only {count} step(s)");
        self.shown.push(Shown::new());
        Ok(())
    }

    pub fn step(&self) -> usize {
        self.shown.len()
    }

    /// How the current step changes `file`.
    pub fn diff(&self, file: &str) -> Result<FileDiff> {
        steps::diff(&self.snapshots[self.step() - 1], &self.snapshots[self.step()], file)
    }

    /// What the page has shown of the current step.
    pub fn shown(&mut self) -> &mut Shown {
        let current = self.step() - 1;
        &mut self.shown[current]
    }

    /// Says which changes of which steps the page leaves out.
    pub fn unshown(&self, prose: &str) -> Result<Vec<String>> {
        let mut messages = Vec::new();
        for (index, pair) in self.snapshots.windows(2).enumerate() {
            let step = index + 1;
            let Some(shown) = self.shown.get(index) else {
                messages.push(format!("the page lacks {{{{#step {step}}}}}"));
                continue;
            };
            for file in pair.iter().flat_map(Snapshot::keys).collect::<BTreeSet<_>>() {
                let diff = steps::diff(&pair[0], &pair[1], file)?;
                let message = chapter::unshown(file, &diff, shown, prose);
                messages.extend(message.map(|message| format!("in step {step}, {message}")));
            }
        }
        Ok(messages)
    }
}
