//! `lab/matrix.toml`, whose head explains the fields.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result};
use serde::Deserialize;

const PATH: &str = "lab/matrix.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table {
    pub scenarios: Vec<String>,
    /// Verdicts that hold for every program on SDL2, in place of its own.
    pub sdl2: BTreeMap<String, String>,
    #[serde(rename = "program")]
    pub rows: Vec<Row>,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Row {
    pub name: String,
    pub only: bool,
    pub debian13: bool,
    pub book: bool,
    pub scene: bool,
    pub results: BTreeMap<String, String>,
}

impl Default for Row {
    fn default() -> Self {
        let (name, results) = Default::default();
        Self { name, only: false, debian13: false, book: true, scene: true, results }
    }
}

impl Table {
    pub fn load() -> Result<Self> {
        toml::from_str(&fs::read_to_string(build_support::root().join(PATH))?).context(PATH)
    }
}

impl Row {
    pub fn is_chapter(&self) -> bool {
        self.name.starts_with("chapter")
    }

    /// The verdict that `scenario/display` must get.
    pub fn expects(&self, case: &str) -> &str {
        self.results.get(case).map_or("pass", String::as_str)
    }

    pub fn fails(&self, case: &str) -> bool {
        !["pass", "n/a"].contains(&self.expects(case))
    }
}
