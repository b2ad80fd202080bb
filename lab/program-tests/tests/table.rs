//! The promises that `lab/matrix.toml` itself has to keep.
#![cfg(target_os = "linux")]

use std::collections::BTreeSet;

use program_tests::{Row, Table};
use resize_check::{Case, SCENARIOS, all_cases};

#[test]
fn it_lists_every_scenario_and_every_windowed_program() {
    let table = Table::load().unwrap();
    assert_eq!(table.scenarios, all_cases(true).iter().map(Case::id).collect::<Vec<_>>());
    let exceptions = table.exceptions.iter().map(|exception| &exception.results);
    for case in table.rows.iter().map(|row| &row.results).chain(exceptions).flat_map(|it| it.keys())
    {
        assert!(table.scenarios.contains(case), "{case}");
    }
    let programs = build_support::programs::all().unwrap().into_iter().map(|(name, _)| name);
    let windowed: BTreeSet<_> = programs.filter(|name| name != "offscreen").collect();
    assert_eq!(windowed, table.rows.into_iter().map(|row| row.name).collect());
}

#[test]
fn each_chapter_fixes_something_and_breaks_nothing() {
    let table = Table::load().unwrap();
    let chapters: Vec<&Row> = table.rows.iter().filter(|row| row.is_chapter()).collect();
    for [previous, after] in chapters.array_windows() {
        let before = after.builds_on.map_or(previous, |number| &chapters[number as usize - 1]);
        for case in table.scenarios.iter().filter(|case| before.expects(case) == "pass") {
            assert_eq!(after.expects(case), "pass", "{} breaks {case}", after.name);
        }
        let fixes = table.scenarios.iter().any(|case| before.fails(case) && !after.fails(case));
        // Chapter 9 only moves the code into a library, and chapter 12 adds a way to go wrong.
        assert_eq!(fixes, !["chapter9", "chapter12"].contains(&&*after.name), "{}", after.name);
    }
}

#[test]
fn every_scenario_has_a_program_that_fails_it() {
    let table = Table::load().unwrap();
    for scenario in SCENARIOS {
        let mut cases =
            all_cases(true).into_iter().filter(|case| case.scenario.name == scenario.name);
        let fails = cases.any(|case| table.rows.iter().any(|row| row.fails(&case.id())));
        assert!(fails, "nothing fails {}", scenario.name);
    }
}

#[test]
fn the_chapter_that_resize_check_points_to_is_the_first_to_pass() {
    let table = Table::load().unwrap();
    let chapters: Vec<&Row> = table.rows.iter().filter(|row| row.is_chapter()).collect();
    for scenario in SCENARIOS {
        let ids: Vec<_> =
            scenario.displays.iter().map(|on| format!("{}/{on}", scenario.name)).collect();
        let first =
            chapters.iter().position(|row| ids.iter().all(|id| row.expects(id) == "pass")).unwrap()
                + 1;
        // What chapter 1 passes only because it never rebuilds may be taught later.
        assert!(first == 1 || first == scenario.chapter as usize, "{}: {first}", scenario.name);
    }
}
