//! Speaks mdBook's preprocessor protocol: the book arrives on stdin and leaves on stdout.

use std::{env, io, process::ExitCode};

use anyhow::{Context, Result, ensure};
use book_preprocessor::Page;

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let result = match arguments.as_slice() {
        [] => preprocess(),
        [question, renderer] if question == "supports" => {
            return ExitCode::from(u8::from(renderer != "html"));
        }
        _ => Err(anyhow::anyhow!("mdBook starts this program; run `mdbook build book`")),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn preprocess() -> Result<()> {
    let (context, mut book) = mdbook_preprocessor::parse_input(io::stdin().lock())?;
    let book_folder = context.root.canonicalize().context("cannot find the book's folder")?;
    let repository = book_folder.parent().context("the book must be inside the repository")?;

    let mut pages = Vec::new();
    book.for_each_chapter_mut(|chapter| {
        if let Some(path) = &chapter.path {
            let path = path.to_string_lossy().replace('\\', "/");
            pages.push(Page { path, markdown: chapter.content.clone() });
        }
    });

    let problems = book_preprocessor::expand_book(repository, &mut pages);
    for problem in &problems {
        eprintln!("{problem}");
    }
    ensure!(
        problems.is_empty() || env::var_os("BOOK_DRAFT").is_some(),
        "the book has {} problem(s), listed above; set BOOK_DRAFT=1 to look at it anyway",
        problems.len()
    );

    let mut pages = pages.into_iter();
    book.for_each_chapter_mut(|chapter| {
        if chapter.path.is_some()
            && let Some(page) = pages.next()
        {
            chapter.content = page.markdown;
        }
    });
    Ok(serde_json::to_writer(io::BufWriter::new(io::stdout().lock()), &book)?)
}
