//! Holds every program to `lab/matrix.toml`: a pass where a failure is listed is an error too.
//!
//! `cargo test -p program-tests --test matrix -- chapter4 minimize` runs a part of it.

#[cfg(not(target_os = "linux"))]
fn main() {
    println!("not run: the matrix needs Linux");
}

#[cfg(target_os = "linux")]
fn main() -> anyhow::Result<()> {
    linux::main()
}

#[cfg(target_os = "linux")]
mod linux {
    use std::env;
    use std::sync::OnceLock;
    use std::time::Instant;

    use anyhow::{Result, ensure};
    use desktop_control::Driver;
    use program_tests::{Quirk, Quirks, Row, SIZE, TOOLKITS, Table};
    use resize_check::{Case, Checker, Subject, all_cases};

    /// The system's driver may have no present fences, so this always runs on Debian 13's.
    const NEEDS_PRESENT_FENCES: &str = "stuck-present-fences";
    /// These leave the window's handling as the chapter that they build on has it.
    const SAME_ON_EVERY_TOOLKIT: [&str; 5] =
        ["chapter3", "chapter5", "chapter6", "chapter7", "chapter12"];

    /// These retire swapchains as chapter 9 does, so present fences change nothing new.
    const SAME_ON_EVERY_DRIVER: [&str; 2] = ["chapter10", "chapter12"];

    pub fn main() -> Result<()> {
        let table = Table::load()?;
        let words: Vec<String> =
            env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        let (programs, scenarios): (Vec<_>, Vec<_>) =
            words.iter().partition(|word| table.rows.iter().any(|row| row.name == **word));
        let everything = env::var_os("MATRIX_ALL_COMBINATIONS").is_some();
        let quick = env::var_os("MATRIX_QUICK").is_some();
        let checker = Checker::default();

        let (mut passed, mut failed) = (0, 0);
        for row in
            table.rows.iter().filter(|row| programs.is_empty() || programs.contains(&&row.name))
        {
            for toolkit in if row.is_chapter() { &TOOLKITS[..] } else { &TOOLKITS[..1] } {
                for debian13 in [false, true] {
                    let mut cases = cases(row, toolkit, debian13, everything);
                    cases.retain(|case| {
                        scenarios.is_empty()
                            || scenarios.iter().any(|word| case.id().starts_with(*word))
                    });
                    cases.retain(|case| {
                        !quick || *toolkit == "winit" && !debian13 && is_quick(row, case)
                    });
                    if !cases.is_empty() {
                        let wrong = run(&checker, &table, row, toolkit, debian13, &cases)?;
                        (passed, failed) = (passed + cases.len() - wrong, failed + wrong);
                    }
                }
            }
        }
        println!("matrix: {passed} passed, {failed} failed");
        ensure!(failed == 0, "the programs and lab/matrix.toml disagree");
        Ok(())
    }

    fn cases(row: &Row, toolkit: &str, debian13: bool, everything: bool) -> Vec<Case> {
        let wanted = |case: &Case| {
            let uses_present_fences = row.expects(&format!("{NEEDS_PRESENT_FENCES}/x11")) != "n/a";
            let on_this_driver = match (case.scenario.name == NEEDS_PRESENT_FENCES, debian13) {
                (true, _) => debian13,
                (false, true) => {
                    let is_repeat = SAME_ON_EVERY_DRIVER.contains(&row.name.as_str());
                    let is_due = toolkit == "winit" && uses_present_fences && !is_repeat;
                    row.debian13 && (is_due || everything)
                }
                (false, false) => true,
            };
            let may_differ = case.scenario.toolkit_dependent
                && (!SAME_ON_EVERY_TOOLKIT.contains(&row.name.as_str()) || is_basic(case));
            let on_this_toolkit = toolkit == "winit" || everything || may_differ;
            on_this_driver && on_this_toolkit && (!row.only || row.results.contains_key(&case.id()))
        };
        all_cases(row.book).into_iter().filter(wanted).collect()
    }

    fn is_basic(case: &Case) -> bool {
        ["steady", "resize"].contains(&case.scenario.name)
    }

    /// Each chapter runs what it teaches. The last with its own swapchain, and the one with a thread, run
    /// everything.
    fn is_quick(row: &Row, case: &Case) -> bool {
        row.is_chapter() && is_basic(case)
            || row.name == format!("chapter{}", case.scenario.chapter)
            || ["chapter8", "chapter11"].contains(&row.name.as_str())
    }

    fn quirks(driver: &Driver, debian13: bool) -> Result<&'static Quirks> {
        static FOUND: [OnceLock<Quirks>; 2] = [OnceLock::new(), OnceLock::new()];
        let found = &FOUND[usize::from(debian13)];
        if let Some(quirks) = found.get() {
            return Ok(quirks);
        }
        let quirks = program_tests::quirks(driver)?;
        println!(
            "quirks with {} driver: {quirks:?}",
            if debian13 { "Debian 13's" } else { "the system's" }
        );
        Ok(found.get_or_init(|| quirks))
    }

    /// Returns how many verdicts differ from the table.
    fn run(
        checker: &Checker,
        table: &Table,
        row: &Row,
        toolkit: &str,
        debian13: bool,
        cases: &[Case],
    ) -> Result<usize> {
        let driver = if debian13 { program_tests::debian13()? } else { Driver::system()? };
        let quirks = quirks(&driver, debian13)?;
        let mut subject = Subject::new(program_tests::program(&row.name)?, driver);
        let mut label = row.name.clone();
        subject.args.extend(SIZE.map(Into::into));
        if row.is_chapter() {
            subject.args.extend(["--window", toolkit].map(Into::into));
            label += &format!("-{toolkit}");
        }
        if debian13 {
            label += "-debian13";
        }
        if row.races && quirks.contains(&Quirk::MisfitIsOutOfDate) {
            subject.faults = "misfit=suboptimal".into();
        }
        subject.book = row.scene;
        subject.evidence_folder = build_support::target().join("matrix").join(&label);

        // An example is named after its toolkit.
        let toolkit = if row.is_chapter() { toolkit } else { &row.name };
        let expects = |id: &str| table.expects(row, toolkit, quirks, id);
        let started = Instant::now();
        let mut wrong = checker.check(&subject, cases, |_| {})?;
        wrong.retain(|report| match expects(&report.id) {
            "defect" => !report.verdict.is_defect(),
            code => report.verdict.code() != code,
        });
        let result = if wrong.is_empty() { "ok" } else { "FAILED" };
        println!(
            "{label}: {} scenarios in {} s ... {result}",
            cases.len(),
            started.elapsed().as_secs()
        );
        for report in &wrong {
            print!("expected {} of {report}", expects(&report.id));
        }
        Ok(wrong.len())
    }
}
