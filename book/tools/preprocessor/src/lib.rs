//! Expands the book's directives from the files of the repository, and reports whatever would
//! let a page drift from the code. `book/src/contributing/adding-a-chapter.md` is the manual.

mod chapter;
mod code;
mod diff;
mod html;
mod items;
mod links;
mod markdown;
mod matrix;
mod page;
mod patch;
mod source;
mod spec;
pub mod steps;
mod walkthrough;

use std::{fmt, path::Path};

/// One page of the book.
pub struct Page {
    /// Relative to `book/src`, with forward slashes.
    pub path: String,
    /// The page's text.
    pub markdown: String,
}

/// Something that must fail the build.
#[derive(Debug)]
pub struct Problem {
    page: String,
    line: Option<usize>,
    message: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(formatter, "book/src/{}{line}: {}", self.page, self.message)
    }
}

/// Expands every page in place, and returns the problems of all of them, grouped by page.
pub fn expand_book(repository: &Path, pages: &mut [Page]) -> Vec<Problem> {
    let mut problems: Vec<_> =
        pages.iter_mut().flat_map(|page| page::expand(repository, page)).collect();
    problems.extend(links::check(&repository.join("book/src"), pages));
    problems.sort_by(|a, b| a.page.cmp(&b.page));
    problems
}
