//! Steps and plumbing, in a small repository.

mod support;

use support::{CHAPTER_PAGE, COMPLETE, Repository};

const RECIPE: &str = "book/steps/chapter2.toml";

/// The call is `half()` for one step.
const TWO_STEPS: &str = "
    [[step]]
    take = ['src/main.rs head, Renderer::draw']
    edit = [{ file = 'src/main.rs', find = 'new()', replace = 'half()' }]
    [[step]]
    take = ['src/main.rs']";

const FIRST: &str = "{{#step 1}}\n{{#diff src/main.rs head, Renderer::draw}}\n";
const SECOND: &str = "{{#step 2}}\n{{#diff src/main.rs}}\n";

/// The page above its Source section, and its problems.
fn build(repository: &Repository, body: &str) -> (String, String) {
    let (pages, problems) = repository.build(&[(CHAPTER_PAGE, body)]);
    (pages[0].split("## Source").next().unwrap_or_default().into(), problems.join("\n"))
}

#[test]
fn a_diff_in_a_step_starts_from_the_step_before() {
    let repository = Repository::new().with(RECIPE, TWO_STEPS);
    let (page, problems) = build(&repository, &format!("{FIRST}{SECOND}"));
    assert_eq!(problems, "");
    let (first, second) = page.split_once(r#"data-step="2""#).unwrap();
    assert!(first.contains("old();&#10;</del>") && first.contains("half();&#10;</ins>"));
    assert!(second.contains("half();&#10;</del>") && second.contains("new();&#10;</ins>"));
    assert!(!first.contains("new()") && !second.contains("old()"));
}

#[test]
fn a_page_must_show_every_step_whole_and_in_order() {
    let repository = Repository::new().with(RECIPE, TWO_STEPS);
    for (body, problem) in [
        (FIRST.to_owned(), "the page lacks {{#step 2}}"),
        (SECOND.to_owned(), "the next step is 1"),
        (format!("{{{{#step 1}}}}\n{SECOND}"), "in step 1, the prose never shows"),
        (format!("{FIRST}{SECOND}{{{{#step 3}}}}"), "has only 2 step(s)"),
    ] {
        let (_, problems) = build(&repository, &body);
        assert!(problems.contains(problem), "{problems}");
    }
}

#[test]
fn steps_that_no_longer_fit_the_chapter_are_refused() {
    for (old, new, problem) in [
        ("['src/main.rs']", "['src/main.rs gone']", "src/main.rs is not the chapter's"),
        ("'new()'", "'newer()'", "\"newer()\" 0 times"),
        ("head, Renderer::draw", "same", "changes nothing"),
        ("head,", "nose,", "no anchor or item `nose`"),
    ] {
        let repository = Repository::new().with(RECIPE, &TWO_STEPS.replace(old, new));
        let (_, problems) = build(&repository, FIRST);
        assert!(problems.contains(problem), "{problems}");
    }
}

#[test]
fn plumbing_is_folded_and_counts_as_shown() {
    let lesson = COMPLETE.replace("head, ", "").replace("gone, ", "");
    assert!(build(&Repository::new(), &lesson).1.contains("never shows"));

    let body = lesson + "\n\n{{#plumbing src/main.rs head; src/main.rs gone}}";
    let (page, problems) = build(&Repository::new(), &body);
    assert_eq!(problems, "");
    let (open, folded) = page.split_once("<details").unwrap();
    assert!(!open.contains("use std") && folded.contains("use std") && folded.contains("fn gone"));
}

#[test]
fn a_body_that_moves_to_a_new_function_is_not_shown_twice() {
    let body: String = (0..12).map(|line| format!("    call{line}();\n")).collect();
    let moved = format!("fn a() {{\n    b();\n}}\n\nfn b() {{\n{body}}}\n");
    let repository = Repository::new()
        .with("chapters/chapter1/src/main.rs", &format!("fn a() {{\n{body}}}\n"))
        .with("chapters/chapter2/src/main.rs", &moved);
    let (page, problems) = build(&repository, "{{#diff src/main.rs a, b}}");
    assert_eq!((page.matches("call5()").count(), problems.as_str()), (1, ""));
}
