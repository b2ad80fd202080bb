//! The report for a terminal.

use std::collections::BTreeSet;
use std::path::Path;

use resize_check::Verdict;

use super::distinct::{Distinct, Results};

/// The size of a screen.
const ROWS: usize = 48;
const COLUMNS: usize = 120;
/// A run of more scenarios than this gets no table on the screen.
const FEW_SCENARIOS: usize = 8;

/// Every finding in full, and the verdict of every scenario.
pub fn full(results: &Results) -> String {
    let (findings, closing) = parts(results);
    let blocks = findings.iter().map(|finding| block(finding, results));
    String::from_iter(blocks) + &table(results).concat() + &closing
}

/// The report of a long run, in which the lesser findings get one line each if that makes it fit.
/// `None` if the full one will do, which is otherwise to be kept at `full_report`.
pub fn short(results: &Results, full_report: &Path) -> Option<String> {
    let (findings, closing) = parts(results);
    let is_few = table(results).len() <= FEW_SCENARIOS + 2;
    if is_few && rows(&full(results)) <= ROWS {
        return None;
    }
    let with = |in_full: usize| {
        let (worst, rest) = findings.split_at(in_full);
        let mut text = String::from_iter(worst.iter().map(|finding| block(finding, results)));
        if !rest.is_empty() {
            text += "Also; to repeat one, put its scenario after --only:\n";
            text += &(String::from_iter(rest.iter().map(line)) + "\n");
        }
        text + &plain(&format!("the full report: {}", full_report.display())) + &closing
    };
    let mut texts = (findings.len().min(1)..=findings.len()).rev().map(with);
    texts.find(|text| rows(text) <= ROWS).or_else(|| Some(with(findings.len().min(1))))
}

/// The findings that call for attention, and the lines that end a report.
fn parts(results: &Results) -> (Vec<Distinct<'_>>, String) {
    let (findings, skipped): (Vec<_>, Vec<_>) =
        results.distinct().into_iter().partition(|it| it.finding.verdict <= Verdict::Inconclusive);
    let skipped = skipped
        .iter()
        .map(|it| format!("{} ({}): {}", it.finding.verdict, it.places(1), it.finding.seen));
    let has_logs = results.reports.iter().any(|report| report.log.is_some());
    let logs = has_logs.then(|| format!("logs and screenshots: {}", results.options.out.display()));
    let lines = logs.into_iter().chain(skipped).chain(results.remarks());
    (findings, lines.map(|line| plain(&line)).collect())
}

fn block(distinct: &Distinct, results: &Results) -> String {
    let mut text = format!("{} in {}\n", distinct.finding.verdict, distinct.places(4));
    for (label, detail) in distinct.details(&results.options) {
        text += &plain(&format!("  {:<8}{detail}", format!("{label}:")));
    }
    text + "\n"
}

fn line(distinct: &Distinct) -> String {
    let finding = &distinct.finding;
    let cure = finding.chapter.map(|it| format!(" (chapter {it})")).unwrap_or_default();
    let head = format!("  {} in {}{cure}: ", finding.verdict, distinct.places(1));
    let room = COLUMNS.saturating_sub(head.len());
    let what = match (finding.how_often(), &finding.about) {
        (Some(how_often), Some(about)) => format!("{about}, {how_often}"),
        _ if finding.seen.chars().count() <= room => finding.seen.clone(),
        _ => String::from_iter(finding.seen.chars().take(room.saturating_sub(3))) + "...",
    };
    plain(&(head + &what))
}

/// A heading, a line for each scenario, and an empty one.
fn table(results: &Results) -> Vec<String> {
    let cases = results.reports.iter().filter_map(|report| report.id.split_once('/'));
    let (all_names, displays): (Vec<_>, BTreeSet<_>) = cases.unzip();
    // X11 first.
    let displays = Vec::from_iter(displays.into_iter().rev());
    let row = |name: &str, cells: Vec<&str>| {
        let cells = String::from_iter(cells.iter().map(|cell| format!("{cell:<31}")));
        format!("{name:<22}{}\n", cells.trim_end())
    };
    let (mut lines, mut done) = (vec![row("scenario", displays.clone())], BTreeSet::new());
    for name in all_names.into_iter().filter(|name| done.insert(*name)) {
        let verdict = |display: &&str| {
            let report = results.reports.iter().find(|it| it.id == format!("{name}/{display}"));
            report.map_or("-", |report| report.verdict.code())
        };
        lines.push(row(name, displays.iter().map(verdict).collect()));
    }
    lines.push("\n".into());
    lines
}

/// A line can quote the program, which must not get to control the terminal.
fn plain(line: &str) -> String {
    line.replace(char::is_control, " ") + "\n"
}

fn rows(text: &str) -> usize {
    text.lines().map(|line| line.chars().count().div_ceil(COLUMNS).max(1)).sum()
}
