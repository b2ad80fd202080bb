//! `--html`, in Chromium.

use std::fs;

use browser_check::Browser;

use crate::run::Run;

const MARKUP: &str = "</pre></title><img src=x onerror=alert(1)><script>alert(2)</script>&amp;";

#[test]
fn the_page_stands_alone_and_keeps_the_programs_words_as_text() -> anyhow::Result<()> {
    let run = Run::new();
    let script = format!("sample; echo 'error: {MARKUP}'; exit 3");
    let options = ["--only", "acquire-out-of-date,minimize/x11", "--html", "page.html"];
    run.check(&[&options[..], &["sh", "-c", &script]].concat()).expect_status(1);
    fs::remove_dir_all(run.path("resize-check-results"))?;

    let mut browser = Browser::serving(run.path(""))?;
    browser.open("page.html")?;
    assert!(browser.eval::<String>("document.title")?.contains(MARKUP));
    assert!(browser.text("dd.seen")?.ends_with(MARKUP));
    assert!(browser.text("details:has([id='steady/x11']) pre")?.contains(MARKUP));
    assert_eq!(browser.eval::<u32>("document.scripts.length")?, 0);
    let widths: Vec<u32> = browser.eval("[...document.images].map(it => it.naturalWidth)")?;
    assert_eq!(widths, [320], "one screenshot, of the minimized window once it is back");

    browser.click("summary[id='acquire-out-of-date/x11']")?;
    let calls = browser.text("details:has([id='acquire-out-of-date/x11']) ol")?;
    let place = |words| calls.find(words).unwrap_or_else(|| panic!("no {words} in: {calls}"));
    assert!(place("takes effect") < place("acquire: OUT_OF_DATE"));
    assert!(place("acquire: OUT_OF_DATE") < place("new swapchain of 320x240"));
    browser.set_width(420)?;
    assert!(browser.eval::<bool>("document.documentElement.scrollWidth <= 420")?);
    assert_eq!(browser.take_errors(), [""; 0]);
    Ok(())
}
