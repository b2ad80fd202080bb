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
    use std::time::Instant;

    use anyhow::{Result, ensure};
    use desktop_control::Driver;
    use program_tests::{Row, SIZE, TOOLKITS, Table};
    use resize_check::{Case, Checker, Subject, all_cases};

    /// The system's driver may have no present fences, so this always runs on Debian 13's.
    const NEEDS_PRESENT_FENCES: &str = "stuck-present-fences";

    pub fn main() -> Result<()> {
        let table = Table::load()?;
        let words: Vec<String> =
            env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        let (programs, scenarios): (Vec<_>, Vec<_>) =
            words.iter().partition(|word| table.rows.iter().any(|row| row.name == **word));
        let everything = env::var_os("MATRIX_ALL_COMBINATIONS").is_some();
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
            let on_this_driver = match (case.scenario.name == NEEDS_PRESENT_FENCES, debian13) {
                (true, _) => debian13,
                (false, true) => row.debian13 && (toolkit == "winit" || everything),
                (false, false) => true,
            };
            let on_this_toolkit =
                toolkit == "winit" || everything || case.scenario.toolkit_dependent;
            on_this_driver && on_this_toolkit && (!row.only || row.results.contains_key(&case.id()))
        };
        all_cases(row.book).into_iter().filter(wanted).collect()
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
        subject.book = row.scene;
        subject.evidence_folder = build_support::target().join("matrix").join(&label);

        let on_sdl2 = toolkit == "sdl2" || row.name == "sdl2";
        let expects = |id: &str| match table.sdl2.get(id) {
            Some(verdict) if on_sdl2 => verdict.as_str(),
            _ => row.expects(id),
        };
        let started = Instant::now();
        let mut wrong = checker.check(&subject, cases, |_| {})?;
        wrong.retain(|report| report.verdict.code() != expects(&report.id));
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
