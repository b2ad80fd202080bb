//! What a unified diff, as `git apply` takes it, does to one of its files.

use anyhow::{Context, Result, bail};

use crate::diff::Row;

pub struct Hunk {
    /// What follows the second `@@`: the function that the hunk starts in.
    pub place: String,
    pub rows: Vec<Row>,
}

pub fn hunks(patch: &str, file: &str) -> Result<Vec<Hunk>> {
    let header = format!("+++ b/{file}");
    let mut lines = patch.lines().skip_while(|line| *line != header);
    lines.next().with_context(|| format!("the patch does not change {file}"))?;

    let mut hunks: Vec<Hunk> = Vec::new();
    let (mut old, mut new) = (0.., 0..);
    let starts_a_file = |line: &str| line.starts_with("--- a/") || line.starts_with("diff ");
    for line in lines.take_while(|line| !starts_a_file(line)) {
        if let Some((starts, place)) = hunk_header(line) {
            (old, new) = (starts.0.., starts.1..);
            hunks.push(Hunk { place: place.into(), rows: Vec::new() });
            continue;
        }
        // Editors strip the space that marks an unchanged blank line.
        let (sign, text) = line.split_at_checked(1).unwrap_or((" ", line));
        let (old, new) = match sign {
            " " => (old.next(), new.next()),
            "-" => (old.next(), None),
            "+" => (None, new.next()),
            _ => bail!("{line:?} is not a line of a unified diff"),
        };
        let hunk = hunks.last_mut().context("the patch lacks its `@@` line")?;
        if !text.trim_start().starts_with("// ANCHOR") {
            hunk.rows.push(Row { old, new, text: text.into() });
        }
    }
    Ok(hunks)
}

/// Reads `@@ -3,5 +3,6 @@ place`, and gives the indices of the first lines.
fn hunk_header(line: &str) -> Option<((usize, usize), &str)> {
    let (ranges, place) = line.strip_prefix("@@ -")?.split_once(" @@")?;
    let (old, new) = ranges.split_once(" +")?;
    let start = |range: &str| range.split(',').next()?.parse::<usize>().ok();
    Some(((start(old)?.saturating_sub(1), start(new)?.saturating_sub(1)), place.trim()))
}
