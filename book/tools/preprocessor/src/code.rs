//! Listings and diffs as HTML.
//!
//! Line numbers, signs and labels are attributes that the style sheet draws, so the text of the
//! `<code>` element is nothing but code: highlighting and selecting it work as usual.

use std::collections::BTreeSet;

use crate::{
    diff::{FileDiff, Row},
    html::escape,
    patch::Hunk,
    source::Source,
};

/// Lines left in sight at each end of a folded run.
const CONTEXT: usize = 3;
/// Folding fewer lines than this saves the reader nothing.
const SHORTEST_UNCHANGED_FOLD: usize = 5;
const SHORTEST_REMOVED_FOLD: usize = 20;

/// The named regions of a file, or all of it. `caption` is HTML.
pub fn listing(path: &str, caption: &str, source: &Source, names: &[String]) -> String {
    let selected = match names {
        [] => (0..source.lines.len()).collect(),
        _ => source.select(names),
    };
    let code =
        selected.iter().map(|&line| &source.lines[line]).filter(|text| !text.trim().is_empty());
    let indent =
        code.map(|text| text.len() - text.trim_start_matches(' ').len()).min().unwrap_or(0);
    let rows: Vec<_> = (source.lines.iter().enumerate())
        .map(|(line, text)| Row {
            old: Some(line),
            new: Some(line),
            text: text.strip_prefix(&" ".repeat(indent)).unwrap_or(text).into(),
        })
        .collect();
    figure("listing", path, caption, &lines(&rows, &selected, |run| run.iter().map(line).collect()))
}

/// The selected rows of a diff, with long unchanged runs folded. `caption` is HTML.
pub fn diff(path: &str, caption: &str, diff: &FileDiff, selected: &BTreeSet<usize>) -> String {
    let rows = || selected.iter().map(|&row| &diff.rows[row]);
    let added = rows().filter(|row| row.old.is_none()).count();
    let removed = rows().filter(|row| row.new.is_none()).count();
    let status = match (diff.old.lines.is_empty(), diff.new.lines.is_empty()) {
        (true, _) => "new file, ",
        (_, true) => "deleted file, ",
        _ => "",
    };
    let caption = format!(r#"{caption} <span class="count">{status}+{added} −{removed}</span>"#);
    figure("diff", path, &caption, &lines(&diff.rows, selected, with_folds))
}

/// The hunks of a patch, each under the name of its function. `caption` is HTML.
pub fn patch(path: &str, caption: &str, hunks: &[Hunk]) -> String {
    let render = |hunk: &Hunk| {
        let place = escape(&hunk.place);
        format!(r#"<span class="gap" data-place="{place}"></span>{}"#, with_folds(&hunk.rows))
    };
    figure("diff", path, caption, &hunks.iter().map(render).collect::<String>())
}

fn figure(kind: &str, path: &str, caption: &str, lines: &str) -> String {
    let language = match path.rsplit('.').next() {
        Some("rs") => "rust",
        // mdBook's highlighter has no GLSL, and C is close.
        Some("vert" | "frag" | "glsl") => "c",
        Some("cpp" | "hpp") => "cpp",
        Some("toml") => "toml",
        Some("yml" | "yaml") => "yaml",
        Some("sh") => "bash",
        _ => "text",
    };
    let path = escape(path);
    format!(
        "<figure class=\"code {kind}\" data-path=\"{path}\"><figcaption>{caption}</figcaption>\
         <pre><code class=\"language-{language}\">{lines}</code></pre></figure>"
    )
}

/// Renders each unbroken stretch of the selection, with a mark where code is left out.
fn lines(rows: &[Row], selected: &BTreeSet<usize>, render: impl Fn(&[Row]) -> String) -> String {
    let mut stretches: Vec<(usize, usize)> = Vec::new();
    for &row in selected {
        match stretches.last_mut() {
            Some((_, end)) if rows[*end..row].iter().all(Row::is_blank) => *end = row + 1,
            _ => stretches.push((row, row + 1)),
        }
    }
    let stretches: Vec<_> =
        stretches.iter().map(|&(start, end)| render(&rows[start..end])).collect();
    stretches.join(r#"<span class="gap"></span>"#)
}

fn with_folds(rows: &[Row]) -> String {
    let mut html = String::new();
    // A signature says where we are, so it starts a new run and stays in sight.
    let is_signature = |row: &Row| row.text.split_whitespace().take(3).any(|word| word == "fn");
    for run in rows.chunk_by(|a, b| class(a) == class(b) && !is_signature(b)) {
        let hidden = run.len().saturating_sub(2 * CONTEXT);
        let folds = match class(&run[0]) {
            "unchanged" => hidden >= SHORTEST_UNCHANGED_FOLD,
            "removed" => hidden >= SHORTEST_REMOVED_FOLD,
            _ => false,
        };
        if !folds {
            html.extend(run.iter().map(line));
            continue;
        }
        let (before, rest) = run.split_at(CONTEXT);
        let (hidden, after) = rest.split_at(rest.len() - CONTEXT);
        html.extend(before.iter().map(line));
        html += &format!(
            r#"<span class="fold" data-label="{} {} lines">"#,
            hidden.len(),
            class(&run[0])
        );
        html.extend(hidden.iter().map(line));
        html += "</span>";
        html.extend(after.iter().map(line));
    }
    html
}

fn class(row: &Row) -> &'static str {
    match (row.old, row.new) {
        (None, _) => "added",
        (_, None) => "removed",
        _ => "unchanged",
    }
}

fn line(row: &Row) -> String {
    let number = |name, line: Option<usize>| {
        line.map(|line| format!(r#" data-{name}="{}""#, line + 1)).unwrap_or_default()
    };
    // Screen readers announce these two elements.
    let tag = match (row.old, row.new) {
        (None, _) => "ins",
        (_, None) => "del",
        _ => "span",
    };
    let (old, new, text) = (number("old", row.old), number("new", row.new), escape(&row.text));
    format!(r#"<{tag} class="line"{old}{new}>{text}&#10;</{tag}>"#)
}
