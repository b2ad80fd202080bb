//! Which of resize-check's scenarios each program meets under Wine, and the verdict that it must get.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result};
use build_support::root;
use desktop_control::DisplayKind;
use program_tests::{Row, TOOLKITS, Table};
use resize_check::{SCENARIOS, Scenario, WIN32_SCENARIOS};

/// One of each kind of loop: the first that naps, the full one, on demand, on a thread, and the
/// one that draws inside the size message.
const ON_EVERY_TOOLKIT: [u32; 5] = [4, 8, 10, 11, 13];
/// Those that need no further feature.
const EXAMPLES: [&str; 4] = ["winit", "sdl2", "glfw", "minimal"];
/// With the Win32 scenarios, what every program meets. Chapter 11 on winit meets all the rest too.
const FOR_ALL: [&str; 4] = ["resize", "minimize", "close-hidden", "windows-minimize"];

const VERDICTS: &str = "lab/xtask/src/windows/verdicts.toml";

/// By a part of a program's name, and then by scenario.
type Verdicts = BTreeMap<String, BTreeMap<String, String>>;

/// A program on one toolkit.
pub struct Subject {
    /// Such as `chapter8/sdl2` or `example/glfw`.
    pub name: String,
    pub program: String,
    /// Only chapters have a choice.
    pub toolkit: Option<&'static str>,
    pub draws_the_scene: bool,
    /// Scenarios, each with its verdict.
    pub cases: Vec<(&'static str, String)>,
}

/// The cases whose name, such as `chapter8/sdl2/drag`, contains `filter`.
pub fn subjects(filter: &str, everything: bool) -> Result<Vec<Subject>> {
    let text = fs::read_to_string(root().join(VERDICTS)).context(VERDICTS)?;
    let verdicts: Verdicts = toml::from_str(&text).context(VERDICTS)?;
    let mut subjects = Vec::new();
    for row in Table::load()?.rows.iter().filter(|row| !row.only) {
        let chapter: Option<u32> =
            row.name.strip_prefix("chapter").and_then(|number| number.parse().ok());
        let toolkits = match chapter {
            Some(it) if everything || ON_EVERY_TOOLKIT.contains(&it) => TOOLKITS.map(Some).to_vec(),
            Some(_) => vec![Some("winit")],
            None if EXAMPLES.contains(&row.name.as_str()) => vec![None],
            None => Vec::new(),
        };
        for toolkit in toolkits {
            let program = row.name.clone();
            let name = toolkit.map_or(format!("example/{program}"), |it| format!("{program}/{it}"));
            let meets_all = everything || name == "chapter11/winit";
            let listed = [format!("{program}/"), name.clone()].map(|key| verdicts.get(&key));
            let is_due = |scenario: &&Scenario| {
                chapter.map_or(scenario.name != "size-message", |own| {
                    own == scenario.chapter || row.builds_on.unwrap_or(own) >= scenario.chapter
                }) || listed.iter().flatten().any(|table| table.contains_key(scenario.name))
            };
            let cases = scenarios(meets_all)
                .chain(WIN32_SCENARIOS.iter().filter(is_due))
                .filter(|scenario| row.book || !scenario.book_only)
                .filter(|scenario| format!("{name}/{}", scenario.name).contains(filter))
                .map(|scenario| (scenario.name, verdict(&verdicts, &name, row, scenario.name)))
                .collect();
            subjects.push(Subject { name, program, toolkit, draws_the_scene: row.scene, cases });
        }
    }
    subjects.retain(|subject| !subject.cases.is_empty());
    Ok(subjects)
}

/// Of the scenarios that Linux has too.
fn scenarios(meets_all: bool) -> impl Iterator<Item = &'static Scenario> {
    SCENARIOS.iter().filter(move |scenario| {
        scenario.displays.contains(&DisplayKind::X11)
            && scenario.name != "sync-request"
            && (meets_all || FOR_ALL.contains(&scenario.name))
    })
}

fn verdict(verdicts: &Verdicts, subject: &str, row: &Row, scenario: &str) -> String {
    let mut tables = verdicts.iter().filter(|(part, _)| subject.contains(part.as_str()));
    let own = tables.find_map(|(_, table)| table.get(scenario).cloned());
    own.unwrap_or_else(|| row.expects(&format!("{scenario}/x11")).into())
}
