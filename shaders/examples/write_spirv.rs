//! Writes what vk-shader-macros compiled into a folder. `cargo xtask shaders` runs this.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = env::args_os().nth(1).ok_or(io::Error::other("name the folder to write to"))?;
    let folder = PathBuf::from(folder);
    fs::create_dir_all(&folder)?;
    for (name, words) in [
        ("scene.vert.spv", shaders::VERTEX),
        ("scene.frag.spv", shaders::FRAGMENT),
        ("copy.vert.spv", shaders::COPY_VERTEX),
        ("copy.frag.spv", shaders::COPY_FRAGMENT),
    ] {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        fs::write(folder.join(name), bytes)?;
    }
    fs::write(folder.join("glsl.hash"), concat!(env!("GLSL_HASH"), "\n"))
}
