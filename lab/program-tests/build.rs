//! Copies the `minimal` example for `examples/size-limited.rs`, which gives it another window.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const SOURCE: &str = "../../presenter/examples/minimal.rs";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={SOURCE}");
    // `include!` allows no module comment.
    let text = fs::read_to_string(SOURCE)?.replace("//!", "//");
    let text = text.replace("Window::default_attributes()", "limited_window()");
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("minimal.rs"), text)?)
}
