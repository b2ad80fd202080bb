//! Follows the book as a reader does: starts from chapter 1's files, and makes only the edits that
//! the prose and its plumbing show, step by step.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
};

use anyhow::{Result, ensure};
use browser_check::{Browser, repository};
use serde::Deserialize;

/// Chapter 9 moves the swapchain into the library, and deletes files without showing them.
const LAST_SNAPSHOT: u32 = 8;

/// Lines of code, by path under `src`.
type Files = BTreeMap<String, Vec<String>>;

#[derive(Clone, Deserialize)]
struct Line {
    /// Line numbers are those of this step. It is 0 on a page that has none.
    step: usize,
    file: String,
    old: Option<usize>,
    new: Option<usize>,
    text: String,
}

#[test]
fn the_diffs_in_the_prose_lead_from_chapter_1_to_each_later_chapter() -> Result<()> {
    let mut browser = Browser::start()?;
    let mut files = chapter_files(1)?;
    for chapter in 2..=LAST_SNAPSHOT {
        let (lines, expected) = (diffs_in_prose(&mut browser, chapter)?, chapter_files(chapter)?);
        for step in lines.chunk_by(|a, b| a.step == b.step) {
            let without_additions: Vec<_> =
                step.iter().filter(|line| line.old.is_some()).cloned().collect();
            let after = apply(&files, step)?;
            assert!(apply(&files, &without_additions)? != after, "the comparison cannot fail");
            files = after;
        }
        for name in files.keys().chain(expected.keys()) {
            assert_eq!(files.get(name), expected.get(name), "{name} after chapter {chapter}");
        }
    }
    Ok(())
}

fn chapter_files(chapter: u32) -> Result<Files> {
    let mut files = Files::new();
    for entry in fs::read_dir(repository().join(format!("chapters/chapter{chapter}/src")))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with('.') {
            let text = fs::read_to_string(entry.path())?;
            let code = text.lines().filter(|line| !line.trim().starts_with("// ANCHOR"));
            files.insert(name, code.map(String::from).collect());
        }
    }
    Ok(files)
}

fn diffs_in_prose(browser: &mut Browser, chapter: u32) -> Result<Vec<Line>> {
    browser.open(&format!("chapters/chapter{chapter}.html"))?;
    browser.eval(&format!(
        "[...document.querySelectorAll('figure.diff[data-path*=\"/chapter{chapter}/src/\"]')]
            .filter(figure => !figure.closest('details:not(.plumbing)'))
            .flatMap(figure => [...figure.querySelectorAll('.line')].map(line => ({{
                step: [...document.querySelectorAll('[data-step]')].filter(mark =>
                    mark.compareDocumentPosition(figure) & Node.DOCUMENT_POSITION_FOLLOWING).length,
                file: figure.dataset.path.split('/src/')[1],
                old: Number(line.dataset.old) || null,
                new: Number(line.dataset.new) || null,
                text: line.textContent.slice(0, -1),
            }})))"
    ))
}

/// Deletes the removed lines, then puts each added line at its number.
fn apply(files: &Files, lines: &[Line]) -> Result<Files> {
    let mut files = files.clone();
    for name in lines.iter().map(|line| &line.file).collect::<BTreeSet<_>>() {
        let before = files.remove(name).unwrap_or_default();
        let (mut removed, mut added) = (BTreeSet::new(), BTreeMap::new());
        for Line { old, new, text, .. } in lines.iter().filter(|line| line.file == *name) {
            if let Some(old) = old {
                ensure!(
                    before.get(old - 1) == Some(text),
                    "the reader's {name}:{old} is not {text:?}"
                );
            }
            match (old, new) {
                (Some(old), None) => _ = removed.insert(old - 1),
                (None, Some(new)) => _ = added.insert(new - 1, text.clone()),
                _ => {}
            }
        }
        let kept = before.into_iter().enumerate().filter(|(line, _)| !removed.contains(line));
        let mut after: Vec<_> = kept.map(|(_, text)| text).collect();
        for (line, text) in added {
            after.insert(line.min(after.len()), text);
        }
        if !after.is_empty() {
            files.insert(name.clone(), after);
        }
    }
    Ok(files)
}
