//! The programs that lie between two chapters, as `book/steps/chapterN.toml` describes them.

use std::{collections::BTreeMap, path::Path};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::{
    chapter::Chapter,
    diff::FileDiff,
    source::{self, Source},
};

/// The text of each file under `src`, by its path in the crate.
pub type Snapshot = BTreeMap<String, String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Recipe {
    step: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    /// What gets its finished form: a file, and the names in it unless it is the whole.
    #[serde(default)]
    take: Vec<String>,
    /// Made afterwards, for the lines that a later step changes again.
    #[serde(default)]
    edit: Vec<Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    file: String,
    find: String,
    replace: String,
}

/// The chapter before, then the program after each step. Fails unless the last is the chapter.
pub fn snapshots(repository: &Path, chapter: u32) -> Result<Vec<Snapshot>> {
    let path = format!("book/steps/chapter{chapter}.toml");
    let recipe: Recipe = toml::from_str(&source::read(repository, &path)?).context(path.clone())?;
    let previous = Chapter(chapter).base(repository)?.context("chapter 1 has no steps")?;
    let finished = load(repository, Chapter(chapter))?;

    let mut program = load(repository, previous)?;
    let mut snapshots = vec![program.clone()];
    for (step, number) in recipe.step.iter().zip(1..) {
        step.apply(&mut program, &finished).with_context(|| format!("step {number} of {path}"))?;
        snapshots.push(program.clone());
    }
    for file in program.keys().chain(finished.keys()) {
        ensure!(
            program.get(file) == finished.get(file),
            "after the last step of {path}, {file} is not the chapter's; add it to a `take`"
        );
    }
    Ok(snapshots)
}

/// How `file` differs between two snapshots. Either may lack it.
pub fn diff(old: &Snapshot, new: &Snapshot, file: &str) -> Result<FileDiff> {
    let parse = |files: &Snapshot| Source::parse(file, files.get(file).map_or("", String::as_str));
    Ok(FileDiff::new(parse(old)?, parse(new)?))
}

fn load(repository: &Path, chapter: Chapter) -> Result<Snapshot> {
    let load_file = |file: String| {
        let source = Source::load(repository, &chapter.path(&file))?;
        Ok((file, source.lines.join("\n") + "\n"))
    };
    chapter.files(repository)?.into_iter().map(load_file).collect()
}

impl Step {
    fn apply(&self, program: &mut Snapshot, finished: &Snapshot) -> Result<()> {
        for part in &self.take {
            let (file, names) = part.split_once(' ').unwrap_or((part, ""));
            let (diff, names) = (diff(program, finished, file)?, source::parse_names(names));
            source::require_names(file, &[&diff.old, &diff.new], &names)?;
            let taken = diff.select(&names);
            ensure!(diff.changed_rows().any(|row| taken.contains(&row)), "{part} changes nothing");
            let kept = diff.rows.iter().enumerate().filter(|(index, row)| {
                if taken.contains(index) { row.new.is_some() } else { row.old.is_some() }
            });
            match without_spare_blanks(kept.map(|(_, row)| row.text.as_str())) {
                text if text.is_empty() => program.remove(file),
                text => program.insert(file.into(), text),
            };
        }
        for Edit { file, find, replace } in &self.edit {
            let text = program.get_mut(file).with_context(|| format!("there is no {file}"))?;
            let count = text.matches(find).count();
            ensure!(count == 1, "{file} has {find:?} {count} times, not once");
            *text = text.replace(find, replace);
        }
        Ok(())
    }
}

/// An item brings the blank lines on both its sides, though its neighbour may not be there yet.
fn without_spare_blanks<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let (mut text, mut after_blank) = (String::new(), false);
    for line in lines {
        if !line.is_empty() {
            let separates = after_blank && !text.is_empty() && line != "}";
            text.extend([if separates { "\n" } else { "" }, line, "\n"]);
        }
        after_blank = line.is_empty();
    }
    text
}
