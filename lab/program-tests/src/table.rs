//! `lab/matrix.toml`, whose head explains the fields.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::quirks::{Quirk, Quirks};

const PATH: &str = "lab/matrix.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    pub scenarios: Vec<String>,
    #[serde(rename = "exception")]
    pub exceptions: Vec<Exception>,
    #[serde(rename = "program")]
    pub rows: Vec<Row>,
}

/// Verdicts that replace a row's own where the driver or the compositor has a quirk.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exception {
    when: Quirk,
    toolkit: Option<String>,
    program: Option<String>,
    pub results: BTreeMap<String, String>,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Row {
    pub name: String,
    pub builds_on: Option<u32>,
    pub only: bool,
    pub debian13: bool,
    pub book: bool,
    pub scene: bool,
    pub races: bool,
    pub results: BTreeMap<String, String>,
}

impl Default for Row {
    fn default() -> Self {
        let (name, builds_on, results) = Default::default();
        Self {
            name,
            builds_on,
            only: false,
            debian13: false,
            book: true,
            scene: true,
            races: false,
            results,
        }
    }
}

impl Table {
    pub fn load() -> Result<Self> {
        toml::from_str(&fs::read_to_string(build_support::root().join(PATH))?).context(PATH)
    }

    /// The verdict that `scenario/display` must get from a program on this toolkit and machine.
    pub fn expects<'a>(
        &'a self,
        row: &'a Row,
        toolkit: &str,
        quirks: &Quirks,
        case: &str,
    ) -> &'a str {
        let applies = |exception: &&Exception| {
            quirks.contains(&exception.when)
                && exception.toolkit.as_ref().is_none_or(|only| only == toolkit)
                && exception.program.as_ref().is_none_or(|only| *only == row.name)
        };
        let exception = self.exceptions.iter().filter(applies).find_map(|it| it.results.get(case));
        exception.map_or(row.expects(case), String::as_str)
    }
}

impl Row {
    pub fn is_chapter(&self) -> bool {
        self.name.starts_with("chapter")
    }

    /// The verdict that `scenario/display` must get where no exception applies.
    pub fn expects(&self, case: &str) -> &str {
        self.results.get(case).map_or("pass", String::as_str)
    }

    pub fn fails(&self, case: &str) -> bool {
        !["pass", "n/a"].contains(&self.expects(case))
    }
}
