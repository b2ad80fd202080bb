//! Where the Vulkan loader looks for manifests.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

/// The folders of explicit layers that the command would see without us.
pub fn layer_folders(command: &Command) -> Vec<PathBuf> {
    let variable = |name: &str| match command.get_envs().find(|(key, _)| *key == name) {
        Some((_, value)) => value.map(OsString::from),
        None => env::var_os(name),
    };
    let mut folders = split(variable("VK_LAYER_PATH"));
    if folders.is_empty() {
        folders = split(variable("VK_ADD_LAYER_PATH"));
        // Windows lists layers in the registry, and the SDK registers those in its Bin folder.
        for sdk in split(variable("VULKAN_SDK")) {
            folders.extend([sdk.join("Bin"), sdk.join("share/vulkan/explicit_layer.d")]);
        }
        // Under Wine those folders exist, and hold layers that no Windows program can load.
        if !cfg!(windows) {
            folders.extend(vulkan_folders("explicit_layer.d"));
        }
    }
    folders.retain(|folder| folder.exists());
    folders
}

/// The standard places for `vulkan/<kind>` on Linux and macOS.
pub fn vulkan_folders(kind: &str) -> Vec<PathBuf> {
    let mut roots = Vec::new();
    for name in ["XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "XDG_DATA_HOME", "XDG_DATA_DIRS"] {
        roots.extend(split(env::var_os(name)));
    }
    roots.extend(env::home_dir().map(|home| home.join(".local/share")));
    roots.extend(["/etc", "/usr/local/share", "/usr/share", "/opt/homebrew/share"].map(Into::into));

    let mut folders = Vec::new();
    for folder in roots.iter().map(|root| root.join("vulkan").join(kind)) {
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }
    folders
}

fn split(list: Option<OsString>) -> Vec<PathBuf> {
    let paths = list.iter().flat_map(env::split_paths);
    paths.filter(|path| !path.as_os_str().is_empty()).collect()
}
