//! A small repository in a temporary folder, and a way to build a book in it.

use std::fs;

use book_preprocessor::{Page, expand_book};
use tempfile::TempDir;

pub const CHAPTER_PAGE: &str = "chapters/chapter2.md";

const BEFORE: &str = "\
//! One.

struct Renderer;

impl Renderer {
    /// Draws.
    fn draw(&self) {
        old();
    }
}

fn gone() {}

fn same() {}
";

const AFTER: &str = "\
//! Two.

use std::mem;

struct Renderer;

impl Renderer {
    /// Draws.
    fn draw(&self) {
        // ANCHOR: call
        new();
        // ANCHOR_END: call
    }
}

impl Drop for Renderer {
    fn drop(&mut self) {}
}

fn same() {}
";

/// Shows every change from `BEFORE` to `AFTER`.
pub const COMPLETE: &str =
    "{{#diff src/main.rs head, Renderer::draw, gone, impl Drop for Renderer}}";

pub struct Repository(pub TempDir);

impl Repository {
    pub fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder"))
            .with("chapters/chapter1/src/main.rs", BEFORE)
            .with("chapters/chapter2/src/main.rs", AFTER)
            .with("chapters/chapter2/Cargo.toml", "[package]\n")
    }

    pub fn with(self, path: &str, text: &str) -> Self {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().expect("a parent")).expect("a new folder");
        fs::write(path, text).expect("a new file");
        self
    }

    /// The expanded pages, and the problems as they are printed.
    pub fn build(&self, pages: &[(&str, &str)]) -> (Vec<String>, Vec<String>) {
        let page = |&(path, body): &(&str, &str)| Page {
            path: path.into(),
            markdown: format!("# Title\n\n{body}\n"),
        };
        let mut pages: Vec<_> = pages.iter().map(page).collect();
        let problems = expand_book(self.0.path(), &mut pages);
        let expanded = pages.into_iter().map(|page| page.markdown).collect();
        (expanded, problems.iter().map(ToString::to_string).collect())
    }
}
