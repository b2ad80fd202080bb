//! Each way for a page to go stale fails the build, and its repair passes.

mod support;

use std::{
    io::Write,
    process::{Command, Stdio},
};

use mdbook_preprocessor::{
    PreprocessorContext,
    book::{Book, Chapter},
    config::Config,
};
use support::{CHAPTER_PAGE, COMPLETE, Repository};

impl Repository {
    #[track_caller]
    fn rejects(&self, page: &str, body: &str, expected: &str) {
        let (_, problems) = self.build(&[(page, body)]);
        assert!(
            matches!(problems.as_slice(), [only] if only.contains(expected) && only.contains(page)),
            "expected one problem with {expected:?}, got {problems:#?}"
        );
    }

    #[track_caller]
    fn accepts(&self, page: &str, body: &str) {
        assert_eq!(self.build(&[(page, body)]).1, [""; 0]);
    }
}

#[test]
fn a_missing_name_fails_and_the_known_names_are_listed() {
    let repository = Repository::new().with("a.rs", "fn one() {}\nfn two() {}\n");
    repository.rejects("p.md", "{{#listing a.rs three}}", "`three`; it has: one, two");
    repository.rejects("p.md", "{{#diff chapters/chapter2/src/main.rs nope}}", "no anchor or item");
    repository.accepts("p.md", "{{#listing a.rs two}}");
}

#[test]
fn an_empty_or_unbalanced_anchor_fails() {
    for (text, expected) in [
        ("// ANCHOR: a\n\n// ANCHOR_END: a\nfn f() {}", "`a` in a.rs is empty"),
        ("// ANCHOR: a\nfn f() {}", "no `ANCHOR_END: a`"),
        ("fn f() {}\n// ANCHOR_END: a", "never starts"),
        ("fn a( {}", "not valid Rust"),
    ] {
        Repository::new().with("a.rs", text).rejects("p.md", "{{#listing a.rs a}}", expected);
    }
}

#[test]
fn a_broken_link_fragment_or_image_fails() {
    let repository = Repository::new().with("book/src/images/here.png", "");
    repository.rejects("p.md", "[x](other.md)", "no page other.md");
    repository.rejects("p.md", "[x](p.md#nowhere)", "no heading or id `nowhere`");
    repository.rejects("p.md", "<a href=\"#nowhere\">x</a>", "no heading or id `nowhere`");
    repository.rejects("p.md", "[x](../README.md)", "leaves the book");
    repository.rejects("p.md", "![x](images/gone.png)", "no file book/src/images/gone.png");
    repository.rejects("p.md", "{{#screenshot gone A caption.}}", "images/gone.png");
    repository.accepts(
        "folder/p.md",
        "## It's `A_B`\n## It's `A_B`\n[x](../folder/p.md#its-a_b-1) [y](https://example.org)\n\n\
         {{#screenshot here A caption.}}",
    );
}

#[test]
fn pasted_code_fails() {
    let repository = Repository::new();
    for language in ["rust", "rust,ignore", "glsl", "diff"] {
        repository.rejects("p.md", &format!("```{language}\nx\n```"), "p.md:3: a pasted");
    }
    repository.rejects("p.md", "```\nx\n```", "must name its language");
    repository.accepts("p.md", "```sh\ncargo run\n```");
}

#[test]
fn an_unshown_change_fails_and_the_suggested_directive_repairs_it() {
    let repository = Repository::new();
    repository.accepts(CHAPTER_PAGE, COMPLETE);
    let partial = "{{#diff src/main.rs head gone Renderer::drop}}";
    repository.rejects(CHAPTER_PAGE, partial, "add {{#diff src/main.rs Renderer::draw}}");

    let (_, problems) = repository.build(&[(CHAPTER_PAGE, "Nothing.")]);
    repository.accepts(CHAPTER_PAGE, problems[0].split_once("; add ").unwrap().1);
}

