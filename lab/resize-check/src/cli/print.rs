//! Lists and results, for people and as JSON.

use desktop_control::DisplayKind;
use resize_check::{Case, Report, Verdict};
use serde_json::{Value, json};

/// The cases of each scenario.
fn by_scenario(cases: &[Case]) -> impl Iterator<Item = &[Case]> {
    cases.chunk_by(|a, b| a.scenario.name == b.scenario.name)
}

fn displays(cases: &[Case]) -> Vec<String> {
    cases.iter().map(|case| case.display.to_string()).collect()
}

pub fn list(cases: &[Case]) -> String {
    let mut text = format!("{:<22}{:<14}{:<9}what happens\n", "scenario", "displays", "chapter");
    for cases in by_scenario(cases) {
        let (it, displays) = (cases[0].scenario, displays(cases).join(", "));
        let note = if it.book_only { " (needs --book)" } else { "" };
        text +=
            &format!("{:<22}{displays:<14}{:<9}{}{note}\n", it.name, it.chapter, it.description);
    }
    text
}

pub fn list_json(cases: &[Case]) -> String {
    let scenarios = by_scenario(cases).map(|cases| {
        let scenario = cases[0].scenario;
        json!({
            "name": scenario.name,
            "displays": displays(cases),
            "description": scenario.description,
            "chapter": scenario.chapter,
            "toolkit_dependent": scenario.toolkit_dependent,
            "book_only": scenario.book_only,
        })
    });
    format!("{:#}", Value::from_iter(scenarios))
}

/// The details come first, so that the table is what stays on the screen.
pub fn table(cases: &[Case], reports: &[Report]) -> String {
    let mut text = String::from("\n");
    for report in reports.iter().filter(|it| it.verdict.is_defect() || it.verdict.is_refinement()) {
        text += &format!("{report}\n");
    }

    text += &format!("{:<22}{:<31}wayland\n", "scenario", "x11");
    for cases in by_scenario(cases) {
        let verdict = |display| {
            let id = Case { display, ..cases[0] }.id();
            reports.iter().find(|it| it.id == id).map_or("-", |it| it.verdict.code())
        };
        let (x11, wayland) = (verdict(DisplayKind::X11), verdict(DisplayKind::Wayland));
        text += &format!("{:<22}{x11:<31}{wayland}\n", cases[0].scenario.name);
    }

    let mut reasons = Vec::new();
    for finding in reports.iter().flat_map(|report| &report.findings) {
        if finding.verdict == Verdict::NotApplicable && !reasons.contains(&&finding.seen) {
            reasons.push(&finding.seen);
            text += &format!("\nn/a: {}", finding.seen);
        }
    }
    let gap = if reasons.is_empty() { "" } else { "\n" };
    let [passed, defects, refinements, skipped] = tally(reports);
    text + &format!(
        "{gap}\npassed: {passed}, defects: {defects}, missed refinements: {refinements}, \
         not applicable: {skipped}"
    )
}

pub fn json(reports: &[Report]) -> String {
    let [passed, defects, refinements, not_applicable] = tally(reports);
    let summary = json!({
        "passed": passed,
        "defects": defects,
        "refinements": refinements,
        "not_applicable": not_applicable,
    });
    format!("{:#}", json!({ "summary": summary, "results": reports }))
}

fn tally(reports: &[Report]) -> [usize; 4] {
    let kinds: [fn(Verdict) -> bool; 4] = [
        |verdict| verdict == Verdict::Pass,
        Verdict::is_defect,
        Verdict::is_refinement,
        |verdict| verdict == Verdict::NotApplicable,
    ];
    kinds.map(|is_kind| reports.iter().filter(|report| is_kind(report.verdict)).count())
}
