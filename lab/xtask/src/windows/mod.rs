//! `cargo xtask test --windows`: the Windows builds, run under Wine.
//!
//! This runs the toolkits' Win32 code and ours. The driver is still lavapipe on X11, so it says
//! nothing about Windows drivers.

mod cross;
mod scenarios;
mod trial;
mod wine;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use build_support::packages::{self, VULKAN, X11};
use build_support::programs::{self, Kind};

use crate::test::step;
use cross::Toolchain;
use scenarios::{SCENARIOS, START, Scenario};
use trial::{ALL_TEAL, Check, Trial, WHITE_FRAME};
use wine::{WINE, Wine};

/// One of each kind of loop: the first that naps, the full one, on demand, and on a thread.
const ON_EVERY_TOOLKIT: [u32; 4] = [4, 8, 10, 11];

/// A program, and how it is started.
#[derive(Clone)]
struct Subject {
    program: String,
    /// `None` for the presenter's examples.
    chapter: Option<u32>,
    /// Only chapters have a choice.
    toolkit: Option<&'static str>,
    paused: bool,
}

impl Subject {
    fn is_before(&self, chapter: u32) -> bool {
        self.chapter.is_some_and(|own| own < chapter)
    }

    fn uses(&self, toolkit: &str) -> bool {
        self.toolkit.unwrap_or(&self.program) == toolkit
    }

    /// winit redraws with `RDW_INTERNALPAINT`. After one of those, Wine 8 says for ever that a
    /// paint message is waiting, so winit's loop cannot sleep, whatever the program asks of it.
    fn can_sleep(&self) -> bool {
        self.uses("sdl2") || self.uses("glfw")
    }

    /// The GLFW example has only the refresh callback, which comes when the size changes.
    fn animates_while_held(&self) -> bool {
        self.program != "glfw"
    }

    fn picture(&self) -> Option<Check> {
        // Wine's desktop can lose a presented frame and ask for no other, so only a program that
        // keeps drawing is sure to be on screen.
        let own = if self.program == "minimal" { ALL_TEAL } else { WHITE_FRAME };
        (!self.paused).then_some(own)
    }
}

struct Case {
    subject: Subject,
    scenario: &'static Scenario,
}

impl Case {
    fn name(&self) -> String {
        let Subject { program, toolkit, .. } = &self.subject;
        let scenario = self.scenario.name;
        match toolkit {
            Some(toolkit) => format!("{program}/{toolkit}/{scenario}"),
            None => format!("example/{program}/{scenario}"),
        }
    }

    fn run(&self, wine: &Wine, executable: &Path) -> Result<()> {
        let mut command = wine.command(executable)?;
        command.args(["--size", &START.to_string()]);
        command.args(self.subject.toolkit.iter().flat_map(|toolkit| ["--window", toolkit]));
        command.args(self.subject.paused.then_some("--paused"));
        let mut trial = Trial::start(wine, command, self.scenario.faults)?;
        (self.scenario.play)(&mut trial, &self.subject).map_err(|error| trial.explain(&error))
    }
}

/// Runs the cases whose name contains `filter`. With no filter, it lints as well.
pub fn test(filter: &str, all_combinations: bool) -> Result<()> {
    let mut cases = cases(all_combinations)?;
    cases.retain(|case| case.name().contains(filter));
    ensure!(
        !cases.is_empty(),
        "no case has {filter:?} in its name; names are like chapter8/sdl2/drag, and most chapters \
         run on SDL2 and GLFW only with --all-combinations"
    );
    let toolchain = step("system packages", || {
        packages::ensure(&[VULKAN, X11, WINE])?;
        Toolchain::install()
    })?;
    let built = step("build for Windows", || toolchain.build())?;
    if filter.is_empty() {
        step("clippy for Windows", || toolchain.clippy())?;
    }
    let wine = step("start Wine", Wine::start)?;
    let failed = run_all(&wine, &built, &cases)?;
    println!("{} passed, {failed} failed", cases.len() - failed);
    ensure!(failed == 0, "to run one case again, give its name after --windows");
    Ok(())
}

/// Returns how many failed.
fn run_all(wine: &Wine, built: &BTreeMap<String, PathBuf>, cases: &[Case]) -> Result<usize> {
    let mut failed = 0;
    for case in cases {
        let program = &case.subject.program;
        let executable = built.get(program).with_context(|| format!("{program} was not built"))?;
        match case.run(wine, executable) {
            Ok(()) => println!("ok      {}", case.name()),
            Err(error) => {
                println!("FAILED  {}: {error:#}", case.name());
                failed += 1;
                // A drag that was cut short leaves the button down.
                wine.hand("let-go")?;
            }
        }
    }
    Ok(failed)
}

fn cases(all_combinations: bool) -> Result<Vec<Case>> {
    let mut subjects = Vec::new();
    for (program, kind) in programs::all()? {
        let chapter = program.strip_prefix("chapter").and_then(|number| number.parse().ok());
        let everywhere =
            all_combinations || chapter.is_some_and(|it| ON_EVERY_TOOLKIT.contains(&it));
        let toolkits: &[_] = match kind {
            Kind::Chapter if everywhere => &[Some("winit"), Some("sdl2"), Some("glfw")],
            Kind::Chapter => &[Some("winit")],
            Kind::Example if program != "offscreen" => &[None],
            Kind::Example | Kind::Broken => &[],
        };
        let subject = Subject { program, chapter, toolkit: None, paused: false };
        subjects.extend(toolkits.iter().map(|&toolkit| Subject { toolkit, ..subject.clone() }));
    }

    let mut cases = Vec::new();
    for subject in subjects {
        for scenario in &SCENARIOS {
            let can_pause = subject.chapter.is_some();
            if !subject.is_before(scenario.from_chapter) && (can_pause || !scenario.paused) {
                let subject = Subject { paused: scenario.paused, ..subject.clone() };
                cases.push(Case { subject, scenario });
            }
        }
    }
    Ok(cases)
}
