//! The search, used by someone who has an error or a symptom and has read nothing.

use anyhow::Result;
use browser_check::Browser;
use serde_json::json;

/// Queries, then some words of the cause that they must lead to, and where its cure is.
#[rustfmt::skip]
const SYMPTOMS: &[(&[&str], &str, &str)] = &[
    (&["VK_ERROR_OUT_OF_DATE_KHR", "ERROR_OUT_OF_DATE_KHR", "OUT_OF_DATE", "-1000001004"],
        "no longer fits", "chapter3"),
    (&["ErrorOutOfDateKHR", "vk::OutOfDateKHRError", "vk::Result::eErrorOutOfDateKHR", "what():  vk::Queue::presentKHR: ErrorOutOfDateKHR"],
        "throws", "#in-vulkan-hpp"),
    (&["FULL_SCREEN_EXCLUSIVE_MODE_LOST", "VK_ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT", "ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT",
       "ErrorFullScreenExclusiveModeLostEXT", "vk::FullScreenExclusiveModeLostEXTError", "-1000255000", "alt tab"],
        "Alt-Tab", "#exclusive-full-screen"),
    (&["pImageIndices-01296", "VUID-VkPresentInfoKHR-pImageIndices-01296"], "between acquire and present", "chapter2"),
    (&["commandBuffer-02701", "VUID-vkCmdDraw-commandBuffer-02701"], "dynamic viewport", "chapter5"),
    (&["VkRenderingInfo-pNext-06079", "-06080"], "kept its old size", "chapter6"),
    (&["vkCmdDraw-None-08114", "-02699", PASTED], "destroyed view", "#sets-go-with-their-images"),
    (&["03047"], "rewritten", "#sets-go-with-their-images"),
    (&["OUT_OF_POOL_MEMORY", "VK_ERROR_OUT_OF_POOL_MEMORY", "ERROR_OUT_OF_POOL_MEMORY", "ErrorOutOfPoolMemory", "vk::OutOfPoolMemoryError"],
        "allocates descriptor sets", "#sets-go-with-their-images"),
    (&["vkCmdDraw-None-09600"], "UNDEFINED", "#forget-the-history"),
    (&["THREADING ERROR"], "another thread", "#queues-and-threads"),
    (&["flicker", "black flash", "jitter", "white strips"], "undrawn image", "chapter13"),
    (&["ghosts after a resize"], "history image", "#forget-the-history"),
    (&["_NET_WM_SYNC_REQUEST"], "unanswered", "#answer-after-the-frame"),
    (&["crash when toggling vsync", "vsync"], "image count", "chapter2"),
    (&["washed-out colours", "washed out", "washed out colors"], "colour space", "chapter1"),
    (&["surface already exists", "NATIVE_WINDOW_IN_USE on resume"], "second surface", "#step-5-suspend-and-resume"),
    (&["NATIVE_WINDOW_IN_USE", "ERROR_NATIVE_WINDOW_IN_USE_KHR", "ErrorNativeWindowInUseKHR", "vk::NativeWindowInUseKHRError"],
        "oldSwapchain", "chapter2"),
    (&["hang after a resize"], "present pending", "chapter2"),
    (&["NOT_READY", "VK_NOT_READY", "eNotReady", "A fence or query has not yet completed"], "timeout of 0", "#do-not-wait-for-ever"),
    (&["memory grows while minimized"], "garbage", "#garbage-from-skipped-frames"),
    (&["crash when maximized"], "image limit", "#a-size-past-the-limits"),
    (&["Semaphore must not be currently signaled"], "dropped", "chapter3"),
    (&["no way to be signaled"], "failed acquire", "chapter3"),
    (&["failed to present swap chain image!"], "no longer fits", "chapter3"),
];

const PASTED: &str = "Validation Error: [ VUID-vkCmdDraw-None-08114 ] Object 0: handle = 0x2a, type = \
    VK_OBJECT_TYPE_DESCRIPTOR_SET; | MessageID = 0x30b6e267 | vkCmdDraw(): the descriptor is invalid";

fn open_search() -> Result<Browser> {
    let mut browser = Browser::start()?;
    browser.open("index.html")?;
    browser.click("#mdbook-search-toggle")?;
    // The index loads on demand.
    browser.wait_until("window.search.index && !document.querySelector('.searching')")?;
    Ok(browser)
}

/// Pastes `query`, and gives the address of each result.
fn search(browser: &mut Browser, query: &str) -> Result<Vec<String>> {
    browser.eval::<()>("document.querySelector('#mdbook-searchbar').select()")?;
    browser.call("Input.insertText", json!({ "text": query }))?;
    browser.eval("[...document.querySelectorAll('#mdbook-searchresults a')].map(a => a.href)")
}

#[test]
fn each_symptom_leads_first_to_its_cause_and_its_cure() -> Result<()> {
    let mut browser = open_search()?;
    let mut first_results = Vec::new();
    for &(queries, cause, cure) in SYMPTOMS {
        for query in queries {
            let first = search(&mut browser, query)?.into_iter().next().unwrap_or_default();
            first_results.push((query, first, cause, cure));
        }
    }
    let mut misses = Vec::new();
    for (query, address, cause, cure) in first_results {
        let Some(start) = address.find("reference/symptoms.html") else {
            misses.push(format!("{query}: the first result is {address:?}"));
            continue;
        };
        browser.open(&address[start..])?;
        let [text, links]: [String; 2] = browser.eval(
            "{ const row = document.querySelector('tr.found'), box = row?.getBoundingClientRect();
               const shade = element => getComputedStyle(element).backgroundColor;
               box?.top >= 0 && box.bottom <= innerHeight && shade(row) !== shade(row.parentNode)
                   ? [row.innerText, [...row.querySelectorAll('td:last-child a')].join(' ')]
                   : ['no row is marked and in sight', ''] }",
        )?;
        if !text.contains(cause) || !links.contains(cure) {
            misses.push(format!("{query}: {text} {links}"));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
    assert_eq!(browser.take_errors(), [""; 0]);
    Ok(())
}

#[test]
fn other_queries_get_the_usual_results_and_none_for_contributors() -> Result<()> {
    let mut browser = open_search()?;
    let results = search(&mut browser, "debt")?;
    assert!(results.first().is_some_and(|it| it.contains("presentation.html")), "{results:?}");
    for nowhere in ["99999", "([*", "BOOK_DRAFT"] {
        let results = search(&mut browser, nowhere)?;
        assert!(!results.iter().any(|it| it.contains("symptoms") || it.contains("contributing")));
    }
    assert_eq!(browser.take_errors(), [""; 0]);
    Ok(())
}