#[test]
fn listings_folded_diffs_and_other_pages_do_not_count_as_showing() {
    let repository = Repository::new();
    repository.rejects(CHAPTER_PAGE, "{{#listing src/main.rs}}", "never shows");
    let folded = format!("<details>\n\n{COMPLETE}\n\n</details>");
    repository.rejects(CHAPTER_PAGE, &folded, "never shows");
    repository.accepts(CHAPTER_PAGE, &format!("<details>\n\nx\n\n</details>\n\n{COMPLETE}"));

    let elsewhere = ("p.md", "{{#diff chapters/chapter2/src/main.rs}}");
    assert_eq!(repository.build(&[elsewhere, (CHAPTER_PAGE, "")]).1.len(), 1);
}

#[test]
fn a_new_file_must_be_shown_and_a_deleted_one_named() {
    let repository = Repository::new().with("chapters/chapter2/src/depth.rs", "fn depth() {}");
    repository.rejects(CHAPTER_PAGE, COMPLETE, "add {{#diff src/depth.rs depth}}");
    repository.accepts(CHAPTER_PAGE, &format!("{COMPLETE}\n{{{{#diff src/depth.rs}}}}"));

    let repository = Repository::new().with("chapters/chapter1/src/old.rs", "fn old() {}");
    repository.rejects(CHAPTER_PAGE, &format!("{COMPLETE}\nSee `bold.rs`."), "never names it");
    repository.accepts(CHAPTER_PAGE, &format!("{COMPLETE}\nDelete `old.rs`."));
    repository.accepts(CHAPTER_PAGE, &format!("{COMPLETE}\n{{{{#diff src/old.rs}}}}"));
}

#[test]
fn a_misused_directive_fails() {
    let repository = Repository::new().with("book/captures/blank.txt", "\n");
    for (body, expected) in [
        ("{{#include a.rs}}", "unknown directive"),
        ("{{#listing}}", "an argument is missing"),
        ("{{#listing a.rs", "closing `}}`"),
        ("{{#listing a.rs}}", "cannot read a.rs"),
        ("{{#listing ../a.rs}}", "without `..`"),
        ("{{#diff chapters/chapter2/src/main.rs same}}", "nothing here changed"),
        ("{{#diff chapters/chapter1/src/main.rs}}", "chapter 1 has no diff"),
        ("{{#output gone}}", "cargo xtask capture"),
        ("{{#output blank}}", "is empty"),
        ("{{#figure gone}}", "book/figures/gone.svg"),
        ("{{#tabs}}\n{{#tab winit}}", "lacks its {{#endtabs}}"),
        ("{{#tab winit}}", "write {{#tabs}}"),
        ("{{#vk VK_FORMAT_D32_SFLOAT}}", "add its type's name"),
        ("{{#vk swapchain}}", "does not start with"),
    ] {
        repository.rejects("p.md", body, expected);
    }
}

#[test]
fn a_misspelt_matrix_entry_fails() {
    for (entry, expected) in
        [("'b/x11' = 'defect:exit'", "does not list"), ("'a/x11' = 'ok'", "`ok`")]
    {
        let matrix =
            format!("scenarios = ['a/x11']\n[[program]]\nname = 'chapter1'\nresults.{entry}");
        Repository::new().with("lab/matrix.toml", &matrix).rejects("p.md", "{{#matrix}}", expected);
    }
}

#[test]
fn the_program_reports_every_page_and_tells_mdbook_to_stop() {
    let repository = Repository::new().with("book/book.toml", "");
    let mut book = Book::new();
    book.push_item(Chapter::new("A", "{{#nope}}".into(), "a.md", Vec::new()));
    book.push_item(Chapter::new("B", "[x](gone.md)".into(), "b.md", Vec::new()));
    let root = repository.0.path().join("book");
    let context = PreprocessorContext::new(root, Config::default(), "html".into());
    let input = serde_json::to_vec(&(context, book)).unwrap();

    for draft in [false, true] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_book-preprocessor"));
        command.env_remove("BOOK_DRAFT").envs(draft.then_some(("BOOK_DRAFT", "1")));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(&input).unwrap();
        let output = child.wait_with_output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        assert!(
            errors.contains("book/src/a.md:1: ") && errors.contains("book/src/b.md: "),
            "{errors}"
        );
        assert_eq!(output.status.success(), draft);
    }
}
