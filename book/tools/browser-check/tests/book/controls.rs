//! Tabs, copying and folds, used with the mouse and the keyboard.

use std::fs;

use anyhow::Result;
use browser_check::{Browser, repository};

const MANUAL: &str = "contributing/adding-a-chapter.html";

#[test]
fn tabs_switch_and_the_choice_is_remembered() -> Result<()> {
    let mut browser = Browser::start()?;
    browser.open(MANUAL)?;
    let shows_only = |browser: &mut Browser, call: &str| -> Result<bool> {
        let text = browser.text(".tabs")?;
        Ok(text.contains(call) && text.matches("size()").count() == 1)
    };
    assert!(shows_only(&mut browser, "inner_size")?);
    browser.click("[role=tab]:nth-child(2)")?;
    assert!(shows_only(&mut browser, "vulkan_drawable_size")?);
    browser.press("ArrowRight")?;
    assert!(shows_only(&mut browser, "get_framebuffer_size")?);
    browser.open(MANUAL)?;
    assert!(shows_only(&mut browser, "get_framebuffer_size")?);
    assert_eq!(browser.take_errors(), [""; 0]);
    Ok(())
}

#[test]
fn copying_a_whole_diff_gives_the_new_file() -> Result<()> {
    let mut browser = Browser::start()?;
    browser.open("chapters/chapter3.html")?;
    browser.click("#whole-diff summary")?;
    let figure = "#whole-diff figure:has(del):has(ins):has(.fold)";
    let path: String = browser.eval(&format!("document.querySelector('{figure}').dataset.path"))?;
    browser.click(&format!("{figure} .copy"))?;

    let file = fs::read_to_string(repository().join(path))?;
    let code = file.lines().filter(|line| !line.contains("// ANCHOR"));
    assert_eq!(browser.clipboard()?.lines().collect::<Vec<_>>(), code.collect::<Vec<_>>());
    Ok(())
}

#[test]
fn copying_a_listing_of_items_gives_valid_rust() -> Result<()> {
    let mut browser = Browser::start()?;
    browser.open(MANUAL)?;
    browser.click("figure.listing .copy")?;
    assert_eq!(syn::parse_file(&browser.clipboard()?)?.items.len(), 2);
    Ok(())
}

#[test]
fn a_diff_is_highlighted_signed_and_unfolds() -> Result<()> {
    let mut browser = Browser::start()?;
    browser.open("chapters/chapter3.html#whole-diff")?;
    assert!(browser.eval::<bool>("!!document.querySelector('ins.line .hljs-keyword')")?);
    for (line, sign) in [("ins.line", '+'), ("del.line", '−')] {
        let gutter =
            format!("getComputedStyle(document.querySelector('{line}'), '::before').content");
        assert!(browser.eval::<String>(&gutter)?.contains(sign));
    }
    let is_visible = "document.querySelector('#whole-diff .fold .line').checkVisibility()";
    assert!(!browser.eval::<bool>(is_visible)?);
    browser.click("#whole-diff .fold")?;
    assert!(browser.eval::<bool>(is_visible)?);
    Ok(())
}

#[test]
fn a_caption_opens_the_whole_file() -> Result<()> {
    let mut browser = Browser::start()?;
    browser.open(MANUAL)?;
    assert!(!browser.text("details.source")?.contains("FileDiff"));
    browser.click("figure.listing figcaption a")?;
    assert!(browser.text("details.source")?.contains("FileDiff"));
    Ok(())
}
