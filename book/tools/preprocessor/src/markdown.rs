//! Finds the directives of a page, and the code blocks that should have been directives.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag};

/// One `{{#name arguments}}`.
pub struct Directive<'a> {
    pub span: Range<usize>,
    pub name: &'a str,
    pub arguments: &'a str,
    /// Inside `<details>`, where a reader may never look.
    pub folded: bool,
}

#[derive(Default)]
pub struct Scan<'a> {
    pub directives: Vec<Directive<'a>>,
    /// Each with its byte offset.
    pub mistakes: Vec<(usize, String)>,
}

/// Parses as mdBook does.
pub fn parser(markdown: &str) -> Parser<'_> {
    let options = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS
        | Options::ENABLE_HEADING_ATTRIBUTES
        | Options::ENABLE_SMART_PUNCTUATION
        | Options::ENABLE_DEFINITION_LIST
        | Options::ENABLE_GFM;
    Parser::new_ext(markdown, options)
}

pub fn scan(markdown: &str) -> Scan<'_> {
    let mut scan = Scan::default();
    let mut quoted = Vec::new();
    for (event, span) in parser(markdown).into_offset_iter() {
        match event {
            Event::Code(_) => quoted.push(span),
            Event::Start(Tag::CodeBlock(kind)) => {
                scan.mistakes.extend(pasted_code(&kind).map(|message| (span.start, message)));
                quoted.push(span);
            }
            Event::Start(Tag::HtmlBlock) if markdown[span.clone()].starts_with("<!--") => {
                quoted.push(span);
            }
            _ => {}
        }
    }
    let unquoted = |pattern: &'static str| -> Vec<usize> {
        let offsets = markdown.match_indices(pattern).map(|(offset, _)| offset);
        offsets.filter(|offset| !quoted.iter().any(|span| span.contains(offset))).collect()
    };
    let (fold_starts, fold_ends) = (unquoted("<details"), unquoted("</details"));

    for start in unquoted("{{#") {
        let rest = &markdown[start + 3..];
        let body = rest.split_once("}}").map(|(body, _)| body);
        let Some(body) = body.filter(|body| !body.contains("{{#")) else {
            scan.mistakes.push((start, "this directive lacks its closing `}}`".into()));
            continue;
        };
        let (name, arguments) = first_word(body);
        let before = |offsets: &[usize]| offsets.partition_point(|&offset| offset < start);
        scan.directives.push(Directive {
            span: start..start + body.len() + "{{#}}".len(),
            name,
            arguments,
            folded: before(&fold_starts) > before(&fold_ends),
        });
    }
    scan
}

/// Splits off the first word, and trims the rest.
pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}

fn pasted_code(kind: &CodeBlockKind) -> Option<String> {
    let language = match kind {
        CodeBlockKind::Fenced(info) => info.split([',', ' ']).next().unwrap_or("").to_lowercase(),
        CodeBlockKind::Indented => String::new(),
    };
    match language.as_str() {
        "rust" | "rs" | "glsl" | "diff" => Some(format!(
            "a pasted {language} block can go stale; use {{{{#listing}}}} or {{{{#diff}}}}"
        )),
        "" => Some("a code block must name its language, such as ```sh or ```text".into()),
        _ => None,
    }
}
