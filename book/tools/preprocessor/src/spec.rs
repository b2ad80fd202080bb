//! Links from Vulkan's names and VUIDs to their reference pages.

use anyhow::{Result, bail, ensure};

const PAGES: &str = "https://docs.vulkan.org/refpages/latest/refpages/source";

/// A Markdown link to `name`, on `page` if that is not empty.
pub fn link(name: &str, page: &str) -> Result<String> {
    let is_plain =
        |text: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || "_-:".contains(c));
    ensure!(is_plain(name) && is_plain(page), "expected a Vulkan name, then at most a page's name");

    let mut fragment = String::new();
    let own_page = if let Some(vuid) = name.strip_prefix("VUID-") {
        fragment = format!("#{name}");
        vuid.split('-').next()
    } else if name.starts_with("vk") || name.starts_with("Vk") {
        name.split("::").next()
    } else if !name.starts_with("VK_") {
        bail!("`{name}` does not start with vk, Vk, VK_ or VUID-");
    } else if name.contains(char::is_lowercase) {
        Some(name)
    } else {
        enumeration_of(name)
    };
    let Some(page) = Some(page).filter(|page| !page.is_empty()).or(own_page) else {
        bail!("a constant has no page of its own; add its type's name after `{name}`");
    };
    Ok(format!("[`{name}`]({PAGES}/{page}.html{fragment})"))
}

fn enumeration_of(constant: &str) -> Option<&'static str> {
    let results = ["VK_SUCCESS", "VK_NOT_READY", "VK_TIMEOUT", "VK_SUBOPTIMAL_KHR"];
    if constant.starts_with("VK_ERROR_") || results.contains(&constant) {
        Some("VkResult")
    } else {
        constant.starts_with("VK_PRESENT_MODE_").then_some("VkPresentModeKHR")
    }
}
